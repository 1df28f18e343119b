"""Benders optimality and feasibility cuts for multiple allocation, with direct or late routes.

Optimality cuts cap a pair's cost at its direct cost, or else at the dearest route. A feasibility
cut is the optimality cut of one pair if timely routes were free and the rest cost 1.
"""

import numpy as np

from hubmip.costs import CostModel, Legs
from hubmip.heuristics.pairwise.routes import dearest_route, in_reach, routes_through
from hubmip.hybrid.multiple.benders_cuts import ROWS, Cuts
from hubmip.hybrid.pairwise.route_duals import End, Point, add_origin
from hubmip.hybrid.pieces import min_plus_in_pieces
from hubmip.runtime.arrays import Floats, Ints
from hubmip.runtime.compiled import in_threads
from hubmip.runtime.control import Control
from hubmip.runtime.workers import derived

_PENALTY = 10  # ceilings, for a feasibility cut that is missed by a whole unit
_MOST_ROWS = 40  # feasibility cuts in a round
_VIOLATED = 1e-4
_THREADED_WORK = 2e5  # pairs times hubs


class PairwiseRouteCuts:
    """The last block holds the feasibility cuts, and costs nothing in a feasible design."""

    def __init__(self, model: CostModel, hubs: Ints, areas: Ints, ceiling: float) -> None:
        self._model, self._areas, self._penalty = model, areas, _PENALTY * ceiling
        self._routes, self._near = routes_through(model, hubs).widened(), in_reach(model, hubs).T
        self._two_legs: tuple[Floats, Floats] | None = None  # made by `at`, which can be stopped
        self._area_count = int(areas.max()) + 1
        self.block_count = 2 + self._area_count * (self._area_count + 1) // 2

    def at(self, x: Floats, control: Control) -> Cuts:
        """`x` has a row for each client, or one row for all."""
        first, between, last = costs = self._routes.costs
        self._two_legs = self._two_legs or (
            min_plus_in_pieces(first.T.copy(), between, control),
            min_plus_in_pieces(last.T.copy(), between.T.copy(), control),
        )
        point = self._point(costs, self._two_legs, np.full(self._near.shape, x))
        cuts, partners, unrouted = self._optimality_cuts(point, x.shape, control)
        worst = np.argsort(-unrouted, kind="stable")[:_MOST_ROWS]
        pairs = [(i, partners[i]) for i in worst[unrouted[worst] > _VIOLATED].tolist()]
        if pairs:
            cuts = cuts.joined(self._feasibility_cuts(point, pairs, x.shape))
        return cuts.joined(self._reach_cuts(point.shares, x.shape))

    def _optimality_cuts(
        self, point: Point, shape: tuple[int, ...], control: Control
    ) -> tuple[Cuts, Ints, Floats]:
        """Also each origin's destination with the largest share unrouted, and that share."""
        model, areas, count = self._model, self._areas, self._area_count
        flows, dearest = _flows_to_route(model), 2 * dearest_route(model) or 1.0
        levels, savings = np.zeros((count, count)), np.zeros((count, count, *shape))
        partners, unrouted = np.zeros(model.n, dtype=np.int64), np.zeros(model.n)

        def add_area(area: int) -> None:
            for i in np.flatnonzero(areas == area).tolist():
                control.check()
                direct = np.full(model.n, np.inf) if model.direct is None else model.direct[i]
                caps = np.where(direct < np.inf, direct, dearest)
                capped = add_origin(point, i, flows[i], caps, areas, levels[area], savings[area])
                capped *= direct == np.inf
                partners[i], unrouted[i] = capped.argmax(), capped.max()

        threads = control.threads() if model.n * point.shares.size > _THREADED_WORK else 1
        in_threads(add_area, np.argsort(-np.bincount(areas)), threads)
        a, b = np.triu_indices(count)  # both directions depend on the same hubs
        once = np.where(a == b, 0.5, 1.0)
        cuts = Cuts(
            np.arange(ROWS + 1, self.block_count - 1),
            (levels[a, b] + levels[b, a]) * once,
            (savings[a, b] + savings[b, a]).reshape(len(a), -1) * once[:, None],
        )
        return cuts, partners, unrouted

    def _feasibility_cuts(
        self, point: Point, pairs: list[tuple[int, int]], shape: tuple[int, ...]
    ) -> Cuts:
        n, free = self._model.n, np.zeros(point.shares.shape)
        point = point._replace(
            entering=point.entering._replace(costs=free, through=free),
            leaving=point.leaving._replace(costs=free, through=free),
            transfer=np.zeros(point.transfer.shape),
        )
        levels, savings = np.zeros(len(pairs)), np.zeros((len(pairs), *shape))
        for row, (i, j) in enumerate(pairs):
            flows = 1.0 * (np.arange(n) == j)
            add_origin(point, i, flows, np.ones(n), np.full(n, row), levels, savings)
        return self._penalised(levels, savings)

    def _reach_cuts(self, shares: Floats, shape: tuple[int, ...]) -> Cuts:
        """A client needs a hub in reach, even if all its flow goes direct."""
        reached = (shares * self._near).sum(axis=1)
        clients = np.argsort(reached, kind="stable")[:_MOST_ROWS]
        clients = clients[(reached[clients] < 1 - _VIOLATED) & ~self._near[clients].all(axis=1)]
        savings = np.zeros((len(clients), *shape))
        savings[np.arange(len(clients)), clients * (shape[0] > 1)] = self._near[clients]
        return self._penalised(np.ones(len(clients)), savings)

    def _penalised(self, levels: Floats, savings: Floats) -> Cuts:
        rows = savings.reshape(len(levels), savings.shape[1] * savings.shape[2])
        blocks = np.full(len(levels), self.block_count - 1)
        return Cuts(blocks, self._penalty * levels, self._penalty * rows)

    def _point(self, costs: Legs, through: tuple[Floats, Floats], shares: Floats) -> Point:
        times = self._routes.times
        entering = _end(costs.collection, times.collection, through[0], shares)
        leaving = _end(costs.distribution, times.distribution, through[1], shares)
        limit = self._routes.time_limit
        return Point(shares, entering, leaving, costs.transfer, times.transfer, limit)


@derived
def _flows_to_route(model: CostModel) -> Floats:
    """Where the way back is alike in all, one direction carries both, in a chequered pattern."""
    flows, tables = model.flows, [model.direct]
    if model.route_time_limit < np.inf:
        tables.append(model.problem.time_table)
    is_alike = all(table is None or np.array_equal(table, table.T) for table in tables)
    if not (is_alike and model.has_symmetric_routes):
        return flows
    i, j = np.ogrid[: model.n, : model.n]
    return np.where(i == j, flows, (flows + flows.T) * ((i < j) == ((i + j) % 2 == 0)))


def _end(costs: Floats, times: Floats, through: Floats, shares: Floats) -> End:
    hubs = np.ascontiguousarray(np.argsort(np.where(shares > 0, costs.T, np.inf), axis=1))
    counts = np.count_nonzero(shares > 0, axis=1)
    reached = np.take_along_axis(shares, hubs, axis=1).cumsum(axis=1)
    enough = np.minimum(np.count_nonzero(reached < 1 - 1e-7, axis=1) + 1, counts)
    return End(costs.T.copy(), times.T.copy(), through, hubs, counts, enough)
