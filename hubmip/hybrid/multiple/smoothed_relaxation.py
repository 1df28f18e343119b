"""A Lagrangian bound on the path model, with its multipliers found by entropic smoothing.

The pairs' duals and the shares follow each other in rough steps. Then the duals are extended to all
of the task's sites and made feasible, which gives one cut, and the bound is computed from that.
"""

from typing import NamedTuple

import numpy as np

from hubmip.costs import CostModel
from hubmip.hybrid.multiple.benders_cuts import ROWS, Cuts, RouteCuts
from hubmip.hybrid.multiple.choices import Choices
from hubmip.hybrid.multiple.sinkhorn import PairDuals
from hubmip.hybrid.multiple.smoothed_choices import (
    ABSENT,
    LEAST_FLOW,
    CountRows,
    HubShares,
    Shares,
    follow_savings,
)
from hubmip.hybrid.selection import ROUNDING, selection
from hubmip.runtime.arrays import Floats, Ints, Singles
from hubmip.runtime.control import Control
from hubmip.runtime.lanes import LANES

# Of a Newton step, under a limit of r hubs. Unless x settles faster than y, both swing ever wider.
_SHARE_STEP, _HUB_STEP = 1.6, 0.5
_SETTLING = 2  # steps after a change of the lists, in which the shares stay
_CLOSE = 0.05  # the share that a closed site counts for in a list, if it is close to opening
_MEMORY = 0.7  # of a listed site's last score. Its savings fall once listed, and rise once dropped
_NEW = -9.0  # the logarithm of y as a site enters the lists


class Warm(NamedTuple):
    """Where the smoothing stands. No bound's validity depends on it."""

    lists: Ints  # each client's sites
    share_logs: np.ndarray  # of x / y for those
    multipliers: Floats
    hub_logs: Floats  # of y, for every site
    outside: Floats  # what each site gains from the clients that do not list it
    gains: Singles


class Bounds(NamedTuple):
    """For a task; for each of its sites open, and closed; and the cut that they come from."""

    bound: float
    at_one: Floats
    at_zero: Floats
    cut: Cuts


