import pickle

import numpy as np
import pytest

from hubmip import InputError, Network, Problem
from hubmip.problem import PRESETS
from tests import oracle

COSTS, CAPACITIES = {"fixed_costs": [1, 2, 3]}, {"capacities": [9, 9, 9]}


def network(**data):
    return Network(np.ones((3, 3)), 1 - np.eye(3), labels=["Oslo", "Bergen", "Bodø"], **data)


@pytest.mark.parametrize(
    ("data", "settings", "name"),
    [
        ({}, {"p": 2}, "usaphmp"),
        (COSTS, {}, "usahlp"),
        (COSTS, {"p": 2}, "usaphmp"),
        (COSTS | CAPACITIES, {}, "csahlp"),
        (CAPACITIES, {"p": 2}, "csaphmp"),
        (CAPACITIES, {"p": 2, "r": 2}, "uraphmp"),
        ({}, {"p": 2, "r": 2, "radius": 5}, "uraphmcp"),
    ],
)
def test_the_settings_and_data_imply_a_problem(data, settings, name):
    assert Problem.named(None, network(**data), **settings).name == name


def test_fixed_costs_are_charged_with_p_only_on_request():
    assert Problem.named("usaphmp", network(**COSTS), p=2).opening_costs.tolist() == [0, 0, 0]
    charged = Problem.named("usaphmp", network(**COSTS), p=2, charge_fixed_costs=True)
    assert charged.opening_costs.tolist() == [1, 2, 3]


@pytest.mark.parametrize(("name", "factors"), [("usaphmp", (3, 0.5, 2)), ("usaphcp", (1, 0.5, 1))])
def test_only_cost_takes_the_networks_chi_and_delta(name, factors):
    problem = Problem.named(name, network(chi=3, alpha=0.5, delta=2), p=1)
    assert (problem.chi, problem.alpha, problem.delta) == factors


@pytest.mark.parametrize("name", PRESETS)
def test_settings_and_pickles_give_the_problem_back(name):
    for seed in range(10):
        problem = oracle.awkward_problem(name, seed)
        assert Problem.named(network=problem.network, **problem.settings()) == problem
        assert pickle.loads(pickle.dumps(problem)).settings() == problem.settings()


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("usaphmp", {"p": 0}, "from 1 to the number of nodes, 3"),
        ("usaphmp", {"p": 4}, "from 1 to the number of nodes, 3"),
        ("usaphmp", {"p": 1.5}, "whole number"),
        ("usaphmp", {}, "give p="),
        (None, {}, "p=, or fixed_costs="),
        ("usahlp", {"p": 2}, "usaphmp with charge_fixed_costs=True"),
        ("usahlp", {}, "needs fixed costs"),
        ("csaphmp", {"p": 2}, "needs capacities"),
        ("csaphmp", {"p": 2, "r": 2}, "Capacities need single allocation"),
        ("uraphmp", {"p": 2, "r": 3}, "r= must be from 1 to the number of hubs, 2"),
        ("uraphmp", {"p": 2}, "give r="),
        ("uraphmcp", {"p": 2}, "needs radius=, such as"),
        ("usaphmp", {"p": 2, "radius": 3}, "radius= applies to uraphmcp"),
        ("usaphmp", {"p": 2, "round_trips": False}, "round_trips=False applies"),
        ("usaphmp", {"p": 2, "alpha": -1}, "alpha= must be a number"),
        ("usaphmp", {"p": 2, "chi": float("nan")}, "chi= must be a number"),
        ("usaphmp", {"p": 2, "open": ["Bergan"]}, 'Did you mean "Bergen"'),
        ("usaphmp", {"p": 1, "open": ["Oslo", "Bodø"]}, "names 2 hubs, but p= is 1"),
        ("usaphmp", {"p": 2, "open": "Oslo", "closed": "Oslo"}, "drop one of the two"),
        ("usaphmp", {"p": 2, "candidates": ["Oslo"]}, "at least 2 must be"),
        ("usaphm", {"p": 2}, 'Did you mean "usaphmp"'),
    ],
)
def test_a_bad_problem_is_refused(name, settings, message):
    with pytest.raises(InputError, match=message):
        Problem.named(name, network(), **settings)


def test_an_array_without_axes_is_a_number():
    network, numbers = (
        Network(np.ones((3, 3)), 1 - np.eye(3)),
        {"p": 2, "alpha": 0.5, "radius": 2.0},
    )
    problem = Problem.named("uraphmcp", network, **{k: np.array(v) for k, v in numbers.items()})
    assert {name: getattr(problem, name) for name in numbers} == numbers
    assert (type(problem.p), type(problem.radius)) == (int, float)
