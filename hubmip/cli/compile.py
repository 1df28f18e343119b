"""hubmip compile"""

import argparse

from hubmip.cli.terminal import OK, say
from hubmip.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--jobs", type=int, metavar="N", help="cores to use (default: all)")
    parser.add_argument("--quiet", action="store_true", help="show no progress")


def run(args: argparse.Namespace) -> int:
    from hubmip.precompile import precompile
    from hubmip.runtime.kernel_cache import cache_root
    from hubmip.solver import default_jobs
    from hubmip.solver.checks import check_numbers

    check_numbers(None, 0, args.jobs, 0)
    if (folder := cache_root()) is None:
        raise InputError("There is no folder to keep the kernels in: set NUMBA_CACHE_DIR to one.")
    report = (lambda _: None) if args.quiet else say
    report("Compiling, which takes a few minutes the first time.")
    precompile(args.jobs or default_jobs(), lambda name: report(f"Ready: {name}"))
    print(f"All kernels are compiled, and kept under {folder}")
    return OK
