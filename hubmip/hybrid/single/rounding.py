"""Primal heuristics: designs from the relaxations' solutions."""

import numpy as np

from hubmip.costs import CostModel
from hubmip.heuristics.designs import single_design, with_own_hubs
from hubmip.heuristics.pairwise.search import PairwiseSearch
from hubmip.heuristics.ruled.search import RuledSearch
from hubmip.heuristics.single.search import SingleSearch
from hubmip.heuristics.single.value import routing_cost
from hubmip.hybrid.selection import select_hubs
from hubmip.hybrid.single.region import Region
from hubmip.hybrid.tree.task import Incumbent
from hubmip.hybrid.tuning import Tuning
from hubmip.result import Candidate
from hubmip.runtime.arrays import Floats, Ints
from hubmip.runtime.control import Control


def completed(model: CostModel, region: Region, slots: Ints) -> Candidate | None:
    """Client i uses `region.hubs[slots[i]]`, and the cheapest hubs make up the count.

    None if that breaks the count or a capacity. It may break a rule.
    """
    used, chosen = region.forced.copy(), np.empty_like(region.forced)
    used[slots] = True
    costs = np.where(used | (region.clients_at < 0), model.opening_costs[region.hubs], np.inf)
    fixed = select_hubs(costs, used, *model.hub_counts, chosen)[0]
    hubs, slots = region.hubs[chosen], (chosen.cumsum() - 1)[slots]
    if fixed == np.inf or model.p not in (None, len(hubs)):
        return None
    if (with_own_hubs(model.client_at, hubs, slots.copy()) != slots).any():
        return None
    if (value := routing_cost(model, hubs, slots)) is None:
        return None
    return Candidate(value + fixed, single_design(hubs, slots))


class Rounding:
    def __init__(self, model: CostModel, tuning: Tuning) -> None:
        self._model, self._tuning = model, tuning
        plain = (PairwiseSearch if model.problem.depends_on_pair else SingleSearch)(model)
        self._search = plain if model.rows is None else RuledSearch(model, plain)
        self._tried: set[bytes] = set()

    def if_integral(self, region: Region, z: Floats) -> Candidate | None:
        if z[:-1].max(axis=1).min() < 1 - 1e-6:
            return None
        return completed(self._model, region, z[:-1].argmax(axis=1))

    def improve(self, region: Region, z: Floats, incumbent: Incumbent, control: Control) -> None:
        """Offer what the local search makes of the hubs that are most open."""
        if not self._tuning.local_search:
            return
        model, opened = self._model, z[region.opening]
        count = model.p or max(1, round(opened.sum()))
        chosen = np.sort(np.argsort(-opened - model.must_open[region.hubs])[:count])
        hubs, shares = region.hubs[chosen], z[:-1, chosen]
        nearest = model.spoke_costs(hubs).argmin(axis=0)
        slots = np.where(shares.any(axis=1), shares.argmax(axis=1), nearest)
        with_own_hubs(model.client_at, hubs, slots)
        if hubs.tobytes() in self._tried:  # only the allocation is new
            incumbent.offer(self._search.settled(hubs, slots, control))
            return
        self._tried.add(hubs.tobytes())
        incumbent.suggest(hubs)
        if model.rows is not None and incumbent.value < incumbent.limit:  # where a descent is slow
            if not incumbent.offer(self._search.settled(hubs, slots, control)):
                return
        incumbent.offer(self._search.improve(single_design(hubs, slots), control))
