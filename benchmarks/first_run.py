"""The example's first run, from an empty cache of kernels, and its second.

With --all, also `hubmip compile` from an empty cache.
"""

import os
import sys
import tempfile

from processes import print_header, print_row, timed


def measure(title: str, *arguments: object) -> None:
    before = os.times()
    _, seconds, gigabytes = timed(*arguments, "--jobs", 2, "--quiet")
    after = os.times()
    cpu = sum(after[2:4]) - sum(before[2:4])  # of the children
    print_row(title, f"{seconds:.1f}", f"{cpu:.1f}", f"{gigabytes:.2f}")


if __name__ == "__main__":
    print_header("start-up", "seconds", "CPU seconds", "GB")
    with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
        measure("`hubmip solve example`, its first run", "solve", "example")
        measure("its second run", "solve", "example")
    if "--all" in sys.argv:
        with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
            measure("`hubmip compile`", "compile")
