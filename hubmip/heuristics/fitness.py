"""The value of a hub set or of a single allocation, for every objective, fixed costs aside.

A value is to be minimised: the total cost, the worst route, or the covered flow negated.
"""

import numpy as np

from hubmip.costs import CENTER, COST, Costs, legs_through, limit_of
from hubmip.heuristics.routes import drop_dominated, min_plus, route_costs
from hubmip.runtime.arrays import Floats, Ints
from hubmip.runtime.compiled import kernel, vector_kernel
from hubmip.runtime.vectorised import greater


@kernel
def hub_set_value(costs: Costs, hubs: Ints) -> float:
    """The value under multiple allocation. Takes O(n²p), or O(n²) if most hubs are dominated."""
    collection, transfer, distribution = legs_through(costs, hubs)
    drop_dominated(collection, transfer)
    return _value(costs, collection, min_plus(transfer, distribution))


@kernel
def allocation_value(costs: Costs, hubs: Ints, slots: Ints) -> float:
    """The value where client i uses `hubs[slots[i]]` alone. Takes O(n²)."""
    collection, transfer, onward = legs_through(costs, hubs)
    for j in range(len(slots)):
        t = slots[j]
        first, last = collection[t, j], onward[t, j]
        for s in range(len(hubs)):
            collection[s, j], onward[s, j] = np.inf, transfer[s, t] + last
        collection[t, j] = first
    return _value(costs, collection, onward)


@vector_kernel
def _value(costs: Costs, collection: Floats, onward: Floats) -> float:
    flows, limit, n = costs.flows, costs.route_limit, onward.shape[1]
    routes = np.empty(n)
    value = 0.0
    for i in range(n):
        route_costs(collection, onward, i, routes)
        if costs.objective == COST:
            for j in range(n):
                value += flows[i, j] * routes[j]
        elif costs.objective == CENTER:
            if not costs.round_trips:
                routes[i] = 0.0
            for j in range(n):
                value = greater(value, routes[j])
        else:
            for j in range(n):
                value -= flows[i, j] * (routes[j] <= limit_of(limit, i, j))
    return value
