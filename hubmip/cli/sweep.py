"""hubmip sweep"""

from __future__ import annotations

import argparse
import math
from pathlib import Path
from typing import Any

import hubmip
from hubmip.cli import ranges
from hubmip.cli.method_flags import add_method_flags, cluster_from, method_arguments
from hubmip.cli.network_flags import add_network_flags, is_direct_table, network_from
from hubmip.cli.output_flags import add_output_flags, advise_on_excel, outputs_from, write_each
from hubmip.cli.problem_flags import add_problem_flags, problem_from
from hubmip.cli.terminal import BAD_INPUT, FAILED, INTERRUPTED, OK, say
from hubmip.errors import InputError
from hubmip.runtime.files import replacing

# The setting that varies fastest, and lies along the plot's axis, is the last one with a choice.
_SWEPT = {"alpha": float, "direct": float, "radius": str, "r": int, "p": int}
_SWEPT |= dict.fromkeys(("budget", "min_spacing", "min_load", "max_spoke", "deadline"), float)
_SWEPT |= {"spoke_vehicle_size": float, "vehicle_size": float}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "-p, -r, --alpha, --radius, --deadline, --max-spoke, --direct, --vehicle-size, "
        "--spoke-vehicle-size, --budget, --min-spacing and --min-load take lists and ranges: "
        "2..8 or 0.2,0.6 or 0.2..0.8:0.2 or "
        f"60%..90%:10%. Each combination is a row, up to {ranges.MOST_ROWS:,}, and --time-limit "
        "applies to each row."
    )
    add_network_flags(parser)
    add_problem_flags(parser, swept=ranges.values)
    add_method_flags(parser)
    add_output_flags(parser, "the table (.csv) or a plot of the trade-off (.png, .svg, .pdf)")


def run(args: argparse.Namespace) -> int:
    args.direct = _direct_factors(args) or args.direct
    grid = _grid(args)

    from hubmip.analysis.sweep import sweep
    from hubmip.report.outputs import PICTURES
    from hubmip.report.progress import showing_progress
    from hubmip.report.sweep_table import SweepTable

    network = network_from(args)
    paths = outputs_from(args, network, (".csv", *PICTURES))
    table = SweepTable(_base_problem(args, network), grid)
    live_paths = [path for path in paths if path.suffix.lower() == ".csv"]

    def save(path: Path) -> None:
        with replacing(path) as draft:
            if path.suffix.lower() in PICTURES:
                from hubmip.report import tradeoff

                tradeoff.write(table, draft)
            else:
                table.write_csv(draft)

    try:
        with showing_progress(quiet=args.quiet) as display, cluster_from(args):
            for row in sweep(table.base, grid, method_arguments(args) | {"progress": display}):
                table.rows.append(row)
                live_paths = write_each(live_paths, save)
                if display:
                    say(table.latest())
    finally:  # whatever ends the sweep, the rows so far are kept
        if table.rows:
            written = write_each(paths, save)
            print(table.text())
            advise_on_excel(written, has_workbook=False)
    if table.rows[-1].interrupted:
        return INTERRUPTED
    if not any(row.design for row in table.rows):
        return FAILED
    return OK if written == paths else BAD_INPUT


def _grid(args: argparse.Namespace) -> dict[str, list[Any]]:
    grid = {name: _typed(name, getattr(args, name)) for name in _listed(args)}
    if not grid:
        raise InputError(
            "Give a list or a range to -p, -r, --alpha, --radius, --deadline, --max-spoke, "
            "--direct, --vehicle-size, --spoke-vehicle-size, --budget, --min-spacing or "
            "--min-load, such as -p 2..8."
        )
    if (rows := math.prod(map(len, grid.values()))) > ranges.MOST_ROWS:
        raise InputError(
            f"These settings make {rows:,} rows, and a sweep takes at most {ranges.MOST_ROWS:,}."
        )
    return dict(sorted(grid.items(), key=lambda entry: len(entry[1]) > 1))


def _listed(args: argparse.Namespace) -> list[str]:
    """The settings that make the grid. A table is the same in every row."""
    return [name for name in _SWEPT if isinstance(getattr(args, name), list)]


def _direct_factors(args: argparse.Namespace) -> list[str]:
    try:
        return [] if args.direct is None or is_direct_table(args) else ranges.values(args.direct)
    except argparse.ArgumentTypeError as error:
        raise InputError(f"--direct: {error}.") from None


def _typed(name: str, values: list[str]) -> list[Any]:
    try:
        return [_SWEPT[name](value) for value in values]
    except ValueError as error:
        kind = "whole numbers" if _SWEPT[name] is int else "numbers"
        raise InputError(f"{name} takes {kind}, not {str(error).split(': ')[-1]}.") from None


def _base_problem(args: argparse.Namespace, network: hubmip.Network) -> hubmip.Problem:
    """The problem at settings that are always possible, so that an error here is every row's."""
    safe = {"p": max(1, len(set(args.open or ()))), "r": 1, "radius": "1"}
    settings = {name: safe.get(name, 1.0) for name in _listed(args)}
    return problem_from(argparse.Namespace(**vars(args) | settings), network)
