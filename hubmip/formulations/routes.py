"""What the path models share: a variable for each route that can help, tied to the design.

With x[i,j,k,m] = route, the share of the pair (i,j) that travels i → k → m → j:

    Σ_m x[i,j,k,m] + Σ_{m≠k} x[i,j,m,k] ≤ hub[k]     where a node may use every hub

    Σ_m x[i,j,k,m] ≤ allocation[i,k]                 otherwise
    Σ_k x[i,j,k,m] ≤ allocation[j,m]

A route that has a missing link, or is late, has no variable. `direct[i,j]` is the share of a pair
that skips the hubs, where it may.
"""

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np
import pyomo.core as pyo

from hubmip.costs import Limit, limit_of, node_model
from hubmip.formulations.location import Model, Term, never, sites_of
from hubmip.problem import Problem
from hubmip.runtime.arrays import Bools, Floats, Ints

Pair = tuple[int, int]

_SAMPLED_PAIRS = 200
_SAMPLED_SITES = 60


def add_routes(model: Model, problem: Problem, limit: Limit = math.inf) -> dict[Pair, list[Term]]:
    """Add the routes that cost at most `limit`. Return each pair's, after their unit costs."""
    sites = np.array(model.sites)
    unit_costs: dict[tuple[int, int, int, int], float] = {}
    pairs = [(i, j) for i, j in np.argwhere(pairs_that_count(problem)).tolist()]
    for i, j in pairs:
        costs, useful = _routes(problem, i, j, sites, limit)
        ends = sites[np.argwhere(useful)].tolist()
        unit_costs.update(zip([(i, j, k, m) for k, m in ends], costs[useful].tolist(), strict=True))
    model.route = pyo.Var(list(unit_costs), domain=pyo.NonNegativeReals)
    routes: dict[Pair, list[Term]] = {pair: [] for pair in pairs}
    for index, cost in unit_costs.items():
        routes[index[:2]].append((cost, model.route[index]))
    if (direct := node_model(problem).direct) is not None:
        skipping = [pair for pair in pairs if direct[pair] < np.inf]
        model.direct = pyo.Var(skipping, domain=pyo.NonNegativeReals)
        for pair in skipping:
            routes[pair].append((float(direct[pair]), model.direct[pair]))
    if hasattr(model, "allocation"):
        model.entry_allowed = _ties(model, (2,), lambda i, j, k: model.allocation[i, k])
        model.exit_allowed = _ties(model, (3,), lambda i, j, m: model.allocation[j, m])
    else:
        model.stop_open = _ties(model, (2, 3), lambda i, j, k: model.hub[k])
    return routes


def add_choice(model: Model, routes: dict[Pair, list[Term]], *, optional: bool = False) -> None:
    """Each pair takes one route, or if that is optional, at most one."""
    model.one_route = pyo.Constraint(list(routes))
    for pair, choices in routes.items():
        taken = sum(route for _, route in choices)
        if choices:
            model.one_route[pair] = taken <= 1 if optional else taken == 1
        elif not optional:
            model.one_route[pair] = never(model)


def pairs_that_count(problem: Problem) -> Bools:
    if problem.objective == "center":
        pairs = problem.is_client[:, None] & problem.is_client
        return pairs & (problem.round_trips | ~np.eye(problem.n, dtype=np.bool_))
    return problem.flows > 0


def nonzeros(problem: Problem, sites: int) -> float:
    """From a sample of the pairs and the sites, since counting all routes takes O(n⁴)."""
    rng = np.random.default_rng(0)
    sample = rng.permutation(sites_of(problem))[:_SAMPLED_SITES]
    pairs = rng.integers(problem.n, size=(_SAMPLED_PAIRS, 2))
    useful = [_routes(problem, i, j, sample, problem.route_limit)[1].mean() for i, j in pairs]
    return 4 * int(np.count_nonzero(pairs_that_count(problem))) * sites**2 * float(np.mean(useful))


def _routes(problem: Problem, i: int, j: int, sites: Ints, limit: Limit) -> tuple[Floats, Bools]:
    """The unit cost through each entry and exit hub, and whether that route can be needed."""
    legs = node_model(problem)
    collection, transfer, distribution = legs.true_legs
    costs = collection.at(sites, i, None) + transfer.at(sites[:, None], sites)
    costs += distribution.at(sites, j)  # in the verifier's order, so that both round alike
    if problem.deadline is not None:
        first, between, last = legs.times
        times = first[sites, i, None] + between[sites[:, None], sites] + last[sites, j]
        costs[times > legs.route_time_limit] = np.inf
    useful = costs <= limit_of(limit, i, j)
    useful &= costs < (np.inf if legs.direct is None else legs.direct[i, j])
    one_hub = np.eye(len(sites), dtype=np.bool_)
    if problem.hubs_per_node == 1 and (i == j or problem.p == 1):
        useful &= one_hub
    elif problem.effective_allocation == "multiple" or i == j:
        # Whoever may take k → m may also take k alone, m alone, or m → k.
        alone = costs.diagonal()
        useful &= one_hub | (costs < np.minimum(alone[:, None], alone)) & (costs <= costs.T)
    return costs, useful


def _ties(model: Model, places: tuple[int, ...], gate: Callable[..., pyo.Var]) -> pyo.Constraint:
    """For each pair and hub: its routes with that hub at one of these places need the gate."""
    through = defaultdict(list)
    for index, route in model.route.items():
        for k in {index[place] for place in places}:
            through[*index[:2], k].append(route)
    return pyo.Constraint(list(through), rule=lambda _, *key: sum(through[key]) <= gate(*key))
