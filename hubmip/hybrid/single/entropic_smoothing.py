"""Entropic smoothing of the dual (Nesterov, 2005), at a temperature that falls with the gap.

It suits a region that is too large for an LP, or on which cuts stall, while the gap is well above
what smoothing loses.
"""

import numpy as np

from hubmip.hybrid.single.bounding import Bounded, Bounding
from hubmip.hybrid.single.rounding import Rounding
from hubmip.hybrid.single.smoothed_relaxation import SmoothedRelaxation
from hubmip.runtime.arrays import Floats

_FIRST_TEMPERATURES = np.geomspace(0.05, 0.01, 26)  # as shares of the ceiling
_TEMPERATURES = 0.1, 0.25  # the least and the most, as shares of the gap
_WARM = 0.0015  # of the ceiling. Below it, steps are too short to follow a branch
_REHEAT = 2.0  # after a branch
_STEPS = 10  # between two bounds
_ASCENTS = 3  # of the volume algorithm, for each bound
_ROUNDS = 6
_TAIL = 0.15  # the share of the gap that a round must close
_SWINGING = 4  # times the usual size, from which smoothing goes on even where an LP is better
_BEHIND = 1.5  # smoothing has failed if its own gap is this many times the task's


def is_worth_starting(work: Bounding, smoothing: SmoothedRelaxation, cuts_stall: bool) -> bool:
    size, gap = work.tuning.smoothing_start
    return _suits(work, smoothing, 0 if cuts_stall else size, gap)


def is_worth_resuming(work: Bounding, smoothing: SmoothedRelaxation, gap_before: float) -> bool:
    """After an LP has had its turn, whose cuts may add little to the smoothed one."""
    least_gap = work.tuning.smoothing_warm_start[1] / 2
    return work.gap > (1 - _TAIL) * gap_before and _suits(work, smoothing, 0, least_gap)


def smoothed(
    work: Bounding, smoothing: SmoothedRelaxation, rounding: Rounding, best: Bounded
) -> Floats | None:
    """The smooth allocation, to branch on. None if the task is settled, or better left to an LP."""
    temperatures, gap = work.ceiling * _FIRST_TEMPERATURES, np.inf
    if is_warm := bool(work.region.warm):
        temperatures = _temperature(work, work.gap) * np.geomspace(_REHEAT, 1, _STEPS)
    for _ in range(_ROUNDS):
        hubs = work.region.hubs
        work.region, z = smoothing.improved(work.region, temperatures, work.ceiling, work.control)
        if not is_warm and work.gap > work.tuning.wide_gap * work.ceiling:
            rounding.improve(work.region, z, work.incumbent, work.control)
        latest = work.fix_variables(_ASCENTS)
        best = latest if latest.bound > best.bound else best
        before, gap = gap, work.ceiling - latest.bound
        if work.is_settled or before - gap < _TAIL * gap:
            break
        temperatures = np.geomspace(
            temperatures[-1],
            np.clip(_temperature(work, gap), temperatures[-1] / 2, temperatures[-1]),
            _STEPS,
        )
    work.return_to(best)
    size, wide_gap = work.tuning.smoothing_warm_start
    is_held_by_rules = work.model.rows is not None and work.region.forced.all()
    if latest is best and not is_held_by_rules:
        suits = _suits(work, smoothing, size, 0) or _suits(work, smoothing, 0, wide_gap)
    else:  # the duals of rules and capacities can swing or creep, where an LP finds them at once
        suits = _suits(work, smoothing, _SWINGING * size, 0)
    goes_on = suits and gap < _BEHIND * work.gap
    return work.surviving(hubs, z) if goes_on else None


def _temperature(work: Bounding, gap: float) -> float:
    return min(max(_TEMPERATURES[0] * gap, _WARM * work.ceiling), _TEMPERATURES[1] * gap)


def _suits(work: Bounding, smoothing: SmoothedRelaxation, size: float, gap: float) -> bool:
    best, region = work.incumbent.best, work.region
    if best is None or work.is_settled or not work.model.has_transfer_costs:
        return False
    is_wide = region.size > size * region.column_limit and work.gap > gap * work.ceiling
    return is_wide and work.gap > work.tuning.smoothing_losses * smoothing.loss_near(
        best.design, region, work.ceiling, work.control
    )
