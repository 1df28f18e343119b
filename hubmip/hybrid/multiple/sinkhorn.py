"""Rough Benders duals for every pair, by Sinkhorn's iteration with capacities (Cuturi, 2013).

At a temperature t, a pair spreads its flow over routes in proportion to 2^(−(cost + P + Q) / t).
A step sets P so that no hub takes more than the origin's share x of it, and then Q likewise. Of
the routes from an entry only the cheapest is counted, so that no temperature is too low for floats.
Each client lists up to `LANES` hubs. All is in single precision, so none of it is a bound.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hubmip.costs import CostModel
from hubmip.hybrid.multiple.benders_cuts import flows_to_route
from hubmip.hybrid.multiple.pair_duals import Guesses
from hubmip.runtime.arrays import Floats, Ints, Singles
from hubmip.runtime.compiled import in_threads, kernel, vector_kernel
from hubmip.runtime.control import Control
from hubmip.runtime.lanes import (
    LANES,
    higher,
    least,
    load,
    logarithm,
    lower,
    minus,
    plus,
    power_of_two,
    spread,
    store,
    times,
    total,
)
from hubmip.runtime.vectorised import greater
from hubmip.runtime.workers import derived

_FAR = 1e6  # in mean unit costs. A dearer leg counts as this.
_MOMENTUM, _STEP = 0.6, 0.65
_THREADED_ROWS = 2e4


class Ends(NamedTuple):
    """A row for each end of each pair with flow, grouped by side.

    A side is a client's collection, or its distribution. Where routes are symmetric they are one.
    """

    starts: Ints  # each side's first row
    mates: Ints  # the row of the pair's other end
    partners: Ints  # and its side
    weights: Singles  # shares of all flow
    origin_rows: Ints  # of each pair
    firsts: Ints  # each origin's first pair


class Listed(NamedTuple):
    """The unit costs at the hubs that each side lists."""

    hubs: Ints  # [side, a], among the hubs that anybody lists
    spokes: Singles  # [side, a]
    transfers: Singles  # [side, m, a]: between hub m at the other end, and the side's own


def _ends(model: CostModel, least_flow: float) -> Ends:
    flows, offset = flows_to_route(model), 0 if model.has_symmetric_routes else model.n
    origins, destinations = ((flows > 0) & (flows >= least_flow)).nonzero()
    sides, count = np.concatenate([origins, destinations + offset]), len(origins)
    order = np.argsort(sides, kind="stable")
    rows, others = np.empty_like(order), (order + count) % len(order)
    rows[order] = np.arange(len(order))
    weights = (flows[origins, destinations] / flows.sum()).astype(np.float32)[order % count]
    starts = sides[order].searchsorted(np.arange(model.n + offset + 1))
    firsts = origins.searchsorted(np.arange(model.n))
    return Ends(starts, rows[others], sides[others], weights, rows[:count].copy(), firsts)


@derived
def _all_ends(model: CostModel) -> Ends:
    return _ends(model, 0.0)


class PairDuals:
    """A dual is `max(gains − t·log₂ x, 0)`, so that it follows a change of x at once.

    `lists[i]` holds client i's sites, and `gains` has a row for each end. Costs are in `unit`s.
    Only the pairs with at least `least_flow` take part.
    """

    def __init__(
        self, model: CostModel, unit: float, lists: Ints, gains: Singles, least_flow: float
    ) -> None:
        self._model, self._unit, self._copies = model, unit, 2 - model.has_symmetric_routes
        self._start(least_flow)
        self._gains[:, : lists.shape[1]] = gains
        self.lists, self._listed = lists, self._costs(lists)

    def admit(self, least_flow: float) -> None:
        """Let lighter pairs take part as well."""
        flows, old, gains = flows_to_route(self._model), self._ends, self._gains
        is_known = flows[(flows > 0) & (flows >= least_flow)] >= self.least_flow
        self._start(least_flow)
        rows = self._ends.origin_rows[is_known]
        self._gains[rows] = gains[old.origin_rows]
        self._gains[self._ends.mates[rows]] = gains[old.mates[old.origin_rows]]

    def _start(self, least_flow: float) -> None:
        self.least_flow = least_flow
        self._ends = _ends(self._model, least_flow) if least_flow else _all_ends(self._model)
        self._gains = _aligned(len(self._ends.mates))
        self._speeds = np.zeros(len(self._gains), dtype=np.float32)

    @property
    def gains(self) -> Singles:
        """In half precision, which is enough to start from."""
        return self._gains[:, : self.lists.shape[1]].clip(-1e4, 1e4).astype(np.float16)

    def relist(self, lists: Ints) -> None:
        matches = lists[:, :, None] == self.lists[:, None]
        before = np.where(matches.any(axis=2), matches.argmax(axis=2), -1)
        _move(self._ends.starts, np.tile(before, (self._copies, 1)), self._gains)
        self.lists, self._listed = lists, self._costs(lists)

    def step(self, logs: Floats, temperature: float, control: Control) -> Floats:
        """Toward the shares 2^`logs`. Returns the savings, and the flow that each share limits."""
        control.check()
        starts, sums = self._ends.starts, np.zeros((2, len(logs) * self._copies, LANES), np.float32)
        state = self._gains, self._speeds, self._padded(logs), temperature, sums
        threads = control.threads() if starts[-1] > _THREADED_ROWS else 1
        spans = pairwise(starts.searchsorted(np.linspace(0, starts[-1], threads + 1)))
        in_threads(lambda s: _step(s[0], s[1], self._ends, self._listed, *state), spans, threads)
        by_client = sums.reshape(2, self._copies, -1, LANES)[..., : logs.shape[1]]
        return by_client.sum(axis=1, dtype=np.float64)

    def guesses(self, logs: Floats, temperature: float) -> Guesses:
        ends, scarcity = self._ends, self._padded(-temperature * logs)
        found = _values(ends, self._listed, self._gains, scarcity)
        values, duals = (np.nan_to_num(part, copy=False) for part in found)
        return Guesses(ends.firsts, values, duals, self._unit, self.least_flow)

    def _padded(self, values: Floats) -> Singles:
        """With a row for each side."""
        padded = np.zeros((self._copies, len(values), LANES), dtype=np.float32)
        padded[:, :, : values.shape[1]] = values
        return padded.reshape(-1, LANES)

    def _costs(self, sites: Ints) -> Listed:
        model, width = self._model, sites.shape[1]
        union, places = np.unique(sites, return_inverse=True)
        places, clients = places.reshape(sites.shape), np.arange(model.n)[:, None]
        between = (model.transfers(union) / self._unit).clip(max=_FAR).astype(np.float32)
        spokes = np.full((self._copies, model.n, LANES), 4 * _FAR, dtype=np.float32)
        transfers = _aligned(self._copies, model.n, len(union))
        ways = (model.collection, between.T.copy()), (model.distribution, between)
        for end, (leg, matrix) in enumerate(ways[: self._copies]):
            spokes[end, :, :width] = (leg.at(sites, clients) / self._unit).clip(max=_FAR)
            _gather(matrix, places, transfers[end])
        return Listed(
            np.tile(places, (self._copies, 1)),
            spokes.reshape(-1, LANES),
            transfers.reshape(-1, len(union), LANES),
        )


def _aligned(*shape: int) -> Singles:
    """Zeros in vectors that start on a cache line."""
    room = np.zeros((math.prod(shape) + 1) * LANES, dtype=np.float32)
    return room[-room.ctypes.data % 64 // 4 :][: len(room) - LANES].reshape(*shape, LANES)


@kernel
def _gather(matrix: Singles, places: Ints, blocks: Singles) -> None:
    for i in range(len(places)):
        for m in range(len(matrix)):
            for a in range(places.shape[1]):
                blocks[i, m, a] = matrix[m, places[i, a]]


@kernel
def _move(starts: Ints, before: Ints, gains: Singles) -> None:
    """To a new list, whose sites were at `before`. A new one, at −1, takes no flow at first."""
    old = np.full(LANES + 1, _FAR, dtype=np.float32)
    for side in range(len(before)):
        for row in range(starts[side], starts[side + 1]):
            for a in range(LANES):
                old[a] = gains[row, a]
            for a in range(LANES):
                gains[row, a] = old[before[side, a]] if a < before.shape[1] else 0.0


@vector_kernel
def _step(
    first: int,
    last: int,
    ends: Ends,
    listed: Listed,
    known: Singles,
    speeds: Singles,
    logs: Singles,
    temperature: float,
    sums: Singles,
) -> None:
    """A partner that another thread is moving serves as well.

    Each short loop over the rows lets the processor overlap them, which one long loop would not.
    """
    starts, mates, partners, weights = ends[:4]
    hubs, spokes, _ = listed
    t, cold, zero, floor = spread(temperature), spread(1 / temperature), spread(0), spread(-40)
    costs, paid = np.empty((LANES, LANES), np.float32), np.empty((LANES, LANES), np.float32)
    levels = np.ones((2, LANES), np.float32)
    for side in range(first, last):
        transfers, spoke, log = listed.transfers[side], load(spokes, side), load(logs, side)
        shares, saved, limited = power_of_two(higher(log, floor)), zero, zero
        for start in range(starts[side], starts[side + 1], LANES):
            count = min(LANES, starts[side + 1] - start)
            for c in range(count):
                row = start + c
                dual = minus(load(known, mates[row]), times(t, load(logs, partners[row])))
                store(costs, c, plus(load(spokes, partners[row]), higher(dual, zero)))
            for c in range(count):
                rest, partner = spread(np.inf), partners[start + c]
                for b in range(hubs.shape[1]):
                    rest = lower(rest, plus(spread(costs[c, b]), load(transfers, hubs[partner, b])))
                store(costs, c, plus(rest, spoke))
                dual = higher(minus(load(known, start + c), times(t, log)), zero)
                store(paid, c, plus(load(costs, c), dual))
                levels[0, c] = least(load(paid, c))
            for c in range(count):
                slack = minus(spread(levels[0, c]), load(paid, c))
                levels[1, c] = total(power_of_two(higher(times(slack, cold), floor)))
            store(levels, 0, minus(load(levels, 0), times(t, logarithm(load(levels, 1)))))
            for c in range(count):
                row = start + c
                gains = minus(spread(levels[0, c] + temperature * speeds[row]), load(costs, c))
                excess = minus(times(gains, cold), log)
                filled = power_of_two(higher(lower(excess, zero), floor))
                missing = greater(1 - total(times(filled, shares)), -1.0)
                speeds[row] = _MOMENTUM * speeds[row] + _STEP * missing / math.log(2)
                dual, weight = times(t, higher(excess, zero)), spread(weights[row])
                store(known, row, gains)
                saved = plus(saved, times(weight, dual))
                limited = plus(limited, times(weight, filled))
        store(sums[0], side, saved)
        store(sums[1], side, limited)


@vector_kernel
def _values(
    ends: Ends, listed: Listed, gains: Singles, scarcity: Singles
) -> tuple[Singles, Singles]:
    """What each pair's cheapest listed route costs with its duals, and its P."""
    (hubs, spokes, transfers), (_, mates, partners, _, rows, _) = listed, ends
    values, duals = np.empty(len(rows), np.float32), np.empty((len(rows), LANES), np.float32)
    between, zero = transfers.reshape(-1, LANES), spread(0)
    for pair, row in enumerate(rows):
        mate, partner = mates[row], partners[row]
        side, rest = partners[mate], spread(np.inf)
        dual = higher(plus(load(gains, mate), load(scarcity, partner)), zero)
        store(duals, pair, plus(load(spokes, partner), dual))
        for b in range(hubs.shape[1]):
            transfer = load(between, side * transfers.shape[1] + hubs[partner, b])
            rest = lower(rest, plus(spread(duals[pair, b]), transfer))
        dual = higher(plus(load(gains, row), load(scarcity, side)), zero)
        store(duals, pair, dual)
        values[pair] = least(plus(rest, plus(load(spokes, side), dual)))
    return values, duals
