"""The cheapest routes that a design allows, in plain NumPy, for the verifier and the report.

With k and m for hubs by rank, the way on from an entry hub is the same for every origin:
`onward[k,j] = min_m(α·d[k,m] + δ·d[m,j])`. So an origin takes a few passes for each of its hubs.
Direct routes, deadlines and missing links are traced pair by pair instead.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from hubmip.problem import TOLERANCE, Problem
from hubmip.result import Design
from hubmip.runtime.arrays import Bools, Floats, Ints
from hubmip.verifier import tariff

DIRECT = -1  # in place of a route's hubs
_FEW_HUBS = 10  # for a node; among more, it pays to look for those that no route needs
_ROUNDING = 1e-14  # more than the order of three terms can change their sum


class Routes(NamedTuple):
    """The route from one origin to each node: its unit cost, infinite if none, and its hubs."""

    cost: Floats
    entry: Ints
    exit: Ints


class Traffic(NamedTuple):
    """The flow on each leg, with hubs by rank. Without flows, a pair counts 1."""

    sent: Floats  # [i, k]: from node i to its hub k
    received: Floats  # [j, m]: to node j from its hub m
    transferred: Floats  # [k, m]: from hub k to hub m


class DirectTraffic(NamedTuple):
    flow: float
    cost: float
    heaviest: list["Pair"]  # between two different nodes


class Pair(NamedTuple):
    origin: int
    destination: int
    flow: float


class Coverage(NamedTuple):
    flow: float  # within the radius
    heaviest_left_out: list[Pair]
    pairs_left_out: int  # of those with flow


@dataclass(frozen=True)
class Routing:
    """Made by `routes`. `routing[i]` is the `Routes` from node i."""

    problem: Problem
    hubs: Ints
    allowed: Bools  # [i, k]
    collection: Floats  # [i, k]
    transfer: Floats  # [k, m]
    distribution: Floats  # [j, m]
    onward: Floats  # [k, j]
    exits: Ints  # [j, k]: the m of `onward`

    def __getitem__(self, i: int) -> Routes:
        """Straight from the definition, and slow."""
        problem, entries = self.problem, np.flatnonzero(self.allowed[i])
        (options, last), nodes = self._exit_options, np.arange(self.problem.n)
        to_exit = self._to_exit(i, entries)
        if problem.deadline is None:
            costs, best = to_exit.min(axis=0)[options] + last, to_exit.argmin(axis=0)[options]
        else:
            costs, best = np.full(last.shape, np.inf), np.zeros(last.shape, dtype=np.int64)
            for place, k in enumerate(entries):
                is_timely = (
                    self._times_through(i, k, nodes[:, None], options) <= problem.route_time_limit
                )
                through = np.where(is_timely, to_exit[place, options] + last, np.inf)
                best[through < costs] = place
                costs = np.minimum(costs, through)
        chosen = nodes, costs.argmin(axis=1)
        route = Routes(costs[chosen], self.hubs[entries[best[chosen]]], self.hubs[options[chosen]])
        if problem.goes_direct:
            direct = tariff.direct_cost(problem, i)
            skips = (direct < route.cost) & (
                tariff.direct_duration(problem, i) <= problem.route_time_limit
            )
            route.cost[skips], route.entry[skips], route.exit[skips] = direct[skips], DIRECT, DIRECT
        return route

    @cached_property
    def has_gaps(self) -> bool:
        """Whether some link to, from or between the hubs is missing."""
        return any(np.isinf(x).any() for x in (self.collection, self.transfer, self.distribution))

    def counted(self, i: int) -> Bools:
        """The destinations of node i that count for center."""
        counted = self.problem.is_client & self.problem.is_client[i]
        counted[i] &= self.problem.round_trips
        return counted

    def times(self, i: int, route: Routes) -> Floats:
        """How long each of these routes from node i takes."""
        k, m = np.searchsorted(self.hubs, route[1:])
        through = self._times_through(i, k, np.arange(self.problem.n), m)
        return np.where(route.entry == DIRECT, tariff.direct_duration(self.problem, i), through)

    def fastest_time(self, i: int, j: int) -> float:
        """Of the routes from i to j that the design allows and that have no missing link."""
        k, m = np.ix_(np.flatnonzero(self.allowed[i]), np.flatnonzero(self.allowed[j]))
        exists = self.collection[i, k] + self.transfer[k, m] + self.distribution[j, m] < np.inf
        fastest = self._times_through(i, k, j, m).min(initial=np.inf, where=exists)
        if self.problem.goes_direct and tariff.direct_cost(self.problem, i)[j] < np.inf:
            fastest = min(fastest, tariff.direct_duration(self.problem, i)[j])
        return float(fastest)

    def costs(self, i: int) -> Floats:
        """`self[i].cost`, up to rounding."""
        if self._depends_on_pair:
            return self[i].cost
        (k, collection), *others = self._entries(i)
        costs = collection + self.onward[k]
        for k, collection in others:
            np.minimum(costs, collection + self.onward[k], out=costs)
        return costs

    def traffic(self) -> Traffic:
        """Of the flow that has a route through the hubs."""
        (n, p), flows = self.allowed.shape, self.problem.network.flows
        if self._depends_on_pair or self.has_gaps or (flows is None and self.problem.extensions):
            return self._traffic_by_pair()
        flows = np.broadcast_to(1.0, (n, n)) if flows is None else flows
        sent, bound_for, nodes = np.zeros((n, p)), np.zeros((p, n)), np.arange(n)
        for i in range(n):
            entries = self._entries(i)
            if len(entries) == 1:
                k = entries[0][0]
                sent[i, k] = flows[i].sum()
                bound_for[k] += flows[i]
            else:
                best = self._best_entries(entries)
                sent[i] = np.bincount(best, flows[i], p)
                np.add.at(bound_for.ravel(), best * n + nodes, flows[i])
        received, transferred = np.zeros((n, p)), np.zeros((p, p))
        for j, exits in enumerate(self.exits):
            received[j] = np.bincount(exits, bound_for[:, j], p)
        for k, exits in enumerate(self.exits.T):
            transferred[k] = np.bincount(exits, bound_for[k], p)
        return Traffic(sent, received, transferred)

    def direct_traffic(self, listed: int = 0) -> DirectTraffic:
        flow = cost = 0.0
        heaviest: list[Pair] = []
        for i, flows in enumerate(self.problem.flows if self.problem.goes_direct else ()):
            route = self[i]
            sent = flows * (route.entry == DIRECT)
            flow, cost = flow + float(sent.sum()), cost + tariff.charged(sent, route.cost)
            sent[i] = 0.0
            lightest = heaviest[-1].flow if 0 < len(heaviest) == listed else 0.0
            heavy = np.flatnonzero(sent > lightest).tolist() if listed else []
            heaviest += [Pair(i, j, float(sent[j])) for j in heavy]
            heaviest = sorted(heaviest, key=lambda pair: -pair.flow)[:listed]
        return DirectTraffic(flow, cost, heaviest)

    def coverage(self, listed: int) -> Coverage:
        covered, count, lightest = 0.0, 0, 0.0
        heaviest: list[Pair] = []
        for i, flows in enumerate(self.problem.flows):
            lost = flows * self._beyond_radius(i)
            covered += float((flows - lost).sum())
            count += int(np.count_nonzero(lost > 0))
            if len(heavy := np.flatnonzero(lost > lightest)):
                heavy = heavy[np.argsort(-lost[heavy], kind="stable")[:listed]]
                heaviest += [Pair(i, int(j), float(lost[j])) for j in heavy]
                heaviest = sorted(heaviest, key=lambda pair: -pair.flow)[:listed]
                lightest = heaviest[-1].flow if len(heaviest) == listed else 0.0
        return Coverage(covered, heaviest, count)

    @property
    def _depends_on_pair(self) -> bool:
        return self.problem.goes_direct or self.problem.deadline is not None

    @cached_property
    def _exit_options(self) -> tuple[Ints, Floats]:
        """For each node its hubs, then others at an infinite cost; and the costs from them."""
        options = np.argsort(~self.allowed, kind="stable")[:, : self.allowed.sum(axis=1).max()]
        costs = np.where(self.allowed, self.distribution, np.inf)
        return options, np.take_along_axis(costs, options, axis=1)

    @cached_property
    def _durations(self) -> tariff.Links:
        return tariff.durations(self.problem, self.hubs)

    def _times_through(self, i: int, k: Any, j: Any, m: Any) -> Floats:
        first, between, last = self._durations
        return first[i, k] + between[k, m] + last[j, m]

    def _traffic_by_pair(self) -> Traffic:
        (n, p), flows = self.allowed.shape, self.problem.network.flows
        sent, received, transferred = np.zeros((n, p)), np.zeros((n, p)), np.zeros(p * p)
        for i in range(n):
            route, weights = self[i], self.counted(i) * 1.0 if flows is None else flows[i]
            (j,) = ((route.entry != DIRECT) & (route.cost < np.inf) & (weights > 0)).nonzero()
            k, m = np.searchsorted(self.hubs, (route.entry[j], route.exit[j]))
            sent[i] = np.bincount(k, weights[j], p)
            received[j, m] += weights[j]
            transferred += np.bincount(k * p + m, weights[j], p * p)
        return Traffic(sent, received, transferred.reshape(p, p))

    def _beyond_radius(self, i: int) -> Bools:
        radius = self.problem.radius
        assert radius is not None
        limit = (radius[i] if isinstance(radius, np.ndarray) else radius) * (1 + TOLERANCE)
        costs = self.costs(i)
        beyond = costs > limit * (1 + _ROUNDING)
        is_sure = np.array_equal(beyond, costs > limit * (1 - _ROUNDING))
        return beyond if is_sure else self[i].cost > limit

    def _entries(self, i: int) -> list[tuple[int, float]]:
        """The hubs at which the flow of node i may enter, each with the cost of collection."""
        (entries,) = self.allowed[i].nonzero()
        if len(entries) > _FEW_HUBS:
            entries = np.unique(entries[self._to_exit(i, entries).argmin(axis=0)])
        return list(zip(entries.tolist(), self.collection[i, entries].tolist(), strict=True))

    def _best_entries(self, entries: list[tuple[int, float]]) -> Ints:
        """For each destination, the first of these hubs that gives its cheapest route."""
        (k, collection), *others = entries
        least, rank = collection + self.onward[k], np.min_scalar_type(len(self.hubs)).type
        best = np.full(len(least), rank(k))
        for k, collection in others:
            costs = collection + self.onward[k]
            # As best[costs < least] = k, since k rises, but several times as fast.
            np.maximum(best, (costs < least).view(np.uint8) * rank(k), out=best)
            np.minimum(least, costs, out=least)
        return best.astype(np.int64)

    def _to_exit(self, i: int, entries: Ints) -> Floats:
        return self.collection[i, entries, None] + self.transfer[entries]


def routes(problem: Problem, design: Design) -> Routing:
    """Each node must have a hub. Takes memory in proportion to nodes times hubs."""
    n = problem.n
    hubs, ranks = np.unique(list(chain(*design.allocation)), return_inverse=True)
    allowed = np.zeros((n, len(hubs)), dtype=np.bool_)
    allowed[np.arange(n).repeat(list(map(len, design.allocation))), ranks] = True
    collection, transfer, distribution = tariff.unit_costs(problem, hubs)
    onward, exits = np.full(allowed.shape, np.inf), np.zeros(allowed.shape, dtype=np.int64)
    for m in range(len(hubs)):
        users = np.flatnonzero(allowed[:, m])
        costs = transfer[:, m] + distribution[users, m, None]
        exits[users] = np.where(costs < onward[users], m, exits[users])
        onward[users] = np.minimum(costs, onward[users])
    return Routing(
        problem, hubs, allowed, collection, transfer, distribution, onward.T.copy(), exits
    )
