from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from joblib import parallel_config

from hubmip import InputError, Problem, verifier
from hubmip.analysis import sweep
from hubmip.analysis.sweep.adapt import adapted
from hubmip.problem import PRESETS
from hubmip.runtime.control import Control
from tests import oracle
from tests.portability import needs_cluster
from tests.report.designs import towns

COUNTED = [name for name, preset in PRESETS.items() if preset.counts_hubs]


@pytest.mark.parametrize("name", COUNTED)
@given(st.integers(0, 2**32), st.integers(1, 5), st.integers(1, 3))
def test_an_adapted_design_is_feasible_and_keeps_the_hubs_it_can(name, seed, p, r):
    before = oracle.awkward_problem(name, seed, smallest=5)
    try:
        after = replace(before, p=p, r=before.r and min(r, p))
    except InputError:
        return
    if (design := next(oracle.designs(before), None)) is None:
        return
    start = adapted(after, design, Control())
    if start is None:
        assert after.capacitated
    else:
        assert verifier.evaluate(after, start).feasible
        assert len(set(start.hubs) & set(design.hubs)) == min(before.p, p)


def test_each_run_starts_from_its_nearest_finished_neighbour(monkeypatch):
    starts, real_solve = [], sweep.solve

    def solve(problem, initial):
        starts.append(initial)
        return real_solve(problem, initial=initial)

    monkeypatch.setattr(sweep, "solve", lambda problem, initial, **_: solve(problem, initial))
    base = Problem.named("usaphmp", towns(8), p=1)
    rows = list(sweep.sweep(base, {"alpha": [0.2, 0.9], "p": [2, 3]}, {}))
    assert starts[0] is None
    assert set(starts[1].hubs) > set(rows[0].design.hubs)
    assert starts[2:] == [rows[0].design, rows[1].design]


@needs_cluster
def test_rows_run_on_a_cluster(monkeypatch):
    distributed = pytest.importorskip("distributed")
    base, grid = Problem.named("usaphmp", towns(6), p=1), {"p": [1, 2, 3, 7, 4]}
    shape = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with (
        distributed.LocalCluster(**shape) as cluster,
        distributed.Client(cluster) as client,
        parallel_config(backend="dask", client=client),
    ):
        monkeypatch.setattr(sweep, "solve", lambda *_, **__: pytest.fail("solved here"))
        rows = list(sweep.sweep(base, grid, {"progress": lambda _: None}))
    assert rows.pop(3).status == "impossible"
    optima = [oracle.optimum(replace(base, p=p)) for p in range(1, 5)]
    assert [row.objective for row in rows] == pytest.approx(optima)
