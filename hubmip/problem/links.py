"""A problem's links as arrays: their unit costs, their times, and which hubs a node may use.

Sites and nodes are given by position. An array has a row for each site, and a link that is missing
or out of reach is infinite. The verifier has its own arithmetic for all this.
"""

from typing import Any, NamedTuple

import numpy as np

from hubmip.problem.definition import Problem
from hubmip.problem.quantities import TOLERANCE
from hubmip.problem.vehicles import spoke_markups
from hubmip.runtime.arrays import Bools, Floats, Ints

_LANDMARKS = 16


class Leg(NamedTuple):
    """The unit costs `factor * table`, with a row for each site. So legs can share one table."""

    table: Floats
    factor: float

    def at(self, *index: Any) -> Floats:
        return self.factor * self.table[index]


def unit_costs(problem: Problem, sites: Ints, nodes: Ints) -> tuple[Leg, Leg, Leg]:
    """Collection, transfer and distribution, with handling. Distances are shared where they can be.

    Each leg bears half the handling at each of its hubs, so that symmetric routes stay so.
    """
    first, between, last = problem.leg_tables
    outward = part(last, sites, nodes)
    is_mirrored = first is last is problem.distances and problem.network.is_symmetric
    inward = outward if is_mirrored else part(first.T, sites, nodes)
    is_square = between is last and np.array_equal(sites, nodes)
    across = outward if is_square else part(between, sites, sites)
    if (size := problem.spoke_vehicle_size) is not None:  # a spoke takes all of a node's flow
        inward = inward * spoke_markups(size, problem.outflows[nodes])
        outward = outward * spoke_markups(size, problem.inflows[nodes])
    legs = Leg(inward, problem.chi), Leg(across, problem.alpha), Leg(outward, problem.delta)
    if not problem.extensions:
        return legs
    at_spoke = at_transfer = None
    if problem.handling_costs is not None:
        at_spoke = problem.handling_costs[sites, None] / 2
        at_transfer = at_spoke + at_spoke.T
        np.fill_diagonal(at_transfer, 0)
    if problem.max_spoke is not None:
        blocked = np.where(in_reach(problem, sites, nodes), 0.0, np.inf)
        at_spoke = blocked if at_spoke is None else blocked + at_spoke
    return _plus(legs[0], at_spoke), _plus(legs[1], at_transfer), _plus(legs[2], at_spoke)


def spoke_spans(problem: Problem, sites: Ints, nodes: Ints) -> Floats:
    """[k,i]: the longer of the two ways between site k and node i, which `max_spoke` limits."""
    d = problem.distances
    return np.maximum(part(d, sites, nodes), part(d.T, sites, nodes))


def in_reach(problem: Problem, sites: Ints, nodes: Ints) -> Bools:
    """[k,i]: `max_spoke` lets node i use site k. It does not bind a node that is no client."""
    if problem.max_spoke is None:
        return np.ones((len(sites), len(nodes)), dtype=np.bool_)
    is_near = spoke_spans(problem, sites, nodes) <= problem.max_spoke * (1 + TOLERANCE)
    return is_near | ~problem.is_client[nodes]


def leg_times(problem: Problem, sites: Ints, nodes: Ints) -> tuple[Floats, Floats, Floats]:
    """Collection, transfer and distribution. The time in a hub counts on the leg into it."""
    t, speed, stay = problem.time_table, problem.speed or 1.0, problem.hub_time or 0.0
    between = part(t, sites, sites) / speed + stay
    np.fill_diagonal(between, 0)
    return part(t.T, sites, nodes) / speed + stay, between, part(t, sites, nodes) / speed


def direct_costs(problem: Problem, nodes: Ints, *, timely: bool = True) -> Floats | None:
    """[i,j]: the unit cost of going direct, if `timely` only by the deadline. None if none may."""
    if not problem.goes_direct:
        return None
    if problem.direct is None:
        assert problem.network.direct_costs is not None
        costs = part(problem.network.direct_costs, nodes, nodes)
    else:
        costs = _scaled(part(problem.distances, nodes, nodes), problem.direct)
    if problem.deadline is None or not timely:
        return costs
    return np.where(direct_times(problem, nodes) <= problem.route_time_limit, costs, np.inf)


def direct_times(problem: Problem, nodes: Ints) -> Floats:
    return part(problem.time_table, nodes, nodes) / (problem.speed or 1.0)


def guessed_distances(problem: Problem, node: int, sites: Ints, others: Ints) -> Floats:
    """From a node, with each missing distance guessed from sites that both ends are linked to.

    Two nodes lie at least as far apart as their distances to a site differ, and at most the sum.
    The more sites they share, the nearer the first is to the truth. Infinite if they share none.
    """
    d = problem.distances
    stated = d[node, others]
    missing = stated == np.inf
    if missing.any() and len(linked := sites[d[node, sites] < np.inf]):
        linked = linked[:: -(-len(linked) // _LANDMARKS)]
        theirs, own = d[np.ix_(linked, others[missing])], d[node, linked, None]
        shared = theirs < np.inf
        least = np.abs(theirs - own).max(axis=0, initial=0.0, where=shared)
        stated[missing] = least + ((theirs + own).min(axis=0) - least) / (1 + shared.sum(axis=0))
    return stated


def part(matrix: Floats, rows: Ints, columns: Ints) -> Floats:
    """The matrix itself where nothing is left out, so that memory does not grow."""
    is_whole = (len(rows), len(columns)) == matrix.shape
    return np.ascontiguousarray(matrix if is_whole else matrix[np.ix_(rows, columns)])


def _plus(leg: Leg, added: Floats | None) -> Leg:
    if added is None and leg.table.max() < np.inf:
        return leg
    costs = _scaled(*leg)
    return Leg(costs if added is None else np.add(costs, added, out=costs), 1.0)


def _scaled(table: Floats, factor: float) -> Floats:
    """A missing link stays missing at a factor of 0."""
    return factor * table if factor else np.where(table < np.inf, 0.0, np.inf)
