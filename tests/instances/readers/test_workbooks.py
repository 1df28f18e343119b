import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import hubmip
from tests.instances.towns import (
    CAPACITIES,
    COSTS,
    NAMES,
    NUMBERS,
    D,
    W,
    assert_is_the_network,
    cell,
    column,
    labelled,
    masked,
    pairs,
)

pytestmark = pytest.mark.filterwarnings("error")

SAMPLES = Path(__file__).parents[2] / "samples/inputs"
NOTES = [["Survey of 2021"], ["Contact", "planning"], ["Version", 3]]
BOTH = {"Flow": labelled(W), "Distance": labelled(D)}


def beside(left, right):
    return [[*a, "", *b] for a, b in zip(left, right, strict=True)]


BOOKS = {
    "notes first": {"Read me": NOTES} | BOTH,
    "sheets without names": {"Sheet1": D, "Sheet2": W},
    "single letters": {"d": D, "w": W},
    "distance before cost and time": {
        "Time": 2 * D,
        "Cost": 3 * D,
        "Demand": W,
        "Distance (km)": D,
    },
    "side by side": {
        "Data": beside([["Distances", *[""] * 5], *labelled(D)], [["Flows"], *labelled(W)])
    },
    "bare side by side": {"Data": beside(W, D)},
    "stacked without a gap": {"Data": labelled(W, corner="Flow") + labelled(D, corner="Distance")},
    "stacked and numbered": {"Data": [*labelled(D, NUMBERS), [], *labelled(W, NUMBERS)]},
    "stacked with numbers in the corner row": {
        "Data": [*labelled(W, NUMBERS, corner="Wij"), [], *labelled(D, NUMBERS, corner="Cij")]
    },
    "stacked and bare": {"Data": [["Wij"], *W, [], ["Cij"], *D]},
    "stacked with gaps": {
        "Data": [["Flows"], *masked(W, lambda i, j: not W[i, j]), [], ["Costs"], *D]
    },
    "numbers as text": {"Flow": [list(map(cell, row)) for row in W], "Cost": D},
    "pairs": {"Lanes": [["From", "To", "Tonnes", "Miles"], *pairs(W, D)]},
    "pairs beside nodes": {
        "Data": [
            [*a, "", *b]
            for a, b in zip(
                [["i", "j", "flow", "km"], *pairs(W, D)],
                [["City", "Capacity"], *column(CAPACITIES, NAMES), *[[]] * 20],
                strict=True,
            )
        ]
    },
}


@pytest.mark.parametrize("name", BOOKS)
def test_workbook(write, name):
    assert_is_the_network(hubmip.load(write("book.xlsx", BOOKS[name])))


def test_parameters_names_and_vectors_on_their_own_sheets(write):
    sheets = {
        "Parameters": [["Parameter", "Value"], ["n", 5], ["p", 2], ["alpha", 0.4]],
        "Cities": [["No", "City"], *column(NAMES, NUMBERS)],
        "w": W,
        "c": D,
        "f": [COSTS],
        "Hub capacity": column(CAPACITIES, NUMBERS)[::-1],
    }
    network = hubmip.load(write("book.xlsx", sheets))
    assert_is_the_network(network, NAMES)
    assert (list(network.fixed_costs), list(network.capacities)) == (COSTS, CAPACITIES)
    assert network.alpha == 0.4


def test_a_column_of_costs_beside_a_matrix(write):
    flows = [[*row, cost] for row, cost in zip(labelled(W), ["Fixed cost", *COSTS], strict=True)]
    network = hubmip.load(write("book.xlsx", BOTH | {"Flow": flows}))
    assert_is_the_network(network, NAMES)
    assert list(network.fixed_costs) == COSTS


def test_sheets_and_ranges_by_name(write):
    write("a#b.xlsx", {"It's!": [[], *([7, *row, 7] for row in W)], "Other": D})
    network = hubmip.load(flows="a#b.xlsx#it's!!$B$2:F6", distances="a#b.xlsx#Other")
    assert_is_the_network(network)
    with pytest.raises(hubmip.InputError, match='Did you mean "Other"'):
        hubmip.load(distances="a#b.xlsx#Othr")


@pytest.mark.parametrize("content", ["#N/A", "=1+1", True, "12 t"])
def test_a_faulty_cell_is_not_taken_for_an_empty_one(write, content):
    flows = [list(row) for row in W.tolist()]
    flows[4][4] = content
    with pytest.raises(hubmip.InputError, match=r'sheet "Flow", row 5, column E: ".*" is not a'):
        hubmip.load(write("book.xlsx", {"Flow": flows, "Distance": D}))


@pytest.mark.parametrize("content", ["#N/A", "=1+1"])
@pytest.mark.parametrize(
    ("usual", "other"),
    [(r"<(/?)(c|f|v)\b", r"<\1x:\2"), ("<c r=", '<c s="0" r='), ("><", ">\n  <")],
    ids=["prefixes", "another order of attributes", "indented"],
)
def test_a_faulty_cell_is_found_however_the_xml_is_written(write, content, usual, other):
    write("usual.xlsx", {"Flow": masked(W, lambda i, j: (i, j) == (2, 1), content), "Cost": D})
    with zipfile.ZipFile("usual.xlsx") as source, zipfile.ZipFile("book.xlsx", "w") as target:
        for name in source.namelist():
            xml = source.read(name).decode()
            target.writestr(name, re.sub(usual, other, xml) if "sheet1" in name else xml)
    with pytest.raises(hubmip.InputError, match=f'row 3, column B: "{re.escape(content)}"'):
        hubmip.load("book.xlsx")


