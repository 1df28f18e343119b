"""What the first bound leaves for a tree to search."""

import math
from typing import NamedTuple

import numpy as np

from hubmip.costs import CostModel
from hubmip.errors import option
from hubmip.hybrid.potentials.bound import PotentialBound
from hubmip.hybrid.potentials.rows import ClientRows
from hubmip.hybrid.tree.task import Incumbent, OutOfReach, Task
from hubmip.hybrid.tuning import Tuning
from hubmip.runtime.arrays import Bools, Floats, Ints
from hubmip.runtime.control import Control, Stopped


class Survivors(NamedTuple):
    """The sites that a better design may open, and those of them that it must."""

    bound: float
    sites: Ints
    forced: Bools
    cut: tuple[Floats, Floats] | None = None  # for single allocation, with its multipliers


def survivors(
    model: CostModel, tuning: Tuning, task: Task, incumbent: Incumbent, control: Control
) -> Survivors | Task:
    """Or the task again, raised, if that settles it or the run stops."""
    left = Survivors(task.bound, np.arange(model.site_count), model.must_open)
    is_bounded = model.outflows.any() and model.direct is None  # potentials know no direct routes
    if not 0 < incumbent.value < incumbent.limit or not is_bounded:
        return _within_memory(model, tuning, task, left)
    work = PotentialBound(model, incumbent, control)
    try:
        relaxed = work.improve(tuning.potential_rounds, _most_sites(model, tuning))
    except Stopped:
        return task.raised(work.bound)
    for hubs in work.hub_sets():
        incumbent.suggest(hubs)
    if work.bound >= incumbent.cutoff:
        return task.raised(work.bound)
    sites, forced = work.sites, (work.if_closed >= incumbent.value) | model.must_open
    left = _within_memory(model, tuning, task, Survivors(work.bound, sites, forced[sites]))
    cut = relaxed.cut(sites) if isinstance(relaxed, ClientRows) else None
    return left._replace(cut=cut)


def _most_sites(model: CostModel, tuning: Tuning) -> float:
    """A task has a matrix of clients by sites, and one of sites by sites."""
    return min(tuning.largest_task / max(model.n, 1), math.sqrt(tuning.largest_task))


def _within_memory(model: CostModel, tuning: Tuning, task: Task, left: Survivors) -> Survivors:
    is_decided = model.is_multiple and left.forced.sum() == min(
        model.hub_counts[1], len(left.sites)
    )
    if len(left.sites) <= _most_sites(model, tuning) or is_decided:
        return left
    raise OutOfReach(
        task.raised(left.bound),
        f"{len(left.sites):,} sites could still be hubs of a better design, and a search among "
        f"them for {model.n:,} nodes would not fit in memory. Name fewer {option('candidates')}.",
    )
