"""The Benders master LP over the hubs, which bounds the flow covered under multiple allocation.

Maximise Σ θ[g] with Σ y = p, where θ[g] is the flow covered out of a group of origins. A cut
θ[g] ≤ constant + gains·y counts each pair in full, or by the sum of y over a blocking set.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hubmip.costs import limit_of
from hubmip.hybrid.cover.demand import needed_flow
from hubmip.hybrid.lp import LinearProgram
from hubmip.hybrid.reach.blocking import SERVED, Demand, Point, complete, point_at, share_served
from hubmip.hybrid.reach.hub_choice import HubChoice
from hubmip.hybrid.tree.task import Incumbent
from hubmip.runtime.arrays import Floats, Ints
from hubmip.runtime.compiled import in_threads, kernel
from hubmip.runtime.control import Control, Stopped

_GROUPS = 200
_STEP = 0.4  # from the last point that was cut toward the LP's solution
_FAINT = 0.002  # a y that is not worth the time it adds to every pair
_FEW_PAIRS = 5000  # which one thread cuts sooner than several
_CALL_WORK = 10**6  # pairs times sites
_ROUNDS = 30
_PAIRS_A_TASK = 2 * 10**6
_WORTHWHILE = 0.2  # of the gap, which further rounds must be able to close


class Cut(NamedTuple):
    """No set of hubs covers more than `constant` plus its `gains`."""

    constant: float
    gains: Floats


class Master:
    """`cut` is the sum of the cuts, weighted by the duals. It keeps the LP's bound."""

    def __init__(self, demand: Demand, choice: HubChoice, cut: Cut, start: Floats) -> None:
        self.demand, self.choice, self.cut = demand, choice, cut
        self.y = self._centre = np.where(choice.must, 1.0, start * choice.may)
        self._columns = np.flatnonzero(choice.may)
        origins = np.flatnonzero(demand.flows.any(axis=1))
        self._groups = np.array_split(origins, min(_GROUPS, len(origins)))
        self._pairs = int(np.count_nonzero(demand.flows))
        count, groups = len(self._columns), len(self._groups)
        totals = np.array([demand.flows[group].sum() for group in self._groups])
        self._unit = totals.sum() / 1000  # so that what is lost is about 1
        self._cuts = np.zeros((0, 1 + len(choice.may)))
        self._shares = np.zeros((0, groups))
        self._lp = LinearProgram()
        self._lp.add_columns(np.zeros(count), 0, 1)
        self._lp.add_columns(np.full(groups, -1.0), -np.inf, np.inf)
        self._lp.add_dense_rows(choice.p, choice.p, np.ones((1, count)))
        self._add(np.column_stack([totals, np.zeros((groups, len(choice.may)))]), np.eye(groups))
        self._add(np.append(cut.constant, cut.gains)[None], np.ones((1, groups)))

    @property
    def bound(self) -> float:
        return self.cut.constant + self.choice.most(self.cut.gains)

    def tighten(self, incumbent: Incumbent, control: Control) -> bool:
        """Cut while it helps, narrowing the choice of hubs. False means that no set remains."""
        bounds, reached = [], 0.0
        rounds = min(_ROUNDS, 3 + _PAIRS_A_TASK // self._pairs)
        with suppress(Stopped):
            for _ in range(rounds):
                reached = max(reached, self._round(control))
                needed = needed_flow(incumbent)
                if not self.choice.demand(self.cut.gains, needed - self.cut.constant):
                    return False
                bounds.append(self.bound)
                left = bounds[-1] - reached
                if len(bounds) > 15:
                    left = min(left, 2 * (bounds[-5] - bounds[-1]))
                if not self.choice.missing or left < _WORTHWHILE * (bounds[-1] - needed):
                    break
        return True

    def _round(self, control: Control) -> float:
        """Cut near the last solution and solve again. Returns the LP's value at the point cut."""
        self._centre = _STEP * self.y + (1 - _STEP) * self._centre
        self._centre[self._centre < _FAINT] = 0.0
        point = point_at(self._centre, self.choice.may, self.cut.gains)

        def cut_for(group: Ints) -> Floats:
            cut = np.zeros(1 + len(self.y))
            step = 1 + _CALL_WORK // self.demand.routes.collection.size
            for start in range(0, len(group), step):
                control.check()
                cut[0] += _add_gains(self.demand, group[start : start + step], point, cut[1:])
            return cut

        is_large = self._pairs > _FEW_PAIRS
        cuts = np.array(in_threads(cut_for, self._groups, control.threads() if is_large else 1))
        self._add(cuts, np.eye(len(cuts)))
        self._solve(control)
        return float((cuts[:, 0] + cuts[:, 1:] @ point.y).sum())

    def _add(self, cuts: Floats, shares: Floats) -> None:
        self._cuts, self._shares = np.vstack([self._cuts, cuts]), np.vstack([self._shares, shares])
        matrix = np.hstack([-cuts[:, 1 + self._columns] / self._unit, shares])
        self._lp.add_dense_rows(-np.inf, cuts[:, 0] / self._unit, matrix)

    def _solve(self, control: Control) -> None:
        choice, columns = self.choice, self._columns
        self._lp.set_bounds(np.arange(len(columns)), choice.must[columns], choice.may[columns])
        self._lp.solve(control)
        self.y = np.zeros(len(choice.may))
        self.y[columns] = self._lp.primal[: len(columns)]
        # Any weights give a valid cut, once the first rows make them up to 1 for every group.
        weights = np.maximum(-self._lp.duals[1:], 0.0)
        weights[: len(self._groups)] += np.maximum(1 - weights @ self._shares, 0.0)
        summed = weights @ self._cuts * (1 + 1e-13)
        self.cut = Cut(float(summed[0]), summed[1:])
        slack = np.flatnonzero((weights == 0) & (np.arange(len(weights)) >= len(self._groups)))
        if len(slack := slack[: -3 * len(self._groups)]):
            self._lp.delete_rows(slack + 1)
            self._cuts, self._shares = (np.delete(m, slack, 0) for m in (self._cuts, self._shares))


@kernel
def _add_gains(demand: Demand, origins: Ints, point: Point, gains: Floats) -> float:
    """Add the flows of the pairs that y serves in part, and return the flow of the others."""
    routes, flows, limits = demand
    constant, cut = 0.0, np.zeros(len(gains), np.bool_)
    for i in origins:
        for j in range(len(flows)):
            limit = limit_of(limits, i, j)
            if flows[i, j] == 0.0 or share_served(routes, i, j, limit, point, cut) >= SERVED:
                constant += flows[i, j]
                continue
            complete(routes, i, j, limit, point, cut)
            for k in point.order:
                gains[k] += flows[i, j] * cut[k]
    return constant
