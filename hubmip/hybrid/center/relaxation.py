"""A task asks whether some design has every route under a limit.

The limit is the incumbent's value, or the task's `ceiling` if that is lower. A task that a short
search does not settle is bisected by value: its lower half is easier to refute, which lifts the
bound.
"""

import math
from dataclasses import replace

import numpy as np

from hubmip.costs import CostModel
from hubmip.heuristics.center.domains import Domains
from hubmip.heuristics.center.search import CenterSearch
from hubmip.heuristics.center.worst import just_below, worst_pair
from hubmip.heuristics.designs import design_of
from hubmip.hybrid.center.radius_test import RadiusTest
from hubmip.hybrid.center.remote import RemoteRoutes, all_open_bound
from hubmip.hybrid.center.single import (
    allocation_branches,
    completed,
    leaf_hubs,
    narrowed,
    usable_at,
    with_remote,
)
from hubmip.hybrid.reach.hub_choice import HubChoice
from hubmip.hybrid.tree.task import Incumbent, Task
from hubmip.hybrid.tuning import Tuning
from hubmip.result import Candidate
from hubmip.runtime.arrays import Ints
from hubmip.runtime.control import Control

_WIDE, _NARROW = 0.08, 0.01  # gaps. One under the second is not worth bisecting.
_STEP = 0.6  # of the gap: the most that a long search tries to close
_YOUNG = 200  # subproblems of a search that is rather begun anew than handed back
_DEEP = 300  # tasks, below which a branch fixes a variable, so that the tree ends
_PATIENCE = 15, 200  # moves for each hub: to find the remote clients, and after a long search


class CenterRelaxation:
    def __init__(self, model: CostModel, tuning: Tuning) -> None:
        self.model, self.tuning = model, tuning
        self._routes, self._search = RemoteRoutes(model), CenterSearch(model)

    def root(self) -> Task:
        return Task(0.0, HubChoice.at_root(self.model).state())

    def explore(self, task: Task, incumbent: Incumbent, control: Control) -> list[Task]:
        choice = HubChoice.of(task, self.model)
        if not choice.settle():
            return []
        if incumbent.best is None or not (choice.missing or self.model.is_single):
            incumbent.offer(self._search.allocate(choice.best(np.zeros(len(choice.may))), control))
        if not (choice.missing or self.model.is_single):
            return []
        if "ceiling" not in task.state:
            return [self._first_bound(task, control)]
        if task.bound >= (limit := _limit(task, incumbent)):
            return []
        if "required" not in task.state:
            return [self._seeded(task, incumbent, control)]
        calls, bisects = self._calls(task, limit, min(incumbent.value, incumbent.limit))
        test = RadiusTest(self._routes, task, choice, limit, control)
        test.run(calls, self.tuning.center_work, control)
        if not (parts := test.open_tasks()) or control.stopped:
            return parts
        if task.depth > _DEEP:
            return self._branch(task, choice.best(test.y), incumbent, control)
        if test.search.at_leaf:
            return self._at_leaf(test, parts, incumbent, control)
        if self.tuning.local_search and calls > self.tuning.center_calls[0]:
            self._walk(_PATIENCE[1], task.depth, incumbent, control)
        if not bisects:
            return parts
        middle = (task.bound + limit) / 2
        return [task.child(task.bound, ceiling=np.array(middle)), task.child(middle)]

    def _first_bound(self, task: Task, control: Control) -> Task:
        bound, origins = all_open_bound(self.model, control)
        rows = np.packbits(np.zeros((0, self.model.site_count), dtype=np.bool_), axis=1)
        remote = np.isin(np.arange(self.model.n), origins)
        return task.raised(bound, ceiling=np.array(math.inf), rows=rows, remote=remote)

    def _seeded(self, task: Task, incumbent: Incumbent, control: Control) -> Task:
        """The clients that the local search finds hard become remote."""
        # Older checkpoints have these. Without them a task only holds more designs.
        state = {
            key: value for key, value in task.state.items() if key not in ("allowed", "scan_at")
        }
        task = replace(task, state=state | {"required": state["rows"][:0]})
        if not self.tuning.local_search:
            return with_remote(task, [0])
        return with_remote(task, [0, *self._walk(_PATIENCE[0], 0, incumbent, control)])

    def _calls(self, task: Task, limit: float, value: float) -> tuple[int, bool]:
        """How long to search, and whether to bisect if that is not enough."""
        width, gap = limit - task.bound, value - task.bound
        is_wide = gap > _WIDE * value
        step = max(_NARROW * value, _STEP * gap / (4 if is_wide else 1))
        if width <= step or len(task.state["rows"]):  # with rows, it is part of a search
            return self.tuning.center_calls[2], False
        return self.tuning.center_calls[not is_wide], True

    def _walk(self, patience: int, seed: int, incumbent: Incumbent, control: Control) -> Ints:
        assert incumbent.best is not None
        weighting = self._search.weighting(incumbent.best, control, seed)
        incumbent.offer(weighting.run(patience * len(incumbent.best.design.hubs), control))
        return weighting.watched

    def _at_leaf(
        self, test: RadiusTest, parts: list[Task], incumbent: Incumbent, control: Control
    ) -> list[Task]:
        """The leaf's hubs give a better design, or more remote clients, or else a branch."""
        model, leaf = self.model, parts[-1]
        choice = HubChoice.of(leaf, model)
        if not choice.settle():
            return parts[:-1]
        if model.is_single:
            hubs = leaf_hubs(model, leaf, choice, test.y)
            found, clients = completed(model, leaf, hubs, _limit(leaf, incumbent))
        else:
            found = self._search.allocate(hubs := choice.best(test.y), control)
            clients = list(worst_pair(model.legs(hubs), model.round_trips)[1:])
        is_better = self._offer(found, incumbent, control)
        has_spare_hubs = model.is_single and np.count_nonzero(test.y) < choice.p
        if not is_better and leaf.state["remote"][clients].all():
            parts = parts[:-1] + self._branch(leaf, hubs, incumbent, control)
        elif test.search.explored < _YOUNG:
            parts = [with_remote(test.task, clients)]
        else:
            return [with_remote(part, clients) for part in parts]
        if is_better or not has_spare_hubs:
            return parts
        # The search opens at most p hubs, so it cannot see that too few sites are left.
        limit = _limit(leaf, incumbent)
        return list(filter(None, (narrowed(model, part, limit, control) for part in parts)))

    def _offer(self, found: Candidate, incumbent: Incumbent, control: Control) -> bool:
        if not incumbent.offer(found):
            return False
        if self.tuning.local_search:
            incumbent.offer(self._search.improve(found.design, control))
        return True

    def _branch(self, task: Task, hubs: Ints, incumbent: Incumbent, control: Control) -> list[Task]:
        """On one of these hubs or, once all are fixed, on the allocation of a client."""
        choice = HubChoice.of(task, self.model)
        choice.settle()
        if choice.missing or not self.model.is_single:
            free = hubs[~choice.must[hubs]]
            parts = choice.branch(free[0]) if len(free) else (choice,)
            return [task.child(task.bound, **part.state()) for part in parts]
        domains = Domains(self.model, hubs)
        usable = usable_at(task, domains)
        if not domains.narrow(usable, _limit(task, incumbent), control):
            return []
        uses = domains.nearest(usable)
        value, *pair = domains.worst_pair(uses)
        self._offer(Candidate(value, design_of(hubs, uses)), incumbent, control)
        return allocation_branches(task, domains, usable, pair)


def _limit(task: Task, incumbent: Incumbent) -> float:
    return min(float(task.state["ceiling"]), just_below(incumbent.value), incumbent.limit)
