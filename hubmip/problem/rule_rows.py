"""The rows that the settings stand for, named as the caller would type them."""

import math
from collections.abc import Iterator

import numpy as np

from hubmip.errors import option
from hubmip.problem.definition import Problem
from hubmip.problem.quantities import TOLERANCE
from hubmip.problem.rules import HUB, Row
from hubmip.runtime.arrays import Bools, Ints


def rows_of(problem: Problem) -> Iterator[Row]:
    """Those of the settings, and then the user's own."""
    network, sites = problem.network, np.flatnonzero(problem.may_open)
    if problem.min_hubs is not None:
        yield Row(option("min_hubs", problem.min_hubs), sites, lower=problem.min_hubs)
    if problem.max_hubs is not None:
        yield Row(option("max_hubs", problem.max_hubs), sites, upper=problem.max_hubs)
    if problem.budget is not None and network.fixed_costs is not None:
        yield Row(
            _named(problem, "budget"), sites, network.fixed_costs[sites], upper=problem.budget
        )
    if problem.min_spacing:
        name = _named(problem, "min_spacing")
        yield from (Row(name, clique, upper=1) for clique in _too_near(problem, sites))
    for setting, side in (("at_least", "lower"), ("at_most", "upper")):
        for count, labels in getattr(problem, setting):
            row = Row(option(setting, f"{count}:{','.join(labels)}"), [*map(network.index, labels)])
            yield row._replace(**{side: count})
    for node, hub in problem.assign:
        name, k = option("assign", f"{node}={hub}"), network.index(hub)
        yield Row(name, [k], nodes=network.index(node), lower=1)
    if problem.min_load:
        yield from _least_loads(problem, problem.min_load, sites)
    yield from problem.rules.rows() if problem.rules else ()


def _named(problem: Problem, setting: str) -> str:
    value = getattr(problem, setting)
    return option(setting, int(value) if value.is_integer() and value < 1e15 else value)


def _least_loads(problem: Problem, least: float, sites: Ints) -> Iterator[Row]:
    name, senders = _named(problem, "min_load"), np.flatnonzero(problem.outflows)
    nodes, loads = np.append(HUB, senders), np.append(-least, problem.outflows[senders])
    for k in sites:
        yield Row(name, np.full(len(nodes), k), loads, nodes, lower=0)
    # Their sum, which a choice of hubs can be held to before it has an allocation.
    most = float(problem.outflows.sum()) * (1 + 2 * TOLERANCE) / least
    yield Row(name, sites, upper=math.floor(min(most, len(sites))))


def _too_near(problem: Problem, sites: Ints) -> Iterator[Ints]:
    """Cliques of sites that cover every pair that is too near: far stronger rows than the pairs."""
    assert problem.min_spacing is not None
    d = problem.distances[np.ix_(sites, sites)]
    d = np.minimum(d, d.T)
    near = d * (1 + TOLERANCE) < problem.min_spacing
    np.fill_diagonal(near, False)
    uncovered = near.copy()
    for k in range(len(sites)):
        while uncovered[k].any():
            m = int(np.where(uncovered[k], d[k], np.inf).argmin())
            clique = _grown([k, m], near, np.maximum(d[k], d[m]))
            uncovered[np.ix_(clique, clique)] = False
            yield sites[np.sort(clique)]


def _grown(clique: list[int], near: Bools, away: np.ndarray) -> list[int]:
    """A maximal clique from a pair, taking the sites that are least far `away` first."""
    fits = near[clique[0]] & near[clique[1]]
    candidates = np.flatnonzero(fits)
    for k in candidates[np.argsort(away[candidates], kind="stable")].tolist():
        if fits[k]:
            clique.append(k)
            fits &= near[k]
    return clique
