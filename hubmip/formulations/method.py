"""The method `mip`: the heuristic for a start, then the model in a MIP solver."""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

from hubmip.costs import cost_model
from hubmip.errors import InputError, option
from hubmip.formulations.catalogue import choose, formulations_for
from hubmip.formulations.search import Job, search
from hubmip.formulations.worker import search_apart
from hubmip.problem import Problem
from hubmip.result import Candidate, Outcome
from hubmip.runtime.control import Control, Options
from hubmip.runtime.processes import find_python

_TINY = 10_000  # nonzeros, up to which HiGHS stops at once, and a new process would only delay it


def run(problem: Problem, options: Options, control: Control, initial: Candidate | None) -> Outcome:
    options = checked(problem, options)

    from hubmip.heuristics import method as heuristic

    costs = cost_model(problem)
    start = heuristic.search(costs, options, control, costs.imported(initial), thorough=False)
    best = costs.exported(start.best) or initial
    return replace(prove(problem, options, control, best), device=start.device)


def checked(problem: Problem, options: Options) -> Options:
    """The options with a model that fits and a solver that is there, both named in full."""
    formulation, solver = choose(problem, options.formulation), str(options.solver).lower()
    if solver != "highs":
        from hubmip.formulations.by_pulp import solver_named

        solver = solver_named(solver)
        if find_python() is None:
            raise InputError(
                f"{option('solver', options.solver)} runs in a Python process of its own, and the "
                f"program that hosts hubmip has none to start: use {option('solver', 'highs')}."
            )
    return replace(options, formulation=formulation, solver=solver)


def prove(problem: Problem, options: Options, control: Control, best: Candidate | None) -> Outcome:
    """The solver alone, from any design or none, with `checked` options."""
    # No cost is negative, and no more than all flow can be covered.
    latest = Outcome(best, -float(problem.flows.sum()) if problem.objective == "cover" else 0.0)

    def publish(outcome: Outcome) -> None:
        nonlocal latest
        latest = outcome

    is_tiny = formulations_for(problem)[str(options.formulation)].nonzeros(problem) <= _TINY
    is_here = options.solver == "highs" and (is_tiny or find_python() is None)
    runner = search if is_here else search_apart
    part = control.limited(math.inf)
    control.report("proving")
    with ThreadPoolExecutor(1) as pool:
        try:
            running = pool.submit(runner, Job(problem, options, latest), part, publish)
            while not wait([running], timeout=0.1).done:
                control.report(None, latest.best.value if latest.best else math.inf, latest.bound)
        finally:
            part.cancel()
    running.result()
    return latest
