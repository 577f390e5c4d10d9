"""The whole nucleation demo, with nothing cached."""

import sys

from benchmarks._harness import cost_of, print_table
from explorer.io.demos import demo_path


def run() -> None:
    files = map(demo_path, ("cu_quench", "cu_crystal"))
    seconds, peak = cost_of(sys.executable, "-m", "explorer", "nucleation", *files, "--cna", "--no-cache")
    row = ["44 × 6,912 atoms against 160,000", f"{seconds:.0f}", f"{peak / 2**30:.2f}"]
    print_table(["`nucleation --cna` on the demo", "seconds", "peak GiB"], [row])
