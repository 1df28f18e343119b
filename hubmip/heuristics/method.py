"""The heuristic from start to end: a memetic algorithm, of an island GA and local search.

The best local optima so far, kicked out of their basins, found the islands of the next epoch.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Protocol, runtime_checkable

import numpy as np

from hubmip.costs import CostModel, cost_model
from hubmip.heuristics.clustering import clustering_start
from hubmip.heuristics.effort import effort_for
from hubmip.heuristics.ga.cpu import fitness
from hubmip.heuristics.ga.devices import device_for
from hubmip.heuristics.ga.surrogate import MEMBERS, Islands, founded, surrogate_of
from hubmip.heuristics.local_search import local_search_for
from hubmip.problem import Problem
from hubmip.result import Candidate, Design, Outcome
from hubmip.runtime.arrays import Ints
from hubmip.runtime.control import Control, Options
from hubmip.runtime.workers import Workers

HubSet = tuple[int, ...]

_ELITE = 6
_ROAM_AFTER = (2, 4)  # epochs without a better design
_QUICK = 50  # hubs, which are screened in a moment


@runtime_checkable
class Descending(Protocol):
    """A local search that offers more than `allocate` for much less time than `improve`."""

    def descend(self, hubs: Ints, control: Control) -> Candidate | None:
        """A design whose hubs have made the small moves that plainly pay."""


def run(problem: Problem, options: Options, control: Control, initial: Candidate | None) -> Outcome:
    model = cost_model(problem)
    outcome = search(model, options, control, model.imported(initial), thorough=True)
    return replace(outcome, best=model.exported(outcome.best))


def search(
    model: CostModel, options: Options, control: Control, initial: Candidate | None, thorough: bool
) -> Outcome:
    """Without `thorough` it ends sooner, as suits the start of a proof."""
    memetic = MemeticSearch(model, options, control, thorough)
    best = memetic.run(initial)
    return Outcome(best, math.inf if memetic.is_infeasible else -math.inf, memetic.device.name)


class MemeticSearch:
    """Between its epochs, a caller may change `control`, and the jobs of `workers`."""

    def __init__(
        self,
        model: CostModel,
        options: Options,
        control: Control,
        thorough: bool,
        breeding: bool = True,
    ) -> None:
        control.report("searching")
        self.model, self.control, self.workers = model, control, Workers(model, options.jobs)
        self._first = _first_hubs(model, control)
        self.effort = effort_for(model, len(self._first), thorough)
        self.device = device_for(options.device, model, self.workers, self._first, control)
        self._breeding = breeding
        self.rng = np.random.default_rng(options.seed)
        self.elite: list[Candidate] = []  # the best designs, one for each hub set
        self.descended: set[HubSet] = set()
        self.finished: set[HubSet] = set()
        self.idle = 0  # epochs in a row without a better design
        self.is_infeasible = False  # it is proved that the rules cannot hold

    @property
    def best(self) -> Candidate | None:
        return self.elite[0] if self.elite else None

    def run(self, initial: Candidate | None) -> Candidate | None:
        self._admit([initial, local_search_for(self.model).allocate(self._first, self.control)])
        for number in range(self.effort.epochs):
            if self.control.stopped or self.idle >= self.effort.patience or self.is_infeasible:
                break
            self.epoch(initial)
            if number == 0 and self.model.rows is not None:
                self._meet_rules()
        return self.best

    def _meet_rules(self) -> None:
        """Where the search has found no design that keeps the rules, ask a MIP for any."""
        from hubmip.conflicts import verdict_on
        from hubmip.heuristics.ruled.search import RuledSearch

        model, local = self.model, local_search_for(self.model)
        if model.rows is None or (self.best and self.best.value < model.value_limit):
            return
        self.is_infeasible, hubs, hub_of = verdict_on(model, model.rows, self.control)
        if hubs is not None and hub_of is not None and isinstance(local, RuledSearch):
            found = local.completed(hubs, hub_of, self.control)
            self._admit([found, found and local.improve(found.design, self.control)])

    def deepen(self) -> None:
        """Make the later epochs as thorough as those of a search on its own."""
        self.effort = effort_for(self.model, len(self._first), thorough=True)

    def epoch(self, known: Candidate | None, seeds: Iterable[HubSet] = ()) -> None:
        """The islands start from the best designs, the known one among them, and from `seeds`."""
        self._admit([known])
        before, seeds = self.best, list(seeds)
        founders = [member.design.hubs for member in self.elite] + seeds
        roaming = not self.descended or not before or self.idle in _ROAM_AFTER
        untried = _untried(seeds, self.descended, self.effort.descents // 2)
        evolved = self._evolved([*map(np.array, founders)] or [self._first], roaming, len(untried))
        self._refine(untried + evolved, known)
        self.idle = self.idle + 1 if self.best == before else 0

    def _evolved(self, founders: list[Ints], roaming: bool, fewer: int) -> list[HubSet]:
        """The best new hub sets of islands that start near `founders`; or far, if `roaming`."""
        wanted, size = max(self.effort.descents, self.workers.count), len(founders[0])
        picks = self.rng.integers(len(founders), size=(max(wanted, self.device.count), MEMBERS))
        kicks = self.rng.integers(1, 3 + (2 * size if roaming else size // 3), len(picks))
        islands = founded([[founders[pick] for pick in row] for row in picks], kicks, self.rng)
        islands = self.device.evolve(
            islands, self.effort.steps if self._breeding else MEMBERS, self.control
        )
        return _untried(_champions(islands), self.descended, wanted - fewer)

    def _refine(self, hub_sets: list[HubSet], initial: Candidate | None) -> None:
        """Give each hub set a short descent, and give the best of those a full local search."""
        workers = self.workers
        wanted = self.effort.searches and max(self.effort.searches, self.workers.count)
        descents = workers.map(_descend, hub_sets, self.control)
        self._admit(descents)
        best = _by_hubs([*descents, initial])
        starts = [best[hubs].design for hubs in _untried(best, self.finished, wanted)]
        if not self.elite:  # nothing fits yet, which a full search may repair
            starts = [Design.multiple(hubs, self.model.n) for hubs in hub_sets[: wanted or 1]]
        self._admit(workers.map(_finish, starts, self.control))

    def _admit(self, found: list[Candidate | None]) -> None:
        self.elite = list(_by_hubs([*self.elite, *found]).values())[:_ELITE]
        if self.elite:
            self.control.report(None, self.elite[0].value)


def _first_hubs(model: CostModel, control: Control) -> Ints:
    """The clustering start; where fixed costs decide, with the number of hubs that does best."""
    best = hubs = clustering_start(model, model.p or max(1, int(model.must_open.sum())))
    if model.p is not None:
        return hubs
    surrogate, misses = surrogate_of(model), 0
    least, most = fitness(surrogate, hubs), model.site_count
    while misses < 2 and len(hubs) < most and (len(hubs) < _QUICK or not control.stopped):
        hubs = clustering_start(model, min(most, 1 + len(hubs) * 3 // 2))
        misses += 1
        if (value := fitness(surrogate, hubs)) < least:
            best, least, misses = hubs, value, 0
    return best


def _champions(islands: Islands) -> list[HubSet]:
    """Each island's best hub set, the best first and none twice."""
    best = islands.values.argmin(axis=1)
    ranked = np.argsort(islands.values.min(axis=1), kind="stable")
    return list(dict.fromkeys(tuple(sorted(islands.hubs(a, best[a]).tolist())) for a in ranked))


def _untried(hub_sets: Iterable[HubSet], tried: set[HubSet], most: int) -> list[HubSet]:
    """The first few that are not in `tried`, which they join."""
    untried = [hubs for hubs in hub_sets if hubs not in tried][:most]
    tried.update(untried)
    return untried


def _by_hubs(found: list[Candidate | None]) -> dict[HubSet, Candidate]:
    """The best design for each hub set, the best first."""
    best: dict[HubSet, Candidate] = {}
    for candidate in sorted(filter(None, found), key=lambda candidate: candidate.value):
        best.setdefault(candidate.design.hubs, candidate)
    return best


def _descend(model: CostModel, hubs: HubSet, control: Control) -> Candidate | None:
    local = local_search_for(model)
    descend = local.descend if isinstance(local, Descending) else local.allocate
    return None if control.stopped else descend(np.array(hubs), control)


def _finish(model: CostModel, start: Design, control: Control) -> Candidate | None:
    return None if control.stopped else local_search_for(model).improve(start, control)
