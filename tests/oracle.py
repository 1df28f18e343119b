"""Small awkward problems, and their optima by enumeration from the definitions."""

import math
from collections import Counter
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import strategies as st

from hubmip import Design, Network, Problem
from hubmip.costs import cost_model
from hubmip.problem import PRESETS
from hubmip.problem.feasibility import obstacle

GEOMETRIES = ["plane", "grid", "symmetric", "asymmetric", "one-way metric"]


def awkward_network(rng, n, geometry, flow_scale=1.0, distance_scale=1.0):
    """It may have ties, nodes in one place, nodes without flow, and capacities that barely fit."""
    if geometry in ("plane", "grid"):
        points = rng.random((n, 2)) * 10 if geometry == "plane" else rng.integers(0, 3, (n, 2))
        distances = np.linalg.norm(points[:, None] - points, axis=2)
    else:
        distances = rng.integers(0, 12, (n, n)).astype(float) ** rng.choice([1, 2])
        if geometry == "symmetric":
            distances = np.minimum(distances, distances.T)
        np.fill_diagonal(distances, 0)
        if geometry == "one-way metric":
            for k in range(n):
                distances = np.minimum(distances, distances[:, [k]] + distances[k])
    flows = rng.integers(0, 10, (n, n)) * (rng.random((n, n)) < rng.choice([0.3, 1, 1]))
    flows = flows.astype(float) ** rng.choice([1, 1, 4])
    if rng.random() < 0.3:
        idle = rng.integers(n)
        flows[idle] = flows[:, idle] = 0
    typical_cost = flows.sum() * distances.mean() / n * rng.choice([0.1, 1, 3])
    capacities = np.ceil(flows.sum() * rng.uniform(0.15, rng.choice([0.6, 1.2]), n))
    fixed_costs = rng.integers(0, 5, n) * typical_cost * flow_scale * distance_scale
    return Network(
        flows * flow_scale,
        distances * distance_scale,
        fixed_costs=np.minimum(fixed_costs, 1e30),  # the most that a Network takes
        capacities=capacities * flow_scale,
    )


def awkward_problem(name, seed, largest=6, smallest=1):
    rng = np.random.default_rng(seed)
    n = max(rng.integers(smallest, largest + 1, 3))
    scales = rng.choice([1, 1, 1, 1e-6, 1e12], 2)
    network = awkward_network(rng, n, rng.choice(GEOMETRIES), *scales)
    preset = PRESETS[name]
    chi, alpha, delta = [(3, 0.75, 2), (1, 0.2, 1), (1, 1, 1), (0.5, 2, 1), (1, 0, 1), (0, 1, 2)][
        rng.integers(6)
    ]
    settings = {"chi": chi, "alpha": alpha, "delta": delta}
    p = 1
    if preset.counts_hubs:
        p = settings["p"] = (
            rng.integers(1, n + 1) if rng.random() < 0.4 else min(n, rng.integers(2, 4))
        )
        settings["charge_fixed_costs"] = preset.objective == "cost" and rng.random() < 0.25
    if preset.allocation == "limited":
        is_two = rng.random() < 0.5 or p > 4  # three of five hubs are too many to enumerate
        settings["r"] = min(p, 2) if is_two else rng.integers(1, p + 1)
    if preset.objective == "center":
        settings["round_trips"] = rng.random() < 0.5
    if preset.objective == "cover":  # some route costs exactly the radius
        i, k, m, j = rng.integers(n, size=4)
        d = network.distances
        settings["radius"] = chi * d[i, k] + alpha * d[k, m] + delta * d[m, j]
    if n > p and rng.random() < 0.3:
        first, second = rng.permutation(network.labels)[:2]
        settings |= {"open": [first][: rng.integers(2)], "closed": [second][: rng.integers(2)]}
    return Problem.named(name, network, **settings)


def with_awkward_radii(problem, seed):
    """Each pair's radius is the cost of one of its routes. The table may be symmetric."""
    rng, d = np.random.default_rng(seed), problem.network.distances
    (i, j), (k, m) = np.indices(d.shape), rng.integers(problem.n, size=(2, *d.shape))
    radii = problem.chi * d[i, k] + problem.alpha * d[k, m] + problem.delta * d[m, j]
    radii *= rng.choice([1, 1, 0.7])
    return replace(problem, radius=np.minimum(radii, radii.T) if rng.random() < 0.3 else radii)


FEATURES = ("sites", "tables", "handling", "missing", "max_spoke", "direct", "deadline")


def features_of(name):
    preset = PRESETS[name]
    if preset.objective != "cost":
        return ("sites", "missing", "max_spoke")
    return tuple(f for f in FEATURES if f != "direct" or not preset.capacitated)


