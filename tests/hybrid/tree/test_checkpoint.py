import shutil
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import pytest

import hubmip
from hubmip.costs import cost_model
from hubmip.hybrid.method import relaxation_for
from hubmip.hybrid.single.region import Region
from hubmip.hybrid.tree import checkpoint
from hubmip.hybrid.tree.frontier import Frontier
from hubmip.hybrid.tree.search import search
from hubmip.hybrid.tree.task import Incumbent
from hubmip.hybrid.tuning import Tuning
from hubmip.runtime.control import Control

SAMPLES = Path(__file__).parents[2] / "samples" / "checkpoints-1"
SETTINGS = {
    "csahlp": {},
    "umaphmp": {"p": 3},
    "uraphmp": {"p": 3, "r": 2},
    "umaphcp": {"p": 3},
    "usaphcp": {"p": 3},
    "uraphmcp": {"p": 3, "r": 2, "radius": 17},
}


def problem_of_sample(name):
    return hubmip.Problem.named(name, hubmip.load(SAMPLES / "network.json"), **SETTINGS[name])


def problem_named(name):
    """One that needs a tree. The sample's own csahlp is proved at the root."""
    return replace(problem_of_sample(name), **{"alpha": 0.6} if name == "csahlp" else {})


def save_after(tasks, problem, path):
    relaxation = relaxation_for(cost_model(problem), tuning=Tuning())
    frontier = Frontier([relaxation.root()], Incumbent(1e-6), budget=tasks)
    search(relaxation, frontier, Control())
    checkpoint.save(path, cost_model(problem), frontier)
    return frontier


@pytest.fixture
def saved(tmp_path):
    save_after(2, problem_named("csahlp"), tmp_path / "run.ckpt")
    return tmp_path / "run.ckpt"


@pytest.mark.parametrize("name", SETTINGS)
@pytest.mark.parametrize("tasks", [0, 1, 4, 12])
def test_resumes_to_the_same_optimum(name, tasks, tmp_path):
    problem, path = problem_named(name), tmp_path / "run.ckpt"
    save_after(tasks, problem, path)
    resumed = hubmip.solve(problem, checkpoint=path)
    assert resumed.status == "optimal"
    assert resumed.objective == pytest.approx(hubmip.solve(problem).objective, rel=1e-6)
    assert checkpoint.load(path, cost_model(problem)).tasks == []


@pytest.mark.parametrize("name", SETTINGS)
def test_format_1_still_resumes(name, tmp_path):
    problem, path = problem_of_sample(name), shutil.copy(SAMPLES / f"{name}.ckpt", tmp_path)
    assert checkpoint.load(Path(path), cost_model(problem)).tasks
    resumed = hubmip.solve(problem, checkpoint=path)
    assert resumed.status == "optimal"
    assert resumed.objective == pytest.approx(hubmip.solve(problem).objective, rel=1e-6)


@pytest.mark.parametrize("version", [2, 3, 4])
def test_tasks_that_were_being_smoothed_still_resume(version, tmp_path):
    problem = problem_of_sample("csahlp")
    path = shutil.copy(SAMPLES.with_name(f"checkpoints-{version}") / "csahlp.ckpt", tmp_path)
    tasks = checkpoint.load(Path(path), cost_model(problem)).tasks
    assert len(tasks) == 2 and all(len(task.state["warm_duals"]) for task in tasks)
    assert all(bool(Region.unpack(t, cost_model(problem)).warm) == (version == 4) for t in tasks)
    resumed = hubmip.solve(problem, checkpoint=path)
    assert resumed.status == "optimal"
    assert resumed.objective == pytest.approx(hubmip.solve(problem).objective, rel=1e-6)


@pytest.mark.parametrize("name", [name for name in SETTINGS if not name.endswith("hcp")])
@pytest.mark.parametrize("version", [2, 3])
def test_a_network_with_idle_nodes_resumes_with_its_bound(name, version, tmp_path):
    """The samples hold a poor design or none, so the optimum has to come from their tasks."""
    network = hubmip.load(SAMPLES.with_name("checkpoints-2") / "idle-network.json")
    problem = hubmip.Problem.named(name, network, closed=["3"], **SETTINGS[name])
    sample = SAMPLES.with_name(f"checkpoints-{version}") / f"idle-{name}.ckpt"
    path, optimum = shutil.copy(sample, tmp_path), hubmip.solve(problem).objective
    saved = checkpoint.load(Path(path), cost_model(problem))
    assert saved.tasks
    resumed = hubmip.solve(problem, checkpoint=path)
    assert (resumed.status, resumed.objective) == ("optimal", pytest.approx(optimum, rel=1e-6))
    first_bound = next(now.bound for now in resumed.history if now.bound is not None)
    assert problem.sign * first_bound >= min(saved.settled, *(task.bound for task in saved.tasks))


