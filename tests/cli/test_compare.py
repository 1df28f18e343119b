import json
from pathlib import Path

import openpyxl
import pytest

from hubmip.analysis.compare import study
from hubmip.cli import solve
from hubmip.cli.keyed_flags import KeyedFlags
from hubmip.cli.study_file import read_study
from hubmip.instances import stored
from tests.report.designs import AWKWARD_LABELS, towns

TOP = 'input = "towns.json"\nproblem = "usaphmp"\np = 2\n'


@pytest.fixture
def written(tmp_path):
    """Writes a study beside its network, in a folder that is not the current one."""
    stored.save(towns(6), tmp_path / "towns.json")

    def write(text):
        (path := tmp_path / "study.toml").write_text(text, encoding="utf-8")
        return path

    return write


@pytest.mark.parametrize(
    ("keys", "flags"),
    [
        ("alpha = 0.2\ncharge-fixed-costs = true", "-p 2 --alpha 0.2 --charge-fixed-costs"),
        (
            'p = false\nproblem = "umahlp"\nfixed-costs = 9000',
            "--problem umahlp --fixed-costs 9000",
        ),
        ('problem = "uraphmcp"\nradius = "80%"', "-p 2 --problem uraphmcp --radius 80%"),
        ('closed = ["Town 1", "Town 2"]', "-p 2 --closed Town_1,Town_2"),
        ('hubs = ["Town 4"]', "-p 1 --open Town_4"),
        (
            'direct = 1.1\nhandling-costs = 5\nmethod = "mip"',
            "-p 2 --direct 1.1 --handling-costs 5",
        ),
    ],
)
def test_a_scenario_is_what_solve_gives_for_those_flags(cli, written, tmp_path, keys, flags):
    run = cli("compare", written(f"{TOP}[scenarios.a]\n{keys}\n[scenarios.b]"), "--json")
    flags = [flag.replace("_", " ") for flag in flags.split()]
    flags += ["--method", "mip"] * ("mip" in keys)
    alone = cli("solve", tmp_path / "towns.json", "--problem", "usaphmp", *flags, "--json")
    found, expected = json.loads(run.out), json.loads(alone.out)["objective"]
    assert (
        found["scenarios"]["a"]["objective"] == found["cross"]["a"]["a"] == pytest.approx(expected)
    )
    assert run.status == 0 and found["cross"]["a"]["b"] > 0


def test_the_json_of_format_1_keeps_its_keys(cli, written):
    sample = json.loads((Path(__file__).parents[1] / "samples" / "comparison-1.json").read_bytes())
    text = f'{TOP}[scenarios.today]\nhubs = ["Town 0", "Town 1"]\n[scenarios.peak]\nflow-scale = 2'
    found = json.loads(cli("compare", written(text), "--json").out)
    assert found.keys() >= sample.keys() and found["least_regret"] == sample["least_regret"]
    assert found["cross"]["today"] == pytest.approx(sample["cross"]["today"])
    assert found["cross"]["today"]["peak"] == pytest.approx(2 * found["cross"]["today"]["today"])


def test_every_file_flag_of_solve_starts_from_the_study(written, tmp_path):
    solve.configure(flags := KeyedFlags(tmp_path))
    files = {key: flag.dest for key, flag in flags.keys().items() if "FILE" in str(flag.metavar)}
    assert {"flows", "initial", "radius", "sites"} <= files.keys()
    for key, dest in files.items():
        args = read_study(written(f'[scenarios.a]\n{key} = "x.csv#B"')).scenarios["a"]
        given = getattr(args, dest)
        assert str(tmp_path / "x.csv#B") in map(str, given if isinstance(given, list) else [given])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{TOP}[scenarios.a]\n[scenarios.b]\nflow_scal = 2", 'Did you mean "flow-scale"'),
        (f"{TOP}[scenario.a]", 'Did you mean "scenarios"'),
        (TOP, "no scenario"),
        (f"{TOP}scenarios = 3", "each scenario is a table"),
        (f"{TOP}[scenarios.a]\np = ", "not valid TOML"),
        (f"{TOP}[scenarios.a]\np = 2.5", 'scenario "a": p: invalid int'),
        (f"{TOP}[scenarios.a]\nalpha = [1, 2]", "not a list"),
        (f'{TOP}[scenarios.a]\nnormalize-flows = "no"', "true or false"),
        (
            f'{TOP}[scenarios.a]\n[scenarios.b]\nflows = "none.csv"',
            'scenario "b": There is no file',
        ),
        (f'{TOP}checkpoint = "run"\n[scenarios.a]\n[scenarios.b]', "would both write"),
        (f'{TOP}[scenarios.a]\noutput = "towns.json"', "reads it"),
        (f"{TOP}[scenarios.a]\nquiet = true", "move it to the top"),
    ],
)
def test_a_bad_study_is_refused_before_anything_is_solved(cli, written, monkeypatch, text, message):
    monkeypatch.setattr(study, "solve", pytest.fail)
    run = cli("compare", written(text))
    assert (run.status, run.out) == (2, "") and message in run.err


def test_with_no_design_the_files_are_still_written(cli, written, tmp_path):
    text = 'input = "towns.json"\ncapacities = 1\noutput = ["a.html", "a.xlsx"]\n[scenarios.a]'
    run = cli("compare", written(text))
    assert run.status == 1 and "infeasible" in run.out
    assert (tmp_path / "a.html").exists() and (tmp_path / "a.xlsx").exists()


def test_names_stay_text_in_the_terminal_and_the_workbook(cli, written, tmp_path):
    names = [name for name in AWKWARD_LABELS if name.isprintable()]
    tables = "".join(f"[scenarios.{json.dumps(name)}]\n" for name in AWKWARD_LABELS)
    run = cli("compare", written(f'{TOP}{tables}output = "own.csv"'), "-o", tmp_path / "a.xlsx")
    assert run.status == 0 and "\x1b" not in run.out + run.err and (tmp_path / "own.csv").exists()
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert set(names) <= {cell.value for cell in book["Regret"][1]}
