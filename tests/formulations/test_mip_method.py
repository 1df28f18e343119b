import os
from contextlib import suppress

import numpy as np
import psutil
import pytest

import hubmip
from hubmip import InputError, Network, Problem, SolverError
from hubmip.formulations import method, worker
from hubmip.problem import PRESETS
from hubmip.runtime.control import Control, Options
from tests.oracle import assert_proves_optimum, awkward_problem
from tests.portability import has_ended


@pytest.fixture
def hard():
    rng = np.random.default_rng(0)
    network = Network(rng.random((16, 16)), rng.uniform(1, 9, (16, 16)) * (1 - np.eye(16)))
    return Problem.named("usaphmp", network, p=5)


@pytest.fixture
def children(monkeypatch):
    """The processes that the method starts."""
    started, start = [], worker._start
    monkeypatch.setattr(worker, "_start", lambda *log: started.append(start(*log)) or started[-1])
    return started


@pytest.mark.parametrize("name", PRESETS)
def test_mip_and_hybrid_prove_the_optimum(name):
    problem = awkward_problem(name, 7, largest=5, smallest=5)
    for chosen in ("mip", "hybrid"):
        assert_proves_optimum(hubmip.solve(problem, chosen, jobs=1))


@pytest.mark.parametrize("solver", ["cbc", "PULP_CBC_CMD", "HiGHS"])
def test_solvers_by_name(solver):
    problem = awkward_problem("uraphmcp", 7, largest=5, smallest=5)
    assert_proves_optimum(hubmip.solve(problem, "mip", solver=solver))


def test_cbc_works_under_a_folder_with_spaces(tmp_path, monkeypatch):
    (folder := tmp_path / "my files").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    for variable in ("TMPDIR", "TMP", "TEMP"):
        monkeypatch.setenv(variable, str(folder))
    assert_proves_optimum(hubmip.solve(awkward_problem("usahlp", 7), "mip", solver="cbc"))
    assert not list(folder.iterdir())


def test_any_other_solver_goes_through_pulp():
    problem = awkward_problem("usahlp", 7, smallest=5)
    outcome = method.prove(problem, Options(solver="HiGHS", formulation="flow"), Control(), None)
    assert outcome.bound == outcome.best.value
    assert outcome.bound == pytest.approx(hubmip.solve(problem, "mip").objective)


def test_an_absent_solver_is_refused_with_those_present(hard):
    with pytest.raises(InputError, match=r'"nosuch" is not installed. Choose from .*cbc.*highs'):
        hubmip.solve(hard, "mip", solver="nosuch")


@pytest.mark.usefixtures("without_python")
def test_a_host_program_is_not_started(children, monkeypatch):
    monkeypatch.setattr(method, "_TINY", 0)
    assert_proves_optimum(hubmip.solve(problem := awkward_problem("usahlp", 7), "mip"))
    with pytest.raises(InputError, match='none to start: use solver="highs"'):
        hubmip.solve(problem, "mip", solver="cbc")
    assert not children


def is_cbc(process):
    with suppress(psutil.Error, OSError):  # it may be just starting
        return "-solve" in process.cmdline()


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_cancelling_keeps_the_bound_and_leaves_no_process(hard, children, solver):
    started = []
    tells_bounds = solver == "highs" or hasattr(os, "openpty")  # else CBC buffers its log

    def cancel_in_mid_search(now):
        if children and not control.cancelled:
            child = psutil.Process(children[0].pid)
            started[:] = child, *child.children(recursive=True)
            if now.bound or (not tells_bounds and any(map(is_cbc, started))):
                control.cancel()

    control = Control(progress=cancel_in_mid_search)
    outcome = method.run(hard, Options(solver=solver), control, None)
    assert control.cancelled and outcome.bound <= outcome.best.value
    assert outcome.bound > 0 or not tells_bounds
    assert len(started) > (solver == "cbc") and all(map(has_ended, started))


def test_no_time_gives_no_proof(hard):
    assert hubmip.solve(hard, "mip", time_limit=0).status in ("feasible", "unknown")


def test_a_killed_process_is_an_error_and_no_proof(hard, children):
    def kill(_):
        if children and children[0].returncode is None:
            children[0].kill()

    with pytest.raises(SolverError, match="killed"):
        hubmip.solve(hard, "mip", progress=kill)


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize(
    ("name", "p", "value"), [("csahlp", None, 250992.26), ("umaphmp", 3, 131581.79)]
)
def test_published_optima(name, p, value):
    result = hubmip.solve(Problem.named(name, hubmip.load("ap10lt"), p=p), "mip")
    assert (result.status, round(result.objective, 2)) == ("optimal", value)
