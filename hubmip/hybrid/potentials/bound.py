"""The bound from potentials, round by round.

Each round solves the facility location problem at a temperature that falls with the gap. The pairs
then shift some of their flow to the potentials that suit its solutions, as in fictitious play.
"""

import math

import numpy as np

from hubmip.costs import CostModel
from hubmip.hybrid.potentials.assignment import MOST_OFFSETS, fill_shares
from hubmip.hybrid.potentials.facility import DualAscent, neighbours_together
from hubmip.hybrid.potentials.offsets import offsets_for
from hubmip.hybrid.potentials.rows import ClientRows, OffsetRows, spoke_legs
from hubmip.hybrid.selection import selection, soft_selection
from hubmip.hybrid.tree.task import Incumbent
from hubmip.runtime.arrays import Floats, Ints
from hubmip.runtime.control import Control

_POTENTIALS = 8, MOST_OFFSETS // 2  # the fewest and the most
_VALIDATING_WORK = 4e9  # potentials times sites squared
_ASSIGNING_WORK = 4.6e9  # offsets times pairs
_ROW_WORK = 2e9  # rows times sites
_SUPPORT = 400  # sites, by which the pairs choose

_FIRST_TEMPERATURE = 0.02  # in mean unit costs
_TEMPERATURE = 0.07  # as a share of the gap
_STEPS = 22  # between two certified bounds
_STAGES = 8  # of so many steps, in a round
_REACH = 20  # temperatures, which a multiplier seldom moves in a stage
_SMALLEST_HUB = 0.4  # of the mean traffic. Treating none as smaller keeps the steps stable.
_STAGE_TAIL = 0.1  # the share of the gap that a stage must close
_ROUND_TAIL = 0.04  # and that two rounds must close
_PATIENCE = 4  # times as many rounds, in all and to close that share, if no tree can follow
_SHIFT = 0.5  # of the flow, in the second round
_SHRUNK = 0.8  # the share of the sites left, at which the others are dropped
_SUGGESTIONS = 4
_ROUNDING = 1e-11


