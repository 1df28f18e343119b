"""Parquet, archives, JSON and GeoJSON, and long files that are read a piece at a time."""

import gzip
import json
import zipfile

import numpy as np
import pandas as pd
import pytest

import hubmip
from hubmip.instances.readers.formats import long_text
from tests.instances.towns import (
    COSTS,
    NAMES,
    PLACES,
    POINTS,
    TRIPS,
    D,
    W,
    column,
    csv,
    labelled,
    log,
    pairs,
)

pytestmark = pytest.mark.filterwarnings("error")

FLOWS = log("from,to,tonnes", "{o},{d},{w}")
RECORDS = [{"from": {"code": o}, "to": {"code": d}, "tonnes": w, "tags": []} for o, d, w in TRIPS]
TIMES = 400


@pytest.fixture
def load(write):
    return lambda flows, **options: hubmip.load(
        flows=flows, nodes=write("n.csv", PLACES), **options
    )


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(RECORDS, indent=1),
        json.dumps({"count": 18, "result": {"records": RECORDS}}),
        "\n".join(map(json.dumps, RECORDS)),
    ],
    ids=range(3),
)
def test_json_records(write, load, text):
    np.testing.assert_array_equal(load(write("a.json", text)).flows, W)


def test_a_zip_is_read_like_a_folder(write, load):
    with zipfile.ZipFile("all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("case/log.csv.gz", gzip.compress(FLOWS.encode()))
        archive.write(write("b.xlsx", {"Distance": labelled(D)}), "case/roads.xlsx")
        archive.writestr("__MACOSX/case/._log.csv", b"\0\5")
        archive.writestr("case/readme.html", "1 2 3")
    np.testing.assert_array_equal(hubmip.load("all.zip").distances, D)
    np.testing.assert_array_equal(load("all.zip#log#origin=to,destination=from").flows, W.T)


@pytest.mark.parametrize("limit", ["LARGEST_UNPACKED", "LARGEST_FILE"])
def test_an_archive_that_unpacks_too_far_is_refused(write, load, monkeypatch, limit):
    monkeypatch.setattr(f"hubmip.instances.readers.formats.archives.{limit}", 2**20)
    text = FLOWS + log("", "{o},{d},{w}") * 10_000 if limit == "LARGEST_FILE" else "1 " * 2**20
    with zipfile.ZipFile("a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", text)
    for name in ("a.zip", write("a.csv.gz", gzip.compress(text.encode(), 1))):
        with pytest.raises(hubmip.InputError, match=" 1 MiB"):
            load(name)


def features(geometries, **more):
    found = [
        {"type": "Feature", "id": name, "properties": {"lat": 1}, "geometry": geometry}
        for name, geometry in zip(NAMES, geometries, strict=False)
    ]
    return json.dumps({"type": "FeatureCollection", **more, "features": found})


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


@pytest.mark.parametrize(
    ("polygons", "centroid"),
    [
        ([[[[0, 0], [0, 3], [0, 6], [3, 0], [0, 0]]]], (2, 1)),
        ([[box(0, 0, 4, 2), box(0, 0, 2, 1)]], (7 / 6, 7 / 3)),
        ([[box(0, 0, 1, 1)], [box(2, 0, 5, 1)[::-1]]], (0.5, 2.75)),
        ([[box(179, 0, 180, 2)], [box(-180, 0, -177, 2)]], (1, -179)),
    ],
    ids=["triangle", "hole", "two parts", "date line"],
)
def test_centroid(write, polygons, centroid):
    text = features([{"type": "MultiPolygon", "coordinates": polygons}] * 2)
    assert hubmip.load(write("n.geojson", text)).latlon[0] == pytest.approx(centroid)


def test_projected_geojson_is_a_plane(write):
    points = [{"type": "Point", "coordinates": [*point, 9]} for point in POINTS.tolist()]
    text = features(points, crs={"type": "name", "properties": {"name": "EPSG:27700"}})
    network = hubmip.load(flows=write("a.csv", FLOWS), nodes=write("n.json", text))
    np.testing.assert_array_equal(network.coordinates, POINTS)


@pytest.mark.parametrize("times", [1, 1200])
def test_parquet_and_frames(load, times):
    frame = pd.DataFrame(TRIPS * times, columns=["from", "to", "tonnes"])
    frame = frame.assign(day=pd.Timestamp("2031-01-02"), to=frame["to"].astype("category"))
    frame.sample(frac=1, random_state=0).to_parquet("a[1].parquet", row_group_size=7000)
    for flows in ("a[1].parquet", frame):
        np.testing.assert_array_equal(load(flows, where="day=2031-01-02").flows, times * W)
    flows = pytest.importorskip("polars").from_pandas(frame)
    np.testing.assert_array_equal(load(flows, where="day=2031-01-02").flows, times * W)


def test_a_matrix_in_parquet_or_polars(load):
    pd.DataFrame(W, NAMES, NAMES).iloc[::-1].to_parquet("a.parquet")
    np.testing.assert_array_equal(load("a.parquet").flows, W)
    np.testing.assert_array_equal(load(pytest.importorskip("polars").DataFrame(W, NAMES)).flows, W)


@pytest.fixture
def long(write, monkeypatch):
    """Writes a log that is read in many small pieces, and never as a whole."""
    monkeypatch.setattr(long_text, "LONG", 3000)
    monkeypatch.setattr(long_text, "_SAMPLE", 2000)
    monkeypatch.setattr("hubmip.instances.readers.formats.archives._PIECE", 9001)
    monkeypatch.setattr("hubmip.instances.readers.formats.archives.File.content", _only_nodes)

    def long(header, row, middle="", end="", encoding="utf-8"):
        half = log("", row) * (TIMES // 2)
        return write("a.csv", (header + half + middle + half + end).encode(encoding))

    return long


def _only_nodes(file):
    assert file.name == "n.csv"
    return file.path.read_bytes()


@pytest.mark.parametrize(
    "form",
    [
        ("from,to,tonnes\n", "{o},{d},{w}"),
        ("", "{o},{d},{w}"),
        (
            'Report\n\n"from",to,"net\ntonnes"\n',
            '"{o}", {d} ,"{w:,}"',
            "",
            f"Total,,{W.sum()}\n\nEnd",
        ),
        ("from;to;tonnes\r\n", "{o};{d};{w},0\r", "\r\n;;\r\n", "", "utf-16"),
        ("from,to,tonnes,note\n", '{o},{d},{w},"a,\nAsh,Elm,1,b"', "", "", "utf-8-sig"),
        ("from,to,tonnes,note\n", '{o},{d},{w},5" pipe', "Ash,Elm,0\nAsh,Elm,NULL,\nash,Elm,,\n"),
        ("from\tto\ttonnes\t\n", "{o}\t{d}\t{w}\t"),
    ],
    ids=range(7),
)
def test_long_file(long, load, form):
    np.testing.assert_array_equal(load(long(*form)).flows, TIMES * W)


def test_a_code_page_may_show_late(long, load):
    name = long("from,to,tonnes,mode\n", "{o},{d},{w},road", "Ash,Elm,3,fähre\n", "", "cp1252")
    with pytest.warns(hubmip.InputWarning, match="cp1252"):
        assert load(name, where="mode=fähre").flows.sum() == 3


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Ash;Elm;1O;", ', column "tonnes": "1O" is not'),
        ("Ash;Elm;nan;", ', column "tonnes": "nan" is not'),
        ("Ash;Elm;-1;", ', column "tonnes": "-1" is negative'),
        ("Ash;Elm;1.250;", ': "1.250" could have'),
        ("Ash;;1;", ', column "to": the node is missing'),
        ("Ash;Fir;1;", ', column "to" has the node "Fir"'),
        ("Ash;Elm;1;2;3", " has 5 cells"),
        ('Ash;Elm;1;"open', ": a cell has no end"),
    ],
)
def test_a_fault_deep_in_a_long_file_is_named(long, load, row, message):
    with pytest.raises(hubmip.InputError, match=f"row {len(TRIPS) * TIMES // 2 + 2}{message}"):
        load(long("from;to;tonnes;note\n", "{o};{d};{w};", row + "\n"))


