"""`solve`: checks the request, runs a method, and verifies what it returns."""

import math
import os
from collections.abc import Callable, Collection
from contextvars import copy_context
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from hubmip import verifier
from hubmip.costs import cost_model
from hubmip.errors import InputError, option
from hubmip.problem import Problem, feasibility
from hubmip.result import Candidate, Design, Outcome, Result
from hubmip.runtime.compiled import announcing_compilation
from hubmip.runtime.control import DEFAULT_GAP, Control, Options, Progress
from hubmip.runtime.files import PathLike
from hubmip.runtime.interrupts import cancelling_on_interrupt
from hubmip.runtime.workers import configured_jobs
from hubmip.solver.checks import (
    METHODS,
    check_alternatives,
    check_method,
    check_modelled,
    check_numbers,
)
from hubmip.solver.results import result_of

_FIRST_SHARE = 0.5  # of a time limit, for the best design where alternatives are wanted too
_VERIFYING = 1e-8  # seconds for a pair of nodes and a hub of its origin; a time limit leaves them
_HUBS_USED = 2, 16  # by a typical node that may use any: with free transfers, and with no discount


def solve(
    problem: Problem,
    method: str = "hybrid",
    *,
    time_limit: float | None = None,
    gap: float = DEFAULT_GAP,
    jobs: int | None = None,
    seed: int = 0,
    device: str = "auto",
    initial: Result | Design | PathLike | Collection[Any] | None = None,
    count_from: int | None = None,
    solver: str | None = None,
    formulation: str | None = None,
    settings: object = None,
    checkpoint: PathLike | None = None,
    alternatives: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Find the best design, and prove it so if the method can.

    Ctrl-C ends the search early: the result then has `interrupted` set.

    Args:
        problem: What to solve, from `Problem.named`.
        method: `hybrid`, `heuristic`, `mip`, or one of the published `ga`, `sa` and `ea-bnb`.
        time_limit: Seconds for the whole call, compiling aside.
        gap: The relative distance from the bound at which a design counts as optimal.
        jobs: Cores to use; by default, all.
        seed: The random seed. With one job and no time limit, it repeats its result exactly.
        device: Where the GA runs: `auto`, `cpu` or `cuda`.
        initial: A feasible design, in any form that `verify` takes. Nothing worse is returned.
        count_from: 0 or 1, if numbers in `initial` count the nodes and could do so from either.
        solver: For `mip`: `highs`, `cbc` or another that PuLP finds.
        formulation: For `mip`: the model's name, in place of the best that fits the data.
        settings: For the published methods: a mapping of names to values, or an object from
            `hubmip.published`.
        checkpoint: For `hybrid`: a file in which the search is saved, and from which it resumes.
        alternatives: How many of the next best hub sets to find and prove as well.
        progress: Called with a `Progress` a few times a second, from any thread.

    Returns:
        A `Result`, also for a problem that is infeasible.

    Raises:
        InputError: An argument is out of range or does not fit the method, or a file is unusable.
        SolverError: A solver failed, or the verifier rejected its answer.

    >>> import hubmip
    >>> problem = hubmip.Problem.named("usaphmp", hubmip.load("example"), p=2)
    >>> hubmip.solve(problem, time_limit=60).status
    'optimal'
    """
    if not isinstance(problem, Problem):
        raise InputError("solve() takes a Problem: make one with Problem.named(name, network).")
    check_method(method, solver, formulation, settings, checkpoint, device)
    check_numbers(time_limit, gap, jobs, seed)
    check_modelled(problem, method)
    if alternatives is not None:
        check_alternatives(alternatives, method)
        shared: dict[str, Any] = {"gap": gap, "jobs": jobs, "seed": seed, "device": device}
        shared |= {"method": method, "solver": solver, "formulation": formulation}
        first = {"initial": initial, "count_from": count_from, "checkpoint": checkpoint}
        return _ranked(problem, alternatives, time_limit, progress, shared, first)
    options = Options(
        gap=float(gap),
        jobs=int(jobs or default_jobs()),
        seed=int(seed),
        device=device,
        solver=solver or "highs",
        formulation=formulation,
        settings=settings or {},
        checkpoint=None if checkpoint is None else Path(checkpoint),
    )
    control = Control(time_limit, progress, problem.sign)
    control.reserve(_verifying_seconds(problem))
    if initial is None and count_from is not None:
        raise InputError(f"{option('count_from')} applies to {option('initial')}.")
    start = None if initial is None else _initial_candidate(problem, initial, count_from)
    if reason := feasibility.obstacle(problem):
        infeasible = Outcome(None, math.inf, notes=(reason,))
        return result_of(problem, method, infeasible, control, gap, None)

    with cancelling_on_interrupt(control), announcing_compilation(control):
        own = replace(problem)  # what the method caches on it must not live on in the result
        if own.extensions or own.has_rules:
            control.value_limit = cost_model(own).value_limit
        outcome = import_module(METHODS[method]).run(own, options, control, start)
        return result_of(problem, method, outcome, control, gap, start)


def _ranked(
    problem: Problem,
    count: int,
    time_limit: float | None,
    progress: Callable[[Progress], object] | None,
    shared: dict[str, Any],
    for_first: dict[str, Any],
) -> Result:
    """The best design and its alternatives. `shared` are the keywords of all their searches."""
    from hubmip.alternatives import with_alternatives

    control = Control(time_limit)

    def report(now: Progress) -> None:
        """Without figures, since a bound on the other hub sets is none for the problem."""
        if progress is not None:
            phase = now.phase if now.phase == "compiling" else "ranking"
            progress(Progress(phase, control.seconds, None, None))

    def again(other: Problem, start: Design | None) -> Result:
        return solve(other, time_limit=control.remaining, initial=start, progress=report, **shared)

    def search() -> Result:
        control.enclose()
        limit = time_limit and time_limit * (_FIRST_SHARE if count else 1)
        first = solve(problem, time_limit=limit, progress=progress, **shared, **for_first)
        return with_alternatives(first, count, shared["gap"], again, control)

    with cancelling_on_interrupt(control), announcing_compilation(control):
        return copy_context().run(search)


def _verifying_seconds(problem: Problem) -> float:
    """The smaller the discount between hubs, the more hubs a node's routes spread over."""
    fewest, most = _HUBS_USED
    discount = 1 - problem.alpha / problem.chi if problem.chi else 0.0
    used = max(fewest, 1 / max(discount, 1 / most))
    return _VERIFYING * problem.n**2 * min(problem.hubs_per_node, used)


def _initial_candidate(problem: Problem, initial: object, count_from: int | None) -> Candidate:
    if isinstance(initial, Result):
        if initial.design is None:
            raise InputError(f"The initial result is {initial.status}, and holds no design.")
        initial = initial.design
    if not isinstance(initial, Design):
        from hubmip.verifier.solution_file import read_design

        initial = read_design(initial, problem.network, count_from)
    evaluation = verifier.evaluate(problem, initial)
    if evaluation.objective is None or not evaluation.feasible:
        raise InputError(f"The initial design is not feasible: {evaluation.violations[0].message}")
    return Candidate(problem.sign * evaluation.objective, initial)


def default_jobs() -> int:
    return configured_jobs() or _cores()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
