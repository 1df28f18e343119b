"""The smoothed Lagrangian bound of multiple allocation and r-allocation."""

from dataclasses import replace

import numpy as np
import pytest

import hubmip
from hubmip import Network, Problem
from hubmip.costs import cost_model
from hubmip.heuristics.method import search
from hubmip.hybrid.method import prove
from hubmip.hybrid.multiple.annealing import Annealing
from hubmip.hybrid.multiple.benders_cuts import ROWS, Cuts
from hubmip.hybrid.multiple.choices import Choices
from hubmip.hybrid.multiple.relaxation import MultipleRelaxation
from hubmip.hybrid.multiple.smoothed_relaxation import SmoothedRelaxation
from hubmip.hybrid.tree import checkpoint
from hubmip.hybrid.tree.frontier import Frontier
from hubmip.hybrid.tree.task import Incumbent
from hubmip.hybrid.tuning import Tuning
from hubmip.instances.generators import generate
from hubmip.runtime.control import Control, Options
from tests import oracle
from tests.hybrid.settings import LIKE_LARGE, UNAIDED
from tests.oracle import model_designs, model_objective

WITH_LPS = replace(Tuning(), smoothed_pairs=(0, 0))


@pytest.mark.parametrize("name", ["umaphmp", "umahlp", "uraphmp"])
@pytest.mark.parametrize("seed", range(8))
def test_bounds_hold_for_every_design_whatever_the_multipliers(name, seed):
    model, rng = cost_model(oracle.awkward_problem(name, seed, 5)), np.random.default_rng(seed)
    designs = [(design, model_objective(model, design)) for design in model_designs(model)]
    ceiling = max((cost for _, cost in designs), default=0)
    if not ceiling or not model.outflows.any():
        pytest.skip("nothing to bound")
    choices = Choices.unpack(MultipleRelaxation(model, Tuning()).root())
    cluster = np.arange(model.site_count) <= rng.integers(model.site_count)
    row = Cuts(np.array([ROWS]), np.array([ceiling]), ceiling * cluster[None])
    y = rng.random(model.site_count)
    relaxed = SmoothedRelaxation(model, replace(choices, cuts=row), y, ceiling)
    for noise in 0.0, 0.0, 0.05, 0.5:
        warm = relaxed.warm
        gains = warm.gains + noise * rng.normal(size=warm.gains.shape)
        multipliers = warm.multipliers + noise * rng.random(model.n)
        warm = warm._replace(gains=gains, multipliers=multipliers)
        relaxed = SmoothedRelaxation(model, replace(choices, cuts=row), warm, ceiling)
        relaxed.ascend(np.geomspace(0.02, 1e-3, 0 if noise else 80), Control())
        found = relaxed.bounds(Control())
        for design, cost in designs:
            is_open = np.isin(choices.hubs, design.hubs)
            if (is_open & cluster).any():
                assert (
                    np.where(is_open, found.at_one, found.at_zero).max() <= cost + 1e-12 * ceiling
                )


@pytest.mark.parametrize("name", ["umaphmp", "uraphmp"])
@pytest.mark.parametrize("geometry", ["plane", "asymmetric"])
def test_the_bound_rises_to_the_optimum_as_lighter_pairs_take_part(name, geometry):
    rng = np.random.default_rng(3)
    network = Network(rng.random((6, 6)) ** 4, oracle.awkward_network(rng, 6, geometry).distances)
    model = cost_model(Problem.named(name, network, p=2, r=2 if name == "uraphmp" else None))
    optimum = min(model_objective(model, design) for design in model_designs(model))
    choices, bounds = Choices.unpack(MultipleRelaxation(model, Tuning()).root()), []
    relaxed = SmoothedRelaxation(model, choices, np.full(6, 1 / 3), optimum, 0.5)
    for least_flow in 0.5, 0.1, 0.0:
        relaxed.admit(least_flow)
        relaxed.ascend(np.geomspace(0.02, 1e-3, 200), Control())
        bounds.append(relaxed.bounds(Control()).bound)
    assert bounds[0] < bounds[1] < bounds[2] <= optimum < 1.03 * bounds[2]


def annealed(problem):
    model = cost_model(problem)
    best = prove(problem, Options(), Control(), None, WITH_LPS).best
    # A hair above the optimum, so that its sites are not discarded.
    incumbent = Incumbent(1e-6, model.imported(best._replace(value=best.value * (1 + 1e-4))))
    task = MultipleRelaxation(model, Tuning()).root()
    work = Annealing(model, task, Choices.unpack(task), incumbent)
    assert work.run(Control(), lambda: None)
    return work, task, best


def test_the_bound_of_r_allocation_settles_on_a_road_network(data):
    problem = Problem.named("uraphmp", hubmip.load("real/mumford3-127.npz"), p=10, r=2, alpha=0.8)
    model = cost_model(problem)
    known = search(model, Options(), Control(), None, thorough=False).best.value
    choices, bounds = Choices.unpack(MultipleRelaxation(model, Tuning()).root()), []
    relaxed = SmoothedRelaxation(model, choices, np.full(127, 10 / 127), known)
    for temperature in [0.02, 0.01, 0.005, 0.0025] + [0.0015] * 10:
        relaxed.ascend(np.full(24, temperature), Control())
        relaxed.narrow(choices, found := relaxed.bounds(Control()))
        bounds.append(found.bound / known)
    assert 0.98 < min(bounds[-4:]) <= max(bounds) <= 1


def test_the_bound_sees_the_limit_on_hubs_among_more_sites_than_a_list_holds():
    network = generate("uniform", 36)
    work, _, best = annealed(Problem.named("uraphmp", network, p=4, r=2, alpha=0.6))
    unlimited = Problem.named("umaphmp", network, p=4, alpha=0.6)
    assert prove(unlimited, Options(), Control(), None).best.value < work.bound <= best.value


def test_a_task_with_a_warm_start_is_saved_and_resumed(tmp_path):
    problem = Problem.named("uraphmp", generate("uniform", 14), p=4, r=2)
    (work, task, best), model = annealed(problem), cost_model(problem)
    task, path = task.raised(0.0, **work.pack()), tmp_path / "run.ckpt"
    checkpoint.save(path, model, Frontier([task], Incumbent(1e-6, model.imported(best))))
    (resumed,) = checkpoint.load(path, model).tasks
    incumbent = Incumbent(1e-6, model.imported(best._replace(value=1.001 * best.value)))
    again = Annealing(model, resumed, Choices.unpack(resumed), incumbent)
    assert again.run(Control(), lambda: None)
    assert 0.999 * work.bound <= again.bound <= best.value


@pytest.mark.parametrize("name", ["umaphmp", "uraphmp"])
def test_smoothing_and_lps_prove_the_same_optimum(name):
    settings = {"r": 2} if name == "uraphmp" else {}
    problem = Problem.named(name, generate("clustered", 40), p=4, **settings)
    smoothing = replace(UNAIDED, smoothed_sites=0, smoothed_pairs=LIKE_LARGE.smoothed_pairs)
    one, other = (prove(problem, Options(), Control(), None, t) for t in (smoothing, WITH_LPS))
    assert one.best.value == pytest.approx(other.best.value, rel=1e-6)
    assert one.bound == pytest.approx(one.best.value, rel=1e-6)