class SmoothedRelaxation:
    """Costs are in units of the `ceiling`, and flows in shares of all flow."""

    def __init__(
        self,
        model: CostModel,
        choices: Choices,
        start: Warm | Floats,
        ceiling: float,
        least_flow: float = 0.0,
    ) -> None:
        """A cold `start` is a fractional y. It may leave out the pairs below `least_flow`."""
        self._model, self._choices, self._scale = model, choices.alive(), ceiling
        self._r = 0 if model.is_multiple else model.hubs_per_node
        self._traffic = (model.traffic / model.outflows.sum())[:, None] + 1e-12
        self._temperature, hubs = 0.0, self._choices.hubs
        if not isinstance(start, Warm):
            start = _cold(model, hubs, start[choices.upper[0]].clip(1e-6, 1))
        self._hubs = HubShares(start.hub_logs.copy(), _count_rows(model, self._choices))
        unit = ceiling / model.outflows.sum()
        self._duals = PairDuals(model, unit, start.lists, start.gains, least_flow)
        self._shares = self._shares_of(start.share_logs.astype(float), start.multipliers.copy())
        self._outside, self._limited = start.outside, np.zeros(start.lists.shape)
        self._scores = np.zeros(start.lists.shape)
        if not np.isin(start.lists, hubs).all():
            scores = self._spread(np.ones(start.lists.shape), 0.0) + self._nearness() * self.y / 2
            self._relist(scores, self._spread(self._shares.logs, 0.0))

    @property
    def y(self) -> Floats:
        return np.exp2(self._hubs.logs[self._choices.hubs])

    @property
    def x(self) -> Floats:
        return self._spread(np.exp2(self._logs()), 0.0)

    @property
    def warm(self) -> Warm:
        logs, _, multipliers = self._shares
        rough = self._duals.lists, logs.astype(np.float32), multipliers.copy()
        return Warm(*rough, self._hubs.logs.copy(), self._outside, self._duals.gains)

    def admit(self, least_flow: float) -> None:
        """From now on, leave out only the pairs with less flow than this."""
        if least_flow < self._duals.least_flow:
            self._duals.admit(least_flow)

    def ascend(self, temperatures: Floats, control: Control) -> None:
        model, choices, lists = self._model, self._choices, self._duals.lists
        costs, places = model.opening_costs / self._scale - self._outside, lists.ravel()
        is_listed = np.bincount(places, minlength=len(costs)) > 0
        forced = choices.hubs[choices.lower[0]]
        self._hubs.logs[forced] = 0.0
        for number, t in enumerate(temperatures):
            savings, self._limited = self._duals.step(self._logs(), t, control)
            self._temperature = t
            if number < _SETTLING:
                continue
            y, slopes = np.exp2(self._hubs.logs), t * (self._limited + LEAST_FLOW * self._traffic)
            bids = follow_savings(self._shares, y[lists], savings, slopes / _SHARE_STEP, self._r)
            binding = self._limited * np.exp2(self._shares.logs.clip(-60))
            gains, sizes = (np.bincount(places, part.ravel(), len(y)) for part in (bids, binding))
            self._hubs.follow(
                gains - costs, sizes / (_HUB_STEP if self._r else 1.0), t, is_listed, forced
            )

    def cuts(self, areas: Ints, rows: int, control: Control) -> Cuts:
        """From the present duals, on a y or on an x with a row for each client."""
        hubs, duals = self._choices.hubs, self._duals
        guesses = duals.guesses(self._logs(), self._temperature)
        separator = RouteCuts(self._model, hubs, areas, self._scale)
        return separator.near(guesses, hubs.searchsorted(duals.lists), rows, control)

    def bounds(self, control: Control) -> Bounds:
        """They hold for any multipliers."""
        model, choices, counts = self._model, self._choices, self._hubs.counts
        cut = self.cuts(np.zeros(model.n, dtype=np.int64), model.n, control)
        multipliers = self._scale * self._shares.multipliers.clip(0) * (self._r > 0)
        gains = self._gains(cut.savings.reshape(model.n, -1) - multipliers[:, None])
        duals = self._scale * counts.duals[1:].clip(0)
        values = model.opening_costs[choices.hubs] - gains.sum(axis=0)
        values -= np.einsum("r,rk->k", duals, counts.rows[1:, choices.hubs])
        best = selection(values, choices.lower[0], choices.upper[0], choices.least, choices.most)
        terms = np.concatenate([cut.levels, -self._r * multipliers, duals * counts.lows[1:]])
        magnitude = np.abs(terms).sum() + np.abs(values[best.chosen]).sum()
        bound = float(terms.sum() + best.total - 100 * ROUNDING * magnitude)
        return Bounds(bound, bound + best.at_one, bound + best.at_zero, cut)

    def narrow(self, choices: Choices, found: Bounds) -> None:
        """Go on within `choices`, with the sites that matter most to each client in its list."""
        kept, self._choices = choices.upper[0], choices.alive()
        hubs, multipliers = self._choices.hubs, self._shares.multipliers[:, None]
        if self._duals.lists.shape[1] == len(kept) and kept.all():
            return
        savings = found.cut.savings.reshape(self._model.n, -1)[:, kept] / self._scale
        carried = self._spread(self._limited * np.exp2(self._logs()), 0.0) / self._traffic
        wanted = np.minimum((savings.clip(0) + 1e-30) / (multipliers + 1e-30), 1) ** 2
        logs = self._spread(self._shares.logs, np.log2(wanted + 1e-9))
        gap = max(self._scale - found.bound, 1e-9 * self._scale)
        close = _CLOSE / (1 + 3 * (found.at_one[kept] - found.bound) / gap) ** 2
        shares = self.y * np.exp2(logs) + close * wanted
        use = (10 * savings / self._traffic).clip(0, 1) + 0.01 * self._nearness()
        self._relist(carried + use * shares, logs)
        gains = self._gains(savings - multipliers)
        self._outside = np.zeros(self._model.site_count)
        self._outside[hubs] = self._spread(np.zeros(self._shares.logs.shape), gains).sum(axis=0)

    def _relist(self, scores: Floats, logs: Floats) -> None:
        scores = np.maximum(scores, _MEMORY * self._spread(self._scores, 0.0))
        hubs, places = self._choices.hubs, _best(scores)
        self._scores = np.take_along_axis(scores, places, axis=1)
        self._hubs.logs[np.setdiff1d(hubs, self._duals.lists)] = _NEW
        self._duals.relist(hubs[places])
        logs = np.take_along_axis(logs, places, axis=1)
        self._shares = self._shares_of(logs, self._shares.multipliers)

    def _shares_of(self, logs: Floats, multipliers: Floats) -> Shares:
        own = self._model.client_at[self._duals.lists] == np.arange(len(logs))[:, None]
        return Shares(logs, own, multipliers)

    def _gains(self, net_savings: Floats) -> Floats:
        """A client takes a hub only if that pays, but must take the one at its own site."""
        own = self._model.own_clients(self._choices.hubs).T
        return np.where(own, net_savings, net_savings.clip(0))

    def _logs(self) -> Floats:
        """Of x, raised where a client's list could not carry its flow."""
        logs = self._hubs.logs[self._duals.lists] + self._shares.logs
        return logs - np.log2(np.exp2(logs).sum(axis=1, keepdims=True).clip(1e-30, 1))

    def _spread(self, values: Floats, others: Floats | float) -> Floats:
        """Values for the lists as a matrix over the task's sites, with `others` between them."""
        model, hubs = self._model, self._choices.hubs
        places = np.full(model.site_count, len(hubs))
        places[hubs] = np.arange(len(hubs))
        matrix = np.empty((model.n, len(hubs) + 1))
        matrix[:, :-1] = others
        np.put_along_axis(matrix, places[self._duals.lists], values, axis=1)
        return matrix[:, :-1]

    def _nearness(self) -> Floats:
        return _nearness(self._model, self._choices.hubs, self.y)


