"""Tables of nodes that are longer than the network, or shorter."""

import numpy as np
import pytest

import hubmip
from hubmip.errors import InputWarning
from tests.instances.towns import NAMES, PLACES, POINTS, TRIPS, D, W, csv, labelled, log, pairs
from tests.portability import words_of

pytestmark = pytest.mark.filterwarnings("error")

FLOWS = log("from,to,tonnes", "{o},{d},{w}")


def master(others, header="code,name,x,y,source,dst"):
    rows = [f"{a},{a} Field,{x},{y},Survey,E" for a, (x, y) in zip(NAMES, POINTS, strict=True)]
    return "\n".join([header, *others, *rows]) + "\n"


@pytest.mark.parametrize(
    "row",
    [
        "Fir",
        "Fir,,,,,",
        "Fir,Fir Field,NULL,NULL,Survey,E",
        "Fir,Fir,1,,,",
        "Fir,F,tbd,tbd,,",
        ",Fir,3,4,,",
        "\\N,Fir,3,4,,",
    ],
)
def test_unused_rows_with_gaps_are_left_out(write, row):
    nodes = write("n.csv", master([row, row, "Gum,Gum Field,5,5,,"]))
    with pytest.warns(InputWarning, match="gaps in 2 of its rows"):
        network = hubmip.load(flows=write("a.csv", FLOWS), nodes=nodes)
    assert network.labels == ("Gum", *NAMES)
    np.testing.assert_array_equal(network.flows[1:, 1:], W)


def test_a_gap_in_a_used_row_is_refused(write):
    nodes = write("n.csv", PLACES.replace("Cedar,90,20", "Cedar,,"))
    with pytest.raises(hubmip.InputError, match='no x for "Cedar"'):
        hubmip.load(flows=write("a.csv", FLOWS), nodes=nodes, only_used=True)


def test_the_node_limit_applies_to_the_nodes_that_are_used(write):
    flows = write("a.csv", FLOWS)
    nodes = write("n.csv", master([f"Z{i},Zone,{i},0,," for i in range(10_000)]))
    with pytest.raises(hubmip.InputError, match=r"10,005 nodes.*only_used=True"):
        hubmip.load(flows=flows, nodes=nodes)
    np.testing.assert_array_equal(hubmip.load(flows=flows, nodes=nodes, only_used=True).flows, W)


def test_a_used_name_must_have_one_row(write):
    nodes = write(
        "n.csv", "id,name,x,y\n" + csv([k, a, k, 0] for k, a in enumerate([*NAMES, "Ash"]))
    )
    with pytest.raises(hubmip.InputError, match='"Ash" 2 times'):
        hubmip.load(flows=write("a.csv", FLOWS), nodes=nodes, only_used=True)


@pytest.mark.parametrize(
    "rows", [labelled(D), [["from", "to", "km"], *pairs(D), ["Elm", "Ash", 1]], D]
)
def test_only_used_narrows_every_table(write, rows):
    flows = write("a.csv", log("from,to,t", "{o},{d},{w}", [t for t in TRIPS if "Elm" not in t]))
    network = hubmip.load(
        flows=flows,
        distances=write("b.csv", csv(rows)),
        nodes=write("n.csv", PLACES),
        fixed_costs=[1, 2, 3, 4, 5],
        only_used=True,
    )
    np.testing.assert_array_equal(network.distances, D[:4, :4])
    assert list(network.fixed_costs) == [1, 2, 3, 4]


def test_unknown_places_are_skipped_on_request(write):
    flows, nodes = write("a.csv", FLOWS + "Ash,Fir,40\nGum,Fir,2\n"), write("n.csv", PLACES)
    with pytest.raises(hubmip.InputError, match=r'row 21, column "from".*"Gum".*skip_unknown=True'):
        hubmip.load(flows=flows, nodes=nodes)
    with pytest.warns(InputWarning, match="lacks 2 of the places.*flow of 42 is left out"):
        network = hubmip.load(flows=flows, nodes=nodes, skip_unknown=True)
    np.testing.assert_array_equal(network.flows, W)


def test_rows_without_an_end_are_skipped_on_request(write):
    flows, nodes = write("a.csv", FLOWS + "Ash,,40\nNULL,Elm,2\n"), write("n.csv", PLACES)
    with pytest.warns(InputWarning, match="in 2 of its rows.*flow of 42"):
        assert hubmip.load(flows=flows, nodes=nodes, skip_unknown=True).flows.sum() == W.sum()


def test_a_column_that_only_ends_like_fixed_costs_does_not_stop_the_reading(write):
    rows = [
        ["name", "x", "y", "PortCallCostFixed"],
        *zip(NAMES, *POINTS.T, [5, -4, 3, 2, 1], strict=True),
    ]
    with pytest.warns(InputWarning, match="not used as fixed costs"):
        network = hubmip.load(flows=write("a.csv", FLOWS), nodes=write("n.csv", csv(rows)))
    assert network.fixed_costs is None


def test_named_axes_settle_whether_they_are_degrees(write):
    flows, nodes = (
        write("a.csv", FLOWS),
        write("n.csv", csv([["name", "x", "y"], *zip(NAMES, *(POINTS.T / 7 + 40), strict=True)])),
    )
    with pytest.warns(InputWarning, match='nodes="n.csv#longitude=x,latitude=y"'):
        hubmip.load(flows=flows, nodes=nodes)
    assert hubmip.load(flows=flows, nodes=f"{nodes}#x=x,y=y").latlon is None
    assert hubmip.load(flows=flows, nodes=f"{nodes}#longitude=x,latitude=y").coordinates is None


def test_the_command_for_a_list_without_titles_works(cli, write):
    rows = (
        [k, a, "Norland", x / 7 + 100, y / 7, 3]
        for k, (a, (x, y)) in enumerate(zip(NAMES, POINTS, strict=True))
    )
    run = cli("info", "--flows", write("a.csv", FLOWS), "--nodes", write("n.dat", csv(rows)))
    assert "#longitude=4,latitude=5" in run.err
    assert cli(*words_of(run.err.partition("In full: hubmip ")[2])).status == 0
