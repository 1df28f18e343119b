"""Cutting planes on a restricted master LP, with in-out separation (Ben-Ameur and Neto, 2007)."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from hubmip.hybrid.single.bounding import Bounding
from hubmip.hybrid.single.lagrangian import knapsacks
from hubmip.hybrid.single.master import Master, restricted_columns
from hubmip.hybrid.single.region import Region
from hubmip.hybrid.single.rounding import Rounding
from hubmip.hybrid.single.rules import RegionRows
from hubmip.runtime.arrays import Floats, Ints
from hubmip.runtime.control import Control

_ROUNDS = 40  # of cuts in one LP
_PATIENCE = 3, 8  # rounds without progress: while hubs are in doubt, and once they are not
_DOUBT = 0.1  # the sum of the hubs' distances from 0 or 1
_TAIL = 0.15  # the share of the gap that cutting must still promise to close
_ENOUGH = 0.3  # a restricted LP stops at this share of the gap that the bound leaves


class Separator(Protocol):
    def cut_at(self, region: Region, z: Floats, ceiling: float, control: Control) -> Floats:
        """A cut on the whole cost, which holds for the designs of this region."""


@dataclass
class CuttingPlanes:
    work: Bounding
    separator: Separator
    rounding: Rounding
    cuts: list[tuple[Ints, Floats]] = field(default_factory=list)  # the last LP's, with its hubs
    proven: list[int] = field(default_factory=list)  # the hubs that the LPs have opened
    has_stalled: bool = False  # the last LP stopped rising, though its solution broke a cut

    def solve(self, bounds: Floats) -> tuple[Floats, float]:
        """One LP's solution and value. The region takes its cut and multipliers."""
        work, region = self.work, self.work.region
        columns = restricted_columns(region, bounds, self.proven)
        rules = work.model.rows and RegionRows(work.model, region)
        master = Master(region, knapsacks(work.model, region), columns, work.ceiling, rules or None)
        for hubs, cut in self.cuts:
            master.add(work.surviving(hubs, cut))
        z = self._cut(master)
        self.proven += region.hubs[z[region.opening] > 0].tolist()
        if master.value < work.incumbent.cutoff:
            self.rounding.improve(region, z, work.incumbent, work.control)
        self.cuts = [(region.hubs, cut) for cut in master.binding()]
        work.region = master.with_duals()
        return z, master.value

    def cut_at(self, z: Floats) -> Floats:
        return self.separator.cut_at(self.work.region, z, self.work.ceiling, self.work.control)

    def solution(self, master: Master) -> Floats:
        return master.solve(self.work.control)

    def _cut(self, master: Master) -> Floats:
        """Add cuts while they pay, and return the LP's last solution."""
        work, region = self.work, self.work.region
        centre, values = work.incumbent_matrix(), []
        enough = _ENOUGH * work.gap * (region.size > region.column_limit)
        while True:
            z = self.solution(master)
            work.incumbent.offer(self.rounding.if_integral(region, z))
            values.append(master.value)
            gap = work.ceiling - master.value
            patience = _patience(z[region.opening])
            stalled = len(values) > patience and values[-1] - values[-1 - patience] < _TAIL * gap
            self.has_stalled = (stalled and len(values) > _PATIENCE[1]) or len(values) == _ROUNDS
            if master.value >= work.incumbent.cutoff or gap < enough or stalled:
                return z
            # Cuts made at a moving average keep the LP from swinging, while they cut deep.
            if centre is not None:
                centre = (centre + z) / 2
                cut = self.cut_at(centre)
            if centre is None or (cut * z).sum() - master.value < 2 * _TAIL * gap:
                centre, cut = z, self.cut_at(z)
            if (cut * z).sum() - master.value < _TAIL * gap or len(values) == _ROUNDS:
                return z
            master.add(cut)


def _patience(opened: Floats) -> int:
    """With whole hubs there are only clients to branch on, which gains far less than cuts."""
    return _PATIENCE[bool(np.minimum(opened, 1 - opened).sum() <= _DOUBT)]
