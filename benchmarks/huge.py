"""The paper's largest frame. It needs 1.3 GB of temporary disk space, and several GiB of memory."""

from benchmarks import scale


def run() -> None:
    scale.run([32.5e6])
