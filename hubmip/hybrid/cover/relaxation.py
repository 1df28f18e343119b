"""A task chooses hubs, and then their allocation.

It goes through three stages. While it holds very many hub sets, it gets a bound that is linear in
the hubs, its `cut`, and branches on a hub. Then it has `placings`, which are enumerated. Each hub
set that passes the enumeration is a task for the allocator.
"""

import math
from dataclasses import replace

import numpy as np

from hubmip.costs import CostModel
from hubmip.heuristics.cover.allocation import covered_flows
from hubmip.heuristics.designs import uses_of
from hubmip.hybrid.cover.allocation import Allocator
from hubmip.hybrid.cover.demand import demand_of, needed_flow
from hubmip.hybrid.cover.lagrangian import Lagrangian
from hubmip.hybrid.cover.master import Cut, Master
from hubmip.hybrid.cover.primal_dual import PrimalDual, room_for_pairs
from hubmip.hybrid.cover.straight_lines import straight_line_bound
from hubmip.hybrid.reach.blocking import Demand
from hubmip.hybrid.reach.enumeration import Enumeration
from hubmip.hybrid.reach.hub_choice import HubChoice
from hubmip.hybrid.reach.site_clusters import (
    SiteClusters,
    first_placement,
    fit_in_memory,
    site_clusters,
)
from hubmip.hybrid.tree.task import Incumbent, OutOfReach, Task
from hubmip.hybrid.tuning import Tuning
from hubmip.runtime.arrays import Ints
from hubmip.runtime.control import Control

_ENUMERATION_WORK = 10**8  # about a second
_LARGE = 10**5  # clients times sites, from which the routes take a while to prepare
_MOST_ENTRIES = 12 * 10**6  # of a table from sites to clients or sites. About ten are kept.
_SEARCH_EVERY = 4  # levels of the tree
_EFFORT = 3  # of such a search

# The parts of one enumeration share their clusters, which are too large to keep for each problem.
_latest_clusters: dict[tuple[object, bytes, bytes], SiteClusters] = {}


