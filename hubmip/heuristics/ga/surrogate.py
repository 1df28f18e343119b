"""The GA's surrogate of a problem, quick to evaluate, and the flat arrays of its islands."""

from typing import NamedTuple

import numpy as np

from hubmip.costs import CostModel, Costs
from hubmip.heuristics.coarse import coarse_costs
from hubmip.runtime.arrays import Bools, Floats, Ints
from hubmip.runtime.workers import derived

MEMBERS = 4  # of an island, whose arrays have one more row for the child


class Surrogate(NamedTuple):
    costs: Costs  # with pooled clients, on a large network
    must_open: Bools
    free_count: bool
    single: bool
    heaviest_first: Ints
    remoteness: Floats  # what a unit pays on average for its transfer from or to each site
    overload_penalty: float


class Islands(NamedTuple):
    """Member m of island a has the hubs `genes[a, m, :counts[a, m]]`."""

    genes: Ints
    counts: Ints
    values: Floats
    kicks: Ints  # [a]: how often each founder is mutated
    random: Ints  # [a]: the state of the island's random numbers

    def hubs(self, a: int, m: int) -> Ints:
        return self.genes[a, m, : self.counts[a, m]]


@derived
def surrogate_of(model: CostModel) -> Surrogate:
    costs = coarse_costs(model)
    outflows, transfer = costs.outflows, costs.transfer
    # A client's traffic is taken to pass the site nearest to it.
    weights = np.bincount(costs.collection.table.argmin(axis=0), outflows + costs.inflows)
    (used,) = weights.nonzero()
    travelled = (transfer.at(slice(None), used) + transfer.at(used).T) @ weights[used]
    return Surrogate(
        costs=costs,
        must_open=model.must_open,
        free_count=model.p is None,
        single=model.is_single and model.family != "cover",
        heaviest_first=np.argsort(-outflows, kind="stable"),
        remoteness=travelled / (2 * weights.sum() or 1),
        # A mean client's overload costs as much as the dearest route and the dearest hub together.
        overload_penalty=model.dearest_route + model.opening_costs.max() / (outflows.mean() or 1),
    )


def founded(founders: list[list[Ints]], kicks: Ints, rng: np.random.Generator) -> Islands:
    """An island for each list of `MEMBERS` hub sets, with room in its genes for a few more hubs."""
    counts = np.array([[*map(len, members), 0] for members in founders])
    genes = np.zeros((*counts.shape, counts.max() * 5 // 4 + 3), dtype=np.int64)
    for a, members in enumerate(founders):
        for m, hubs in enumerate(members):
            genes[a, m, : len(hubs)] = hubs
    seeds = rng.integers(1, 2**31 - 1, len(founders))
    return Islands(genes, counts, np.full(counts.shape, np.inf), kicks, seeds)
