import pytest

from hubmip.formulations.worker import TEMPORARY_FILES_HERE


@pytest.fixture
def as_in_the_worker(tmp_path, monkeypatch):
    """For a test that runs CBC from its own process, and not from a child."""
    monkeypatch.chdir(tmp_path)
    for variable in TEMPORARY_FILES_HERE.items():
        monkeypatch.setenv(*variable)