def real_problem(name, seed, features, largest=6, smallest=2):
    """An awkward problem with these features. A limit is exactly that of some spoke or route."""
    base, rng = awkward_problem(name, seed, largest, smallest), np.random.default_rng([seed, 1])
    old, n, settings = base.network, base.n, base.settings()
    flows, d, more = old.flows.copy(), old.distances.copy(), {}
    unit = d.mean() or 1.0

    def table():
        values = unit * rng.integers(0, 9, (n, n)) / 4
        values[rng.random((n, n)) < 0.15 * ("missing" in features)] = np.inf
        return values

    if "sites" in features:
        free = [k for k in old.labels if k not in base.open + base.closed]
        spare = max(0, min(len(free), n - len(base.closed) - (base.p or 1)))
        left_out = rng.permutation(free)[: rng.integers(spare + 1)]
        more["sites"] = [k for k in old.labels if k not in left_out]
        more["bare_sites"] = list(
            rng.permutation(more["sites"])[: min(rng.integers(3), max(0, n - 2))]
        )
        bare = [old.index(k) for k in more["bare_sites"]]
        flows[bare] = flows[:, bare] = 0
    if "missing" in features:
        d[(rng.random((n, n)) < rng.choice([0.05, 0.15, 0.3])) & ~np.eye(n, dtype=bool)] = np.inf
    if "tables" in features:
        for leg in rng.permutation(["collection", "transfer", "distribution"])[
            : rng.integers(1, 4)
        ]:
            more[f"{leg}_costs"] = table()
        np.fill_diagonal(more.get("transfer_costs", d), 0)
    if "handling" in features:
        more["handling_costs"] = unit * rng.integers(0, 4, n) / 3
    if "max_spoke" in features:
        settings["max_spoke"] = np.quantile(d[d < np.inf], rng.uniform(0.5, 1), method="nearest")
    if "direct" in features and rng.random() < 0.5:
        more["direct_costs"] = 3 * table()
    elif "direct" in features:
        settings["direct"] = rng.choice([0, 1, 1.5, 4])
    if "deadline" in features:
        if rng.random() < 0.5:
            more["times"] = table()
            np.fill_diagonal(more["times"], 0)
        else:
            settings["speed"] = rng.choice([1, 0.3, 70])
        settings["hub_time"] = rng.choice([0, unit / 3 / settings.get("speed", 1)])
    network = Network(flows, d, fixed_costs=old.fixed_costs, capacities=old.capacities, **more)
    problem = Problem.named(network=network, **settings)
    if "deadline" not in features:
        return problem
    times = route_times(problem, *np.ix_(*[range(n)] * 4))
    return replace(
        problem,
        deadline=np.quantile(times[times < np.inf], rng.uniform(0.3, 0.9), method="nearest"),
    )


def awkward_problems(name, largest=6, smallest=1):
    return st.integers(0, 2**32).map(lambda seed: awkward_problem(name, seed, largest, smallest))


def designs(problem):
    """Every feasible design in which each node has as many hubs as it may."""
    n, labels, near = problem.n, problem.network.labels, in_reach(problem)
    for count in [problem.p] if problem.p else range(1, n + 1):
        width = {"single": 1, "limited": problem.r, "multiple": count}[problem.allocation]
        for hubs in combinations(range(n), count):
            named = {labels[k] for k in hubs}
            if not named >= set(problem.open) or named & set(problem.closed):
                continue
            if not named <= set(problem.network.sites or labels):
                continue
            choices = [
                [
                    used
                    for used in combinations(usable, min(width, len(usable)))
                    if used and (i in used or i not in hubs)
                ]
                for i, usable in enumerate([k for k in hubs if row[k]] for row in near)
            ]
            for allocation in product(*choices):
                design = Design(hubs, allocation)
                has_routes = not problem.extensions or objective(problem, design) < np.inf
                if has_routes and fits_capacities(problem, allocation):
                    yield design


def clients(problem):
    network = problem.network
    if problem.objective == "center":
        return np.array([label not in (network.bare_sites or ()) for label in network.labels])
    return network.flows.any(axis=0) | network.flows.any(axis=1)


def in_reach(problem):
    """[i,k]: node i may use hub k."""
    d, longest = (
        problem.network.distances,
        np.inf if problem.max_spoke is None else problem.max_spoke,
    )
    return (d <= longest * (1 + 1e-9)) & (d.T <= longest * (1 + 1e-9)) | ~clients(problem)[:, None]


def times(factor, values):
    """A missing link stays missing at a factor of 0."""
    return np.where(values < np.inf, factor * np.where(values < np.inf, values, 0), np.inf)


def route_costs(problem, i, k, m, j):
    network, is_cost = problem.network, problem.objective == "cost"
    own = network.collection_costs, network.transfer_costs, network.distribution_costs
    first, between, last = (t if is_cost and t is not None else network.distances for t in own)
    cost = times(problem.chi, first[i, k]) + times(problem.alpha, between[k, m])
    cost = cost + times(problem.delta, last[m, j])
    if is_cost and (h := network.handling_costs) is not None:
        cost = cost + h[k] + h[m] * (m != k)
    if problem.deadline is not None:
        cost = np.where(
            route_times(problem, i, k, m, j) <= problem.deadline * (1 + 1e-9), cost, np.inf
        )
    return cost


def link_times(problem):
    network = problem.network
    return network.distances / (problem.speed or 1) if network.times is None else network.times


def route_times(problem, i, k, m, j):
    t = link_times(problem)
    return t[i, k] + t[k, m] + t[m, j] + (problem.hub_time or 0) * (1 + (k != m))


