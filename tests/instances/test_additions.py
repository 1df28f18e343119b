"""Sites, cost tables and times: from files and frames, and in hubmip's own files."""

import json
from functools import partial
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import hubmip
from hubmip import InputError, InputWarning, Network
from hubmip.analysis.compare.scenario import scaled_flows
from hubmip.instances import stored

SAMPLES = Path(__file__).parents[1] / "samples"
INF = np.inf
SITES = "name,x,y,fixed cost,handling\nB,3,0,10,1\nNorth,0,8,20,2\nEast,6,0,30,3\n"


@pytest.fixture
def load(write):
    """Three towns, and the tables given as text."""
    towns = write("towns.csv", "name,x,y\nA,0,0\nB,3,0\nC,0,4\n")
    flows = write("flows.csv", "origin,destination,flow\nA,B,5\nB,C,2\nC,A,1\n")

    def load(**tables):
        for role, text in tables.items():
            if isinstance(text, str) and "\n" in text:
                tables[role] = write(f"{role}.csv", text)
        return hubmip.load(nodes=towns, flows=flows, **tables)

    return load


def test_a_site_is_a_node_or_else_is_added_without_flow(load):
    network = load(sites=SITES, distance_scale=2)
    assert network.labels == ("A", "B", "C", "North", "East")
    assert (network.sites, network.bare_sites) == (("B", "North", "East"), ("North", "East"))
    assert network.distances[3].tolist() == pytest.approx([16, 2 * 73**0.5, 8, 0, 20])
    assert network.flows.sum() == network.flows[:3, :3].sum() == 8
    assert network.fixed_costs.tolist() == [0, 10, 0, 20, 30]
    assert network.handling_costs is None


@pytest.mark.parametrize("sites", ["name\nC\nb\n", "B\nC\n", ["B", "C"], pd.Series(["B", "C"])])
def test_sites_may_be_labels_alone(load, sites):
    assert load(sites=sites).sites == ("B", "C")


def test_the_distances_may_list_sites_that_the_nodes_lack(load):
    table = ",B,North\nA,3,9\nB,0,inf\nC,5,4\nNorth,7,0\n"
    with pytest.warns(InputWarning, match='none between "A" and "C"'):
        network = load(sites="name\nB\nNorth\n", distances=table)
    expected = [[0, 3, INF, 9], [3, 0, 5, INF], [INF, 5, 0, 4], [9, 7, 4, 0]]
    assert network.distances.tolist() == expected


@pytest.mark.parametrize(
    "table",
    [
        "customer,North,East\nA,1,\nC,inf,4\n",
        "origin,destination,cost\nA,North,1\nC,East,4\nC,North,inf\n",
        pd.DataFrame({"North": [1, INF], "East": [np.nan, 4]}, index=["A", "C"]),
        pd.DataFrame({"from": ["A", "C"], "to": ["North", "East"], "rate": [1, 4]}),
    ],
)
def test_a_leg_has_only_the_links_that_its_table_lists(load, table):
    expected = np.where(np.eye(5), 0, INF)
    expected[0, 3], expected[2, 4] = 1, 4
    network = load(sites=SITES, collection_costs=table, direct=table)
    assert np.array_equal(network.collection_costs, expected)
    assert np.array_equal(network.direct_costs, np.where(np.eye(5), INF, expected))


def test_a_sheet_holds_a_rectangle(load, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "rates.xlsx") as book:
        book.add_worksheet("Notes").write_row(0, 0, ["Rates of", 2026])
        sheet = book.add_worksheet("Out")
        for r, row in enumerate(
            [["Out of depots"], ["", "A", "C"], ["North", 1, "inf"], ["B", 2, 3]]
        ):
            sheet.write_row(r, 0, row)
    costs = load(sites=SITES, distribution_costs=f"{tmp_path}/rates.xlsx#Out").distribution_costs
    assert costs[[3, 1]][:, [0, 2]].tolist() == [[1, INF], [2, 3]]


@pytest.mark.parametrize(
    "table",
    [
        ",A,B,C\nA,0,3,inf\nB,3,0,5\nC,Inf,5,0\n",
        "0,3,inf\n3,0,5\ninf,5,0\n",
        "from,to,km\nA,B,3\nA,C,inf\nB,C,5\n",
        pd.DataFrame([[0, 3, INF], [3, 0, 5], [INF, 5, 0]], list("ABC"), list("ABC")),
    ],
)
@pytest.mark.parametrize("role", ["distances", "times"])
def test_inf_is_a_missing_link(load, table, role):
    assert getattr(load(**{role: table}), role).tolist() == [[0, 3, INF], [3, 0, 5], [INF, 5, 0]]


