"""Branch and Benders cut for multiple allocation. A task says which hubs open."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from hubmip.costs import CostModel
from hubmip.heuristics.local_search import local_search_for
from hubmip.hybrid.areas import areas_of
from hubmip.hybrid.multiple.annealing import Annealing
from hubmip.hybrid.multiple.benders_cuts import ROWS, Cuts, RouteCuts, flows_to_route
from hubmip.hybrid.multiple.branching import branch_on_hubs
from hubmip.hybrid.multiple.choices import Choices
from hubmip.hybrid.multiple.cutting_planes import Separator, tightened
from hubmip.hybrid.multiple.rules import with_broken_rules, within_rules
from hubmip.hybrid.potentials.root import Survivors, survivors
from hubmip.hybrid.tree.task import Incumbent, Task
from hubmip.hybrid.tuning import Tuning
from hubmip.runtime.arrays import Floats, Ints
from hubmip.runtime.control import Control, Stopped

_MOST_AREAS = 32
_NODES_PER_AREA = 5


class MultipleRelaxation:
    def __init__(self, model: CostModel, tuning: Tuning) -> None:
        self.model, self.tuning = model, tuning
        self.search = local_search_for(model)
        self._areas = areas_of(model, min(_MOST_AREAS, 2 + model.n // _NODES_PER_AREA))
        self.pairs = int(np.count_nonzero(flows_to_route(model)))
        self.can_smooth = 0 < self.pairs <= tuning.smoothed_pairs[1]
        self.can_smooth &= not model.problem.depends_on_pair
        self._tried: set[bytes] = set()

    def root(self) -> Task:
        model = self.model
        if model.n * model.site_count >= self.tuning.first_bound_size:
            return Task(0.0)
        return self._task_of(Survivors(0.0, np.arange(model.site_count), model.must_open))

    def _task_of(self, left: Survivors) -> Task:
        forced, cuts = left.forced[None], Cuts.none(len(left.sites))
        choices = Choices(left.sites, forced, np.ones_like(forced), *self.model.hub_counts, cuts)
        return Task(left.bound, choices.pack())

    def explore(self, task: Task, incumbent: Incumbent, control: Control) -> list[Task]:
        if not task.state:
            first = survivors(self.model, self.tuning, task, incumbent, control)
            return [first if isinstance(first, Task) else self._task_of(first)]
        choices = within_rules(self.model, Choices.unpack(task).narrowed())
        if choices is None:
            return []
        hubs = choices.hubs
        if incumbent.best is None:  # any design gives the LP its scale
            incumbent.offer(self.search.allocate(self._rounded(choices, choices.lower[0]), control))
            return [task]
        if self.can_smooth and 0 < incumbent.value < incumbent.limit and self.smooths(task):
            return self._smoothed(task, choices, incumbent, control)
        if not choices.free.any():
            return self.with_hubs_decided(task, hubs[choices.lower[0]], incumbent, control)
        return self._cut(task, choices, incumbent, control)

    def smooths(self, task: Task) -> bool:
        """Whether smoothing takes the LP's place: before the first cuts, among many sites."""
        is_first = task.depth == 0 and not len(task.state["levels"])
        is_wide = len(task.state["hubs"]) >= self.tuning.smoothed_sites
        return is_first and is_wide and self.pairs >= self.tuning.smoothed_pairs[0]

    def _smoothed(
        self, task: Task, choices: Choices, incumbent: Incumbent, control: Control
    ) -> list[Task]:
        work = Annealing(self.model, task, choices, incumbent)

        def between_stages() -> None:
            hubs = self._rounded(work.choices, work.relaxed.y)
            is_wide = work.bound < (1 - self.tuning.wide_gap) * incumbent.value
            self._search_from(hubs, incumbent, control, descends=is_wide and task.depth == 0)
            if task.depth == 0:  # the only task
                control.report(value=incumbent.value, bound=work.bound)

        with suppress(Stopped):
            if not work.run(control, between_stages):
                return []
            if work.bound < incumbent.cutoff:
                return self.after_smoothing(task, work, incumbent, control)
        return [task.raised(work.bound, **work.choices.pack())]

    def after_smoothing(
        self, task: Task, work: Annealing, incumbent: Incumbent, control: Control
    ) -> list[Task]:
        """The LP starts from the smoothing's cuts."""
        cuts = work.choices.cuts.joined(work.relaxed.cuts(self._areas, 1, control))
        return [task.raised(work.bound, **replace(work.choices, cuts=cuts).pack())]

    def _cut(
        self, task: Task, choices: Choices, incumbent: Incumbent, control: Control
    ) -> list[Task]:
        assert incumbent.best is not None
        hubs = choices.hubs
        separator = self.separator(hubs, self._areas, incumbent.value)
        known = np.isin(hubs, incumbent.best.design.hubs)[None].astype(np.float64)
        # A fractional centre would make every pair's flow problem large, and cut no deeper.
        centre = known if task.depth == 0 and known.any() else None
        if (choices.cuts.blocks == ROWS).all():
            cuts = choices.cuts.joined(separator.at(np.ones(known.shape), control))
            if centre is not None:  # what a new hub would save, and what losing one would cost
                for share in (1.0, 0.99):
                    cuts = cuts.joined(separator.at(share * centre, control))
            choices = replace(choices, cuts=cuts)
        costs = self.model.opening_costs[None, hubs]
        bound, left, y, spent = tightened(
            choices, costs, separator, centre, incumbent, control, self.tuning
        )
        if left is None:
            return []
        if y is not None and bound < incumbent.cutoff:
            if ruled := with_broken_rules(self.model, task, left, y[0], incumbent.value):
                return [ruled.raised(bound)]
            self._search_from(self._rounded(choices, y[0]), incumbent, control)
        if y is None or not spent or not left.free.any():
            return [task.raised(bound, **left.pack())]
        parts = branch_on_hubs(self.model, left, y[0], incumbent.value)
        return [task.child(bound, **part.pack()) for part in parts]

    def separator(self, hubs: Ints, areas: Ints, ceiling: float) -> Separator:
        return RouteCuts(self.model, hubs, areas, ceiling)

    def with_hubs_decided(
        self, task: Task, hubs: Ints, incumbent: Incumbent, control: Control
    ) -> list[Task]:
        """What is left to do for these hubs: nothing, since each pair takes its cheapest route."""
        incumbent.offer(self.search.allocate(hubs, control))
        return []

    def _rounded(self, choices: Choices, y: Floats | np.ndarray) -> Ints:
        count = self.model.p or max(1, round(y.sum()))
        return np.sort(choices.hubs[np.argsort(-1.0 * y - choices.lower[0])[:count]])

    def _search_from(
        self, hubs: Ints, incumbent: Incumbent, control: Control, descends: bool = True
    ) -> None:
        if hubs.tobytes() not in self._tried:
            self._tried.add(hubs.tobytes())
            incumbent.suggest(hubs)
            found = self.search.allocate(hubs, control)
            if found and self.tuning.local_search and (descends or found.value <= incumbent.value):
                found = self.search.improve(found.design, control)
            incumbent.offer(found)
