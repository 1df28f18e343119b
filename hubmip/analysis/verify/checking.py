"""`verify`, from the submission through the claims to the proof."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from hubmip.analysis.verify.causes import Reading, causes_of
from hubmip.analysis.verify.claims import Claim, claim_from, percent_of, stored_claim
from hubmip.analysis.verify.searches import EXACT, Searches
from hubmip.analysis.verify.submissions import (
    check_design,
    check_hubs,
    check_labels,
    counted_from_zero,
    hub_labels,
)
from hubmip.analysis.verify.verification import Verification
from hubmip.errors import InputError
from hubmip.problem import Problem
from hubmip.result import Design, Result
from hubmip.runtime.control import DEFAULT_GAP, Control, Progress, relative_gap
from hubmip.runtime.files import PathLike
from hubmip.solver.checks import check_numbers
from hubmip.verifier import Violation
from hubmip.verifier.solution_file import Solution, read_solution


def verify(
    problem: Problem,
    solution: Result | Design | Solution | PathLike | Collection[Any] | None = None,
    *,
    hubs: Iterable[object] | None = None,
    count_from: int | None = None,
    claimed: str | float | None = None,
    prove: bool = False,
    time_limit: float | None = None,
    gap: float = DEFAULT_GAP,
    jobs: int | None = None,
    seed: int = 0,
    progress: Callable[[Progress], object] | None = None,
) -> Verification:
    """Check a design against the problem's rules, and recompute its objective.

    Args:
        problem: Whose rules and objective apply, whatever a solution file says.
        solution: A result, a design, or a solution file or its parsed contents. Or an allocation,
            as a file or as values: a hub for each node, rows of node and hub, or a 0/1 matrix.
        hubs: In place of a solution: labels of hubs, whose best allocation is then checked.
        count_from: 0 or 1, if numbers in the allocation or the hubs count the nodes from there.
        claimed: A reported objective, compared to the digits given. For cover, also "95.3%".
        prove: Search from the design, to prove it optimal or to find its true gap.
        time_limit: Seconds for all searches together.
        gap, jobs, seed, progress: As for `solve`.

    Returns:
        A `Verification`, which is true if it passed. A broken rule is a finding, not an error.

    Raises:
        InputError: Both or neither of solution and hubs are given, or either cannot be read.
        SolverError: As `solve` does.

    >>> import hubmip
    >>> problem = hubmip.Problem.named("usaphmp", hubmip.load("example"), p=2)
    >>> hubmip.verify(problem, hubs=["Paris", "Rome"], prove=True).optimal
    False
    """
    if not isinstance(problem, Problem):
        raise InputError("verify() takes a Problem: make one with Problem.named(name, network).")
    if (solution is None) == (hubs is None):
        raise InputError("Give either a solution or hubs to verify.")
    check_numbers(time_limit, gap, jobs, seed)
    searches = Searches(Control(time_limit), jobs, seed, progress)
    given = None if solution is None else _solution(solution, problem, count_from)
    found = check_submission(problem, given, hubs, count_from, claimed, searches)
    if prove:
        best = searches.prove(problem, gap, found.design if found.feasible else None)
        found = _with_proof(found, best, gap, given and given.status)
    return replace(found, interrupted=searches.control.cancelled)


def check_submission(
    problem: Problem,
    given: Solution | None,
    hubs: Iterable[object] | None,
    count_from: int | None,
    claimed: str | float | None,
    searches: Searches,
) -> Verification:
    """The solution or else the hubs, and each value that is claimed for them."""
    claims = [] if claimed is None else [claim_from(claimed, problem)]
    others = {}
    if given is not None:
        check = partial(check_design, design=given.design)
        claims += [] if given.objective is None else [stored_claim(given.objective)]
    else:
        labels = hub_labels(problem, hubs, count_from)
        check = partial(check_hubs, labels=labels, solve=searches.allocate)
        if claims and count_from is None and (shifted := counted_from_zero(problem, labels)):
            reading = f"nodes counted from 0 (the hubs {', '.join(shifted)})"
            others[reading] = partial(check, labels=shifted)
        else:
            check_labels(problem, labels)
    found = check(problem)
    found = replace(found, notes=(*(given.notes if given else ()), *found.notes))
    for claim in claims:
        found = _with_claim(found, claim, {"": check, **others}, searches.control)
    return found


def _solution(given: object, problem: Problem, count_from: int | None) -> Solution:
    if isinstance(given, Solution):
        return given
    if isinstance(given, Design):
        return Solution(given, {}, None, None)
    if isinstance(given, Result):
        given = given.to_dict()  # by label, since it may come from a network in another order
    return read_solution(given, problem.network, count_from)


def _with_claim(
    found: Verification, claim: Claim, readings: Mapping[str, Reading], control: Control
) -> Verification:
    violations = found.violations
    if (value := found.objective) is not None:
        if found.problem.objective == "cover":
            percent = percent_of(value, found.problem)
            if claim.is_percent:
                value = percent
            elif claim.may_be_percent and claim.matches(percent) and not claim.matches(value):
                note = f"The claimed {claim.text} matches the covered percentage."
                return replace(found, notes=(*found.notes, note))
        if claim.matches(value):
            return found
        message = f"The claimed objective is {claim.text}, but it is {claim.shown(value)}."
        violations += (Violation("objective", message),)
    causes = found.causes + causes_of(claim, found, readings, control)
    return replace(found, violations=violations, causes=causes)


def _with_proof(found: Verification, best: Result, gap: float, status: object) -> Verification:
    found = replace(found, best=best)
    if not found.feasible:
        return replace(found, optimal=found.feasible)
    if found.gap is not None and found.gap <= gap:
        return replace(found, optimal=True)
    if (relative_gap(found.objective, best.objective) or 0) <= EXACT:
        return found
    notes = ["The solution calls itself optimal, and is not."] * (status == "optimal")
    return replace(found, optimal=False, notes=(*found.notes, *notes))