@pytest.mark.parametrize("setting", [{"closed": ["A"]}, {"at_most": [(0, ["A"])]}])
def test_a_setting_whose_label_has_moved_is_another_problem(setting, tmp_path):
    def solve(labels):
        points = [[0, 0], [1, 0], [-2, 0], [0, 9]]
        network = hubmip.Network([[1] * 4] * 4, coordinates=points, labels=list(labels))
        problem = hubmip.Problem.named("usaphmp", network, p=1, **setting)
        return hubmip.solve(problem, checkpoint=tmp_path / "run.ckpt")

    assert solve("ABCD").hubs == ["B"] and solve("AXCD").hubs == ["X"]
    with pytest.raises(hubmip.InputError, match="another problem"):
        solve("DBCA")  # whose optimum is the first node, which the saved proof left out


def test_a_run_with_a_wide_gap_can_be_finished_with_a_narrow_one(tmp_path):
    problem, path = problem_named("csahlp"), tmp_path / "run.ckpt"
    assert hubmip.solve(problem, gap=0.9, checkpoint=path).gap > 1e-6
    assert hubmip.solve(problem, checkpoint=path).gap <= 1e-6


@pytest.mark.parametrize("change", [{"alpha": 0.7}, {"closed": ("2",)}, {"capacitated": False}])
def test_another_problem_is_refused(saved, change):
    before = saved.read_bytes()
    with pytest.raises(hubmip.InputError, match="another problem"):
        hubmip.solve(replace(problem_named("csahlp"), **change), checkpoint=saved)
    assert saved.read_bytes() == before


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: b"", "damaged"),
        (lambda data: data[: len(data) // 2], "damaged"),
        (lambda data: data[:-50] + bytes([data[-50] ^ 1]) + data[-49:], "damaged"),
        (lambda data: data + b"\n", "damaged"),
        (lambda data: b'{"format": 1}', "no checkpoint"),
        (lambda data: data.replace(b"checkpoint 4", b"checkpoint 9"), "newer hubmip"),
    ],
)
def test_a_damaged_file_is_refused_and_left_alone(saved, cli, damage, message):
    saved.write_bytes(damaged := damage(saved.read_bytes()))
    run = cli("solve", SAMPLES / "network.json", "--checkpoint", saved)
    assert (run.status, saved.read_bytes()) == (2, damaged)
    assert message in run.err


# The real command, slowed down and saving often, so that the signal finds it in mid-search.
# It raises Ctrl-C itself, since Windows can send that only to every program on a console.
SLOW_RUN = """
import os, signal, sys, threading, time
from hubmip.cli import main
from hubmip.hybrid.tree import checkpoint, search as tree
explore, checkpoint._SAVE_EVERY = tree.explore, 0.05
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background run inherits "ignore"
once = threading.Lock()
def slow(relaxation, task, frontier, control):
    while task.depth and not control.stopped:
        if os.path.exists("ctrl-c") and once.acquire(blocking=False):
            signal.raise_signal(signal.SIGINT)
        time.sleep(0.01)
    explore(relaxation, task, frontier, control)
tree.explore = slow
sys.exit(main())
"""


@pytest.mark.parametrize("is_killed", [True, False])
def test_the_same_command_resumes_after_a_signal(is_killed, cli, tmp_path):
    problem, path, output = problem_named("csahlp"), tmp_path / "run.ckpt", tmp_path / "best.json"
    optimum = hubmip.solve(problem).objective
    command = [
        "solve",
        SAMPLES / "network.json",
        "--alpha",
        "0.6",
        "--checkpoint",
        path,
        "-o",
        output,
    ]

    with subprocess.Popen([sys.executable, "-c", SLOW_RUN, *command], cwd=tmp_path) as run:
        try:
            while not (
                (state := checkpoint.load(path, cost_model(problem))) and len(state.tasks) > 1
            ):
                assert run.poll() is None
                time.sleep(0.05)
            if not is_killed:
                (tmp_path / "ctrl-c").touch()
                assert run.wait(120) == 130
        finally:
            run.kill()
    assert output.exists() != is_killed
    assert cli(*command).status == 0
    assert hubmip.verify(problem, output).objective == pytest.approx(optimum, rel=1e-6)
