"""Solving a program through PuLP 3 or 4: by CBC, or by any other solver that it finds."""

import math
import re
import shutil
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pulp

from hubmip.errors import InputError, SolverError
from hubmip.formulations.cbc_log import listening
from hubmip.formulations.program import Program, Request
from hubmip.runtime.control import Options

# One on the PATH comes first, since the one that PuLP 3 ships for macOS is for Intel only.
_CBC = ("COIN_CMD", "PULP_CBC_CMD")
_GETTING_CBC = 'To get CBC, put a program cbc on the PATH, or run pip install "pulp[cbc]".'
_CBC_BOUND = re.compile(
    r"(?:^Continuous objective value is|^Lower bound:|best possible)\s+(-?[\d.]+(?:e[-+]\d+)?)"
)
_CBC_DIGITS = 1e-5  # its log has six or more


class _Ending(NamedTuple):
    has_solution: bool = False
    is_optimal: bool = False  # within the gap that the solver was given
    is_infeasible: bool = False


def solver_named(name: str) -> str:
    """PuLP's name for a solver, which is given in lower case and must be installed."""
    with _without_notices():
        found = pulp.listSolvers(onlyAvailable=True)
    short = {each.lower().removesuffix("_cmd"): each for each in found if each not in _CBC}
    known = {each.lower(): each for each in found}
    if cbc := next((each for each in _CBC if each in found), None):
        short["cbc"] = cbc
        known.setdefault("pulp_cbc_cmd", cbc)
    known = short | known
    if name not in known:
        present = ", ".join(sorted({"highs", *short}))
        hint = f" {_GETTING_CBC}" * (name == "cbc" or name.upper() in _CBC)
        raise InputError(f'The solver "{name}" is not installed. Choose from {present}.{hint}')
    return known[name]


def solve(program: Program, request: Request, options: Options) -> None:
    began = time.monotonic()
    with _without_notices():
        lp, binaries = _problem_of(program, request)
        # Leave time for PuLP to write the model, and for the solver to hand back its solution.
        seconds = 0.9 * request.control.remaining - 2 * (time.monotonic() - began)
        began, seconds = time.monotonic(), max(seconds, request.control.remaining / 2)
        settings: dict[str, Any] = {"msg": False, "timeLimit": seconds if seconds < 1e9 else None}
        gap = request.gap if options.solver in _CBC else 0.0  # the others tell no bound
        try:
            if options.solver in _CBC:
                ending = _run_cbc(lp, settings, request, options)
            else:
                ending = _run(lp, _exact_solver(options.solver, settings))
        except pulp.PulpSolverError as error:
            raise SolverError(f"{options.solver} failed: {error}") from None
    # A solver that was cut short may still say "optimal" or "infeasible".
    finished = not request.control.stopped and time.monotonic() < began + seconds
    if ending.has_solution:
        value = lp.objective.value()
        proved = finished and ending.is_optimal
        bound = min(value * (1 - gap), value / (1 - gap)) if proved else -math.inf
        request.tell(np.array([variable.value() or 0.0 for variable in binaries]), bound)
    elif finished and ending.is_infeasible:
        request.tell(None, math.inf)


def _problem_of(program: Program, request: Request) -> tuple[pulp.LpProblem, list[pulp.LpVariable]]:
    lp, count = pulp.LpProblem("hubmip"), len(program.binaries)
    kinds = [pulp.LpBinary] * count + [pulp.LpInteger] * (program.integers - count)
    kinds += [pulp.LpContinuous] * (len(request.costs) - program.integers)
    new_variable = getattr(lp, "add_variable", pulp.LpVariable)  # PuLP 4's way, else that of 3
    weighted = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)
    variables = [new_variable(f"x{column}", 0, cat=kind) for column, kind in enumerate(kinds)]
    lp += weighted(list(zip(variables, request.costs.tolist(), strict=True)))
    columns, entries = program.columns.tolist(), program.entries.tolist()
    spans = pairwise(program.starts.tolist())
    for lower, upper, (first, last) in zip(program.lower, program.upper, spans, strict=True):
        row = weighted(
            [(variables[columns[at]], entries[at]) for at in range(first, last) if entries[at]]
        )
        lp += row == lower if lower == upper else row <= upper if upper < math.inf else row >= lower
    if request.start is not None:
        for variable, value in zip(variables[:count], request.start.tolist(), strict=True):
            variable.setInitialValue(value)
    return lp, variables[:count]


def _run_cbc(
    lp: pulp.LpProblem, settings: dict[str, Any], request: Request, options: Options
) -> _Ending:
    lines: list[str] = []

    def note_bound(line: str) -> None:
        lines.append(line)
        if (match := _CBC_BOUND.search(line)) and abs(bound := float(match[1])) < 1e20:
            request.tell(None, bound - _CBC_DIGITS * abs(bound))

    flags = [f"randomCbcSeed {options.seed % (2**31 - 1) + 1}"]  # 0 would mean the clock
    flags += ["preprocess off"]  # with a start, CBC 2.10.3 otherwise proves wrong optima
    flags += ["presolve off", "cuts off"] * request.cautious
    settings |= {"gapRel": request.gap, "warmStart": request.start is not None}
    if options.solver == "COIN_CMD":
        settings["path"] = shutil.which("cbc")  # PuLP 4 would prefer that of its extra

    def run(*last: str) -> _Ending:
        with listening(note_bound) as log:
            cbc = pulp.getSolver(options.solver, logPath=log, options=[*flags, *last], **settings)
            return _run(lp, cbc)

    def is_infeasible() -> bool:
        return any(line.startswith("Problem is infeasible") for line in lines)

    try:
        return run()
    except OSError as error:
        raise SolverError(f"CBC could not run: {error.strerror}. {_GETTING_CBC}") from None
    except pulp.PulpSolverError:
        # It crashes on writing the solution, if tightening the bounds has left none. A buffered
        # log is then lost, so it runs once more and quits before that.
        if not is_infeasible() and not request.control.stopped:
            with suppress(pulp.PulpSolverError):
                run("maxNodes 0", "solve", "quit")
        if not is_infeasible():
            raise
        return _Ending(is_infeasible=True)


def _run(lp: pulp.LpProblem, solver: pulp.LpSolver) -> _Ending:
    answer = lp.solve(solver)
    if isinstance(answer, int):  # PuLP 3
        is_optimal = lp.sol_status == pulp.LpSolutionOptimal
        has_solution = is_optimal or lp.sol_status == pulp.LpSolutionIntegerFeasible
        return _Ending(has_solution, is_optimal, lp.status == pulp.LpStatusInfeasible)
    status = answer.status.name
    # From another solver, "GapLimit" may mean a gap or a target that we did not set.
    is_optimal = status == "Optimal" or (status == "GapLimit" and solver.name in _CBC)
    return _Ending(answer.has_solution, is_optimal, status == "Infeasible")


def _exact_solver(name: str, settings: dict[str, Any]) -> pulp.LpSolver:
    try:
        return pulp.getSolver(name, gapRel=0.0, **settings)
    except TypeError:  # it has no such setting
        return pulp.getSolver(name, **settings)


@contextmanager
def _without_notices() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # they announce PuLP 4
        warnings.filterwarnings("ignore", "When using CBC on Windows")  # our paths are relative
        yield
