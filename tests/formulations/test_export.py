import json
import subprocess

import highspy
import numpy as np
import pulp
import pytest

from hubmip import Network, Problem
from hubmip.errors import InputWarning
from hubmip.formulations import export
from hubmip.formulations.by_pulp import solver_named
from hubmip.formulations.catalogue import formulations_for
from hubmip.problem import PRESETS
from tests.oracle import optimum

pytestmark = pytest.mark.filterwarnings("ignore:PULP_CBC_CMD is deprecated")

LABELS = ["a b", "End", "x\nENDATA", "é*"]


def data(n=4):
    rng = np.random.default_rng(3)
    return {
        "labels": LABELS[:n],
        "flows": rng.integers(1, 9, (n, n)).tolist(),
        "coordinates": (rng.random((n, 2)) * 50).tolist(),
        "fixed_costs": [300, 500, 200, 400][:n],
        "capacities": [45, 40, 50, 42][:n],
    }


def read_back(path):
    """The optimum in HiGHS and in CBC."""
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.setOptionValue("mip_rel_gap", 0)
    highs.run()
    cbc = pulp.getSolver(solver_named("cbc")).path
    command = [cbc, path.name, "-solve", "-solution", f"{path.name}.txt"]
    subprocess.run(command, cwd=path.parent, check=True, capture_output=True)
    verdict = path.with_name(f"{path.name}.txt").read_text().partition("\n")[0].split()
    assert verdict[0] == "Optimal"
    return highs.getObjectiveValue(), float(verdict[-1])


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("n", [1, 4])
@pytest.mark.parametrize("name", PRESETS)
def test_both_solvers_read_back_the_optimum(tmp_path, name, n, suffix):
    preset, path = PRESETS[name], tmp_path / f"model{suffix}"
    problem = Problem.named(
        name,
        Network(**data(n)),
        p=min(n, 3) if preset.counts_hubs else None,
        r=min(n, 2) if preset.allocation == "limited" else None,
        radius=25 if preset.objective == "cover" else None,
        open=LABELS[1:n][:1],
    )
    expected = optimum(problem) * (problem.sign if suffix == ".mps" else 1)
    for formulation, model in formulations_for(problem).items():
        if not model.lacks(problem):
            export(problem, path, formulation)
            assert read_back(path) == pytest.approx((expected, expected), rel=1e-7)
            assert path.read_bytes().isascii()


def test_costs_beyond_a_solver_get_a_warning(tmp_path):
    network = Network([[0, 1e12], [1, 0]], [[0, 1e12], [1, 0]])
    with pytest.warns(InputWarning, match="normalize_flows=True"):
        export(Problem.named("usaphmp", network, p=1), tmp_path / "model.lp")


@pytest.fixture
def stored(tmp_path):
    (tmp_path / "network.json").write_text(json.dumps({"format": 1} | data()))
    return tmp_path / "network.json"


def test_given_hubs_make_the_allocation_model(cli, stored, tmp_path):
    run = cli("export", stored, "--hubs", "a b,End", "-o", tmp_path / "model.mps")
    assert run.status == 0 and "given-hubs" in run.err
    expected = optimum(Problem.named("csahlp", Network(**data())).with_hubs([0, 1]))
    assert read_back(tmp_path / "model.mps") == pytest.approx((expected, expected))


@pytest.mark.parametrize(
    ("arguments", "file", "message"),
    [
        ([], "model.txt", ".mps or .lp"),
        ([], "missing/model.lp", "no folder"),
        (["--formulation", "radius"], "model.lp", "Choose from"),
        (["--hubs", "End", "-p", "2"], "model.lp", "needs 2"),
        (["--hubs", "End", "--closed", "End"], "model.lp", "may not be a hub"),
        (["--hubs", "End"], "model.lp", "No design fits"),
    ],
)
def test_a_refusal_writes_nothing(cli, stored, tmp_path, arguments, file, message):
    run = cli("export", stored, *arguments, "-o", tmp_path / file)
    assert run.status == 2 and message in run.err
    assert list(tmp_path.iterdir()) == [stored]
