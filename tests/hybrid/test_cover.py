from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given

import hubmip
from hubmip import Network, Problem, verifier
from hubmip.costs import cost_model
from hubmip.hybrid.cover import allocation, relaxation
from hubmip.hybrid.method import prove
from hubmip.hybrid.tree.task import Incumbent
from hubmip.hybrid.tuning import Tuning
from hubmip.runtime.control import Control, Options
from tests import oracle

problems = oracle.awkward_problems("uraphmcp", largest=4)

# Each sends small problems down a path that only large ones would take.
PATHS = {
    "enumeration": (Tuning(), []),
    "LP, then enumeration": (Tuning(cover_sets=(0, 1e11), cover_excess=np.inf), []),
    "Lagrangian bound or LP alone": (Tuning(cover_sets=(0, 0), cover_looks=2), []),
    "Lagrangian bound for any r": (Tuning(cover_sets=(0, 0), cover_excess=-1, cover_looks=2), []),
    "LP alone": (Tuning(cover_sets=(0, 0)), [(relaxation, "room_for_pairs", lambda sites: 0)]),
    "straight lines first": (Tuning(), [(relaxation, "_LARGE", 0)]),
    "enumeration in pieces": (Tuning(), [(relaxation, "_ENUMERATION_WORK", 1)]),
    "relaxed clients": (Tuning(cover_options=2), []),
    "no options": (Tuning(), [(allocation, "_TABLES_WORK", 0)]),
}


def scattered(n, **settings):
    rng = np.random.default_rng(n)
    network = Network(rng.random((n, n)), coordinates=rng.random((n, 2)))
    return Problem.named("uraphmcp", network, **settings)


def proved_along(path, problem):
    tuning, changes = PATHS[path]
    with pytest.MonkeyPatch.context() as patch:
        for change in changes:
            patch.setattr(*change)
        outcome = prove(problem, Options(gap=0.0), Control(), None, tuning)
    evaluation = verifier.evaluate(problem, outcome.best.design)
    assert evaluation.feasible
    assert -outcome.bound == pytest.approx(evaluation.objective, rel=1e-12, abs=0)
    return evaluation.objective


@given(oracle.awkward_problems("uraphmcp", largest=5))
def test_the_hybrid_proves_the_optimum(problem):
    oracle.assert_proves_optimum(hubmip.solve(problem, jobs=1))


@pytest.mark.parametrize("path", PATHS)
@given(problem=problems)
def test_the_tree_alone_proves_the_optimum(problem, path):
    assert proved_along(path, problem) == pytest.approx(oracle.optimum(problem), rel=1e-10, abs=0)


@pytest.mark.parametrize("seed", range(4))
def test_every_path_agrees_with_the_mip(seed):
    problem = oracle.awkward_problem("uraphmcp", seed, largest=7, smallest=7)
    expected = hubmip.solve(problem, "mip", jobs=1).objective
    for path in PATHS:
        assert proved_along(path, problem) == pytest.approx(expected, rel=1e-6, abs=0)


def test_a_route_that_costs_exactly_the_radius_counts():
    distances = [[0, 0.1, 0.3], [0.1, 0, 0.2], [0.3, 0.2, 0]]  # 0.1 + 0.2 rounds above 0.3
    flows = [[0, 0, 5], [0, 0, 0], [0, 0, 0]]
    problem = Problem.named("uraphmcp", Network(flows, distances), p=1, radius=0.3, open=["2"])
    assert hubmip.solve(problem).objective == 5
    assert hubmip.solve(replace(problem, radius=0.3 * (1 - 1e-8))).objective == 0


@pytest.mark.parametrize("r", [1, 2])
def test_tasks_carry_all_that_is_needed(monkeypatch, r):
    problem = scattered(14, p=4, r=r, radius=0.8)
    optimum = hubmip.solve(problem, jobs=2).objective
    tuning = Tuning(cover_sets=(0, 200), cover_looks=2, local_search=False)
    fresh = partial(relaxation.CoverRelaxation, cost_model(problem), tuning)
    monkeypatch.setattr(relaxation, "_ENUMERATION_WORK", 1)
    waiting, incumbent = [fresh().root()], Incumbent(0.0)
    while waiting:
        bound = min(incumbent.value, *(task.bound for task in waiting))
        assert -bound >= optimum * (1 - 1e-12)
        waiting += fresh().explore(waiting.pop(0), incumbent, Control())
    assert -incumbent.value == pytest.approx(optimum, rel=1e-12)


def test_routes_that_do_not_fit_leave_the_bound_of_straight_lines(monkeypatch):
    problem = scattered(14, p=3, r=1, alpha=0.9, radius=0.5)
    optimum = hubmip.solve(problem, jobs=1).objective
    monkeypatch.setattr(relaxation, "_LARGE", 0)
    monkeypatch.setattr(relaxation, "_MOST_ENTRIES", 0)
    outcome = prove(problem, Options(), Control(), None)
    within = problem.flows[0.9 * problem.distances <= 0.5].sum()
    assert optimum <= -outcome.bound == pytest.approx(within)
    assert "memory" in outcome.notes[0]


def test_fixed_hubs_get_their_best_allocation():
    problem = scattered(7, p=3, r=2, radius=0.7).with_hubs([0, 1, 2])
    oracle.assert_proves_optimum(hubmip.solve(problem, jobs=1))


@pytest.mark.parametrize("method", ["hybrid", "heuristic"])
@pytest.mark.parametrize(
    ("instance", "settings", "published"),
    [
        ("cab25", {"p": 5, "r": 2, "alpha": 0.4, "radius": 1197.75}, 91.45),
        ("cab25", {"p": 4, "r": 3, "alpha": 0.8, "radius": 1842.75}, 89.61),
        ("ap25", {"p": 4, "r": 3, "radius": 34.164373}, 97.16),
    ],
)
def test_published_optima(data, method, instance, settings, published):
    problem = Problem.named("uraphmcp", hubmip.load(instance), **settings)
    result = hubmip.solve(problem, method, jobs=1)
    assert result.details["covered_percent"] == pytest.approx(published, abs=0.01)
    assert result.status == "optimal" or method == "heuristic"