# The first is small enough to share the sectors of its compound file, and the second is not.
@pytest.mark.parametrize("name", ["error-value.xls", "error-formula.xls"])
def test_a_cell_in_error_of_an_xls_is_named(name):
    book = SAMPLES / name
    assert_is_the_network(hubmip.load(flows=f"{book}#Flow", distances=f"{book}#Distance"), NAMES)
    with pytest.raises(hubmip.InputError, match='"Forecast", row 4, column "Birch": "#DIV/0!"'):
        hubmip.load(flows=f"{book}#Forecast", distances=D)


def test_an_archive_within_an_xls_does_not_make_it_an_xlsx(write):
    write("old.xls", (SAMPLES / "error-value.xls").read_bytes())
    with zipfile.ZipFile("old.xls", "a") as archive:
        archive.writestr("theme/theme/theme1.xml", "")
    assert_is_the_network(hubmip.load(flows="old.xls#Flow", distances=D))


def test_an_xls_that_only_calamine_can_read_brings_a_warning(monkeypatch):
    monkeypatch.setattr("hubmip.instances.readers.formats.xls._TRIAL", "raise ValueError")
    with pytest.warns(hubmip.InputWarning, match="a cell in error reads as empty"):
        assert_is_the_network(hubmip.load(flows=f"{SAMPLES}/error-value.xls#Flow", distances=D))


def write_ods(sheets):
    def row(cells):
        if isinstance(cells, str):
            return cells
        values = (
            f'float" office:value="{x}">'
            if not isinstance(x, str)
            else f'string"><text:p>{x}</text:p>'
            for x in cells
        )
        xml = "".join(
            f'<table:table-cell office:value-type="{v}</table:table-cell>' for v in values
        )
        rest = '<table:table-cell table:number-columns-repeated="1000"/>'
        return f"<table:table-row>{xml}{rest}</table:table-row>"

    spaces = (
        f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"'
        for x in ("office", "table", "text", "calcext")
    )
    tables = (
        f'<table:table table:name="{name}">{"".join(map(row, rows))}</table:table>'
        for name, rows in sheets.items()
    )
    with zipfile.ZipFile("book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {' '.join(spaces)}><office:body><office:spreadsheet>"
            f"{''.join(tables)}</office:spreadsheet></office:body></office:document-content>",
        )
    return "book.ods"


def test_ods(write):
    assert_is_the_network(hubmip.load(write_ods(BOTH)), NAMES)


def test_an_ods_cell_repeated_a_billion_times_is_refused(write):
    flood = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell office:value="1" '
        'office:value-type="float" table:number-columns-repeated="1000"/></table:table-row>'
    )
    with pytest.raises(hubmip.InputError, match="25,000,000 cells"):
        hubmip.load(write_ods({"Flow": [flood]}))


def test_a_far_flung_cell_is_refused(write):
    book = openpyxl.load_workbook(write("book.xlsx", BOTH))
    book["Flow"]["XFD1048576"] = 1
    book.save("book.xlsx")
    with pytest.raises(hubmip.InputError, match="stray cells"):
        hubmip.load("book.xlsx")


def test_a_workbook_that_unpacks_too_far_is_refused(write, monkeypatch):
    monkeypatch.setattr("hubmip.instances.readers.formats.sheet_xml.LARGEST_WORKBOOK", 2**20)
    with zipfile.ZipFile(write("book.xlsx", BOTH), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(2**21))
    with pytest.raises(hubmip.InputError, match=r"2 MiB of data.*at most 1 MiB"):
        hubmip.load("book.xlsx")


def test_an_xls_that_would_abort_the_process_is_refused(write, monkeypatch):
    killed = "import os, signal; os.kill(os.getpid(), signal.SIGTERM)"
    monkeypatch.setattr("hubmip.instances.readers.formats.xls._TRIAL", killed)
    with pytest.raises(hubmip.InputError, match="it is damaged"):
        hubmip.load(write("old.xls", b"\xd0\xcf\x11\xe0" + bytes(600)))


@pytest.mark.usefixtures("without_python")
def test_an_xls_does_not_start_a_host_program(write):
    with pytest.raises(hubmip.InputError, match=r"none to start: save it as \.xlsx"):
        hubmip.load(write("old.xls", b"\xd0\xcf\x11\xe0" + bytes(600)))


def test_the_turkish_workbook(data):
    network = hubmip.load("turkey/Turkish_network.xls")
    assert network.labels[:4] == ("ADANA", "ADIYAMAN", "AFYON", "AĞRI")
    assert network.flows.sum() == pytest.approx(67_803_927)
    assert (network.distances[0, 1], network.fixed_costs[0]) == (329, 478.957924)
    assert "$HUBMIP_DATA" in network.origin and "not used" in network.origin
    times = hubmip.load(distances="turkey/Turkish_network.xls#Travel time (min)!C3:CE83")
    np.testing.assert_allclose(times.distances[0], network.distances[0] / 1.5)
