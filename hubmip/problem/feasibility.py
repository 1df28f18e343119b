"""Simple reasons why a problem has no design, told in the user's numbers."""

import numpy as np

from hubmip.errors import figure, option
from hubmip.problem import reachability
from hubmip.problem.definition import Problem
from hubmip.problem.quantities import TOLERANCE


def obstacle(problem: Problem) -> str | None:
    """A sentence that proves the problem infeasible, or None if no simple one does."""
    reason = None
    if problem.capacitated:
        reason = _unfit_hubs(problem) or _unfit_node(problem) or _too_little_room(problem)
    if problem.extensions:
        reason = reason or reachability.obstacle(problem)
    return reason and f"No design fits: {reason}"


def explanation(problem: Problem) -> str:
    """Why there is no design, where no obstacle says so but a search has proved it."""
    reason = reachability.explanation(problem) if problem.extensions else None
    return f"No design fits: {reason}" if reason else _packing_failure(problem)


def _packing_failure(problem: Problem) -> str:
    """The explanation where there is room in sum, but a search has proved that nothing fits."""
    room = _capacities_by_size(problem)[: problem.p].sum()
    return (
        f"No design fits: the hubs can take up to {figure(room)} of the "
        f"{figure(problem.outflows.sum())} that the nodes send, but a node cannot be split over "
        f"hubs (the largest sends {figure(problem.outflows.max())}), and no way to pack them fits."
    )


def _unfit_hubs(problem: Problem) -> str | None:
    for k in np.flatnonzero(problem.must_open & ~problem.may_open):
        return (
            f'"{problem.network.labels[k]}" must be a hub, but it sends '
            f"{figure(problem.outflows[k])} and its capacity is {figure(_capacities(problem)[k])}."
        )
    if (able := problem.may_open.sum()) < (problem.p or 1):
        return (
            f"{able} of the possible hubs have room for their own outflow, and "
            f"{problem.p or 1} must. The largest capacity is {figure(_capacities(problem).max())}, "
            f"and the nodes send {figure(problem.outflows.sum())} in all."
        )
    return None


def _unfit_node(problem: Problem) -> str | None:
    heaviest = problem.outflows.argmax()
    if problem.outflows[heaviest] <= problem.load_limits[problem.may_open].max():
        return None
    return (
        f'"{problem.network.labels[heaviest]}" alone sends {figure(problem.outflows[heaviest])} '
        f"of the {figure(problem.outflows.sum())} in all, but the largest capacity of a possible "
        f"hub is {figure(_capacities(problem)[problem.may_open].max())}."
    )


def _too_little_room(problem: Problem) -> str | None:
    room, total = np.cumsum(_capacities_by_size(problem)), problem.outflows.sum()
    enough = room * (1 + 2 * TOLERANCE) >= total  # twice, since these sums round differently
    count = problem.p or len(room)
    if enough[count - 1]:
        return None
    advice = f"Try {option('p', enough.argmax() + 1)}." if enough.any() else "Raise the capacities."
    if problem.open or count == len(room):
        which = f"the capacities of the {count} possible hubs add up to at most"
    else:
        which = (
            f"the {count} largest capacities add up to" if count > 1 else "the largest capacity is"
        )
    return f"{which} {figure(room[count - 1])}, but the nodes send {figure(total)}. {advice}"


def _capacities(problem: Problem) -> np.ndarray:
    assert problem.network.capacities is not None
    return problem.network.capacities


def _capacities_by_size(problem: Problem) -> np.ndarray:
    """Those of the hubs that must open, then those of the other possible hubs, largest first."""
    capacities = _capacities(problem)
    optional = np.sort(capacities[problem.may_open & ~problem.must_open])[::-1]
    return np.concatenate([capacities[problem.must_open], optional])
