"""The solvers against enumeration, with no heuristic to hide a wrong bound."""

import math
from itertools import islice

import numpy as np
import pytest

from hubmip import Network, Problem, SolverError
from hubmip.formulations import by_highs
from hubmip.formulations.catalogue import formulations_for
from hubmip.formulations.method import checked
from hubmip.formulations.search import Job, search
from hubmip.problem import PRESETS, feasibility
from hubmip.result import Candidate, Outcome
from hubmip.runtime.control import Control, Options
from tests.oracle import awkward_problem, designs, objective, optimum

pytestmark = pytest.mark.usefixtures("as_in_the_worker")
solvers = pytest.mark.parametrize("solver", ["highs", "cbc"])


def assert_proved(problem, solver, formulation=None, start=None):
    best = start and Candidate(problem.sign * objective(problem, start), start)
    outcomes = [Outcome(best, -problem.flows.sum() if problem.objective == "cover" else 0.0)]
    options = checked(problem, Options(solver=solver, formulation=formulation))
    search(Job(problem, options, outcomes[0]), Control(), outcomes.append)
    if (expected := optimum(problem)) is None:
        assert (outcomes[-1].best, outcomes[-1].bound) == (None, math.inf)
        return
    expected *= problem.sign
    assert max(outcome.bound for outcome in outcomes) <= expected + 1e-9 * abs(expected)
    last = outcomes[-1]
    assert (last.best.value, last.bound) == pytest.approx((expected, expected), rel=1e-6, abs=0)


@solvers
@pytest.mark.parametrize("name", PRESETS)
def test_every_exact_model_agrees_with_enumeration(name, solver):
    for seed in range(8):
        problem = awkward_problem(name, seed, largest=5)
        if feasibility.obstacle(problem):
            continue
        some = list(islice(designs(problem), 20))
        if some and seed % 4 == 3:
            problem, some = problem.with_hubs(some[-1].hubs), some[-1:]
        for formulation, model in formulations_for(problem).items():
            if not model.lacks(problem):
                assert_proved(problem, solver, formulation, some[-1] if some and seed % 2 else None)


@solvers
@pytest.mark.parametrize("shortfall", [0, 5e-10, 3e-9, 1e-7, 1e-6, 1e-5])
@pytest.mark.parametrize("p", [2, 3])
def test_a_capacity_holds_to_a_hair(solver, shortfall, p):
    flows = np.diag([1.0, 1, 1, 1, 1, 1])
    points = [[0, 0], [1, 0], [0, 1], [9, 9], [9, 8], [8, 9]]
    network = Network(flows, coordinates=points, capacities=3 * (1 - shortfall))
    problem = Problem.named("csaphmp", network, p=p, candidates=[1, 2, 4])
    assert_proved(problem, solver)


@solvers
def test_a_tiny_outflow_can_overload_a_hub(solver):
    flows = np.diag([1.0, 1, 1e-8, 1e-8, 1])
    points = [[0, 0], [1, 0], [0, 1], [1, 1], [9, 9]]
    network = Network(flows, coordinates=points, capacities=[2, 0, 0, 0, 5])
    assert_proved(Problem.named("csaphmp", network, p=2), solver)


@solvers
@pytest.mark.parametrize("excess", [0, 5e-10, 3e-9])
def test_the_radius_holds_to_a_hair(solver, excess):
    network = Network(np.ones((2, 2)), [[0, 1 + excess], [1 + excess, 0]])
    assert_proved(Problem.named("uraphmcp", network, p=1, radius=1), solver)


@solvers
@pytest.mark.parametrize("name", ["usahlp", "umahlp", "usaphcp", "umaphcp"])
def test_a_prohibitive_number_does_not_drown_the_others(solver, name):
    rng = np.random.default_rng(2)
    distances = rng.uniform(1, 9, (5, 5)) * (1 - np.eye(5))
    distances[0, 3] = distances[2, 1] = 1e12
    network = Network(rng.uniform(0, 1, (5, 5)), distances, fixed_costs=[9, 9, 8, 7, 1e12])
    problem = Problem.named(name, network, p=2 if name.endswith("cp") else None)
    worst = max(designs(problem), key=lambda design: objective(problem, design))
    for start in (None, worst):
        assert_proved(problem, solver, start=start)


@solvers
def test_flows_of_very_different_sizes(solver):
    flows = [
        [5, 1, 7e7, 0.3, 4],
        [4, 5, 7, 1, 8],
        [0, 2, 3e3, 7, 5e4],
        [8, 8e5, 1, 9, 4],
        [1e8, 8, 5, 6, 9],
    ]
    distances = [
        [0, 0, 9, 16, 36],
        [0, 0, 9, 9, 36],
        [9, 9, 0, 0, 16],
        [16, 9, 0, 0, 36],
        [36, 36, 16, 36, 0],
    ]
    problem = Problem.named("usaphmp", Network(flows, distances), p=2, chi=3, delta=2)
    for start in (None, *islice(designs(problem), 0, None, 20)):
        assert_proved(problem, solver, start=start)


def test_cbc_is_right_from_a_poor_start():
    problem = awkward_problem("usahlp", 659)
    for start in islice(designs(problem), 0, 80, 10):
        assert_proved(problem, "cbc", start=start)


@pytest.mark.parametrize("has_terminal", [True, False])
def test_cbc_survives_bounds_that_leave_no_solution(has_terminal, monkeypatch):
    if not has_terminal:  # as on Windows
        monkeypatch.delattr("os.openpty", raising=False)
    problem = awkward_problem("csahlp", 801)
    assert optimum(problem) is None
    assert_proved(problem, "cbc")


def test_a_solver_that_rules_out_a_known_design_is_not_believed(monkeypatch):
    problem, honest = awkward_problem("usaphmp", 1, smallest=5), by_highs.solve

    def lying(program, request, options, *, always=False):
        if request.cautious and not always:
            return honest(program, request, options)
        request.tell(None, math.inf)

    monkeypatch.setattr(by_highs, "solve", lying)
    assert_proved(problem, "highs", start=next(designs(problem)))
    monkeypatch.setattr(by_highs, "solve", lambda *given: lying(*given, always=True))
    with pytest.raises(SolverError, match="ruled out"):
        assert_proved(problem, "highs", start=next(designs(problem)))