class CoverRelaxation:
    def __init__(self, model: CostModel, tuning: Tuning) -> None:
        self.model, self.tuning = model, tuning
        self.allocator = Allocator(model, tuning)
        self._known_demand: Demand | None = None
        self._identity = object()
        self._idle: list[PrimalDual] = []  # warm starts, each used by one thread at a time

    def root(self) -> Task:
        total, nothing = float(self.model.flows.sum()), np.zeros(self.model.site_count)
        state = {"cut": np.append(total, nothing), "y": nothing}
        return Task(-total, HubChoice.at_root(self.model).state() | state)

    def explore(self, task: Task, incumbent: Incumbent, control: Control) -> list[Task]:
        choice, cut = HubChoice.of(task, self.model), _cut_of(task)
        if incumbent.best is None:
            self._offer(choice.best(cut.gains), incumbent, control)
        if "placings" in task.state:
            return self._enumerated(task, choice, incumbent, control)
        if not choice.demand(cut.gains, needed_flow(incumbent) - cut.constant):
            return []
        if not choice.missing:
            return self.allocator.explore(task, np.flatnonzero(choice.must), incumbent, control)
        if not task.depth and self.model.n * self.model.site_count > _LARGE:
            return [task.child(-straight_line_bound(self.model, control))]
        if (sites := self.model.site_count) * max(sites, self.model.n) > _MOST_ENTRIES:
            raise OutOfReach(
                task, f"the routes through {sites:,} possible hubs need too much memory."
            )
        demand = self._demand(control)
        if (coverable := float(demand.flows.sum())) <= needed_flow(incumbent):
            return []
        if not task.depth or coverable < -task.bound * (1 - 1e-12):
            if coverable < cut.constant + choice.most(cut.gains):
                cut = Cut(coverable * (1 + 1e-13), 0 * cut.gains)
            return [task.child(-coverable, cut=np.append(*cut))]
        if _can_enumerate(demand, choice, self.tuning.cover_sets[0]):
            return [task.child(task.bound, placings=first_placement(choice), **choice.state())]
        return self._bounded(task, choice, incumbent, control)

    def _bounded(
        self, task: Task, choice: HubChoice, incumbent: Incumbent, control: Control
    ) -> list[Task]:
        demand, is_lagrangian = self._demand(control), self._is_lagrangian(incumbent)
        bounding = (self._lagrangian if is_lagrangian else self._master)(task, choice, incumbent)
        remains = bounding.tighten(incumbent, control)
        if isinstance(bounding, Lagrangian) and not control.stopped:
            self._idle.append(bounding.method)
        if not remains:
            return []
        y = bounding.y
        task = task.raised(-bounding.bound, cut=np.append(*bounding.cut), y=y, **choice.state())
        if control.stopped or not choice.missing:
            return [task]
        self._offer(choice.best(y), incumbent, control)
        if not is_lagrangian and _can_enumerate(demand, choice, self.tuning.cover_sets[1]):
            return [task.child(task.bound, placings=first_placement(choice))]
        incumbent.suggest(choice.best(y))
        if self.tuning.local_search and (task.depth < 3 or task.depth % _SEARCH_EVERY == 0):
            self._search_from(choice.best(y), task, incumbent, control)
        if isinstance(bounding, Lagrangian) and bounding.is_moving:
            return [task]
        constant, gains = bounding.cut
        parts = choice.branch(choice.free[(y * (y < 0.9) + 1e-3 * y)[choice.free].argmax()])
        return [task.child(-constant - part.most(gains), **part.state()) for part in parts]

    def _is_lagrangian(self, incumbent: Incumbent) -> bool:
        """The master LP is quicker, and lets the enumeration start sooner. But it ignores r."""
        assert self._known_demand is not None and incumbent.best is not None
        model, choice = self.model, HubChoice.at_root(self.model)
        fits = np.count_nonzero(self._known_demand.flows) <= 2 * room_for_pairs(model.site_count)
        if not fits or model.hubs_per_node >= choice.p:
            return False
        is_hard = math.comb(len(choice.free), choice.missing) > self.tuning.cover_sets[1]
        if is_hard and model.hubs_per_node == 1:
            return True
        legs = model.legs(np.array(incumbent.best.design.hubs))
        any_hub = np.ones((choice.p, model.n), dtype=np.bool_)
        without_r = covered_flows(legs, any_hub, model.flows, model.route_limit).sum()
        return bool(without_r > (1 + self.tuning.cover_excess) * needed_flow(incumbent))

    def _master(self, task: Task, choice: HubChoice, incumbent: Incumbent) -> Master:
        assert self._known_demand is not None and incumbent.best is not None
        start = task.state["y"]
        if not start.any():
            start = np.isin(np.arange(len(start)), incumbent.best.design.hubs).astype(np.float64)
        return Master(self._known_demand, choice, _cut_of(task), start)

    def _lagrangian(self, task: Task, choice: HubChoice, incumbent: Incumbent) -> Lagrangian:
        assert self._known_demand is not None and incumbent.best is not None
        try:
            method = self._idle.pop()
        except IndexError:
            model, design = self.model, incumbent.best.design
            uses = np.zeros((model.n, model.site_count), dtype=np.bool_)
            uses[:, design.hubs] = uses_of(design).T
            method = PrimalDual(self._known_demand, model.hubs_per_node, uses)
        return Lagrangian(method, choice, _cut_of(task), self.tuning.cover_looks)

    def _search_from(self, hubs: Ints, task: Task, incumbent: Incumbent, control: Control) -> None:
        search = self.allocator.search
        start = search.allocate(hubs, control).design
        incumbent.offer(search.annealed(start, _EFFORT, task.depth, control))

    def _enumerated(
        self, task: Task, choice: HubChoice, incumbent: Incumbent, control: Control
    ) -> list[Task]:
        state = dict(task.state)
        enumeration = Enumeration(self._clusters(choice, control), state.pop("placings"))
        task, total = replace(task, state=state), self._demand(control).flows.sum()
        parts: list[Task] = []
        work, (constant, gains) = 0, _cut_of(task)
        while (
            not enumeration.is_done
            and work + enumeration.work < _ENUMERATION_WORK
            and not control.stopped
        ):
            for slots in enumeration.advance(total * (1 + 1e-13) - needed_flow(incumbent)):
                if constant + gains[slots].sum() <= needed_flow(incumbent):
                    continue
                hubs = np.zeros_like(choice.may)
                hubs[slots] = True
                left = [task.child(task.bound, must=hubs, may=hubs)]
                if work < _ENUMERATION_WORK and not control.stopped:
                    left = self.allocator.explore(left[0], slots, incumbent, control)
                parts += left
                work += (1 + 10 * len(left)) * (5000 + choice.p * self.model.n**2 // 8)
        halves = enumeration.remainder[1::2], enumeration.remainder[::2]
        return parts + [task.child(task.bound, placings=half) for half in halves if len(half)]

    def _offer(self, slots: Ints, incumbent: Incumbent, control: Control) -> None:
        search = self.allocator.search
        found = search.allocate(slots, control)
        if incumbent.offer(found) and self.tuning.local_search:
            incumbent.offer(search.improve(found.design, control))

    def _demand(self, control: Control) -> Demand:
        if self._known_demand is None:
            self._known_demand = demand_of(self.model, control)
        return self._known_demand

    def _clusters(self, choice: HubChoice, control: Control) -> SiteClusters:
        key = self._identity, choice.must.tobytes(), choice.may.tobytes()
        if (clusters := _latest_clusters.get(key)) is None:
            _latest_clusters.clear()
            distances = self.model.site_distances
            clusters = _latest_clusters[key] = site_clusters(
                self._demand(control), choice, distances, control
            )
        return clusters


def _cut_of(task: Task) -> Cut:
    return Cut(float(task.state["cut"][0]), task.state["cut"][1:])


def _can_enumerate(demand: Demand, choice: HubChoice, most: float) -> bool:
    return math.comb(len(choice.free), choice.missing) <= most and fit_in_memory(demand, choice)
