import os
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from hubmip.cli import main
from tests.portability import skip_what_wine_cannot_load

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("HUBMIP_EXAMPLES", 40)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
skip_what_wine_cannot_load()

DATA = os.environ.get("HUBMIP_DATA") and Path(os.environ["HUBMIP_DATA"]).resolve()


@pytest.fixture(scope="session", autouse=True)
def _no_downloads(tmp_path_factory):
    """No test reaches the real address: here it is none, and a child process has a data folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("hubmip.instances.downloads.ADDRESS", "no-download://")
        patch.setenv("HUBMIP_DATA", str(DATA or tmp_path_factory.mktemp("no-data")))
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of public data. Once it is named, a file missing from it is a failure."""
    if not DATA:
        pytest.skip("needs the public benchmark data: set HUBMIP_DATA to their folder")
    return DATA


@pytest.fixture
def without_python(tmp_path, monkeypatch):
    """As within a program that embeds Python, and has no interpreter to start."""
    monkeypatch.setattr(sys, "executable", str(tmp_path / "map-viewer"))
    monkeypatch.setattr(sys, "exec_prefix", str(tmp_path))


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Run(status, *capsys.readouterr())

    return run
