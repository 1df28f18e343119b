"""Direct routes, deadlines and missing transfers, on networks that need cuts and branching."""

import math
import os
from dataclasses import replace

import joblib
import numpy as np
import pytest

import hubmip
from hubmip import Network, Problem
from hubmip.costs import cost_model
from hubmip.heuristics.local_search import local_search_for
from hubmip.hybrid import method as hybrid
from hubmip.hybrid.tuning import Tuning
from hubmip.instances.generators import generate
from hubmip.problem.feasibility import obstacle
from hubmip.result import Candidate
from hubmip.runtime.control import Control, Options
from tests import midsize_oracle, oracle
from tests.hybrid.settings import LIKE_LARGE, UNAIDED
from tests.hybrid.test_midsize import Counted
from tests.hybrid.tree.test_checkpoint import save_after
from tests.portability import needs_cluster

SEEDS = range(*map(int, os.environ.get("HUBMIP_SEEDS", "0..4").split("..")))
COST_PROBLEMS = ["usaphmp", "umaphmp", "uraphmp", "usahlp", "umahlp", "csahlp", "csaphmp"]


def midsize_problem(name, seed):
    """The deadline is exactly the slowest route of some design, and so hard but mostly possible."""
    rng = np.random.default_rng([seed, *name.encode()])
    wanted = (["direct"], ["deadline"], ["direct", "deadline"], ["missing", "tables"])[seed % 4]
    more = [f for f in oracle.FEATURES[:5] if rng.random() < 0.2]
    features = [f for f in wanted + more if f in oracle.features_of(name)] or ["deadline"]
    problem = oracle.real_problem(name, rng.integers(2**31), features, largest=11, smallest=9)
    usable = np.flatnonzero(problem.may_open)
    if problem.p is None:
        kept = set(rng.permutation(usable)[:5]) | set(np.flatnonzero(problem.must_open))
        closed = [label for k, label in enumerate(problem.network.labels) if k not in kept]
        problem = replace(problem, closed=closed)
    elif problem.p > 3 and len(problem.open) <= 3:
        problem = replace(problem, p=3, r=problem.r and min(problem.r, 2))
    if "deadline" not in features or not len(usable):
        return problem
    nodes, hubs = np.arange(problem.n), rng.permutation(usable)[:3]
    own = hubs[oracle.link_times(problem)[:, hubs].argmin(axis=1)]
    times = oracle.route_times(problem, nodes[:, None], own[:, None], own, nodes)
    return replace(problem, deadline=times.max(initial=0, where=times < np.inf))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", COST_PROBLEMS)
def test_no_bound_passes_the_optimum(name, seed):
    problem = midsize_problem(name, seed)
    result, best = hubmip.solve(problem, jobs=1), midsize_oracle.best_design(problem)
    if best is None:
        assert result.status == "infeasible"
        return
    least = oracle.objective(problem, best)
    assert (result.status, result.objective) == ("optimal", pytest.approx(least, rel=1e-6))
    bait = Candidate(least * (1 + 1e-4), best)
    for tuning, start in (UNAIDED, bait), (LIKE_LARGE, bait), (LIKE_LARGE, None):
        assert hybrid.prove(problem, Options(), Counted(), start, tuning).bound <= least * (
            1 + 1e-10
        )


@pytest.mark.parametrize("name", COST_PROBLEMS)
def test_the_search_gives_exact_values(name):
    for seed in range(8):
        problem = oracle.real_problem(name, seed, oracle.features_of(name)[seed % 6 :])
        if obstacle(problem):
            continue
        model = cost_model(problem)
        hubs = np.argsort(~model.must_open, kind="stable")[: model.p or model.site_count]
        search = local_search_for(model)
        first = search.allocate(hubs, Control())
        second = first and search.improve(first.design, Control())
        assert not first or second.value <= first.value * (1 + 1e-12)
        for found in filter(None, map(model.exported, (first, second))):
            assert found.value == pytest.approx(oracle.objective(problem, found.design), 1e-12)


@pytest.mark.parametrize("name", ["usaphmp", "umaphmp", "uraphmp"])
def test_a_client_needs_a_hub_in_reach_though_all_its_flow_goes_direct(name):
    network = Network(1 - np.eye(5), coordinates=[[x, 0] for x in (0, 1, 2, 50, 100)])
    settings = {"direct": 0.5, "max_spoke": 1} | ({"r": 2} if name == "uraphmp" else {})
    problem = Problem.named(name, network, p=3, **settings)
    assert hybrid.prove(problem, Options(), Control(), None, UNAIDED).best.design.hubs == (1, 3, 4)


def towns(name):
    network = generate("uniform", 14, seed=3)
    deadline = 1.1 * network.distances.max()
    return Problem.named(name, network, p=3, alpha=0.5, direct=1.6, deadline=deadline)


@pytest.mark.parametrize("name", ["usaphmp", "umaphmp"])
def test_a_checkpoint_resumes(name, tmp_path):
    problem, path = towns(name), tmp_path / "run.ckpt"
    save_after(1, problem, path)
    least = oracle.objective(problem, midsize_oracle.best_design(problem))
    resumed = hubmip.solve(problem, checkpoint=path, jobs=1)
    assert (resumed.status, resumed.objective) == ("optimal", pytest.approx(least, rel=1e-6))


@needs_cluster
def test_other_processes_find_the_same():
    problem = towns("usaphmp")
    least = hubmip.solve(problem, jobs=1).objective
    with joblib.parallel_config(backend="loky", n_jobs=2):
        result = hubmip.solve(problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(least, rel=1e-6))


def test_too_many_duals_end_with_a_bound_and_a_note():
    problem = towns("usaphmp")
    outcome = hybrid.run(
        problem, Options(), Control(), None, Tuning(many_pair_duals=0, most_pair_duals=0)
    )
    assert 0 < outcome.bound <= hubmip.solve(problem, jobs=1).objective < math.inf
    assert "would not fit in memory" in outcome.notes[0]
