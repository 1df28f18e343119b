"""Demand aggregation: nearby clients are pooled, so that a hub set is valued roughly and quickly.

Only clients are pooled: every site can still be a hub.
"""

import numpy as np

from hubmip.costs import NO_CLIENT, CostModel, Costs
from hubmip.runtime.arrays import Floats, Ints
from hubmip.runtime.compiled import kernel
from hubmip.runtime.workers import derived

_GROUPS_PER_HUB = 10
_FEWEST_GROUPS, _MOST_GROUPS = 192, 608


@derived
def coarse_costs(model: CostModel) -> Costs:
    """A group's flows add up, and its costs are its clients' mean. Small networks stay whole."""
    costs, ones = model.costs, np.ones(model.n)
    count = min(max(_GROUPS_PER_HUB * (model.p or 30) // 32 * 32, _FEWEST_GROUPS), _MOST_GROUPS)
    if model.n <= 1.5 * count:
        return costs
    if model.family == "center":  # outlying clients decide it, and a mean would hide them
        leaders, _ = _groups(model, ones, count)
        first, last = (leg.table.take(leaders, axis=1) for leg in costs[:3:2])
        flows, outflows, inflows = costs.flows, ones[leaders], ones[leaders]
    else:
        leaders, group = _groups(model, np.cbrt(_positive(model.traffic)), count)
        count = len(leaders)
        first = _pooled(costs.collection.table, _shares(costs.outflows, group), group, count)
        last = _pooled(costs.distribution.table, _shares(costs.inflows, group), group, count)
        flows = _pooled_pairs(costs.flows, group, count)
        if isinstance(costs.route_limit, np.ndarray):  # the mean, by flow
            weighted = np.minimum(costs.route_limit, model.dearest_route) * costs.flows
            limits = _pooled_pairs(weighted, group, count) / np.where(flows > 0, flows, 1.0)
            costs = costs._replace(route_limit=limits)
        outflows, inflows = flows.sum(axis=1), flows.sum(axis=0)
    return costs._replace(
        collection=costs.collection._replace(table=first),
        distribution=costs.distribution._replace(table=last),
        flows=flows,
        outflows=outflows,
        inflows=inflows,
        client_at=np.full(model.site_count, NO_CLIENT),
    )


def _groups(model: CostModel, weights: Floats, most: int) -> tuple[Ints, Ints]:
    """Farthest-first traversal: leaders, as far apart as can be by weight, and each one's group."""
    leaders: list[int] = []
    apart, group = np.full(len(weights), np.inf), np.zeros(len(weights), dtype=np.int64)
    while len(leaders) < most and apart.any():
        leader = int((weights * apart).argmax())
        to_leader = model.distances_from(model.clients[leader])
        group[to_leader < apart] = len(leaders)
        apart = np.minimum(apart, to_leader)
        leaders.append(leader)
    return np.array(leaders), group


def _shares(flows: Floats, group: Ints) -> Floats:
    weights = _positive(flows)
    return weights / np.bincount(group, weights)[group]


def _positive(flows: Floats) -> Floats:
    return flows / (flows.max() or 1.0) + 1e-12


def _pooled_pairs(matrix: Floats, group: Ints, count: int) -> Floats:
    ones = np.ones(len(group))
    return _pooled(_pooled(matrix, ones, group, count).T.copy(), ones, group, count).T.copy()


@kernel
def _pooled(matrix: Floats, weights: Floats, group: Ints, count: int) -> Floats:
    """The weighted sum of each group's columns."""
    pooled = np.zeros((len(matrix), count))
    for k in range(len(matrix)):
        for j in range(len(group)):
            pooled[k, group[j]] += weights[j] * matrix[k, j]
    return pooled