def test_handling_comes_from_a_number_a_table_or_a_named_column(load, write):
    assert load(handling_costs="0.5").handling_costs.tolist() == [0.5] * 3
    assert load(handling_costs="1\n2\n4\n").handling_costs.tolist() == [1, 2, 4]
    series = pd.Series({"East": 3, "B": 1, "North": 2})
    for table in (f"{write('s.csv', SITES)}#handling", "site,rate\nB,1\nEast,3\nNorth,2\n", series):
        assert load(sites=SITES, handling_costs=table).handling_costs.tolist() == [0, 1, 0, 2, 3]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"collection_costs": ",B,East\nA,1,-2\n"}, 'row 2, column "East": "-2" is negative'),
        ({"collection_costs": ",B,Eest\nA,1,2\n"}, 'row 1, column 3: .* "Eest". Did you mean'),
        ({"collection_costs": ",B\nA,1\nC,1\nA,2\n"}, 'row 4, column 1: "A" is listed twice'),
        ({"transfer_costs": "from,to,cost\nB,Nort,1\n"}, '"Nort"'),
        ({"transfer_costs": "0,1,2\n1,0,2\n2,2,0\n"}, "is for 3 nodes, but the network is for 5"),
        ({"transfer_costs": np.ones((3, 3))}, "shape 3×3, but 5 nodes need 5×5"),
        ({"distribution_costs": ",North,East\nA,1,2\nC,3,4\n"}, "run the wrong way"),
        ({"handling_costs": "site,rate\nB,1\nEast,3\n"}, 'leave out "North"'),
        ({"handling_costs": "name,capacity\nB,1\nEast,3\nNorth,1\nA,1\n,\nD,4\n"}, '"D"'),
        ({"handling_costs": -1}, "must be a number from 0"),
        ({"sites": "name\nB\nAa\n"}, '"Aa", which is no node'),
        ({"sites": "name,x,y\nD,1,1\nd,2,2\n"}, "listed twice"),
        ({"sites": "name,x,y\nD,1,1\nE,,2\n"}, 'no position for "E"'),
        ({"sites": "name,lat,lon\nD,1,1\nE,2,2\n"}, "nothing gives its distances"),
        ({"sites": []}, "has no site"),
        ({"direct": 2}, "part of the problem"),
    ],
)
def test_refusal(load, tables, message):
    with pytest.raises(InputError, match=message):
        load(**{"sites": SITES} | tables)


def test_a_network_matches_frames_by_label():
    rates = pd.DataFrame({"B": [2]}, index=["A"])
    handling = pd.Series({"B": 4, "A": 3})
    network = Network(
        None, [[0, None], [1, 0]], labels=["A", "B"], transfer_costs=rates, handling_costs=handling
    )
    assert network.transfer_costs.tolist() == [[0, 2], [INF, 0]]
    assert (network.distances[0, 1], network.handling_costs.tolist()) == (INF, [3, 4])


def assert_same(found, expected):
    for key in (*stored.KEYS, *stored.LATER_KEYS):
        assert np.array_equal(getattr(found, key), getattr(expected, key)), key


@pytest.mark.parametrize("suffix", ["json", "npz"])
def test_format_2_keeps_all_of_it(tmp_path, suffix):
    network = hubmip.load(SAMPLES / "network-2.json")
    assert all(getattr(network, key) is not None for key in stored.LATER_KEYS)
    assert_same(hubmip.load(SAMPLES / f"network-2.{suffix}"), network)
    stored.save(network, tmp_path / f"again.{suffix}")
    assert_same(hubmip.load(tmp_path / f"again.{suffix}"), network)


def test_a_flag_leaves_the_rest_of_a_stored_network(write):
    network = hubmip.load(SAMPLES / "network-2.json")
    nodes = write("nodes.csv", "name,x,y\nEast,6,0\nNorth,0,8\nC,0,4\nB,3,0\nA,0,0\n")
    turned = hubmip.load(SAMPLES / "network-2.json", nodes=nodes)
    assert np.array_equal(turned.collection_costs, network.collection_costs[::-1, ::-1])
    assert turned.bare_sites == network.bare_sites[::-1]


@pytest.mark.parametrize(
    ("more", "version"),
    [
        ({}, 1),
        ({"handling_costs": 1}, 2),
        ({"sites": [1]}, 2),
        ({"distances": [[0, INF], [1, 0]]}, 2),
    ],
)
def test_only_a_network_that_needs_format_2_has_it(tmp_path, more, version):
    stored.save(Network(**{"distances": [[0, 1], [1, 0]]} | more), tmp_path / "net.json")
    assert json.loads((tmp_path / "net.json").read_text())["format"] == version


