import csv
import json
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from matplotlib.figure import Figure

from hubmip import InputError, Network
from hubmip.errors import InputWarning, printable
from hubmip.report.outputs import FORMATS
from tests.report.designs import AWKWARD_LABELS, result_for, towns


@pytest.fixture
def saved(tmp_path):
    def save(result, suffix):
        result.save(path := tmp_path / f"out{suffix}")
        return path

    return save


@pytest.fixture
def awkward():
    return result_for("usaphmp", towns(8, labels=AWKWARD_LABELS), hubs=range(8))


def csv_rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_json_is_the_solution_format(saved, awkward):
    assert json.loads(saved(awkward, ".json").read_text()) == awkward.to_dict()


def test_csv_has_a_row_for_each_node_and_hub(saved):
    result = result_for("uraphmp", network := towns(), r=2)
    rows = csv_rows(saved(result, ".csv"))
    assert list(rows[0]) == ["node", "hub", "distance", "sent", "received"]
    spokes = [(node, hub) for node, hubs in result.allocation.items() for hub in hubs]
    assert [(row["node"], row["hub"]) for row in rows] == spokes
    assert sum(float(row["sent"]) for row in rows[:2]) == network.flows[0].sum()


def test_csv_disarms_formulas_and_nothing_else(saved):
    labels = ["=1+1", "@SUM(A1)", "-2+3", "-5", 'a "b", c', "<script>"]
    rows = csv_rows(saved(result_for("usaphmp", towns(6, labels=labels)), ".csv"))
    assert [row["node"] for row in rows] == ["'=1+1", "'@SUM(A1)", "'-2+3", *labels[3:]]


def test_workbook_has_its_sheets_with_numbers_as_numbers(saved):
    result = result_for("csahlp", network := towns())
    book = openpyxl.load_workbook(saved(result, ".xlsx"))
    assert book.sheetnames == ["Summary", "Hubs", "Allocation", "Link flows", "Cost to serve"]
    summary = {name: value for name, value, _ in book["Summary"].values}
    assert summary["Total cost"] == pytest.approx(result.objective)
    assert sum(row[2] for row in list(book["Hubs"].values)[1:]) == network.flows.sum()
    transfer = sum(0.75 * km * flow for *_, km, flow in list(book["Link flows"].values)[1:])
    assert transfer == pytest.approx(result.details["costs"]["transfer"])


def test_labels_stay_text_in_a_workbook(saved, awkward):
    cells = openpyxl.load_workbook(saved(awkward, ".xlsx"))["Allocation"]["A"][1:]
    assert {cell.data_type for cell in cells} == {"s"}
    assert [cell.value.replace("_x001B_", "\x1b") for cell in cells] == AWKWARD_LABELS


def test_geojson_puts_longitude_first_and_keeps_labels(saved, awkward):
    features = json.loads(saved(awkward, ".geojson").read_text("utf-8"))["features"]
    points = [each for each in features if each["geometry"]["type"] == "Point"]
    assert [point["properties"]["label"] for point in points] == AWKWARD_LABELS
    places = [point["geometry"]["coordinates"][::-1] for point in points]
    assert places == awkward.problem.network.latlon.tolist()


def test_geojson_cuts_a_line_at_the_antimeridian(saved):
    network = Network(np.ones((2, 2)), latlon=[(10, 170), (20, -170)])
    *_, spoke = json.loads(saved(result_for("usaphmp", network, [1]), ".geojson").read_text())[
        "features"
    ]
    assert spoke["geometry"]["coordinates"] == [[[170, 10], [180, 15]], [[-180, 15], [-170, 20]]]


def test_labels_stay_text_in_pictures(saved, awkward):
    texts = set(ElementTree.parse(saved(awkward, ".svg")).getroot().itertext())
    assert all(any(text.startswith(printable(x)[:20]) for text in texts) for x in AWKWARD_LABELS)
    assert saved(awkward, ".PNG").read_bytes().startswith(b"\x89PNG")
    assert saved(awkward, ".pdf").read_bytes().startswith(b"%PDF")


def test_characters_that_the_font_lacks_draw_one_warning(saved):
    with pytest.warns(InputWarning, match="font lacks") as caught:
        saved(result_for("usaphmp", towns(3, labels=["東京", "大阪", "京都"])), ".png")
    assert len(caught) == 1


def test_plot_names_the_hubs_and_draws_links_as_wide_as_their_flow():
    flows = [[0, 6, 1], [2, 0, 2], [1, 2, 0]]
    network = Network(flows, coordinates=[(0, 0), (1, 0), (0, 1)], labels=list("ABC"))
    axes = Figure().add_subplot()
    assert result_for("usaphmp", network).plot(axes) is axes
    assert {text.get_text() for text in axes.texts} >= set("ABC")
    (links,) = (drawn for drawn in axes.collections if drawn.get_gid() == "links")
    assert np.array(links.get_linewidth()) / links.get_linewidth()[0] == pytest.approx(
        [1, 0.5, 0.25]
    )


def test_plot_makes_its_own_figure():
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    axes = result_for("usaphcp", towns()).plot()
    assert axes.figure is pyplot.gcf()
    assert [line.get_gid() for line in axes.lines] == ["worst-route"]
    pyplot.close(axes.figure)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "given", "hubs"),
    [
        ("usaphmp", {"flows": [[0]], "distances": [[0]]}, [0]),
        ("umaphmp", {"flows": np.zeros((3, 3)), "distances": np.zeros((3, 3))}, [0, 2]),
        ("usaphcp", {"coordinates": [(0, 0), (0, 1e12), (0, 2e12)]}, [1]),
        ("umaphcp", {"distances": [[0, 1, 9], [5, 0, 1], [1, 1, 0]]}, [0, 1, 2]),
    ],
    ids=["one node", "all zero", "in a line", "no geometry"],
)
def test_every_format_copes_with_a_degenerate_network(saved, name, given, hubs):
    result = result_for(name, Network(**given), hubs)
    for suffix in set(FORMATS) - {".geojson", ".png", ".pdf"}:
        contents = saved(result, suffix).read_bytes()
        assert contents
        assert b"NaN" not in contents


@pytest.mark.parametrize(
    ("name", "reason"),
    [("a.txt", "must end in"), ("a.geojson", "latitude"), ("b/a.csv", "no folder")],
)
def test_a_file_that_cannot_be_made_is_refused(tmp_path, name, reason):
    result = result_for("usaphcp", Network(distances=np.ones((3, 3)) - np.eye(3)))
    with pytest.raises(InputError, match=reason):
        result.save(tmp_path / name)
    assert not list(tmp_path.iterdir())
