"""From a problem to its clients, sites and unit costs, and from their designs back to nodes."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from hubmip.costs.arrays import CENTER, COST, COVER, NO_CLIENT, Costs, Legs, block_of, legs_through
from hubmip.problem import Problem, links
from hubmip.problem.links import Leg, part
from hubmip.problem.prohibition import finite_legs, limit_without_gaps
from hubmip.result import Candidate, Design
from hubmip.rows import rows_for
from hubmip.runtime.arrays import Bools, Floats, Ints
from hubmip.runtime.workers import derived


class CostModel:
    """`clients` and `sites` are the nodes' positions. Its designs are in clients and sites."""

    def __init__(self, problem: Problem, clients: Ints, sites: Ints) -> None:
        self.problem, self.clients, self.sites = problem, clients, sites
        self.derived: dict[object, Any] = {}
        self.n, self.site_count = len(clients), len(sites)
        self.family, self.capacitated = problem.family, problem.capacitated
        self.p, self.hubs_per_node = problem.p, problem.hubs_per_node
        self.is_multiple = problem.effective_allocation == "multiple"
        self.is_single = problem.effective_allocation == "single"
        self.hub_counts = problem.p or 1, problem.p or len(sites)  # the least and the most
        self.round_trips, self.route_limit = problem.round_trips, problem.route_limit
        if isinstance(self.route_limit, np.ndarray):
            self.route_limit = part(self.route_limit, clients, clients)
        self.must_open = problem.must_open[sites]
        self.opening_costs = problem.opening_costs[sites]
        self.load_limits = problem.load_limits[sites]
        self.client_at = _places(clients, problem.n)[sites]
        self.flows, self.outflows, self.inflows = np.empty((0, 0)), np.ones(self.n), np.ones(self.n)
        if problem.objective != "center":
            self.flows = part(problem.flows, clients, clients)
            self.outflows, self.inflows = problem.outflows[clients], problem.inflows[clients]
        self.traffic = self.outflows + self.inflows

        # [i,j]: the unit cost of skipping the hubs, infinite if that is impossible or too late.
        self.direct = links.direct_costs(problem, clients)
        self.route_time_limit = problem.route_time_limit
        legs = self.true_legs = links.unit_costs(problem, sites, clients)  # with infinities
        # [k,i]: client i may be allocated to site k. None where each may to any.
        self.allowed = self._allowed(legs[0], legs[2]) if problem.extensions else None
        legs, self.value_limit = finite_legs(problem, legs, self.flows, self.direct, sites)
        self.collection, self.transfer, self.distribution = legs
        # The rules, or None. A design that breaks one is priced out by `judged`.
        self.rows = rows_for(problem, clients, sites, self.allowed)
        if self.rows is not None and self.value_limit == np.inf:
            self.value_limit = limit_without_gaps(problem, self.dearest_route)
        if self.rows is not None and self.p is None:
            self.hub_counts = self.rows.hub_counts(len(sites))
        # For guesses only, such as which sites are neighbours.
        self.site_distances = self.transfer.table
        if problem.extensions:
            self.site_distances = self._capped(part(problem.distances, sites, sites))
        self.objective = {"cost": COST, "center": CENTER, "cover": COVER}[problem.objective]
        self.costs = Costs(*(getattr(self, name) for name in Costs._fields))

    def __reduce__(self) -> tuple[type, tuple[Problem, Ints, Ints]]:
        return CostModel, (self.problem, self.clients, self.sites)

    @cached_property
    def times(self) -> Legs:
        """Of each leg, with the time in hubs. Add them from the left, as the verifier does."""
        return Legs(*links.leg_times(self.problem, self.sites, self.clients))

    @cached_property
    def has_symmetric_transfers(self) -> bool:
        return np.array_equal(self.transfer.table, self.transfer.table.T)

    @cached_property
    def has_symmetric_routes(self) -> bool:
        """Whether every route through hubs costs the same backwards, and has the same limit."""
        first, last = self.collection, self.distribution
        is_alike = first.factor == last.factor and np.array_equal(first.table, last.table)
        is_alike &= np.array_equal(self.route_limit, np.transpose(self.route_limit))
        return is_alike and self.has_symmetric_transfers

    @cached_property
    def has_transfer_costs(self) -> bool:
        return bool(self.transfer.factor and self.transfer.table.any() and self.outflows.any())

    @cached_property
    def dearest_route(self) -> float:
        legs = self.collection, self.transfer, self.distribution
        return sum(leg.factor * float(leg.table.max()) for leg in legs)

    @cached_property
    def nearest_client(self) -> Ints:
        """For each site its own client, or else the nearest."""
        nearest = self.client_at.copy()
        for k in np.flatnonzero(nearest == NO_CLIENT):
            nearest[k] = self.distances_from(self.sites[k]).argmin()
        return nearest

    def distances_from(self, node: int) -> Floats:
        """To each client, from the node at this position. For guesses only."""
        return self._capped(links.guessed_distances(self.problem, node, self.sites, self.clients))

    def spoke_lengths(self, hubs: Ints) -> Floats:
        """There and back, between each of these sites and each client. For guesses only."""
        d, block = self.problem.distances, np.ix_(self.sites[hubs], self.clients)
        return self._capped(d[block]) + self._capped(d.T[block])

    def legs(self, hubs: Ints) -> Legs:
        return legs_through(self.costs, hubs)

    def transfers(self, hubs: Ints) -> Floats:
        return block_of(self.transfer, hubs, hubs)

    def spoke_costs(self, hubs: Ints) -> Floats:
        """[k,i]: the collection and distribution of all of client i's flow, at hub k alone."""
        return self.collection.at(hubs) * self.outflows + self.distribution.at(hubs) * self.inflows

    def own_clients(self, hubs: Ints) -> Bools:
        """[k,i]: client i is at hub k, and so must use it."""
        return self.client_at[hubs, None] == np.arange(self.n)

    def for_clients(self, design: Design) -> Design:
        """A feasible design of the problem's nodes, as one of clients and sites."""
        site = _places(self.sites, self.problem.n).tolist()
        used = _mapped([design.allocation[i] for i in self.clients], site)
        return Design(tuple(site[k] for k in design.hubs), tuple(used))

    def for_nodes(self, design: Design) -> Design:
        """The inverse of `for_clients`. A node that is no client gets its nearest hub."""
        d, hubs = self.problem.distances, self.sites[list(design.hubs)]
        idle = np.flatnonzero(_places(self.clients, len(d)) < 0)
        nearest = np.arange(len(d))
        nearest[idle] = hubs[(d[np.ix_(idle, hubs)] + d.T[np.ix_(idle, hubs)]).argmin(axis=1)]
        nearest[hubs] = hubs
        allocation: list[tuple[int, ...]] = [(k,) for k in nearest.tolist()]
        used = _mapped(self._within_reach(design), self.sites.tolist())
        for i, own in zip(self.clients.tolist(), used, strict=True):
            allocation[i] = own
        return Design(tuple(hubs.tolist()), tuple(allocation))

    def judged(self, found: Candidate) -> Candidate:
        """If it breaks a rule, with a value beyond the limit that grows with the violation."""
        if self.rows is None or not (violation := self.rows.violation(found.design)):
            return found
        return Candidate(self.value_limit * (2 + violation / (1 + violation)), found.design)

    def imported(self, found: Candidate | None) -> Candidate | None:
        return found and Candidate(found.value, self.for_clients(found.design))

    def exported(self, found: Candidate | None) -> Candidate | None:
        """None for a design that needs a forbidden link, or breaks a rule."""
        if found is None or self.judged(found).value >= self.value_limit:
            return None
        return Candidate(found.value, self.for_nodes(found.design))

    def _allowed(self, collection: Leg, distribution: Leg) -> Bools | None:
        problem = self.problem
        allowed = links.in_reach(problem, self.sites, self.clients)
        if self.is_single and problem.objective != "cover" and self.direct is None:
            counts = problem.is_client[self.clients]
            counts &= problem.round_trips or counts.sum() > 1
            for leg, flows in ((collection, self.outflows), (distribution, self.inflows)):
                allowed &= (leg.table < np.inf) | ~counts | (flows == 0)
        return None if allowed.all() else allowed

    def _within_reach(self, design: Design) -> Sequence[tuple[int, ...]]:
        """The allocation without the hubs that a client may not use, which carry nothing."""
        if self.allowed is None:
            return design.allocation
        return [
            tuple(k for k in used if may[k]) or (max(design.hubs, key=may.__getitem__),)
            for used, may in zip(design.allocation, self.allowed.T.tolist(), strict=True)
        ]

    def _capped(self, distances: Floats) -> Floats:
        has_gaps = self.problem.network.has_missing_links
        return np.minimum(distances, self._far) if has_gaps else distances

    @cached_property
    def _far(self) -> float:
        """What a guess takes for the length of a missing link."""
        d = self.problem.distances
        return 2 * float(d.max(initial=0.0, where=d < np.inf)) or 1.0


@derived
def cost_model(problem: Problem) -> CostModel:
    """Clients are the nodes that count toward the objective, and sites those that may be hubs."""
    counts = problem.is_client.copy()
    counts[0] |= not counts.any()  # so that no array is empty
    return CostModel(problem, np.flatnonzero(counts), np.flatnonzero(problem.may_open))


@derived
def node_model(problem: Problem) -> CostModel:
    """Every node is a client and a site, for the models and methods that are defined on nodes."""
    return CostModel(problem, np.arange(problem.n), np.arange(problem.n))


def _places(nodes: Ints, count: int) -> Ints:
    """For each of `count` nodes its place in `nodes`, or -1."""
    places = np.full(count, -1)
    places[nodes] = np.arange(len(nodes))
    return places


def _mapped(allocation: Any, names: list[int]) -> list[tuple[int, ...]]:
    renamed = {used: tuple(names[k] for k in used) for used in set(allocation)}
    return [renamed[used] for used in allocation]
