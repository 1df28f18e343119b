"""The processes that take over the work of the tree's threads."""

import os
import pickle
import sys
import time
from concurrent.futures import wait
from types import SimpleNamespace

import pytest

import hubmip
from hubmip.costs import cost_model
from hubmip.hybrid.tree.workers import WorkerProcess
from hubmip.runtime import children
from hubmip.runtime.children import ChildProcess
from tests.hybrid.tree.test_checkpoint import SETTINGS, problem_named


@pytest.fixture
def started(monkeypatch):
    """They start at once and are waited for. Gives their processes, which must all end."""
    processes, start_child, start = [], children.start_child, WorkerProcess._start

    def start_and_wait(owner, *arguments):
        start(owner, *arguments)
        wait([owner._latest] if owner._process else [])

    def takes_turns(owner, task, frontier, control, takes=WorkerProcess.takes):
        time.sleep(0.05 * (owner._number == 0))
        while owner._number == 0 and frontier.waiting and not control.stopped:
            time.sleep(0.01)  # so that the first thread does not finish the tree alone
        return takes(owner, task, frontier, control)

    def recorded(*arguments):
        processes.append(start_child(*arguments))
        return processes[-1]

    monkeypatch.setattr(children, "start_child", recorded)
    monkeypatch.setattr(WorkerProcess, "_is_due", lambda owner, *_: owner._is_possible)
    monkeypatch.setattr(WorkerProcess, "_start", start_and_wait)
    monkeypatch.setattr(WorkerProcess, "takes", takes_turns)
    yield processes
    assert all(process.returncode is not None for process in processes)


def assert_same_optimum(name):
    expected = hubmip.solve(problem_named(name), jobs=1).objective
    result = hubmip.solve(problem_named(name), jobs=2)
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected, rel=1e-6))


def before_each_batch(monkeypatch, action):
    submit = ChildProcess.submit

    def meddling(worker, function, batch):
        if batch.seconds:  # not the warm-up
            action(worker)
        return submit(worker, function, batch)

    monkeypatch.setattr(ChildProcess, "submit", meddling)


@pytest.mark.parametrize("name", [name for name in SETTINGS if "cp" not in name])
def test_a_worker_process_reaches_the_same_optimum(name, started, monkeypatch):
    batches = []
    before_each_batch(monkeypatch, batches.append)
    assert_same_optimum(name)
    assert batches


def test_the_tasks_of_a_worker_process_that_dies_are_done_by_its_thread(started, monkeypatch):
    batches = []
    before_each_batch(monkeypatch, lambda worker: batches.append(started[0].kill()))
    assert_same_optimum("csahlp")
    assert len(batches) == len(started) == 1


def test_a_stop_leaves_a_worker_process_tasks_in_the_bound(started, monkeypatch):
    optimum = hubmip.solve(problem_named("csahlp"), jobs=1)
    controls, takes = [], WorkerProcess.takes
    monkeypatch.setattr(
        WorkerProcess, "takes", lambda *call: controls.append(call[-1]) or takes(*call)
    )
    before_each_batch(monkeypatch, lambda worker: controls[0].cancel())
    result = hubmip.solve(problem_named("csahlp"), jobs=2)
    assert result.status == "feasible"
    assert result.bound < optimum.objective


@pytest.mark.parametrize("program", ["/nowhere/map-viewer", "/nowhere/python"])
@pytest.mark.usefixtures("without_python")
def test_without_a_python_to_start_the_threads_do_the_work(program, started, monkeypatch):
    monkeypatch.setattr(sys, "executable", program)
    assert_same_optimum("csahlp")
    assert not started


@pytest.mark.parametrize(
    ("thread", "waiting", "share_on_core", "is_due"),
    [(1, 9, 0.5, True), (1, 9, 0.99, False), (1, 1, 0.5, False), (0, 9, 0.5, False)],
)
def test_a_worker_process_is_due_when_a_thread_waits_beside_spare_tasks(
    thread, waiting, share_on_core, is_due, monkeypatch
):
    clock = SimpleNamespace(monotonic=lambda: now, thread_time=lambda: share_on_core * now)
    monkeypatch.setattr("hubmip.hybrid.tree.workers.time", clock)
    owner, frontier = (
        WorkerProcess(None, cost_model(problem_named("csahlp")), thread),
        SimpleNamespace(waiting=waiting),
    )
    now = 100.0
    assert not owner._is_due(frontier)
    now = 102.0
    assert owner._is_due(frontier) == is_due


def divided(problem, divisor, control):
    return os.getpid(), problem.n / divisor


def test_a_fault_in_a_worker_process_fails_its_future():
    worker = ChildProcess(problem_named("csahlp"))
    try:
        process, half = worker.submit(divided, 2).result()
        assert (process != os.getpid(), half) == (True, 7)
        assert worker.submit(divided, 0).exception()
    finally:
        worker.close()


def test_a_busy_worker_process_ends_when_its_input_closes():
    """That is all it learns of a parent that was killed outright."""
    worker = ChildProcess(problem_named("csahlp"))
    try:
        worker.submit(divided, 2).result()
        worker._process.stdin.write(pickle.dumps((sleeping, 600)))
        worker._process.stdin.close()
        assert worker._process.wait(60) == 0
    finally:
        worker.close()


def sleeping(problem, seconds, control):
    time.sleep(seconds)