@pytest.mark.parametrize("header", ["from,to", "origin destination"])
@pytest.mark.parametrize(("n", "count"), [(2, 2), (3, 3), (3, 6), (4, 8), (6, 18)])
def test_numbered_pairs_without_a_cost_are_no_matrix(write, header, n, count):
    pairs = list(permutations(range(1, n + 1), 2))[:count]
    rows = [f"{i}{',' if ',' in header else ' '}{j}" for i, j in pairs]
    table = write("pairs.csv", "\n".join([header, *rows]))
    arrays = {"flows": np.ones((n, n)), "distances": 1 - np.eye(n)}
    with pytest.raises(InputError, match=r"pairs\.csv lists pairs, but no number for them"):
        hubmip.load(**arrays, transfer_costs=table)
    with pytest.raises(InputError, match="lists pairs, but no number"):
        hubmip.Problem.named("uraphmcp", Network(**arrays), p=1, radius=table)


PLACES = ["Ayr", "Bath", "Cork", "Deal", "Ely", "Fife", "Goole", "Hull"]
USED = [6, 1, 4]
TARIFF = pd.DataFrame(np.arange(64.0).reshape(8, 8) * (1 - np.eye(8)), PLACES, PLACES)
TARIFF_ROWS = TARIFF.rename_axis(index="from", columns="to").stack().rename("cost").reset_index()


@pytest.fixture
def load_used(write):
    """Three of the eight places have flow."""
    rows = "".join(f"{name},{k},0,{10 + k}\n" for k, name in enumerate(PLACES))
    nodes = write("towns.csv", "name,x,y,handling\n" + rows)
    flows = write("flows.csv", "origin,destination,flow\nGoole,Bath,5\nBath,Ely,2\n")
    return partial(hubmip.load, nodes=nodes, flows=flows, only_used=True)


@pytest.mark.parametrize(
    "keyword", ["collection_costs", "transfer_costs", "direct", "times", "radius"]
)
@pytest.mark.parametrize(
    "table",
    [TARIFF, TARIFF_ROWS, TARIFF.to_csv(), TARIFF_ROWS.to_csv(index=False)],
    ids=["frame", "long frame", "matrix", "pairs"],
)
def test_only_used_narrows_every_table_of_pairs(load_used, write, keyword, table):
    table = write("table.csv", table) if isinstance(table, str) else table
    if keyword == "radius":
        found = hubmip.Problem.named("uraphmcp", load_used(), p=1, radius=table).radius
    else:
        found = getattr(load_used(**{keyword: table}), keyword.replace("direct", "direct_costs"))
    assert found.tolist() == TARIFF.iloc[sorted(USED), sorted(USED)].to_numpy().tolist()


def test_only_used_narrows_a_rectangle_and_a_column(load_used, write):
    table = write("table.csv", TARIFF.iloc[:, :5].to_csv().replace("Cork,16.0", "Cork,ask"))
    network = load_used(collection_costs=table, handling_costs="towns.csv#handling")
    assert network.collection_costs.tolist() == [[0, 12, INF], [33, 0, INF], [49, 52, 0]]
    assert network.handling_costs.tolist() == [11, 14, 16]


def test_a_study_with_scaled_flows_still_narrows_the_radii(load_used):
    network = scaled_flows(load_used(), 2)
    assert hubmip.Problem.named("uraphmcp", network, p=1, radius=TARIFF).radius[0, 1] == 12


def test_only_used_warns_of_a_misspelt_node(load_used):
    with pytest.warns(InputWarning, match='lacks the node "Goole", but has "Goolle"'):
        load_used(transfer_costs=TARIFF_ROWS.replace("Goole", "Goolle"))


def test_other_places_are_refused_without_only_used(load):
    with pytest.raises(InputError, match=r'no node "Z".*give only_used=True'):
        load(transfer_costs=",A,B,Z\nA,0,1,2\nB,1,0,3\nZ,2,3,0\n")


def test_an_empty_cost_does_not_make_a_row_of_pairs_a_header(load_used, write):
    table = write("table.csv", "from,to,cost\nAyr,Bath,\nBath,Ely,3\nEly,Bath,4\nGoole,Ely,5\n")
    costs = load_used(transfer_costs=table).transfer_costs
    assert costs.tolist() == [[0, 3, INF], [4, 0, INF], [INF, 5, 0]]


def test_pairs_that_all_lack_an_end_are_refused(load):
    with pytest.raises(InputError, match='row 2, column "from": the node is missing'):
        load(transfer_costs="from,to,cost\n,B,1\n,C,2\n")
