"""From the `Outcome` of a method to a `Result`, with its design verified and its status decided."""

import math
from dataclasses import replace

from hubmip import verifier
from hubmip.costs import cost_model
from hubmip.errors import SolverError
from hubmip.problem import Problem, feasibility
from hubmip.result import Candidate, Design, Outcome, Result, Status
from hubmip.runtime.control import Control, relative_gap

_ROUNDING = 1e-9  # how far a method's own sum may lie from the verifier's


def result_of(
    problem: Problem,
    method: str,
    outcome: Outcome,
    control: Control,
    gap: float,
    start: Candidate | None,
) -> Result:
    found = [candidate for candidate in (outcome.best, start) if candidate is not None]
    design, objective, bound, details, notes = None, None, None, {}, outcome.notes
    status: Status = "infeasible" if outcome.bound == math.inf else "unknown"
    if found:
        design, evaluation = _verified(problem, min(found, key=lambda best: best.value))
        objective, details = evaluation.objective, evaluation.details
        assert objective is not None
        value = problem.sign * objective
        if outcome.bound > value + _ROUNDING * abs(value):
            raise _bug(f"the bound {outcome.bound} excludes a design of value {value}")
        if outcome.bound > -math.inf:
            closed = outcome.bound >= value - 1e-12 * abs(value)  # the sums round differently
            bound = objective if closed else problem.sign * float(outcome.bound) + 0.0
        reached = relative_gap(objective, bound)
        status = "optimal" if reached is not None and reached <= gap else "feasible"
        control.report("done", value, outcome.bound)
    elif status == "infeasible":
        if not (problem.capacitated or problem.extensions or problem.has_rules):
            raise _bug("a problem without capacities or limits was called infeasible")
        notes = notes or (_conflict(problem, control) or feasibility.explanation(problem),)
    elif outcome.bound > -math.inf:
        bound = problem.sign * float(outcome.bound) + 0.0
    return Result(
        problem=problem,
        method=method,
        device=outcome.device,
        status=status,
        objective=objective,
        bound=bound,
        design=design,
        seconds=control.seconds,
        details=details,
        notes=notes,
        history=tuple(control.history),
        initial_objective=None if start is None else problem.sign * start.value,
        interrupted=control.cancelled,
    )


def _conflict(problem: Problem, control: Control) -> str | None:
    if not problem.has_rules:
        return None
    from hubmip.conflicts import explanation

    return explanation(cost_model(replace(problem)), control)


def _verified(problem: Problem, best: Candidate) -> tuple[Design, verifier.Evaluation]:
    from hubmip.heuristics.tidy import tidy

    model = cost_model(problem)
    design = model.for_nodes(tidy(model, model.for_clients(best.design)))
    evaluation = verifier.evaluate(problem, design)
    if evaluation.objective is None or not evaluation.feasible:
        raise _bug(evaluation.violations[0].message)
    # Tidying may improve a design, but nothing makes it worse than claimed.
    if problem.sign * evaluation.objective > best.value + _ROUNDING * abs(best.value):
        raise _bug(f"a design claimed at {best.value} has the objective {evaluation.objective}")
    return design, evaluation


def _bug(what: str) -> SolverError:
    return SolverError(f"The verifier rejected the result, which is a fault in hubmip: {what}")
