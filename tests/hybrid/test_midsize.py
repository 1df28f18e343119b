"""The hybrid against an independent search, on awkward networks of 12 to 24 nodes.

`HUBMIP_SEEDS=100..200` runs other and more seeds, as is due after any change to a bound.
"""

import math
import os

import numpy as np
import pytest

import hubmip
from hubmip.hybrid.method import prove
from hubmip.problem import PRESETS
from hubmip.result import Candidate
from hubmip.runtime.control import Control, Options
from tests import midsize_oracle, oracle
from tests.hybrid.settings import LIKE_LARGE, UNAIDED

SEEDS = range(*map(int, os.environ.get("HUBMIP_SEEDS", "0..2").split("..")))
STEPS = 4000  # looks at the clock, after which a search is stopped


class Counted(Control):
    """Stops by a count, so that a slow machine checks as much as a fast one."""

    looks = 0

    @property
    def remaining(self):  # which the parts of a run ask for, too
        self.looks += 1
        return math.inf if self.looks <= STEPS else 0.0


def midsize_problem(name, seed):
    rng, preset = np.random.default_rng([seed, *name.encode()]), PRESETS[name]
    n = rng.integers(12, 15) if preset.capacitated or name[1] == "r" else rng.integers(16, 25)
    network = oracle.awkward_network(rng, n, rng.choice(oracle.GEOMETRIES))
    flows = network.flows.copy()
    idle = rng.random(n) < rng.choice([0, 0.3])
    flows[idle] = flows[:, idle] = 0
    arrays = {"fixed_costs": network.fixed_costs, "capacities": network.capacities}
    network = hubmip.Network(flows, network.distances, **arrays)
    factors = [(3, 0.75, 2), (1, 0.3, 1), (1, 0.75, 1), (1, 1, 1), (0.8, 1.3, 1.5)][rng.integers(5)]
    settings = dict(zip(("chi", "alpha", "delta"), factors, strict=True))
    settings |= {"p": 3} if preset.counts_hubs else {"candidates": rng.permutation(n)[:6] + 1}
    settings |= {"r": 2 - (name == "uraphmcp") * rng.integers(2)} if name[1] == "r" else {}
    if preset.objective == "cover":
        settings["radius"] = np.quantile(network.distances, 0.6) * sum(factors) / 2.5
    return hubmip.Problem.named(name, network, **settings)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", PRESETS)
def test_no_bound_passes_the_optimum(name, seed):
    problem = midsize_problem(name, seed)
    result = hubmip.solve(problem, jobs=1)
    found = midsize_oracle.value_of(problem, result.design) if result.design else math.inf
    best = midsize_oracle.best_design(problem, found) or result.design
    if best is None:
        assert result.status == "infeasible"
        return
    least = midsize_oracle.value_of(problem, best)
    assert (result.status, found) == ("optimal", pytest.approx(least, rel=1e-6))

    # An incumbent said to be a hair worse than the optimum makes variable fixing sharpest.
    bait = Candidate(least + 1e-4 * abs(least), best)
    for tuning, start in (UNAIDED, bait), (LIKE_LARGE, bait), (LIKE_LARGE, None):
        outcome = prove(problem, Options(), Counted(), start, tuning)
        assert outcome.bound <= least + 1e-10 * abs(least)


@pytest.mark.parametrize("name", PRESETS)
def test_the_independent_search_agrees_with_enumeration(name):
    for seed in range(5):
        problem = oracle.awkward_problem(name, seed, largest=5)
        best = midsize_oracle.best_design(problem)
        assert (best and oracle.objective(problem, best)) == pytest.approx(oracle.optimum(problem))
