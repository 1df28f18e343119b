"""The smoothed relaxation: its cuts are valid, and come near the bound of the path model."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import hubmip
from hubmip import Problem
from hubmip.costs import cost_model
from hubmip.errors import SolverError
from hubmip.hybrid.method import prove
from hubmip.hybrid.products import add_product
from hubmip.hybrid.rough import rough_exp, rough_log
from hubmip.hybrid.single.blocks import blocks_of
from hubmip.hybrid.single.region import Region
from hubmip.hybrid.single.relaxation import SingleRelaxation
from hubmip.hybrid.tuning import Tuning
from hubmip.instances.generators import generate
from hubmip.problem.feasibility import obstacle
from hubmip.runtime.control import Control, Options
from tests import oracle
from tests.hybrid.test_cost_cuts import lagrangian_bounds
from tests.oracle import model_designs, model_objective


def root_of(model, areas=24, **tuning):
    relaxation = SingleRelaxation(model, Tuning(smoothing_areas=(areas, areas), **tuning))
    return relaxation, Region.unpack(relaxation.root(), model).narrowed(model)


def with_short_cuts(network, count):
    """As in the USA data, some pairs of distant nodes are at distance zero."""
    distances = network.distances.copy()
    k, l = np.random.default_rng(0).permutation(network.n)[: 2 * count].reshape(2, count)
    distances[k, l] = distances[l, k] = 0
    return hubmip.Network(network.flows, distances)


@pytest.mark.parametrize("name", ["usaphmp", "usahlp", "csahlp", "csaphmp"])
@given(seed=st.integers(0, 2**32))
def test_the_cut_holds_for_every_design_within_the_count_row(name, seed):
    problem, rng = oracle.awkward_problem(name, seed, 5), np.random.default_rng(seed)
    assume(not obstacle(problem) and (model := cost_model(problem)).has_transfer_costs)
    sizes = {"smoothing_blocks": (rng.integers(4), 0), "first_list": (0, rng.integers(4))}
    relaxation, region = root_of(model, rng.integers(1, 6), **sizes)
    assume(region and (region := region.narrowed(model, rng.random(region.allowed.shape) < 0.9)))
    sign = rng.choice([1, -1])
    row = sign * rng.integers(0, 2, (1, len(region.hubs)))
    region = replace(region, count_rows=row, count_levels=np.array([sign]))
    designs, ceiling = list(model_designs(model)), relaxation.above_all
    assume(designs)
    relaxation.smoothing.loss_near(designs[0], region, ceiling, Control())
    for _ in range(2):  # from cold, and then warm among fewer hubs
        temperatures = ceiling * 0.1 ** rng.uniform(0, 5, rng.integers(1, 20))
        region = relaxation.smoothing.improved(region, temperatures, ceiling, Control())[0]
        for design in designs:
            z = region.matrix_of(design)
            if z is not None and region.count_rows @ z[region.opening] >= sign:
                assert (region.cut * z).sum() <= model_objective(model, design) * (1 + 1e-14)
        if not (region := region.narrowed(model, rng.random(region.allowed.shape) < 0.9)):
            break


@pytest.mark.parametrize("geometry", ["plane", "asymmetric"])
@pytest.mark.parametrize("count", [0, 15, 10**4])
def test_blocks_hold_no_pair_twice_and_all_if_they_may(geometry, count):
    network = oracle.awkward_network(np.random.default_rng(1), 13, geometry)
    flows = np.random.default_rng(2).random((13, 13)).round(1)
    model = cost_model(Problem.named("usaphmp", hubmip.Network(flows, network.distances), p=3))
    blocks, held = blocks_of(model, np.arange(13) % 3, 3, count, Control()), np.zeros((13, 13))
    ends = blocks.ends
    members = [
        ends.order[at:][:size] for at, size in zip(ends.firsts, np.diff(ends.starts), strict=True)
    ]
    for end, mate in enumerate(ends.mates[: len(members) // 2]):
        held[np.ix_(members[end], members[mate])] += 1
    held += held.T * model.has_symmetric_transfers
    assert held.max() == 1 and not held.trace()
    assert blocks.flows == pytest.approx((held * flows).sum(axis=0) + (held * flows).sum(axis=1))
    assert (held + np.eye(13))[flows > 0].all() == (count == 10**4)


def test_blocks_that_follow_short_trips_lose_far_less_than_areas():
    distances = generate("uniform", 120).distances
    network = hubmip.Network(np.exp(-8 * distances / distances.mean()), distances)
    problem, losses = Problem.named("usaphmp", network, p=12), []
    known = hubmip.solve(problem, "heuristic", jobs=1)
    for count in (0, 8):
        relaxation, region = root_of(cost_model(problem), 12, smoothing_blocks=(count, 0))
        losses.append(relaxation.smoothing.loss_near(known.design, region, np.inf, Control()))
    assert losses[0] > 0.01 * known.objective and losses[1] < 0.1 * losses[0]


@pytest.mark.parametrize("geometry", ["plane", "symmetric", "asymmetric"])
@pytest.mark.parametrize("threads", [1, 2])
def test_the_bound_comes_near_that_of_the_path_model(geometry, threads, monkeypatch):
    monkeypatch.setattr("hubmip.hybrid.single.sinkhorn._THREADED_WORK", 0)
    monkeypatch.setattr(
        "hubmip.hybrid.single.smoothed_relaxation.areas_of", lambda *_: np.arange(7)
    )
    rng = np.random.default_rng(4)
    distances = oracle.awkward_network(rng, 7, geometry).distances
    flows, nodes = rng.random((7, 7)), range(7)
    problem = Problem.named("usaphmp", hubmip.Network(flows, distances), p=3)

    model = pyo.ConcreteModel()
    model.z = z = pyo.Var(nodes, nodes, bounds=(0, 1))
    model.x = x = pyo.Var(nodes, nodes, nodes, nodes, bounds=(0, None))
    legs = distances[:, None, :, None] + 0.75 * distances + distances.T[None, :, None, :]
    model.cost = pyo.Objective(expr=sum(flows[at[:2]] * legs[at] * x[at] for at in x))
    model.rows = pyo.ConstraintList()
    model.rows.add(sum(z[k, k] for k in nodes) == 3)
    for i in nodes:
        model.rows.add(sum(z[i, :]) == 1)
    for i, j, k in np.ndindex(7, 7, 7):
        model.rows.add(sum(x[i, j, k, :]) == z[i, k])
        model.rows.add(sum(x[i, j, :, k]) == z[j, k])
        if i == j != k:
            model.rows.add(z[i, k] <= z[k, k])
    pyo.SolverFactory("appsi_highs").solve(model)
    value = pyo.value(model.cost)

    relaxation, region = root_of(cost_model(problem))
    temperatures = value * np.geomspace(0.1, 0.002, 300)
    control = Control()
    control.threads = lambda: threads
    region, _ = relaxation.smoothing.improved(region, temperatures, np.inf, control)
    bound = lagrangian_bounds(cost_model(problem), region, region.multipliers)[0]
    assert 0.98 * value < bound <= value * (1 + 1e-9)


def test_duals_that_are_not_numbers_give_no_cut():
    relaxation, region = root_of(cost_model(Problem.named("usaphmp", generate("uniform", 8), p=2)))
    region, _ = relaxation.smoothing.improved(region, np.ones(1), np.inf, Control())
    region.warm.multipliers[0] = np.nan
    with pytest.raises(SolverError):
        relaxation.smoothing.improved(region, np.ones(1), np.inf, Control())


def test_with_short_cuts_smoothing_and_lps_prove_the_same_optimum():
    network, values = with_short_cuts(generate("clustered", 30), 5), []
    for least_gap in (0, np.inf):
        problem, tuning = (
            Problem.named("usaphmp", network, p=4),
            Tuning(smoothing_start=(0, least_gap)),
        )
        outcome = prove(problem, Options(), Control(), None, tuning)
        assert outcome.bound == pytest.approx(outcome.best.value, rel=1e-6)
        values.append(outcome.best.value)
    assert values[0] == pytest.approx(values[1], rel=1e-6)


@pytest.mark.parametrize("shape", [(1, 1, 1), (3, 9, 2), (8, 4, 17), (13, 7, 30)])
def test_the_product_is_that_of_numpy(shape):
    rng = np.random.default_rng(0)
    left, right, total = rng.random(shape[:2]), rng.random(shape[1:]), np.ones(shape[::2])
    add_product(left, right, total)
    np.testing.assert_allclose(total, 1 + left @ right)


def test_rough_functions_have_five_digits():
    for x in np.linspace(-700, 700, 999):
        assert rough_exp(x) == pytest.approx(np.exp(x), rel=1e-5, abs=0)
        assert rough_log(np.exp(x)) == pytest.approx(x, abs=1e-5)
