"""Output in the code pages of Windows, and to a reader that leaves."""

import io
import subprocess
import sys

import pytest

import hubmip
from hubmip.cli import main
from hubmip.instances.stored import save


@pytest.fixture(autouse=True)
def _towns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, labels in (("towns", ["Zürich", "Καβάλα"]), ("plain", ["A", "B"])):
        save(hubmip.Network([[0, 4], [2, 0]], [[0, 7], [7, 0]], labels=labels), f"{name}.json")


@pytest.mark.parametrize("encoding", ["cp1252", "cp850", "cp1251", "ascii"])
@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("solve plain.json --problem usaphcp -p 1", ["(chi=1, alpha=", "delta=1)", " -> "]),
        ("sweep plain.json --problem usaphmp -p 1 --alpha 0.2,0.4", ["alpha  Status"]),
        ("info example", ["40"]),
    ],
)
def test_symbols_are_spelled_out_where_the_stream_lacks_them(encoding, command, words, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding))
    assert main(command.split()) == 0
    printed = sys.stdout.buffer.getvalue().decode(encoding)
    assert "\\" not in printed and all(word in printed for word in words)


def test_a_label_is_not_respelled(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main(["info", "towns.json"]) == 0
    assert "Zürich, Καβάλα".encode("cp1252", "backslashreplace") in sys.stdout.buffer.getvalue()


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        ("solve towns.json -p 1 -o a.csv", "write .xlsx"),
        ("sweep towns.json -p 1,2 -o a.csv", "From Text/CSV"),
        ("solve towns.json -p 1 -o a.csv -o a.xlsx", None),
        ("solve plain.json -p 1 -o a.csv", None),
    ],
)
def test_excel_users_are_told_once_of_a_csv_that_it_would_garble(cli, tmp_path, command, advice):
    run = cli(*command.split(), "--problem", "usaphmp")
    told = [line for line in run.err.splitlines() if "Excel" in line]
    assert run.status == 0 and [advice in line for line in told] == [True] * bool(advice)
    assert (tmp_path / "a.csv").read_bytes()[:3].isascii()  # no byte order mark


def test_a_reader_that_leaves_brings_no_traceback():
    command = [sys.executable, "-m", "hubmip", "info", "plain.json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        run.stdout.close()
        assert b"Error" not in run.stderr.read()
    assert run.returncode == 1
