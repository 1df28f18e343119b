"""Whole vehicles through the commands."""

import csv
import json
import re
import zipfile

import highspy
import pytest

import hubmip

FLAGS = "example", "--problem", "usaphmp", "-p", 3
SIZES = "--vehicle-size", 4000, "--spoke-vehicle-size", 500


def test_a_solution_keeps_its_sizes_and_verify_counts_the_vehicles_again(cli, tmp_path):
    path = tmp_path / "plan.json"
    assert (
        cli("solve", *FLAGS, *SIZES, "--method", "heuristic", "--jobs", 1, "-o", path).status == 0
    )
    solution = json.loads(path.read_text())
    assert (solution["format"], solution["problem"]["vehicle_size"]) == (2, 4000)
    assert all(0 <= 4000 * link["vehicles"] - link["flow"] < 4000 for link in solution["links"])
    assert sum(solution["costs"].values()) == pytest.approx(solution["objective"])
    assert cli("verify", "example", path).status == 0
    assert cli("verify", "example", path, "--vehicle-size", 9000).status == 1


def test_the_summary_the_workbook_and_the_page_list_the_vehicles(cli, tmp_path):
    book, page = tmp_path / "plan.xlsx", tmp_path / "plan.html"
    run = cli("solve", *FLAGS, *SIZES, "--method", "heuristic", "--jobs", 1, "-o", book, "-o", page)
    assert "vehicles of 4,000 between hubs, vehicles of 500 on spokes" in run.out
    assert re.search(r"Empty space +[\d,.]+ +[\d.]+% of the total cost", run.out)
    listed = re.findall(
        r" ([\d,]+) +(\d+) +([\d.]+)% +[\d,.]+$", run.out.split("Vehicles")[1], re.M
    )
    assert len(listed) == 6
    for flow, count, full in listed:
        assert float(full) == pytest.approx(int(flow.replace(",", "")) / int(count) / 40, abs=0.06)
    words = zipfile.ZipFile(book).read("xl/sharedStrings.xml").decode()
    assert all(f">{title}<" in words for title in ("Vehicles", "Full", "Vehicles out", "Full in"))
    assert "Empty space cost" in page.read_text("utf-8").split("Vehicles between hubs")[1]


def test_a_sweep_varies_the_size(cli, tmp_path):
    path, sizes = tmp_path / "sweep.csv", ("--vehicle-size", "0,1000,8000")
    assert cli("sweep", *FLAGS[:-1], 2, *sizes, "--jobs", 1, "-o", path).status == 0
    rows = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
    assert [row["status"] for row in rows] == ["impossible", "optimal", "optimal"]
    assert float(rows[1]["objective"]) < float(rows[2]["objective"])


def test_an_exported_model_has_an_integer_for_each_link(cli, tmp_path):
    network, path = tmp_path / "network.json", tmp_path / "model.lp"
    assert cli("generate", "uniform", "-n", 4, "-o", network).status == 0
    size = hubmip.load(network).flows.sum() / 7
    flags = network, "--problem", "usaphmp", "-p", 2, "--vehicle-size", size
    assert cli("export", *flags, "-o", path).status == 0
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert sum(name.startswith("vehicles") for name in highs.getLp().col_names_) == 12
    expected = json.loads(cli("solve", *flags, "--json", "--jobs", 1).out)["objective"]
    assert highs.getObjectiveValue() == pytest.approx(expected, 1e-4)
