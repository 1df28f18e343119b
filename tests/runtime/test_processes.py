import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from hubmip.runtime.processes import (
    find_python,
    kill_with_descendants,
    line_from_parent,
    start_child,
    start_python,
)
from tests.portability import has_ended


def test_within_a_host_program_the_python_beside_it_is_started(monkeypatch):
    monkeypatch.setattr(sys, "executable", str(Path(sys.exec_prefix, "map-viewer")))
    printed, _ = start_python("-c", "import hubmip, sys; print(sys.hexversion)").communicate()
    assert int(printed) == sys.hexversion


@pytest.mark.usefixtures("without_python")
def test_a_host_program_is_never_started():
    assert find_python() is None
    with pytest.raises(OSError, match="embedded"):
        start_python("-c", "pass")


def read_both_inputs():
    requests = line_from_parent()
    print(len(os.read(0, 9)), len(requests.read()))


def test_a_child_has_its_requests_apart_from_its_standard_input():
    printed, _ = start_child(read_both_inputs, subprocess.DEVNULL).communicate(b"\x1a\r\n")
    assert printed.split() == [b"0", b"3"]


@pytest.mark.parametrize("has_groups", [True, False])
def test_a_child_ends_with_the_programs_that_it_started(has_groups, monkeypatch):
    if not has_groups:  # as on Windows
        monkeypatch.delattr(os, "killpg", raising=False)
    waiting = "import os, time; print(os.getpid(), flush=True); time.sleep(600)"
    starting = f"import subprocess as s, sys; s.run([sys.executable, '-c', {waiting!r}], stdout=1)"
    with start_python("-c", starting) as child:
        grandchild = psutil.Process(int(child.stdout.readline()))
        kill_with_descendants(child.pid)
    assert has_ended(grandchild)
