import os
from pathlib import Path

import pytest

from hubmip import InputError
from hubmip.runtime import files


@pytest.mark.parametrize(("refusals", "text"), [(2, "new"), (99, "old")])
def test_a_file_that_is_open_for_a_moment_is_waited_for(tmp_path, monkeypatch, refusals, text):
    (path := tmp_path / "plan.json").write_text("old")
    pauses, replace = [], Path.replace

    def as_on_windows(draft, target):
        if len(pauses) < refusals:
            raise PermissionError(13, "Access is denied")
        replace(draft, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr(files.time, "sleep", pauses.append)
    try:
        files.write_text(path, "new")
    except InputError as error:
        assert text == "old" and "plan.json: Access is denied" in str(error)
    assert [each.read_text() for each in tmp_path.iterdir()] == [text]


@pytest.mark.skipif(os.name != "nt", reason="only Windows locks an open file")
def test_a_file_that_another_program_holds_is_refused_before_any_work(tmp_path):
    import _winapi

    (path := tmp_path / "plan.xlsx").touch()
    others_may_only_read = 1  # as Excel opens it
    held = _winapi.CreateFile(
        str(path), _winapi.GENERIC_WRITE, others_may_only_read, 0, _winapi.OPEN_EXISTING, 0, 0
    )
    try:
        with pytest.raises(InputError, match="Close any program"):
            files.check_writable(path)
    finally:
        _winapi.CloseHandle(held)
    files.check_writable(path)
