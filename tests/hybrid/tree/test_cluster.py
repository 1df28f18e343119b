"""The tree and the GA on a real Dask scheduler with two worker processes, on loopback."""

import json
import os
import socket

import joblib
import psutil
import pytest

import hubmip
from hubmip.runtime.control import Control
from hubmip.runtime.workers import Workers
from tests.hybrid.tree.test_checkpoint import SAMPLES, SETTINGS, problem_named
from tests.portability import needs_cluster

pytestmark = needs_cluster
distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def whereabouts(problem, item, control):
    return os.getpid(), id(problem), item


def test_each_worker_gets_the_problem_once(client):
    with joblib.parallel_config(backend="dask", client=client):
        workers = Workers(problem_named("csahlp"), jobs=1)
        answers = [row for _ in range(3) for row in workers.map(whereabouts, range(4), Control())]
    assert [item for *_, item in answers] == [0, 1, 2, 3] * 3
    copies = {(process, copy) for process, copy, _ in answers}
    assert len(copies) == len({process for process, _ in copies} - {os.getpid()})


@pytest.mark.parametrize("name", SETTINGS)
def test_the_callers_backend_reaches_the_same_optimum(name, client):
    expected = hubmip.solve(problem_named(name)).objective
    with joblib.parallel_config(backend="dask", client=client):
        result = hubmip.solve(problem_named(name))
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected, rel=1e-6))


def test_the_flag_names_a_scheduler(client, cli):
    expected = hubmip.solve(problem_named("csahlp")).objective
    run = cli(
        "solve",
        SAMPLES / "network.json",
        "--alpha",
        "0.6",
        "--cluster",
        client.scheduler.address,
        "--json",
    )
    assert json.loads(run.out)["objective"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.filterwarnings("ignore:The cluster failed .it has one thread")
def test_a_worker_killed_in_mid_run_changes_nothing(client, monkeypatch):
    expected, killed, send = hubmip.solve(problem_named("csahlp")).objective, [], Workers.map
    caller = os.getpid()

    def sabotaged(workers, function, items, control):
        def dying(*arguments):
            if os.getpid() != caller and not distributed.Event("killed").is_set():
                distributed.Event("killed").set()
                psutil.Process().kill()
            return function(*arguments)

        if function.__name__ != "_search_batch":
            return send(workers, function, items, control)
        killed.append(True)
        return send(workers, dying, items, control)

    before = set(client.run(os.getpid).values())
    monkeypatch.setattr(Workers, "map", sabotaged)
    with joblib.parallel_config(backend="dask", client=client):
        result = hubmip.solve(problem_named("csahlp"))
    assert killed
    assert not before <= set(client.run(os.getpid).values())
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected, rel=1e-6))


def test_work_that_the_backend_loses_is_done_here(monkeypatch):
    expected = hubmip.solve(problem_named("csahlp")).objective
    monkeypatch.setattr("hubmip.runtime.workers._shipped", lambda *_: 1 / 0)
    with (
        joblib.parallel_config(backend="loky", n_jobs=2),
        pytest.warns(hubmip.InputWarning, match="cluster failed .ZeroDivisionError") as heard,
    ):
        result = hubmip.solve(problem_named("csahlp"))
    assert len(heard) == 1
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected, rel=1e-6))


def test_a_cluster_of_one_thread_is_named_as_such():
    shape = {"n_workers": 1, "threads_per_worker": 1, "processes": False, "dashboard_address": None}
    with (
        distributed.Client(
            host="127.0.0.1", protocol="tcp", set_as_default=False, **shape
        ) as client,
        joblib.parallel_config(backend="dask", client=client),
        pytest.warns(hubmip.InputWarning, match="one thread"),
    ):
        assert Workers(problem_named("csahlp"), jobs=1).map(whereabouts, [7], Control())[0][2] == 7


def test_a_scheduler_that_does_not_answer_is_bad_input(cli, monkeypatch):
    monkeypatch.setattr("hubmip.cli.method_flags._CLUSTER_WAIT", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        run = cli("solve", "example", "--cluster", f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert run.status == 2
    assert "No Dask scheduler answers" in run.err
