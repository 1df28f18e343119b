"""hubmip solve"""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

import hubmip
from hubmip.cli.method_flags import add_method_flags, cluster_from, method_arguments
from hubmip.cli.network_flags import add_network_flags, network_from
from hubmip.cli.output_flags import add_output_flags, advise_on_excel, outputs_from, write_each
from hubmip.cli.problem_flags import add_count_from_flag, add_problem_flags, problem_with_count
from hubmip.cli.terminal import BAD_INPUT, FAILED, INTERRUPTED, OK
from hubmip.errors import InputError
from hubmip.runtime.control import Control, Progress


def configure(parser: argparse.ArgumentParser) -> None:
    add_network_flags(parser)
    add_problem_flags(parser)
    group = add_method_flags(parser)
    add = group.add_argument
    add("--initial", metavar="FILE", help="a solution or an allocation to start from")
    add_count_from_flag(group)
    add("--checkpoint", metavar="FILE", help="save the search there, and resume from it")
    add("--alternatives", type=int, metavar="K", help="also prove the K next best sets of hubs")
    formats = "the solution (.json), a map (.png, .svg, .pdf, .geojson), a page (.html) or tables"
    add = add_output_flags(parser, f"{formats} (.csv, .xlsx)").add_argument
    add("--json", action="store_true", help="print the solution as JSON, in place of the summary")


def run(args: argparse.Namespace) -> int:
    clock = Control(args.time_limit)  # started before the imports, which count too

    from hubmip.report.outputs import FORMATS
    from hubmip.report.progress import showing_progress

    network = network_from(args)
    paths = outputs_from(args, network, FORMATS)
    with showing_progress(quiet=args.quiet) as display, cluster_from(args):
        result = _solve(args, network, display, clock.remaining)
    all_written = _deliver(result, paths, args.json)
    if result.interrupted:
        return INTERRUPTED
    if result.design is None:
        return FAILED
    return OK if all_written else BAD_INPUT


def _solve(
    args: argparse.Namespace,
    network: hubmip.Network,
    progress: Callable[[Progress], object] | None,
    seconds: float,
) -> hubmip.Result:
    clock = Control(seconds, progress)

    from hubmip.runtime.compiled import announcing_compilation
    from hubmip.solver import solve

    def with_time_left() -> argparse.Namespace:
        limit = args.time_limit and min(args.time_limit, clock.remaining)  # a bad one stays bad
        return argparse.Namespace(**vars(args) | {"time_limit": limit})

    initial = initial_from(args, network)
    with announcing_compilation(clock):  # a radius in percent takes a search of its own
        problem = problem_with_count(with_time_left(), network, initial.hubs if initial else None)
    return solve(problem, progress=progress, **solve_arguments(with_time_left(), initial))


def solve_arguments(args: argparse.Namespace, initial: hubmip.Design | None) -> dict[str, Any]:
    """The keywords of `solve`, here and for each scenario of a study."""
    own = {"initial": initial, "checkpoint": args.checkpoint, "alternatives": args.alternatives}
    return method_arguments(args) | own


def initial_from(args: argparse.Namespace, network: hubmip.Network) -> hubmip.Design | None:
    if args.initial is None:
        if args.count_from is not None:
            raise InputError("--count-from applies to --initial.")
        return None
    from hubmip.verifier.solution_file import read_design

    return read_design(args.initial, network, args.count_from)


def _deliver(result: hubmip.Result, paths: list[Path], as_json: bool) -> bool:
    from hubmip.report import outputs, text
    from hubmip.report.plan import Plan

    plan = Plan(result) if result.design else None
    try:
        print(outputs.as_json(result) if as_json else text.summary(result, plan), flush=True)
    finally:  # also when the reader of standard output has left
        written = write_each(paths, lambda path: outputs.save(result, path, plan))
    advise_on_excel(written)
    return written == paths