def direct_costs(problem):
    costs = problem.network.direct_costs
    if problem.direct is not None:
        costs = times(problem.direct, problem.network.distances)
    if costs is None or problem.objective != "cost":
        return np.full((problem.n, problem.n), np.inf)
    late = problem.deadline is not None and link_times(problem) > problem.deadline * (1 + 1e-9)
    return np.where(late, np.inf, costs)


def fits_capacities(problem, allocation):
    if not problem.capacitated:
        return True
    network = problem.network
    loads = np.bincount([k for (k,) in allocation], network.flows.sum(axis=1), problem.n)
    return (loads <= network.capacities * (1 + 1e-9)).all()


def pair_values(problem, i, k, m, j, axes):
    """What pairs add to the value to minimise, on their cheapest route along these axes of k, m."""
    flows, cost = problem.network.flows, route_costs(problem, i, k, m, j).min(axes)
    i, j = i[..., 0, 0], j[..., 0, 0]
    if problem.objective == "center":
        counts = clients(problem)
        return np.where(counts[i] & counts[j] & (problem.round_trips | (i != j)), cost, 0.0)
    if problem.objective == "cover":
        radius = np.broadcast_to(problem.radius, flows.shape)[i, j]
        return -flows[i, j] * (cost <= radius * (1 + 1e-9))
    return flows[i, j] * np.where(flows[i, j] > 0, np.minimum(cost, direct_costs(problem)[i, j]), 0)


_latest = None, None


def route_values(problem):
    """[i,j,k,m]: what a pair adds on this route. Enumeration asks for it for every design."""
    global _latest
    known, values = _latest
    if known is not problem:
        i, j, k, m = (axis[..., None, None] for axis in np.ix_(*[range(problem.n)] * 4))
        _latest = _, values = problem, pair_values(problem, i, k, m, j, (-2, -1))
    return values


def objective(problem, design):
    network, n = problem.network, problem.n
    width = max(map(len, design.allocation))
    used = np.array([(hubs * width)[:width] for hubs in design.allocation])
    i, j = np.arange(n)[:, None, None, None], np.arange(n)[None, :, None, None]
    k, m = used[:, None, :, None], used[None, :, None, :]
    if n <= 10:
        values = route_values(problem)[i, j, k, m].min((2, 3))
    else:
        values = pair_values(problem, i, k, m, j, (2, 3))
    if problem.objective == "center":
        return values.max()
    fixed = network.fixed_costs[list(design.hubs)].sum() if problem.charge_fixed_costs else 0
    return problem.sign * values.sum() + fixed + empty_space(problem, used[:, 0])


def empty_space(problem, hub_of):
    """What whole vehicles add to the cost of a single allocation."""
    if not problem.has_vehicles:
        return 0.0
    network, cost = problem.network, 0.0
    own = network.collection_costs, network.transfer_costs, network.distribution_costs
    first, between, last = (network.distances if table is None else table for table in own)
    loads = Counter()
    for (i, j), flow in np.ndenumerate(network.flows):
        k, m = hub_of[i], hub_of[j]
        for leg, link in enumerate([(i, k), (k, m), (m, j)] if flow else []):
            loads[leg, link] += flow
    for (leg, link), load in loads.items():
        size = problem.vehicle_size if leg == 1 else problem.spoke_vehicle_size
        if size and (rate := (first, between, last)[leg][link]) < np.inf:
            room = size * math.ceil(load / size * (1 - 1e-9))
            cost += (problem.chi, problem.alpha, problem.delta)[leg] * rate * (room - load)
    return cost


def with_awkward_vehicles(problem, seed, sizes=("vehicle_size",)):
    """A size may divide every flow, some of the loads, or none, or exceed them all."""
    rng, flows = np.random.default_rng([seed, 2]), problem.network.flows
    least, total = flows.min(initial=flows.max() or 1.0, where=flows > 0), flows.sum() or 1.0
    choices = [least * rng.integers(1, 12), *(total * rng.uniform(0.01, [0.1, 0.3, 2]))]
    return replace(problem, **{name: rng.choice(choices) for name in sizes})


def optimum(problem):
    """The best objective, or None if there is no design."""
    best = max if problem.objective == "cover" else min
    return best((objective(problem, design) for design in designs(problem)), default=None)


def assert_proves_optimum(result):
    expected = optimum(result.problem)
    if expected is None:
        assert result.status == "infeasible"
        return
    assert result.status == "optimal"
    assert result.objective == pytest.approx(expected, rel=1e-6, abs=0)
    assert result.problem.sign * (result.bound - expected) <= 1e-9 * abs(expected)


def model_objective(model, design):
    """Of a design in a cost model's clients and sites."""
    return objective(model.problem, model.for_nodes(design))


def model_designs(model):
    return sorted({model.for_clients(design) for design in designs(model.problem)}, key=repr)


def awkward_models(name, largest=6, smallest=1):
    problems = awkward_problems(name, largest, smallest)
    return problems.filter(lambda problem: not obstacle(problem)).map(cost_model)
