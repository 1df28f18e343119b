"""Finding CBC, and following its log."""

import os
import shutil
import threading
from pathlib import Path

import pulp
import pytest

from hubmip import InputError, SolverError
from hubmip.formulations import by_pulp
from hubmip.formulations.cbc_log import listening
from tests.formulations.test_search import assert_proved
from tests.oracle import awkward_problem

pytestmark = pytest.mark.usefixtures("as_in_the_worker")


@pytest.mark.parametrize(
    ("found", "name", "chosen"),
    [
        (["PULP_CBC_CMD", "COIN_CMD"], "cbc", "COIN_CMD"),
        (["COIN_CMD", "PULP_CBC_CMD"], "cbc", "COIN_CMD"),
        (["PULP_CBC_CMD", "COIN_CMD"], "pulp_cbc_cmd", "PULP_CBC_CMD"),
        (["PULP_CBC_CMD"], "cbc", "PULP_CBC_CMD"),
        (["COIN_CMD"], "pulp_cbc_cmd", "COIN_CMD"),
    ],
)
def test_the_cbc_on_the_path_comes_first(found, name, chosen, monkeypatch):
    monkeypatch.setattr(pulp, "listSolvers", lambda onlyAvailable: found)
    assert by_pulp.solver_named(name) == chosen


def test_without_cbc_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(pulp, "listSolvers", lambda onlyAvailable: ["HiGHS"])
    with pytest.raises(InputError, match=r"Choose from highs\. To get CBC.*PATH.*pulp\[cbc\]"):
        by_pulp.solver_named("cbc")


def test_a_cbc_that_this_machine_cannot_run_is_named(tmp_path, monkeypatch):
    (program := tmp_path / ("cbc.exe" if os.name == "nt" else "cbc")).write_bytes(bytes(99))
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    assert program.samefile(shutil.which("cbc"))
    with pytest.raises(SolverError, match=r"CBC could not run.*PATH"):
        assert_proved(awkward_problem("usahlp", 7), "cbc")


def test_without_a_terminal_only_whole_lines_of_the_log_are_heard(monkeypatch):
    monkeypatch.delattr(os, "openpty", raising=False)
    lines, heard = [], threading.Event()
    with (
        listening(lambda line: lines.append(line) or heard.set()) as path,
        Path(path).open("wb", buffering=0) as log,
    ):
        log.write(b"first\nbest possible -12")
        assert heard.wait(60)
        log.write(b"34\nbest possible -11")
    assert lines == ["first", "best possible -1234"]


def test_without_a_terminal_cbc_still_tells_its_bound(monkeypatch):
    monkeypatch.delattr(os, "openpty", raising=False)
    bounds, solve = [], by_pulp.solve

    def overheard(program, request, options):
        def tell(values, bound):
            bounds.extend([bound] * (values is None))
            request.tell(values, bound)

        solve(program, request._replace(tell=tell), options)

    monkeypatch.setattr(by_pulp, "solve", overheard)
    assert_proved(awkward_problem("usahlp", 7), "cbc")
    assert max(bounds) > 0
