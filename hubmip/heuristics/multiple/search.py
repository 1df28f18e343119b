"""Interchange search: exchanging, opening and closing hubs until no such move pays."""

from collections.abc import Iterable

import numpy as np

from hubmip.costs import CostModel, Costs
from hubmip.heuristics.batches import batches
from hubmip.heuristics.coarse import coarse_costs
from hubmip.heuristics.fitness import hub_set_value
from hubmip.heuristics.multiple.savings import savings
from hubmip.heuristics.neighbours import least, nearest, vacancies
from hubmip.result import Candidate, Design
from hubmip.runtime.arrays import Floats, Ints
from hubmip.runtime.control import Control

_NEAR, _FAR, _OPENINGS = 6, 20, 6  # candidates for a hub's place
_NEIGHBOURS = 6  # hubs that a move disturbs; the last, fine moves disturb half as many
_CELLS_PER_CALL = 5e8
_NEGLIGIBLE = 1e-11


class MultipleSearch:
    def __init__(self, model: CostModel) -> None:
        self._model = model
        self._costs = model.costs

    def allocate(self, hubs: Ints, control: Control) -> Candidate:
        hubs = np.sort(hubs).astype(np.int64)
        value = hub_set_value(self._costs, hubs) + self._model.opening_costs[hubs].sum()
        return Candidate(float(value), Design.multiple(hubs, self._model.n))

    def descend(self, hubs: Ints, control: Control) -> Candidate:
        model = self._model
        return self.allocate(
            _Descent(model, coarse_costs(model), control, hubs).nearby(hubs, hubs), control
        )

    def improve(self, start: Design, control: Control) -> Candidate:
        model, hubs = self._model, np.array(start.hubs)
        first, coarse = self.allocate(hubs, control), coarse_costs(model)
        hubs = _Descent(model, coarse, control, hubs).widely(hubs)
        if coarse is not self._costs:
            hubs = _Descent(model, self._costs, control, hubs).nearby(hubs, hubs, _NEIGHBOURS // 2)
        return min(first, self.allocate(hubs, control), key=lambda found: found.value)


class _Descent:
    def __init__(self, model: CostModel, costs: Costs, control: Control, hubs: Ints) -> None:
        self._model, self._costs, self._control = model, costs, control
        self._least_gain = _NEGLIGIBLE * (
            hub_set_value(costs, hubs) + model.opening_costs[hubs].sum()
        )

    def widely(self, hubs: Ints) -> Ints:
        """Small moves, and whenever none is left, moves to any place where a hub would pay."""
        model, hubs = self._model, self.nearby(hubs, hubs)
        while True:
            before, vacant = hubs, vacancies(model, hubs)
            gains = self._gains(hubs, vacant)
            if model.p is None and gains.max(initial=0.0) > self._least_gain:
                hubs = np.append(hubs, vacant[gains.argmax()])
            else:
                openings = set(vacant[least(-gains, _OPENINGS)].tolist())
                for hub in before:
                    hubs = self._moved(hubs, hub, _FAR, sorted(openings.difference(hubs.tolist())))
            if hubs is before:
                return hubs
            hubs = self.nearby(hubs, self._disturbed(before, hubs, _NEIGHBOURS))

    def nearby(self, hubs: Ints, restless: Iterable[int], neighbours: int = _NEIGHBOURS) -> Ints:
        """Move hubs to sites close by. One that stays rests until a neighbour has moved."""
        waiting = list(restless)
        while waiting:
            before, hubs = hubs, self._moved(hubs, waiting.pop(0), _NEAR, [])
            if hubs is not before:
                waiting += [
                    hub for hub in self._disturbed(before, hubs, neighbours) if hub not in waiting
                ]
        return hubs

    def _disturbed(self, before: Ints, hubs: Ints, count: int) -> list[int]:
        changed = set(before.tolist()).symmetric_difference(hubs.tolist())
        near = (nearest(self._model, site, hubs, count).tolist() for site in changed)
        return sorted(set().union(*near))

    def _moved(self, hubs: Ints, hub: int, count: int, others: list[int]) -> Ints:
        """`hubs` itself, unless it pays to close `hub`, or to move it to a near site or another."""
        model = self._model
        if model.must_open[hub] or self._control.stopped:
            return hubs
        kept = hubs[hubs != hub]
        near = nearest(model, hub, vacancies(model, hubs), count)
        candidates = np.array([hub, *near.tolist(), *others])
        gains = self._gains(kept, candidates)
        if gains[-1] == -np.inf:  # the run stopped before all were valued
            return hubs
        if model.p is None and len(kept) and gains.max() < -self._least_gain:
            return kept
        if gains.max() > gains[0] + self._least_gain + _NEGLIGIBLE * abs(gains[0]):
            return np.where(hubs == hub, candidates[gains.argmax()], hubs)
        return hubs

    def _gains(self, kept: Ints, candidates: Ints) -> Floats:
        """What each candidate saves, less its fixed cost; without kept hubs, up to a constant."""
        costs, gains = self._costs, np.full(len(candidates), -np.inf)
        for first, last in batches(len(gains), _CELLS_PER_CALL / costs.flows.size, self._control):
            some = candidates[first:last]
            gains[first:last] = savings(costs, kept, some) if len(kept) else _alone(costs, some)
        return gains - self._model.opening_costs[candidates]


def _alone(costs: Costs, hubs: Ints) -> Floats:
    """The negated cost of sending everything through each hub."""
    spokes = (
        costs.collection.at(hubs) * costs.outflows + costs.distribution.at(hubs) * costs.inflows
    )
    return -spokes.sum(axis=1)
