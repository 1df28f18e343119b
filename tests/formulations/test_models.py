import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
import pytest

import hubmip
from hubmip import InputError, Network, Problem
from hubmip.formulations import build, design_of
from hubmip.formulations.catalogue import choose, formulations_for
from hubmip.formulations.program import program_of
from tests.oracle import awkward_network, designs, objective, optimum

# The way from the first node to the last is far shorter through the middle one.
SHORT_CUT = Network([[0, 0, 1], [0, 0, 0], [0, 0, 0]], [[0, 1, 9], [1, 0, 1], [9, 1, 0]])


def solved(model):
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(model))
    return pyo.value(model.objective)


def network_of(geometry, n=6):
    return awkward_network(np.random.default_rng(1), n, geometry)


def test_without_the_missing_cuts_the_cost_is_one_that_no_design_has():
    problem = Problem.named("usaphmp", SHORT_CUT, p=3, alpha=1)
    assert {objective(problem, design) for design in designs(problem)} == {9}
    model = build(problem, "flow")
    assert solved(model) == pytest.approx(9)
    model.missing_cuts.deactivate()
    assert solved(model) == pytest.approx(2)


@pytest.mark.parametrize(
    ("name", "geometry", "settings", "expected"),
    [
        ("usaphcp", "plane", {}, "radius"),
        ("usaphcp", "symmetric", {}, "pairs"),
        ("usaphcp", "one-way metric", {}, "pairs"),
        ("usaphcp", "plane", {"alpha": 1.5}, "pairs"),
        ("usaphcp", "plane", {"chi": 2}, "pairs"),
        ("usaphcp", "plane", {"round_trips": False}, "pairs"),
        ("usaphmp", "plane", {}, "flow"),
        ("usaphmp", "plane", {"open": [1, 4]}, "given-hubs"),
        ("uraphmp", "plane", {"r": 1}, "flow"),
        ("umaphmp", "symmetric", {}, "path"),
    ],
)
def test_the_model_suits_the_data(name, geometry, settings, expected):
    problem = Problem.named(name, network_of(geometry), p=2, **settings)
    assert choose(problem, None) == expected
    model = build(problem)
    assert solved(model) == pytest.approx(optimum(problem), rel=1e-4)
    assert objective(problem, design_of(model)) == pytest.approx(optimum(problem), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "formulation", "message"),
    [
        ("umaphmp", "flow", "triangle inequality"),
        ("usaphcp", "radius", "triangle inequality"),
        ("usaphmp", "given-hubs", "every hub given"),
        ("umaphcp", "radius", "Choose from path"),
    ],
)
def test_a_named_model_that_is_not_exact_is_refused(name, formulation, message):
    with pytest.raises(InputError, match=message):
        build(Problem.named(name, SHORT_CUT, p=2), formulation)


@pytest.mark.parametrize("name", ["usaphmp", "umaphmp", "umaphcp"])
def test_a_model_too_large_is_refused(name):
    points = np.random.default_rng(0).random((1500, 2))
    problem = Problem.named(name, Network(np.ones((1500, 1500)), coordinates=points), p=5)
    with pytest.raises(InputError, match=r"GB.*hybrid"):
        hubmip.solve(problem, "mip")


def test_the_memory_is_this_machines(monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(total=1000))
    with pytest.raises(InputError, match="half of this machine's memory"):
        build(Problem.named("usaphmp", SHORT_CUT, p=1))


@pytest.mark.parametrize("name", ["usaphmp", "umaphmp", "usaphcp", "umaphcp"])
def test_the_estimated_size_is_near_the_true_one(name):
    problem = Problem.named(name, network_of("plane", 10), p=3)
    for formulation in formulations_for(problem).values():
        if not formulation.lacks(problem):
            true = len(program_of(formulation.build(problem)).entries)
            assert 0.5 < formulation.nonzeros(problem) / true < 2


def test_a_model_needs_a_solution_to_give_a_design():
    with pytest.raises(InputError, match="solve it first"):
        design_of(build(Problem.named("usaphmp", SHORT_CUT, p=1)))


def example_of_the_manual(name, capsys):
    root = Path(__file__).parents[2]
    example = runpy.run_path(str(root / "examples" / name))
    manual = (root / "docs" / "models.md").read_text("utf-8")
    assert capsys.readouterr().out in manual
    assert (root / "examples" / name).read_text("utf-8").split("\n\n", 1)[1] in manual
    return example


def test_the_extended_model_of_the_manual(capsys):
    example = example_of_the_manual("extended_model.py", capsys)
    problem, design, model = example["problem"], example["design"], example["model"]
    peak = np.bincount(np.ravel(design.allocation), problem.outflows).max()
    assert objective(problem, design) + 30 * peak == pytest.approx(pyo.value(model.objective))


def test_the_rules_of_the_manual(capsys):
    example = example_of_the_manual("own_rules.py", capsys)
    hub_of, sent = np.ravel(example["result"].design.allocation), example["sent"]
    assert hub_of[example["first"]] == hub_of[example["second"]]
    assert np.bincount(hub_of, sent).max() <= 0.4 * sent.sum()
