"""The work on one task: a Lagrangian bound, then LPs or smoothing, and branching."""

from dataclasses import dataclass, replace

import numpy as np

from hubmip.errors import SolverError
from hubmip.hybrid.single.bounding import Bounded, Bounding, Exhausted
from hubmip.hybrid.single.branching import branch
from hubmip.hybrid.single.cutting_planes import CuttingPlanes
from hubmip.hybrid.single.entropic_smoothing import is_worth_resuming, is_worth_starting, smoothed
from hubmip.hybrid.single.region import Region
from hubmip.hybrid.single.rounding import Rounding, completed
from hubmip.hybrid.single.rules import by_idle_hub
from hubmip.hybrid.single.smoothed_relaxation import SmoothedRelaxation
from hubmip.runtime.arrays import Floats

_ASCENTS_BEFORE = 2  # an LP
_ASCENTS_AFTER = 6  # a restricted LP, whose multipliers know nothing of the rest
_ASCENTS_WHOLE = 2  # and after any LP, which knows nothing of whole clients in a knapsack

_PRICING_ROUNDS = 6
_STARVED = 0.5  # an LP whose gap is under this share of the bound's has too few columns
_MOST_COLUMNS_PER_CLIENT = 27
_SHRUNK = 0.6  # a region that shrinks to this share is worth a new LP before branching


@dataclass
class NodeProcessing:
    work: Bounding
    cutting_planes: CuttingPlanes
    smoothing: SmoothedRelaxation
    rounding: Rounding
    may_start_smoothing: bool

    def children(self) -> list[Region] | None:
        """The region's children, or None if it should go back to the tree whole."""
        work, region = self.work, self.work.region
        if region.size == 0:
            return self._at_leaf()
        try:
            return self.processed()
        except SolverError:  # the Lagrangian bound alone will do on smaller regions
            region = replace(work.region, warm=None)
            return branch(work.model, region, _cheapest(region)) if region.size else None

    def processed(self) -> list[Region] | None:
        work, region = self.work, self.work.region
        is_new = not region.multipliers.any()
        if is_new:
            self._start_from_incumbent()
        first = work.fix_variables(work.tuning.first_ascents if is_new else _ASCENTS_BEFORE)
        if work.is_settled:
            return None
        is_smooth = region.warm or (not is_new and self._is_time_to_smooth)
        return (self._children_by_smoothing if is_smooth else self.children_by_lp)(first)

    def _at_leaf(self) -> list[Region]:
        """Every client has its hub. The cheapest hubs to make up the count may break a rule."""
        work, model, region = self.work, self.work.model, self.work.region
        found = completed(model, region, region.allowed[:-1].argmax(axis=1))
        work.incumbent.offer(found)
        if found is None or model.judged(found) is found:
            raise Exhausted
        work.bound = max(work.bound, found.value)
        return by_idle_hub(model, region)

    def _start_from_incumbent(self) -> None:
        region, z = self.work.region, self.work.incumbent_matrix()
        if z is not None:
            cut = self.cutting_planes.cut_at(z)
            multipliers = (cut * z).sum(axis=1)
            multipliers[region.clients_at] -= (
                self.work.model.opening_costs[region.hubs] * z[region.opening]
            )
            self.work.region = replace(region, cut=cut, multipliers=multipliers[:-1])

    def _children_by_smoothing(self, first: Bounded) -> list[Region] | None:
        work = self.work
        z = smoothed(work, self.smoothing, self.rounding, first)
        if z is not None:
            self.rounding.improve(work.region, z, work.incumbent, work.control)
            return branch(work.model, work.region, z * work.region.allowed)
        self.may_start_smoothing, first, gap = False, work.fix_variables(0), work.gap
        children = None if work.is_settled else self.children_by_lp(first)
        if is_worth_resuming(work, self.smoothing, gap):
            return children
        work.region = replace(work.region, warm=None)
        return children and [replace(child, warm=None) for child in children]

    def children_by_lp(self, first: Bounded) -> list[Region] | None:
        work = self.work
        solved, z, starved = self._generate_columns(first)
        region = work.region
        if self._is_time_to_smooth:
            return self._children_by_smoothing(work.fix_variables(0))
        if work.is_settled or region.size < _SHRUNK * first.region.size:
            return None
        if starved and region.column_limit < _MOST_COLUMNS_PER_CLIENT * work.model.n:
            work.region = replace(region, column_limit=region.column_limit * 3 // 2)
            return None
        z = work.surviving(solved.hubs, z) * region.allowed
        if region.size < solved.size and z[:-1].sum(axis=1).min() < 0.999:
            return None  # what was fixed has already cut off the LP's solution
        return self.branched(region, z)

    def branched(self, region: Region, z: Floats) -> list[Region]:
        return branch(self.work.model, region, z)

    def _generate_columns(self, latest: Bounded) -> tuple[Region, Floats, bool]:
        """Solve restricted LPs, while columns outside them have negative reduced costs.

        Returns the last LP's region and solution, and whether it still had too few columns.
        """
        work, best = self.work, latest
        for _ in range(_PRICING_ROUNDS):
            solved = work.region
            z, value = self.cutting_planes.solve(latest.bounds)
            is_whole = solved.size <= solved.column_limit
            latest = work.fix_variables(
                _ASCENTS_WHOLE * work.model.capacitated if is_whole else _ASCENTS_AFTER
            )
            best = latest if latest.bound > best.bound else best
            starved = not is_whole and work.ceiling - value < _STARVED * work.gap
            if work.is_settled or not starved or self._is_time_to_smooth:
                break
        work.return_to(best)
        return solved, z, starved

    @property
    def _is_time_to_smooth(self) -> bool:
        return self.may_start_smoothing and is_worth_starting(
            self.work, self.smoothing, self.cutting_planes.has_stalled
        )


def _cheapest(region: Region) -> Floats:
    """Each client at the hub where its entry in the cut is least."""
    costs = np.where(region.allowed, region.cut, np.inf)
    z = np.arange(len(region.hubs)) == costs.argmin(axis=1)[:, None]
    return 1.0 * (z & region.allowed)
