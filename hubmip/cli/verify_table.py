"""hubmip verify --table"""

import argparse
import copy
import json
from pathlib import Path

from hubmip.analysis.verify.searches import Searches
from hubmip.analysis.verify.verdicts import Judgement, judge
from hubmip.cli.network_flags import network_from
from hubmip.cli.output_flags import advise_on_excel, outputs_from, write_each
from hubmip.cli.problem_flags import problem_with_count
from hubmip.cli.results_table import Entry, ResultsTable, hubs_in
from hubmip.cli.terminal import BAD_INPUT, FAILED, INTERRUPTED, OK, say
from hubmip.errors import InputError
from hubmip.report.progress import Display, showing_progress
from hubmip.report.verdict_table import VerdictTable
from hubmip.runtime.control import Control
from hubmip.solver.checks import check_numbers

_FALSE = {"impossible", "mismatch", "infeasible"}


def check_table(args: argparse.Namespace) -> int:
    if args.solution or args.hubs or args.claimed:
        raise InputError(
            "--table holds the values and hubs: give no solution, --hubs or --claimed."
        )
    check_numbers(args.time_limit, args.gap, args.jobs, args.seed)
    paths = outputs_from(args, None, (".csv", ".xlsx"))
    given = ResultsTable(args.table, args)
    if not args.quiet:
        say(given.origin())
    table = VerdictTable(given.titles, [entry.cells for entry in given.entries])
    is_interrupted = False
    try:
        with showing_progress(quiet=args.quiet) as display:
            for entry in given.entries:
                table.judgements.append(_judged(entry, display))
                if display:
                    say(table.latest())
    except KeyboardInterrupt:
        is_interrupted = True
    finally:  # whatever ends the run, the verdicts so far are kept
        written = _deliver(table, paths, args)
    verdicts = {judgement.verdict for judgement in table.judgements}
    if is_interrupted:
        return INTERRUPTED
    if "refused" in verdicts or written != paths:
        return BAD_INPUT
    return FAILED if verdicts & _FALSE else OK


def _judged(entry: Entry, display: Display | None) -> Judgement:
    args = copy.copy(entry.args)
    args.quiet = True
    if args.claimed is None:
        return Judgement("open", notes=("The row has no value.",))
    searches = Searches(Control(args.time_limit), args.jobs, args.seed, display)
    try:
        network = network_from(args)
        hubs = args.hubs and hubs_in(args.hubs, network.labels)
        problem = problem_with_count(args, network, hubs)
        judgement = judge(problem, args.claimed, hubs, args.count_from, args.gap, searches)
    except InputError as error:
        say(f"{args.table}, line {entry.line}: {error}")
        return Judgement("refused", notes=(str(error),))
    if searches.control.cancelled:
        raise KeyboardInterrupt
    if judgement.verdict == "optimal":
        return judgement
    # An empty cell may have meant "as above", and not the default.
    return judgement._replace(notes=(*judgement.notes, f"Checked as {problem.describe()}."))


def _deliver(table: VerdictTable, paths: list[Path], args: argparse.Namespace) -> list[Path]:
    try:
        print(json.dumps(table.to_dict()) if args.json else table.text(), flush=True)
        if not args.quiet:
            say(table.tally())
    finally:
        written = write_each(paths, table.save)
    advise_on_excel(written)
    return written