def _cold(model: CostModel, hubs: Ints, y: Floats) -> Warm:
    logs, lists = np.full(model.site_count, ABSENT), hubs[_best(_nearness(model, hubs, y) * y)]
    logs[hubs], gains = np.log2(y), np.zeros(lists.shape[1], dtype=np.float32)
    return Warm(lists, np.zeros(lists.shape), np.zeros(model.n), logs, np.zeros(len(logs)), gains)


def _count_rows(model: CostModel, choices: Choices) -> CountRows:
    """The number of all hubs, and then the task's rows."""
    cuts = choices.cuts.only(choices.cuts.blocks == ROWS)
    penalties = np.abs(cuts.savings).max(axis=1, initial=0.0)
    penalties = np.where(penalties, penalties, np.abs(cuts.levels) + 1.0)
    rows = np.zeros((1 + len(penalties), model.site_count))
    rows[0], rows[1:, choices.hubs] = 1.0, cuts.savings / penalties[:, None]
    lows = np.append(choices.least, cuts.levels / penalties)
    highs = np.append(choices.most, np.full(len(penalties), np.inf))
    return CountRows(rows, lows, highs, np.zeros(len(rows)))


def _nearness(model: CostModel, hubs: Ints, y: Floats) -> Floats:
    """[i, k]: falls from 1 with the number of hubs that are nearer to client i."""
    order = np.argsort(model.spoke_costs(hubs).T, axis=1)
    nearer = np.empty(order.shape)
    np.put_along_axis(nearer, order, y[order].cumsum(axis=1) - y[order], axis=1)
    return np.exp(-nearer.clip(max=30))


def _best(scores: Floats) -> Ints:
    return np.ascontiguousarray(np.argsort(-scores, axis=1)[:, :LANES])