class PotentialBound:
    """`bound` holds for all designs, `if_open[k]` for those with hub k, and `if_closed` likewise.

    All three are valid whenever the work is stopped. `opened` is the last fractional solution.
    """

    def __init__(self, model: CostModel, incumbent: Incumbent, control: Control) -> None:
        assert incumbent.best is not None
        self._model, self._incumbent, self._control = model, incumbent, control
        self.bound, (self.if_open, self.if_closed) = 0.0, np.zeros((2, model.site_count))
        self._order = neighbours_together(model.site_distances, np.arange(model.site_count))
        self._scale, self._temperature = incumbent.value, _FIRST_TEMPERATURE
        self._count_duals = np.zeros(2)
        hubs = list(incumbent.best.design.hubs)
        traffic = np.sqrt(model.traffic[model.nearest_client])
        self.opened = traffic * (0.8 * len(hubs) / traffic.sum())
        self.opened[hubs] += 0.2

    @property
    def sites(self) -> Ints:
        """Those that a better design may open."""
        return np.flatnonzero((self.if_open < self._incumbent.value) | self._model.must_open)

    def improve(self, rounds: int, most_sites: float = math.inf) -> ClientRows | OffsetRows:
        """Go on while it pays, and return the last facility location problem.

        While more than `most_sites` are left, no tree can follow, so smaller gains pay too.
        """
        model, control, mean, share = self._model, self._control, self.opened, 1.0
        sites, y = self._support(mean)
        shares = fill_shares(model.spoke_costs(sites).T, y)
        unit = self._scale / model.outflows.sum()
        offsets = offsets_for(model, _potential_count(model), sites, shares, unit, control)
        kind = ClientRows if model.is_single else OffsetRows
        relaxed = kind(model, offsets, unit, control)
        assert self._incumbent.best is not None
        bounds, hubs = [-np.inf] * 2 * _PATIENCE, self._incumbent.best.design.hubs
        for number in range(1, _PATIENCE * rounds + 1):
            ascent = relaxed.shifted(self._order, *self._support(mean), share)
            ascent.pull_back(np.flatnonzero(np.isin(self._order, hubs)))
            self._anneal(ascent)
            del ascent  # the next one's table is as large
            gap = self._incumbent.cutoff - self.bound
            patience = _PATIENCE if len(self.sites) > most_sites else 1
            has_stalled = self.bound - bounds[-2 * patience] < _ROUND_TAIL * gap
            if gap <= 0 or has_stalled or number >= patience * rounds:
                break
            share = min(share, _SHIFT) * (0.9 if self.bound > bounds[-1] else 0.5)
            mean = 0.2 * mean + 0.8 * self.opened
            bounds.append(self.bound)
            self._drop_closed_sites()
        return relaxed

    def hub_sets(self) -> list[Ints]:
        """A few roundings of `opened`."""
        count = self._model.p or max(1, round(self.opened.sum()))
        found = []
        for start in (np.arange(_SUGGESTIONS) + 0.5) / _SUGGESTIONS:
            scores = self.opened + 4 * self._model.must_open
            scores[self._sample(self.opened, count, start)] += 2
            found.append(np.argsort(-scores)[:count])
        return found

    def _drop_closed_sites(self) -> None:
        """Those that no better design opens. So from here on, no bound may pass the incumbent."""
        model, sites = self._model, self.sites
        if model.hub_counts[0] < len(sites) < _SHRUNK * len(self._order):
            self._order = neighbours_together(model.site_distances, sites)

    def _anneal(self, ascent: DualAscent) -> None:
        gaps: list[float] = []
        for _ in range(_STAGES):
            gains, sizes = ascent.certified(_REACH * self._temperature)
            gaps.append((self._incumbent.value - self._bound_of(ascent, gains)) / self._scale)
            has_stalled = len(gaps) > 2 and gaps[-2] - gaps[-1] < _STAGE_TAIL * gaps[-1]
            if has_stalled or self.bound >= self._incumbent.cutoff:
                return
            warmest = min(2 * self._temperature, _FIRST_TEMPERATURE)
            self._temperature = min(max(_TEMPERATURE * gaps[-1], self._temperature / 2), warmest)
            self._ascend(ascent, gains, sizes)

    def _ascend(self, ascent: DualAscent, gains: Floats, sizes: Floats) -> None:
        model, order, count = self._model, self._order, len(self._order)
        costs, forced = model.opening_costs[order] / self._scale, model.must_open[order]
        rows = np.array([np.ones(count), -np.ones(count)])
        levels = np.array([1.0, -1.0]) * model.hub_counts
        sizes = self._temperature * sizes[:count].clip(2 * _SMALLEST_HUB / self.opened.sum())
        opened, mean = np.zeros(len(gains)), np.zeros(count)
        for _ in range(_STEPS):
            worth = gains[:count] - costs
            opened[:count] = soft_selection(worth, sizes, forced, rows, levels, self._count_duals)
            gains = ascent.step(opened, self._temperature)
            mean += opened[:count] / _STEPS
        self.opened = np.bincount(order, mean, model.site_count)

    def _bound_of(self, ascent: DualAscent, gains: Floats) -> float:
        model, values = self._model, self._model.opening_costs.copy()
        values[self._order] -= self._scale * gains[: len(self._order)]
        may_open, value = np.isin(np.arange(len(values)), self._order), self._incumbent.value
        best = selection(values, model.must_open, may_open, *model.hub_counts)
        terms = self._scale * ascent.rows.weights * ascent.multipliers
        magnitude = np.abs(terms).sum() + np.abs(values[best.chosen]).sum() + self._scale
        bound = float(terms.sum() + best.total - _ROUNDING * magnitude)
        if not np.isfinite(bound + gains.sum()):
            return 0.0
        self.bound = max(self.bound, min(bound, value))
        self.if_open = np.maximum(self.if_open, np.minimum(bound + best.at_one, value))
        self.if_closed = np.maximum(self.if_closed, np.minimum(bound + best.at_zero, value))
        self._control.report(bound=self.bound)
        return bound

    def _support(self, opened: Floats) -> tuple[Ints, Floats]:
        """A few sites that stand for `opened`, with their open shares."""
        hubs = max(opened.sum(), 1.0)
        count = int(max(min(_SUPPORT, 20 * hubs), 3 * hubs))
        sites, hits = np.unique(self._sample(opened, count, 0.5), return_counts=True)
        return sites, hits * (hubs / count)

    def _sample(self, opened: Floats, count: int, start: float) -> Ints:
        """Systematic sampling among neighbours, which keeps each region's count."""
        sums = (opened[self._order] + 1e-12).cumsum()
        return self._order[sums.searchsorted((np.arange(count) + start) * (sums[-1] / count))]


def _potential_count(model: CostModel) -> int:
    pairs = np.count_nonzero(model.flows)
    count = min(_VALIDATING_WORK / model.site_count**2, _ASSIGNING_WORK / (2 * pairs))
    if not model.is_single and 2 * pairs * model.site_count > _ROW_WORK:
        count = min(count, _ROW_WORK / (2 * len(spoke_legs(model)) * model.n * model.site_count))
    return int(np.clip(count, *_POTENTIALS))
