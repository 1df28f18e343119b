"""Scenarios side by side, in other processes, and under Ctrl-C."""

import os
import signal
import threading

import joblib
import pytest

import hubmip
from hubmip.analysis.compare import study
from hubmip.report.study.text import summary
from hubmip.runtime.control import Control
from hubmip.runtime.workers import Workers
from tests.portability import needs_cluster
from tests.report.designs import towns

PROBLEM = hubmip.Problem.named("usaphmp", towns(6), p=2)


def test_two_jobs_solve_two_scenarios_at_once(monkeypatch):
    both = threading.Barrier(2, timeout=60)

    def solve(problem, **arguments):
        if "initial" not in arguments:
            both.wait()
        return hubmip.solve(problem, **arguments)

    monkeypatch.setattr(study, "solve", solve)
    assert list(hubmip.compare(PROBLEM, {"a": {}, "b": {"p": 3}}, jobs=2).cross) == ["a", "b"]


def test_ctrl_c_stops_the_search_under_way_and_keeps_what_was_finished(monkeypatch):
    def solve(problem, **arguments):
        if problem.p == 3:
            control = Control(60)
            signal.raise_signal(signal.SIGINT)
            while not control.stopped:
                threading.Event().wait(0.01)
        return hubmip.solve(problem, **arguments)

    monkeypatch.setattr(study, "solve", solve)
    found = hubmip.compare(PROBLEM, {"a": {}, "b": {"p": 3}, "c": {"p": 4}}, jobs=1)
    assert found.interrupted and found.scenarios["a"].status == "optimal"
    assert "b" in found.unfinished or found.scenarios["b"].interrupted
    assert "c" in found.unfinished and found.least_regret == []
    assert "was interrupted before" in summary(found)
    assert not hubmip.solve(PROBLEM).interrupted


def process_of(_, item, __):
    return os.getpid()


@needs_cluster
def test_a_cluster_gives_the_same_comparison():
    distributed = pytest.importorskip("distributed")
    scenarios = {"a": {}, "b": {"p": 3}, "c": {"hubs": ["Town 0"]}}
    settings = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with distributed.Client(host="127.0.0.1", **settings), joblib.parallel_config("dask"):
        ((_, process),) = Workers(PROBLEM, 1).each(process_of, [0], Control())
        remote = hubmip.compare(PROBLEM, scenarios)
    assert process != os.getpid()
    for name, row in hubmip.compare(PROBLEM, scenarios).cross.items():
        assert remote.cross[name] == pytest.approx(row)
