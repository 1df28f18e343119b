"""The bound from potentials against enumeration, and the pieces that make it valid."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hubmip
from hubmip import Network, Problem
from hubmip.costs import cost_model
from hubmip.hybrid import method
from hubmip.hybrid.potentials.assignment import fill_shares
from hubmip.hybrid.potentials.bound import PotentialBound
from hubmip.hybrid.potentials.facility import DualAscent, Rows, in_blocks
from hubmip.hybrid.potentials.offsets import offsets_for
from hubmip.hybrid.tree.task import Incumbent
from hubmip.hybrid.tuning import Tuning
from hubmip.instances.generators import generate
from hubmip.result import Candidate
from hubmip.runtime.control import Control, Options
from tests.oracle import awkward_models, model_designs, model_objective

COST = ["usaphmp", "umaphmp", "usahlp", "umahlp", "csaphmp"]


@pytest.mark.parametrize("name", COST)
@given(data=st.data())
def test_the_bounds_and_the_cut_hold_for_every_design(name, data):
    model = data.draw(awkward_models(name, 5, 2))
    found = [Candidate(model_objective(model, design), design) for design in model_designs(model)]
    dearest = max(found, key=lambda candidate: candidate.value, default=None)
    if dearest is None or not dearest.value or not model.outflows.any():
        return
    work = PotentialBound(model, Incumbent(0.0, dearest), Control())
    relaxed, sites = work.improve(rounds=2), np.arange(model.site_count)
    for value, design in found:
        is_open = np.isin(sites, design.hubs)
        assert max(work.bound, *work.if_open[is_open], *work.if_closed[~is_open]) <= value
        if model.is_single:
            entries = relaxed.cut(sites)[0][np.arange(model.n), np.ravel(design.allocation)]
            assert entries.sum() + model.opening_costs[is_open].sum() <= value * (1 + 1e-14)


@pytest.mark.parametrize("kind", ["plane", "sphere", "one-way", "missing links"])
def test_no_potential_rises_faster_than_the_transfer_cost(kind):
    rng = np.random.default_rng(0)
    points, flows = rng.uniform(-80, 80, (150, 2)), rng.random((150, 150))
    network = Network(flows, **{"latlon" if kind == "sphere" else "coordinates": points})
    if kind in ("one-way", "missing links"):
        factors = rng.uniform(0.2, 2, flows.shape) if kind == "one-way" else 1 + 1e9 * (flows < 0.1)
        network = Network(flows, network.distances * factors)
    model, sites = cost_model(Problem.named("usaphmp", network, p=3)), np.arange(150)
    shares = fill_shares(model.spoke_costs(sites).T, np.full(150, 0.05))
    offsets = offsets_for(model, 16, sites, shares, 100.0, Control())
    rises = (offsets[::2, :, None] + offsets[1::2, None]).max(axis=0)
    assert (rises <= model.transfers(sites)).all()
    assert rises.sum() > 0.97 * model.transfers(sites).sum() or kind not in ("plane", "sphere")


def test_certified_gains_are_never_below_the_true_ones():
    rng = np.random.default_rng(1)
    table, offsets = rng.random((9, 70)), rng.normal(size=(4, 70))
    ends, kinds, weights = rng.integers(9, size=30), rng.integers(4, size=30), rng.random(30)
    rows = Rows(in_blocks(table), in_blocks(offsets), ends, kinds, weights)
    ascent = DualAscent(rows, rng.normal(size=30), Control())
    true = weights @ (ascent.multipliers[:, None] - table[ends] - offsets[kinds]).clip(0)
    gains = ascent.certified(0.0)[0][:70]
    assert (gains >= true).all()
    assert gains == pytest.approx(true, rel=1e-4)
    assert ascent.step(np.zeros(96), 0.0)[:70] == pytest.approx(gains, rel=1e-4)


@pytest.mark.parametrize("name", ["usaphmp", "umaphmp"])
def test_beyond_the_trees_reach_a_run_ends_with_a_tight_bound_and_says_why(name, tmp_path):
    problem = Problem.named(name, generate("uniform", 150), p=8)
    tuning = Tuning(first_bound_size=0, largest_task=100)
    outcome = method.run(problem, Options(checkpoint=tmp_path / "c"), Control(), None, tuning)
    assert 0.975 * outcome.best.value < outcome.bound < outcome.best.value
    assert "would not fit in memory" in outcome.notes[0]
    assert hubmip.solve(problem, checkpoint=tmp_path / "c", time_limit=0).bound == outcome.bound


def test_forbidden_spokes_leave_the_bound_useful():
    problem = Problem.named("usaphmp", generate("uniform", 60), p=6, max_spoke=330)
    model, best = cost_model(problem), hubmip.solve(problem, jobs=1)
    incumbent = Incumbent(0.0, model.imported(Candidate(best.objective, best.design)))
    work = PotentialBound(model, incumbent, Control())
    work.improve(rounds=3)
    assert 0.9 * best.objective < work.bound <= best.objective * (1 + 1e-12)


@pytest.mark.parametrize("name", ["usaphmp", "umaphmp"])
def test_the_rounds_go_on_where_no_tree_can_follow(name):
    problem = Problem.named(name, generate("uniform", 60), p=6)
    model, best = cost_model(problem), hubmip.solve(problem, jobs=1)
    incumbent = Incumbent(0.0, model.imported(Candidate(best.objective, best.design)))
    brief, patient = (PotentialBound(model, incumbent, Control()) for _ in range(2))
    brief.improve(rounds=1)
    patient.improve(rounds=1, most_sites=0)
    assert brief.bound < patient.bound < best.objective
