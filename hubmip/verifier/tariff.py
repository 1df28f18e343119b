"""What each link costs and how long it takes, from the definitions. Hubs are given by position."""

from typing import NamedTuple

import numpy as np

from hubmip.problem import Problem
from hubmip.runtime.arrays import Floats, Ints


class Links(NamedTuple):
    """With hubs by rank. A missing link is infinite."""

    collection: Floats  # [i, k]
    transfer: Floats  # [k, m]
    distribution: Floats  # [j, m]


def transport_costs(problem: Problem, hubs: Ints) -> Links:
    first, between, last = problem.leg_tables
    return Links(
        _scaled(problem.chi, first[:, hubs]),
        _scaled(problem.alpha, between[np.ix_(hubs, hubs)]),
        _scaled(problem.delta, last[hubs].T),
    )


def unit_costs(problem: Problem, hubs: Ints) -> Links:
    """Handling is charged on the leg into a hub."""
    costs = transport_costs(problem, hubs)
    if problem.handling_costs is None:
        return costs
    return _with_stops(costs, problem.handling_costs[hubs])


def durations(problem: Problem, hubs: Ints) -> Links:
    t, speed = problem.time_table, problem.speed or 1.0
    moving = Links(t[:, hubs] / speed, t[np.ix_(hubs, hubs)] / speed, t[hubs].T / speed)
    return _with_stops(moving, np.full(len(hubs), problem.hub_time or 0.0))


def direct_cost(problem: Problem, i: int) -> Floats:
    """From node i to each node, however long it takes."""
    if problem.direct is not None:
        return _scaled(problem.direct, problem.distances[i])
    assert problem.network.direct_costs is not None
    return problem.network.direct_costs[i]


def direct_duration(problem: Problem, i: int) -> Floats:
    return problem.time_table[i] / (problem.speed or 1.0)


def charged(flows: Floats, costs: Floats) -> float:
    """A missing link that carries nothing costs nothing."""
    return float((flows * np.where(flows > 0, costs, 0.0)).sum())


def _with_stops(links: Links, at_hub: Floats) -> Links:
    second = np.where(np.eye(len(at_hub), dtype=np.bool_), 0.0, at_hub)
    return Links(links.collection + at_hub, links.transfer + second, links.distribution)


def _scaled(factor: float, table: Floats) -> Floats:
    return factor * table if factor else np.where(np.isinf(table), np.inf, 0.0)
