import json
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from hubmip import Problem, solver
from hubmip.cli import solve as command
from hubmip.instances.stored import save
from hubmip.report import csv_file
from tests import oracle
from tests.report.designs import towns


@pytest.fixture(autouse=True)
def network(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(network := towns(6, capacities=600), "towns.json")
    return network


@pytest.fixture
def solve(cli):
    return lambda *arguments: cli("solve", "towns.json", *arguments)


@pytest.fixture
def unsolvable(monkeypatch):
    monkeypatch.setattr(solver, "solve", lambda *_, **__: pytest.fail("it began to solve"))


def test_the_summary_goes_to_standard_output_and_progress_does_not(solve):
    run = solve("-p", 2)
    assert run.status == 0
    assert "csaphmp: least total cost, 2 hubs" in run.out
    assert "optimal" in run.out
    assert " best " in run.err
    assert " best " not in run.out + solve("-p", 2, "--quiet").err


def test_json_is_all_of_standard_output_and_equals_the_file(solve, network, tmp_path):
    printed = json.loads(solve("--json", "-o", "a.json", "-o", "a.csv").out)
    assert printed == json.loads((tmp_path / "a.json").read_text())
    assert printed["objective"] == pytest.approx(oracle.optimum(Problem.named("csahlp", network)))
    assert (tmp_path / "a.csv").exists()


def test_an_infeasible_problem_is_explained_and_has_no_picture(solve, tmp_path):
    run = solve("-p", 1, "-o", "a.png", "-o", "a.json")
    assert run.status == 1
    assert "No design fits" in run.out
    assert "a.png: there is no design" in run.err
    assert json.loads((tmp_path / "a.json").read_text())["status"] == "infeasible"
    assert not (tmp_path / "a.png").exists()


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("-o a.doc", "must end in"),
        ("-o missing/a.png", "no folder"),
        ("-o ./towns.json", "reads it"),
        ("-o link.json", "reads it"),
        ("--initial a.json -o a.json", "reads it"),
        ("--checkpoint a.json -o a.json", "reads it"),
        ("--open Twon_3", 'Did you mean "Town 3"?'),
    ],
)
def test_a_bad_request_is_refused_before_solving(solve, unsolvable, tmp_path, arguments, reason):
    if "link.json" in arguments:
        with suppress(OSError):
            (tmp_path / "link.json").symlink_to("towns.json")
        if not (tmp_path / "link.json").exists():
            pytest.skip("symbolic links need a privilege on Windows, and Wine makes none")
    run = solve(*arguments.split())
    assert (run.status, run.out) == (2, "")
    assert reason in run.err


@pytest.mark.parametrize("source", [".", "flows.csv#Sheet #1"])
def test_a_table_of_the_input_is_not_overwritten(cli, unsolvable, monkeypatch, network, source):
    monkeypatch.setattr(command, "network_from", lambda _: network)
    Path("flows.csv").touch()
    assert "flows.csv: this command reads it" in cli("solve", source, "-o", "flows.csv").err


def test_one_output_that_fails_does_not_cost_the_others(solve, tmp_path, monkeypatch):
    def fill_the_disk(plan, path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(csv_file, "write", fill_the_disk)
    run = solve("-o", "a.csv", "-o", "a.json")
    assert run.status == 2
    assert "a.csv: No space left" in run.err
    assert "optimal" in run.out
    assert {path.name for path in tmp_path.iterdir()} == {"towns.json", "a.json"}


def test_candidates_and_the_saving_over_an_initial_design(solve):
    today = json.loads(
        solve("-p", 2, "--candidates", "Town 0,Town 5", "--json", "-o", "a.json").out
    )
    assert today["hubs"] == ["Town 0", "Town 5"]
    better = json.loads(solve("-p", 2, "--initial", "a.json", "--json").out)
    assert better["saving"] == pytest.approx(today["objective"] - better["objective"])
    assert (
        f"{better['saving']:,.2f}" in solve("-p", 2, "--initial", "a.json").out.split("Saving")[1]
    )


def test_loading_counts_against_the_time_limit(solve, network, monkeypatch):
    limits, real_solve = [], solver.solve
    monkeypatch.setattr(command, "network_from", lambda _: time.sleep(0.2) or network)
    monkeypatch.setattr(
        solver,
        "solve",
        lambda problem, **given: limits.append(given["time_limit"]) or real_solve(problem),
    )
    solve("--time-limit", 100)
    assert 0 < limits[0] <= 99.8


def test_a_negative_time_limit_is_refused(solve):
    assert solve("--time-limit", -1).status == 2


def test_ctrl_c_still_prints_and_saves_the_best_design(solve, tmp_path, monkeypatch):
    def interrupt(_, progress):
        if progress.objective is not None and signal.getsignal(signal.SIGINT) is not default:
            signal.raise_signal(signal.SIGINT)

    default = signal.default_int_handler
    monkeypatch.setattr("hubmip.report.progress.Display.__call__", interrupt)
    before = signal.signal(signal.SIGINT, default)
    try:
        run = solve("--jobs", 1, "-o", "a.json")
    finally:
        signal.signal(signal.SIGINT, before)
    assert run.status == 130
    assert "interrupted" in run.out
    assert json.loads((tmp_path / "a.json").read_text())["hubs"]


def test_a_plain_run_imports_neither_rich_nor_matplotlib():
    script = (
        "import sys, hubmip.cli; hubmip.cli.main(['solve', 'towns.json', '-o', 'a.html']);"
        "print({'rich', 'matplotlib', 'xlsxwriter'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.endswith("set()\n")


def test_the_library_prints_nothing_and_reports_progress_when_asked(network, capfd):
    seen = []
    result = solver.solve(Problem.named("csahlp", network), progress=seen.append)
    assert capfd.readouterr() == ("", "")
    assert seen[-1].objective == pytest.approx(result.objective)
