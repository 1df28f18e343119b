"""Solving the scenarios side by side, and then the hubs of each in all the others."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from hubmip.analysis.compare.comparison import Comparison, Trial
from hubmip.analysis.compare.scenario import Scenario, allocating, scenario_from
from hubmip.errors import InputError, SolverError, name_flags, names_flags
from hubmip.problem import Problem
from hubmip.result import Design, Result, Status
from hubmip.runtime.control import DEFAULT_GAP, Control
from hubmip.runtime.interrupts import cancelling_on_interrupt
from hubmip.runtime.workers import Workers
from hubmip.solver import default_jobs, solve
from hubmip.solver.checks import check_numbers

MOST_SCENARIOS = 100  # the trials grow with the square

_FOR_TRIALS = ("time_limit", "gap", "seed")
_OF_THE_METHOD = ("method", "device", "solver", "formulation")


def compare(
    problem: Problem,
    scenarios: Mapping[str, Mapping[str, Any] | Problem],
    *,
    jobs: int | None = None,
    **options: Any,
) -> Comparison:
    """Solve named scenarios, and try the hubs of each in all the others.

    Ctrl-C ends the searches early: what was finished is returned, with `interrupted` set.

    Args:
        problem: What the scenarios have in common.
        scenarios: For each name, another `Problem`, or a dict of changes. These are fields of the
            problem (such as `p`, `alpha` or `network`), keywords of `solve`, `flow_scale` for a
            factor on the flows, and `hubs` for labels that fix the hubs.
        jobs: Cores for all scenarios together; by default, all.
        options: Keywords of `solve`, or other changes, for every scenario.

    Returns:
        A `Comparison`, also where scenarios are infeasible or their solver fails.

    Raises:
        InputError: A key is unknown or a value is wrong. Nothing has been solved then.

    >>> import hubmip
    >>> problem = hubmip.Problem.named("usaphmp", hubmip.load("example"), p=2)
    >>> study = hubmip.compare(problem, {"today": {"hubs": ["Paris", "Rome"]}, "best": {}})
    >>> study.least_regret, study.cross["today"]["best"] > study.scenarios["best"].objective
    (['best'], True)
    """
    if not isinstance(problem, Problem) or not isinstance(scenarios, Mapping):
        raise InputError("compare() takes a Problem, and a dict of names and their changes to it.")
    check_count(len(scenarios))
    prepared = {}
    for name, given in scenarios.items():
        base, changes = (given, {}) if isinstance(given, Problem) else (problem, given)
        if not isinstance(name, str) or not isinstance(changes, Mapping):
            raise InputError(f"Scenario {name!r} needs a name in text, and a dict or a Problem.")
        try:
            prepared[name] = scenario_from(base, {**options, **changes})
        except InputError as error:
            raise InputError(f'Scenario "{name}": {error}') from None
    return compared(prepared, jobs)


def check_count(count: int) -> None:
    if not 1 <= count <= MOST_SCENARIOS:
        raise InputError(f"A study takes 1 to {MOST_SCENARIOS} scenarios, not {count:,}.")


@dataclass
class _Study:
    """What each worker receives once."""

    scenarios: Mapping[str, Scenario]
    names_flags: bool  # a cluster's workers do not share our environment
    derived: dict[object, Any] = field(default_factory=dict)


class _Run(NamedTuple):
    name: str
    jobs: int
    hubs: tuple[str, ...] = ()  # for a trial
    initial: Design | None = None


def compared(
    scenarios: Mapping[str, Scenario],
    jobs: int | None,
    solved: Callable[[str, Result], object] = lambda *_: None,
) -> Comparison:
    """`solved` hears of each scenario as it finishes."""
    check_numbers(None, DEFAULT_GAP, jobs, 0)
    workers = Workers(_Study(scenarios, names_flags()), jobs or default_jobs())
    control, names = Control(), list(scenarios)
    results: dict[str, Result] = {}
    failed = []

    def share(count: int) -> int:
        return 1 if workers.is_remote else max(1, workers.jobs // max(count, 1))

    runs = [_Run(name, share(len(names))) for name in names]
    with _cancelling(control):
        for run, (result, is_failure) in workers.each(_solve, runs, control):
            if result.design or not result.interrupted:
                results[run.name] = result
                failed += [run.name] * is_failure
                solved(run.name, result)
    results = {name: results[name] for name in names if name in results}

    # Scenarios with the same hubs share their trials, and a proof has made its own.
    hub_sets = {name: tuple(sorted(found.hubs)) for name, found in results.items() if found.design}
    made = {
        (hubs, name): Trial("optimal", results[name].objective)
        for name, hubs in hub_sets.items()
        if results[name].status == "optimal"
    }
    wanted = dict.fromkeys((hubs, name) for hubs in hub_sets.values() for name in results)
    runs = [
        _Run(name, share(len(wanted) - len(made)), hubs, _own(results[name], hubs))
        for hubs, name in wanted
        if (hubs, name) not in made
    ]
    with _cancelling(control):
        for run, trial in workers.each(_try, runs, control):
            if trial is not None:
                made[run.hubs, run.name] = trial
    trials = {
        first: {name: made[hubs, name] for name in results if (hubs, name) in made}
        for first, hubs in hub_sets.items()
    }
    return Comparison(
        scenarios=results,
        trials=trials,
        unfinished=tuple(name for name in names if name not in results),
        failed=tuple(failed),
        interrupted=control.cancelled,
    )


@contextmanager
def _cancelling(control: Control) -> Iterator[None]:
    """The first Ctrl-C waits for the searches to return their designs, and a second does not."""
    try:
        with cancelling_on_interrupt(control):
            yield
    except KeyboardInterrupt:
        control.cancel()


def _own(result: Result, hubs: tuple[str, ...]) -> Design | None:
    return result.design if set(result.hubs) == set(hubs) else None


def _solve(study: _Study, run: _Run, _: Control) -> tuple[Result, bool]:
    """The result, and whether the solver failed, which must not cost the user the others."""
    name_flags(study.names_flags)
    problem, hubs, arguments = study.scenarios[run.name]

    def without_design(status: Status, error: Exception) -> Result:
        return Result(
            problem=problem,
            method=arguments.get("method", "hybrid"),
            device="cpu",
            status=status,
            objective=None,
            bound=None,
            design=None,
            seconds=0.0,
            notes=(str(error),),
        )

    try:
        problem = problem if hubs is None else allocating(problem, hubs)
    except InputError as error:
        return without_design("infeasible", error), False
    try:
        return solve(problem, **{**arguments, "jobs": arguments.get("jobs") or run.jobs}), False
    except (InputError, SolverError) as error:
        return without_design("unknown", error), True


def _try(study: _Study, run: _Run, _: Control) -> Trial | None:
    """The published methods do not seek the best allocation, so the hybrid stands in for them."""
    name_flags(study.names_flags)
    problem, _hubs, given = study.scenarios[run.name]
    keys = _FOR_TRIALS + _OF_THE_METHOD * (given.get("method") in ("heuristic", "mip"))
    arguments = {key: given[key] for key in keys if key in given}
    try:
        problem = allocating(problem, run.hubs)
    except InputError as error:
        return Trial("infeasible", None, str(error))
    try:
        result = solve(problem, jobs=run.jobs, initial=run.initial, **arguments)
    except (InputError, SolverError) as error:
        return Trial("unknown", None, str(error))
    note = "" if result.design else " ".join(result.notes)
    return None if result.interrupted else Trial(result.status, result.objective, note)
