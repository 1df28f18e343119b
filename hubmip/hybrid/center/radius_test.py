"""The decision problem of one task: does any of its designs have every route under the limit?

Only the pairs among the task's `remote` clients are held to the limit. Others join as they fail.
Each of its `required` sets holds a hub, by a branch. So does each of its `rows`, which are cuts.
"""

import numpy as np

from hubmip.costs import CostModel
from hubmip.hybrid.center.bounding import Question
from hubmip.hybrid.center.depth_first import DepthFirst, Subproblem, levels_for
from hubmip.hybrid.center.remote import RemoteRoutes
from hubmip.hybrid.center.single import allowed_in
from hubmip.hybrid.reach.hub_choice import HubChoice
from hubmip.hybrid.tree.task import OutOfReach, Task
from hubmip.runtime.arrays import Bools, Floats
from hubmip.runtime.control import Control

_MOST_ENTRIES = 10**7  # remote clients times sites, of about 100 bytes each


class RadiusTest:
    def __init__(
        self, routes: RemoteRoutes, task: Task, choice: HubChoice, limit: float, control: Control
    ) -> None:
        self.model, self.task, self.choice = routes.model, task, choice
        model, clients = routes.model, np.flatnonzero(task.state["remote"])
        self._sites = sites = np.flatnonzero(choice.may)
        if (
            len(clients) * len(sites) > _MOST_ENTRIES
            or levels_for(choice.p, len(clients), len(sites)) < 3
        ):
            raise OutOfReach(
                task,
                f"a search for {choice.p:,} hubs among {len(sites):,} sites needs too much memory.",
            )
        among, backward = routes.among(clients, sites, control)
        round_trips = among.collection + among.distribution
        own = clients[:, None] == model.client_at[sites]
        question = Question(
            among,
            backward,
            _pairs(model, len(clients)),
            np.argsort(round_trips, axis=1, kind="stable"),
            np.where(own.any(axis=1), own.argmax(axis=1), -1),
            limit,
            choice.p,
            model.is_single,
            model.has_symmetric_routes,
            np.zeros(1, dtype=np.int64),
        )
        allowed = own[:0]
        if model.is_single:
            allowed = allowed_in(task, model.site_count)[:, sites]
            allowed &= (round_trips <= limit) | (not model.round_trips)
            allowed &= own | ~(own & choice.must[sites]).any(axis=1, keepdims=True)
        forced = np.flatnonzero(choice.must)[:, None] == sites
        rows = np.vstack([forced, self._rows("required")[:, sites], self._rows("rows")[:, sites]])
        self.search = DepthFirst(question, allowed, rows)

    @property
    def y(self) -> Floats:
        y = np.zeros(self.model.site_count)
        y[self._sites] = self.search.y
        return y

    def run(self, calls: int, work: int, control: Control) -> None:
        """Unless it is stopped, it gets past the first subproblem."""
        search = self.search
        while search.can_advance and (calls > 0 or not search.explored) and not control.stopped:
            search.advance(work)
            calls -= 1

    def open_tasks(self) -> list[Task]:
        """A leaf comes last."""
        return [self._task_at(subproblem) for subproblem in self.search.open_subproblems()]

    def _task_at(self, subproblem: Subproblem) -> Task:
        required = np.vstack([self._rows("required"), self._spread(subproblem.required)])
        rows = {"required": required, "rows": self._spread(subproblem.cuts)}
        rows |= {"domains": self._spread(subproblem.allowed)} if self.model.is_single else {}
        state = {key: np.packbits(value, axis=1) for key, value in rows.items()}
        may = self._spread(subproblem.may[None])[0]
        return self.task.child(self.task.bound, must=self.choice.must.copy(), may=may, **state)

    def _rows(self, key: str) -> Bools:
        packed = self.task.state.get(key, self.task.state["rows"][:0])
        return np.unpackbits(packed, axis=1, count=self.model.site_count).astype(np.bool_)

    def _spread(self, rows: Bools) -> Bools:
        """From the search's sites to the model's."""
        spread = np.zeros((len(rows), self.model.site_count), dtype=np.bool_)
        spread[:, self._sites] = rows
        return spread


def _pairs(model: CostModel, count: int) -> np.ndarray:
    """In a shuffled order, so that the first few are a fair sample."""
    counts = np.ones((count, count), dtype=np.bool_)
    np.fill_diagonal(counts, model.round_trips)
    pairs = np.argwhere(np.triu(counts) if model.has_symmetric_routes else counts)
    return pairs[np.random.default_rng(0).permutation(len(pairs))].copy()
