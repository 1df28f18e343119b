"""What the caller hears of a cluster that fails. The cluster is two of joblib's processes."""

import os
import warnings
from types import SimpleNamespace

import joblib
import pytest

import hubmip
from hubmip.runtime.control import Control
from hubmip.runtime.workers import Workers
from tests.portability import needs_cluster

pytestmark = needs_cluster


@pytest.fixture(params=["map", "each"])
def run(request):
    def run(function):
        workers = Workers(SimpleNamespace(derived={}), jobs=1)
        if request.param == "map":
            return workers.map(function, range(2), Control())
        return [answer for _, answer in workers.each(function, range(2), Control())]

    with joblib.parallel_config(backend="loky", n_jobs=2):
        yield run


def test_a_sound_cluster_brings_no_warning(run):
    with warnings.catch_warnings(action="error", category=hubmip.InputWarning):
        assert os.getpid() not in run(lambda *_: os.getpid())


def test_a_cluster_that_always_fails_is_named_once_with_the_cause(run):
    caller = os.getpid()
    with pytest.warns(hubmip.InputWarning, match="ModuleNotFoundError.*'absent'") as heard:
        for _ in range(3):
            assert run(lambda *_: os.getpid() == caller or __import__("absent")) == [True, True]
    assert len(heard) == 1


@pytest.mark.parametrize("part", ["hubmip.__version__", "hubmip.runtime.version._source_digest"])
def test_a_worker_with_another_version_does_no_work(run, part, monkeypatch):
    monkeypatch.setattr(part, "other" if part.endswith("__") else lambda: "other")
    with pytest.warns(hubmip.InputWarning, match=r"a worker has hubmip \d.*the caller .*other"):
        assert run(lambda *_: os.getpid()) == [os.getpid()] * 2


def test_a_fault_of_the_work_itself_is_not_blamed_on_the_cluster(run):
    with (
        warnings.catch_warnings(action="error", category=hubmip.InputWarning),
        pytest.raises(ZeroDivisionError),
    ):
        run(lambda *_: 1 / 0)
