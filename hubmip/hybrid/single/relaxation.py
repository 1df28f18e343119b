"""Branch and Benders cut for single allocation. A task says which hubs each client may use."""

from functools import cached_property

import numpy as np

from hubmip.costs import CostModel
from hubmip.hybrid.potentials.root import Survivors, survivors
from hubmip.hybrid.single.benders_cuts import TransferCuts
from hubmip.hybrid.single.bounding import Bounding, Exhausted
from hubmip.hybrid.single.cutting_planes import CuttingPlanes
from hubmip.hybrid.single.node_processing import NodeProcessing
from hubmip.hybrid.single.region import Region, linear_costs
from hubmip.hybrid.single.rounding import Rounding
from hubmip.hybrid.single.rules import within_rules
from hubmip.hybrid.single.smoothed_relaxation import SmoothedRelaxation
from hubmip.hybrid.tree.task import Incumbent, Task
from hubmip.hybrid.tuning import Tuning
from hubmip.runtime.control import Control, Stopped


class SingleRelaxation:
    def __init__(self, model: CostModel, tuning: Tuning) -> None:
        self.model, self.tuning = model, tuning
        dearest = model.dearest_route * model.outflows.sum()
        self.above_all = (
            min(2 * float(dearest + model.opening_costs.sum()), model.value_limit) or 1.0
        )
        self.smoothing = SmoothedRelaxation(model, tuning)
        self.rounding = Rounding(model, tuning)

    @cached_property
    def cuts(self) -> TransferCuts:
        """It copies the flows, which a network beyond the tree's reach is spared."""
        return TransferCuts(self.model, self.tuning)

    def root(self) -> Task:
        model = self.model
        if model.n * model.site_count >= self.tuning.first_bound_size:
            return Task(0.0)
        return self.task_of(Survivors(0.0, np.arange(model.site_count), model.must_open))

    def task_of(self, left: Survivors) -> Task:
        model, hubs = self.model, left.sites
        clients_at = model.client_at[hubs]
        cut = linear_costs(model, hubs)
        multipliers = np.zeros(model.n)
        allowed = np.vstack([np.ones((model.n, len(hubs)), np.bool_), clients_at < 0])
        if model.allowed is not None:
            allowed[:-1] = model.allowed[hubs].T
        if left.cut:
            cut[:-1], multipliers = left.cut
            (occupied,) = (clients_at >= 0).nonzero()
            cut[clients_at[occupied], occupied] += model.opening_costs[hubs[occupied]]
        region = Region(
            hubs=hubs,
            clients_at=clients_at,
            forced=left.forced,
            allowed=allowed,
            cut=cut,
            multipliers=multipliers,
            count_rows=np.empty((0, len(hubs)), dtype=np.int64),
            count_levels=np.empty(0, dtype=np.int64),
            least_hubs=model.hub_counts[0],
            most_hubs=model.hub_counts[1],
            column_limit=self.tuning.columns_per_client * model.n,
        )
        return Task(left.bound, region.pack())

    def explore(self, task: Task, incumbent: Incumbent, control: Control) -> list[Task]:
        if not task.state:
            left = survivors(self.model, self.tuning, task, incumbent, control)
            return [left if isinstance(left, Task) else self.task_of(left)]
        region = within_rules(self.model, Region.unpack(task, self.model).narrowed(self.model))
        if region is None:
            return []
        work = Bounding(
            self.model, self.tuning, self.above_all, incumbent, control, region, task.bound
        )
        try:
            children = self.children(work, task)
        except Exhausted:
            return []
        except Stopped:
            children = None
        if children is None:
            return [task.raised(work.bound, **work.region.pack())]
        return [task.child(work.bound, **child.pack()) for child in children]

    def children(self, work: Bounding, task: Task) -> list[Region] | None:
        cutting_planes = CuttingPlanes(work, self.cuts, self.rounding)
        node = NodeProcessing(work, cutting_planes, self.smoothing, self.rounding, task.depth == 0)
        return node.children()
