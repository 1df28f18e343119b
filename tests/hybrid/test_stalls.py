"""Kinds of network on which a proof could stall. Each must end within a count of steps."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hubmip import Network, Problem
from hubmip.costs import cost_model
from hubmip.hybrid import method
from hubmip.hybrid.single.branching import branch
from hubmip.hybrid.single.knapsack import capacity_dual, integrality_loss
from hubmip.hybrid.single.region import Region
from hubmip.hybrid.single.relaxation import SingleRelaxation
from hubmip.hybrid.tuning import Tuning
from hubmip.instances.generators import generate
from hubmip.runtime.control import Options
from tests import midsize_oracle
from tests.hybrid.test_midsize import Counted


def assert_proved(problem, gap=1e-6, is_small=True):
    outcome = method.run(problem, Options(gap=gap), Counted(), None)
    assert outcome.bound >= outcome.best.value * (1 - max(gap, 1e-12))
    if is_small:
        assert midsize_oracle.best_design(problem, outcome.best.value * (1 - 2e-6)) is None


@pytest.mark.parametrize("name", ["usaphmp", "umaphmp", "uraphmp"])
@pytest.mark.parametrize("typed", [99999, 1e9, 1e20])
def test_missing_links_typed_as_a_large_number(name, typed):
    network = generate("clustered", 16)
    struck = np.triu(np.random.default_rng(0).random((16, 16)) < 0.2, 1)
    network = Network(network.flows, np.where(struck | struck.T, typed, network.distances))
    assert_proved(Problem.named(name, network, p=3, **{"r": 2} if name == "uraphmp" else {}))


def test_equal_nodes_that_fit_only_in_sum():
    network = Network(np.ones((13, 13)), generate("uniform", 13).distances, capacities=13 * 4.9)
    outcome = method.run(Problem.named("csaphmp", network, p=3), Options(), Counted(), None)
    assert (outcome.best, outcome.bound) == (None, np.inf)


def test_no_gap_with_idle_nodes():
    network = generate("uniform", 24)
    network = Network(np.pad(network.flows[:12, :12], (0, 12)), network.distances)
    assert_proved(Problem.named("usaphmp", network, p=3), gap=0.0, is_small=False)


def test_among_few_sites_a_branch_opens_or_closes_one():
    model = cost_model(Problem.named("usaphmp", generate("uniform", 6), p=4))
    region = Region.unpack(SingleRelaxation(model, Tuning()).root(), model)
    opened = np.array([1, 1, 0.5, 0.5, 0.5, 0.5])
    z = np.vstack([np.diag(opened), np.zeros(6)])
    z[:-1, 0] += 1 - opened
    with_hub, without = branch(model, region, z)
    assert (with_hub.forced.sum(), len(without.hubs)) == (1, 5)
    assert with_hub.hubs[with_hub.forced] not in without.hubs


def test_one_way_distances_with_dear_transfers():
    network, rng = generate("uniform", 24), np.random.default_rng(0)
    distances = network.distances * rng.uniform(0.6, 1.6, (24, 24))
    network = Network(network.flows, distances, fixed_costs=0)
    settings = {"chi": 0.8, "alpha": 1.3, "delta": 1.5, "candidates": range(1, 9)}
    assert_proved(Problem.named("usahlp", network, **settings), is_small=False)


@given(st.integers(0, 2**32))
def test_whole_items_lose_what_enumeration_says(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, rng.choice([2, 5, 100]), 9) * 1.0
    gains, room = rng.choice([rng.random(9) + 0.01, sizes]), sizes.sum() * rng.uniform(0.1, 0.9)
    dual, taken = capacity_dual(gains.copy(), sizes.copy(), 9, room), np.empty(9, dtype=bool)
    bound = dual * room + (gains - dual * sizes).clip(0).sum()
    bound -= integrality_loss(gains, sizes, 9, room, dual, taken)
    choices = np.array(list(product((0, 1), repeat=9)))
    best = (choices @ gains)[choices @ sizes <= room].max()
    assert taken @ sizes <= room
    assert best * (1 - 1e-14) <= bound
    assert bound == pytest.approx(best, abs=1e-6) or len(set(sizes)) > 5
