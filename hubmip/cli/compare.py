"""hubmip compare"""

from __future__ import annotations

import argparse
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import hubmip
from hubmip.cli.method_flags import cluster_from
from hubmip.cli.output_flags import add_output_flags, advise_on_excel, outputs_from, write_each
from hubmip.cli.terminal import BAD_INPUT, FAILED, INTERRUPTED, OK, say
from hubmip.runtime.control import Control

if TYPE_CHECKING:
    from hubmip.analysis.compare import Comparison
    from hubmip.cli.study_file import StudyFile


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "The keys of a study are the flags of solve without their dashes, and flow-scale and hubs. "
        "Those at its top hold for every table [scenarios.NAME]. Paths start from its folder."
    )
    parser.add_argument("study", metavar="STUDY.toml", help="the scenarios")
    add = parser.add_argument_group("search").add_argument
    add("--jobs", type=int, metavar="N", help="cores for all scenarios together (default: all)")
    add("--cluster", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")
    add = add_output_flags(parser, "the comparison (.json, .xlsx) or a page (.html)").add_argument
    add("--json", action="store_true", help="print the comparison as JSON")


def run(args: argparse.Namespace) -> int:
    from hubmip.analysis.compare.study import compared
    from hubmip.cli.study_file import read_study, scenarios_of
    from hubmip.report import outputs
    from hubmip.report.progress import Display
    from hubmip.report.study.outputs import FORMATS
    from hubmip.report.tables import shown
    from hubmip.runtime.compiled import announcing_compilation

    study = read_study(args.study)
    for flag in ("jobs", "cluster", "json", "quiet"):
        if getattr(args, flag) is None or getattr(args, flag) is False:
            setattr(args, flag, getattr(study.shared, flag))
    args.output += study.shared.output
    paths = _outputs(study, args.output, None, FORMATS)
    scenarios = scenarios_of(study, args.quiet)
    own_paths = {
        name: _outputs(study, flags.output, scenarios[name].problem.network, outputs.FORMATS)
        for name, flags in study.scenarios.items()
    }
    all_written: list[bool] = []

    def solved(name: str, result: hubmip.Result) -> None:
        written = write_each(own_paths[name], partial(outputs.save, result))
        advise_on_excel(written)
        all_written.append(written == own_paths[name])
        if not args.quiet:
            outcome = f"{result.status} {shown(result.objective)}".rstrip()
            say(f"Scenario {len(all_written)} of {len(scenarios)}, {name}: {outcome}")

    announcer = Control(progress=None if args.quiet else Display(live=True))
    with cluster_from(args), announcing_compilation(announcer):
        comparison = compared(scenarios, args.jobs, solved)
    if not comparison.scenarios:
        raise KeyboardInterrupt
    all_written.append(_deliver(comparison, paths, args.json))
    if comparison.interrupted:
        return INTERRUPTED
    if comparison.failed or not comparison.trials:
        return FAILED
    return OK if all(all_written) else BAD_INPUT


def _outputs(
    study: StudyFile, paths: list[Path], network: hubmip.Network | None, formats: tuple[str, ...]
) -> list[Path]:
    """No file that any scenario reads may be written."""
    for flags in study.scenarios.values():
        reading = argparse.Namespace(**vars(flags) | {"output": paths, "study": study.path})
        checked = outputs_from(reading, network, formats)
    return checked


def _deliver(comparison: Comparison, paths: list[Path], as_json: bool) -> bool:
    from hubmip.report.study import outputs, text

    try:
        print(outputs.as_json(comparison) if as_json else text.summary(comparison), flush=True)
    finally:  # also when the reader of standard output has left
        written = write_each(paths, comparison.save)
    return written == paths