def test_sums_do_not_depend_on_the_batches(write, monkeypatch):
    monkeypatch.setattr("hubmip.instances.readers.formats.arrow._BATCH_ROWS", 900)
    monkeypatch.setattr("hubmip.instances.readers.tables.sums._PENDING", 2000)
    rng = np.random.default_rng(0)
    polars = pytest.importorskip("polars")
    frame = polars.DataFrame(rng.integers(1, 120, (20_000, 3)), ["from", "to", "tonnes"])
    expected = np.zeros((119, 119))
    origins, destinations, tonnes = frame.to_numpy().T
    np.add.at(expected, (origins - 1, destinations - 1), tonnes)
    np.testing.assert_array_equal(
        hubmip.load(flows=frame, distances=1 - np.eye(119)).flows, expected
    )


def test_maps_and_copies_in_a_folder_do_not_spoil_its_network(write):
    write("case/flows.csv.gz", gzip.compress(FLOWS.encode()))
    write("case/borders.geojson", features([{"type": "Polygon", "coordinates": [box(0, 0, 1, 1)]}]))
    write("case/flows.csv", FLOWS)
    write("case/nodes.csv", PLACES)
    np.testing.assert_array_equal(hubmip.load("case").flows, W)
    np.testing.assert_array_equal(hubmip.load("case#origin=to,destination=from").flows, W.T)


def test_a_long_file_of_bare_numbers_keeps_what_follows_its_pairs(write, monkeypatch):
    monkeypatch.setattr(long_text, "LONG", 1)
    rows = csv([[5], *pairs(W, D, labels=range(1, 6)), *column(COSTS)])
    assert list(hubmip.load(write("a.csv", rows)).fixed_costs) == COSTS
