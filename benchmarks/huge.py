"""The paper's largest frame, and its longest run. They need 2.3 GB of temporary disk space, and several GiB."""

from benchmarks import app, scale


def run() -> None:
    scale.run([32.5e6])
    app.run(((53, 200),), with_demo=False)
