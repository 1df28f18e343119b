"""Tables with a row for each shipment or trip: their columns, and the advice when in doubt."""

import warnings

import numpy as np
import pandas as pd
import pytest

import hubmip
from hubmip.errors import InputWarning
from tests.instances.towns import NAMES, PLACES, POINTS, TRIPS, D, W, csv, labelled, log
from tests.portability import words_of

pytestmark = pytest.mark.filterwarnings("error")

LOGS = [
    (
        "Ship date,Shipment origin,Shipment destination,Order number,Pallets",
        "2031-01-02,{o},{d},7{k},{w}",
    ),
    ("from,to,Menge,Monat,Dauer", "{o},{d},{w},3,{k}"),
    ("from,to,Sztuki,year,trip_id,delay", "{o},{d},{w},2031,{k},-{k}"),
    ("from,to,No of parcels,shipment_no", "{o},{d},{w},{k}"),
    ("from,to,Parcels per day,order_month", "{o},{d},{w},4"),
    ("from,to,boxes_week", "{o},{d},{w}"),
    ("from,to,flow rate,freight rate", "{o},{d},{w},{k}"),
    ("from,to,first class passengers,passenger km", "{o},{d},{w},{k}"),
    ("from,to,Parcels (24 hours),Transit (days)", "{o},{d},{w},2"),
    ("Origin\tDestination\tFFEPerWeek\tRevenue_1\tTransitTime", "{o}\t{d}\t{w}\t{k}\t9"),
    ("Start time,End time,Start station,End station,count", "08:15,09:00,{o},{d},{w}"),
    ("dep_time,arr_time,dep_airport,arr_airport,pax", "{k},{k},{o},{d},{w}"),
    ("Datum;Empfänger;Absender;Gewicht", "01.02.2031;{d};{o};{w},0"),
    ("pickup_zone,dropoff_zone,fare_amount,trips", "{o},{d},{k}.5,{w}"),
    (
        "Year,citymarketid_1,citymarketid_2,city1,city2,nsmiles,passengers",
        "2031,{i},{j},{o},{d},{k},{w}",
    ),
    ("Carrier,Port A,Port B,TEU", "Own,{o},{d},{w}"),
    ("fr_orig,dms_orig,dms_dest,fr_dest,tons_2031", ",{o},{d},,{w}"),
    (
        "ORIGIN_STATE,ORIGIN_ID,ORIGIN,DEST_STATE,DEST_ID,DEST,PASSENGERS,",
        "N,{i},{o},N,{j},{d},{w},",
    ),
    ("note,origin,destination,tonnes,remark", '{k}: "late",{o},{d},{w},"a, b\nc"'),
    ("Export of 2031-01-02\n\nfrom,to,tonnes", "{o},{d},{w}"),
    ("", "{o}|{d}|{w}"),
]


@pytest.mark.parametrize(("header", "row"), LOGS, ids=[header for header, _ in LOGS])
def test_ends_and_flow_are_found(write, header, row):
    network = hubmip.load(flows=write("a.csv", log(header, row)), nodes=write("n.csv", PLACES))
    np.testing.assert_array_equal(network.flows, W)
    assert network.distances[0, 1] == 50


@pytest.mark.parametrize(
    "title",
    "MONTH Jahr week_of_year DayOfWeek trip_distance miles Entfernung tripduration Fahrzeit "
    "shipment_time ShipmentID order_no demand_class freight_cost fare ton-miles".split(),
)
@pytest.mark.parametrize("as_input", [False, True])
def test_a_lone_number_that_means_something_else_is_no_flow(write, title, as_input):
    flows = write("flows.csv", log(f"from,to,{title}", "{o},{d},{k}", TRIPS * 2))
    arguments = {"source" if as_input else "flows": flows, "nodes": write("n.csv", PLACES)}
    with pytest.raises(hubmip.InputError, match=f'"{title}" .1, 2.*count_rows=True'):
        hubmip.load(**arguments)
    np.testing.assert_array_equal(hubmip.load(**arguments, count_rows=True).flows, 2 * (W > 0))


UNCLEAR = [
    ('from,to,"Weight, net (t)","Weight, gross (t)"', "{o},{d},{w},{k}", W),
    ('from,to,"Bob\'s ""big"" vans",Lorries', "{o},{d},{w},{k}", W),
    ('from,to,"a,x=b #1",z $HOME', "{o},{d},{w},{k}", W),
    ("from,to,tonnes,tonnes", "{o},{d},{w},{k}", W),
    ('from,to,"Vans\nout",Vans in', "{o},{d},{w},{k}", W),
    ("Datum,Wagen,Ort eins,Ort zwei,Ort drei,Stück", "2031-01-01,V,{o},{d},{d},{w}", W),
    ("", "2031-01-01,{o},{d},{d},{w},{k}", W),
    ("when,note,from,to", "2031-01-01,,{o},{d}", W > 0),
]


@pytest.mark.parametrize(("header", "row", "flows"), UNCLEAR, ids=range(len(UNCLEAR)))
@pytest.mark.parametrize("flag", [[], ["--flows"]])
def test_the_command_in_a_refusal_works(cli, write, header, row, flows, flag):
    name = write("Bob's files/a, b #1.csv", log(header, row))
    run = cli("convert", *flag, name, "--nodes", write("n.csv", PLACES), "-o", "out.json")
    assert run.status == 2 and "Its columns are" in run.err
    assert cli(*words_of(run.err.partition("In full: hubmip ")[2])).status == 0
    np.testing.assert_array_equal(hubmip.load("out.json").flows, flows)


def test_the_command_for_a_sheet_with_two_networks_works(cli, write):
    blocks = [("Flow", W), ("Distance", D), ("Flow", W[:4, :4]), ("Distance", D[:4, :4])]
    rows = [r for name, m in blocks for r in ([name], *labelled(m, NAMES[: len(m)]), [])]
    run = cli("convert", write("a b.xlsx", {"Plan 'B'": rows}), "-o", "out.json")
    assert cli(*words_of(run.err.partition("In full: hubmip ")[2])).status == 0
    np.testing.assert_array_equal(hubmip.load("out.json").distances, D)


def test_columns_by_position_in_a_file_without_header_or_numbers(write):
    flows = write("routes.dat", log("", "XY,\\N,{o},{d},,Jet"))
    nodes = csv(
        [k, f'"{a} Field"', a, y, x, "N"]
        for k, (a, (x, y)) in enumerate(zip(NAMES, POINTS, strict=True))
    )
    network = hubmip.load(
        flows=f"{flows}#origin=3,destination=4",
        nodes=write("airports.dat", nodes) + "#name=3,y=4,x=5",
        count_rows=True,
    )
    np.testing.assert_array_equal(network.flows, W > 0)
    np.testing.assert_array_equal(network.coordinates, POINTS)


@pytest.mark.parametrize("header", ["", "Nadawca,Odbiorca", "a,b", "from,to"])
def test_two_columns_are_counted(write, header):
    flows = write("a.csv", log(header, "{o},{d}", TRIPS * 2))
    network = hubmip.load(flows=flows, nodes=write("n.csv", PLACES), count_rows=True)
    np.testing.assert_array_equal(network.flows, 2 * (W > 0))


def test_columns_of_a_sheet_are_named(write):
    book = write(
        "b.xlsx",
        {
            "Map": [["name", "x", "y"], *zip(NAMES, *POINTS.T, strict=True)],
            "Log": [["p", "q", "r", "s"], *([1, *t] for t in TRIPS)],
        },
    )
    for network in (
        hubmip.load(f"{book}#destination=q,origin=r,flow=s"),
        hubmip.load(book, flows=f"{book}#Log#destination=q,origin=r,flow=s"),
    ):
        np.testing.assert_array_equal(network.flows, W.T)


MODES = "from,to,tonnes,mode,a=b\n" + "".join(
    log("", f"{{o}},{{d}},{{w}},{mode},{year}")
    for mode, year in (("Road", 2030), ("rail", 2031), ("x' OR '1'='1", 2031), ("Road", 2031))
)


@pytest.mark.parametrize(
    ("where", "times"),
    [
        ("mode=road", 2),
        (["mode=Road", "mode=rail"], 3),
        (["mode=Road", "a=b=2031"], 1),
        ({"mode": ["Road", "rail"], "a=b": 2031}, 2),
        ({"mode": "x' OR '1'='1"}, 1),
    ],
)
@pytest.mark.parametrize("library", [None, "pandas", "polars"])
def test_where(write, where, times, library):
    read = pytest.importorskip(library).read_csv if library else str
    flows = read(write("a.csv", MODES))
    network = hubmip.load(flows=flows, nodes=write("n.csv", PLACES), where=where)
    np.testing.assert_array_equal(network.flows, times * W)


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_columns_of_a_frame_are_named(write, library):
    library = pytest.importorskip(library)
    frame = library.read_csv(write("a.csv", log("q,r,s,t", "{o},{d},{w},{k}")))
    nodes = library.read_csv(write("n.csv", PLACES))
    with pytest.raises(hubmip.InputError, match=r'flows=\(frame, {"flow": "s"}\)'):
        hubmip.load(flows=frame, nodes=nodes)
    for columns in ({"flow": "s"}, "origin=q,flow=s"):
        np.testing.assert_array_equal(hubmip.load(flows=(frame, columns), nodes=nodes).flows, W)


@pytest.mark.parametrize(
    ("selector", "options", "message"),
    [
        ("#flow=tones", {}, 'Did you mean "tonnes"'),
        ("#orign=from", {}, 'Did you mean "origin"'),
        ("#origin=from,flw=tonnes", {}, 'Did you mean "flow"'),
        ("#origin=from,destination=from", {}, "cannot be both"),
        ("#flow=mode", {}, 'row 2, column "mode": "Road" is not a number'),
        ("#flow=tonnes", {"count_rows": True}, "one of the two"),
        ("", {"where": "mode"}, "COLUMN=VALUE"),
        ("", {"where": ["mode=rail", "a=b=2030"]}, "at once"),
        ("", {"where": "mode=air"}, "It has Road, rail"),
        ("", {"one_way": True}, "links="),
        ("", {"repeated": "longest"}, "shortest"),
    ],
)
def test_refusal(write, selector, options, message):
    with pytest.raises(hubmip.InputError, match=message):
        hubmip.load(flows=write("a.csv", MODES) + selector, nodes=write("n.csv", PLACES), **options)


def test_a_matrix_is_not_counted_or_filtered(write):
    flows, nodes = write("a.csv", csv(labelled(W))), write("n.csv", PLACES)
    for option in ({"count_rows": True}, {"where": "Ash=0"}):
        with pytest.raises(hubmip.InputError, match="is a matrix"):
            hubmip.load(flows=flows, nodes=nodes, **option)


def test_a_guess_is_told_despite_quiet(cli, write):
    warnings.simplefilter("default")
    flows = write("a.csv", log("day,p,q,gate", "Monday,{o},{d},{w}", TRIPS * 2))
    run = cli("solve", "--flows", flows, "--nodes", write("n.csv", PLACES), "-p", 9, "--quiet")
    assert '"p" is taken as origin' in run.err and '"gate" is summed as the flow' in run.err


def with_points(header, row):
    points = dict(zip(NAMES, POINTS, strict=True))
    return (
        header
        + "\n"
        + "".join(row.format(*points[o], *points[d], o=o, d=d, w=w) + "\n" for o, d, w in TRIPS)
    )


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("x1,y1,x2,y2,trips", "{},{},{},{},{w}"),
        ("ox,oy,dx,dy,trips", "{},{},{},{},{w}"),
        ("from,to,to_x,to_y,from_x,from_y,trips,minutes", "{o},{d},{2},{3},{0},{1},{w},5"),
    ],
)
def test_points_on_each_row(write, header, row):
    network = hubmip.load(flows=write("a.csv", with_points(header, row)))
    np.testing.assert_array_equal(network.flows, W)
    np.testing.assert_array_equal(network.coordinates, POINTS)


def test_one_name_for_two_points_brings_a_warning(write):
    text = with_points("from,to,fromlon,fromlat,tolon,tolat,trips", "{o},{d},{},{},{},{},{w}")
    with pytest.warns(InputWarning, match='rows of "Ash"'):
        hubmip.load(write("a.csv", text + "Ash,Birch,50,0,30,40,1\n"))


def test_the_distance_of_each_trip_does_not_displace_its_points(write):
    text = with_points("from,to,x1,y1,x2,y2,trips,distance", "{o},{d},{},{},{},{},{w},7")
    with pytest.warns(InputWarning, match="the coordinates are used"):
        assert hubmip.load(write("a.csv", text + "Ash,Birch,0,0,30,40,1,9\n")).distances[0, 1] == 50


@pytest.mark.parametrize("numbers", [[1, 2, 3, 4, 5], [34, 6, 35, 16, 1]])
@pytest.mark.parametrize("names_first", [True, False])
def test_a_second_header_row_is_no_node(write, numbers, names_first):
    step = 1 if names_first else -1

    def sheet(matrix):
        first, second = (NAMES, numbers)[::step]
        rows = ([*[a, k][::step], *row] for a, k, row in zip(NAMES, numbers, matrix, strict=True))
        return [["", "", *first], [*["Name", "Plate"][::step], *second], *rows]

    network = hubmip.load(write("b.xlsx", {"Flow": sheet(W), "Distance": sheet(D)}))
    assert network.labels == tuple(NAMES)
    np.testing.assert_array_equal(network.flows, W)


@pytest.mark.parametrize("header", ["", "Nadawca,Odbiorca,Paczki", "Town1,Town2,2031"])
def test_nodes_called_town_1_and_town_2_are_no_header(write, header):
    text, nodes = log(header, "{o},{d},{w}"), PLACES
    for k, name in enumerate(NAMES, 1):
        text, nodes = text.replace(name, f"Town {k}"), nodes.replace(name, f"Town {k}")
    np.testing.assert_array_equal(
        hubmip.load(flows=write("a.csv", text), nodes=write("n.csv", nodes)).flows, W
    )


def test_the_numbers_of_the_rows_are_no_flow(write):
    frame = pd.DataFrame(TRIPS, columns=["from", "to", "tonnes"]).iloc[::-1, :2]
    frame.to_csv(write("a.csv", ""))
    for flows in (frame, "a.csv"):
        with pytest.raises(hubmip.InputError, match="count_rows=True"):
            hubmip.load(flows=flows, nodes=write("n.csv", PLACES))


def test_rows_that_add_up_others_bring_a_warning(write):
    flows = write("a.csv", MODES.replace("rail", "TOTAL"))
    with pytest.warns(InputWarning, match='"mode" has "TOTAL"'):
        hubmip.load(flows=flows, nodes=write("n.csv", PLACES))
    assert hubmip.load(flows=flows, nodes="n.csv", where="mode=TOTAL").flows.sum() == W.sum()


def test_logs_joined_end_to_end_are_counted(write):
    flows = write("a.csv", log("from,to", "{o},{d}") * 3)
    network = hubmip.load(flows=flows, nodes=write("n.csv", PLACES), count_rows=True)
    np.testing.assert_array_equal(network.flows, 3 * (W > 0))


@pytest.mark.parametrize("title", ["FFEPerWeek", "pallets_day"])
def test_small_flows_for_each_period_are_no_dates(write, title):
    flows = write("a.csv", log(f"from,to,{title}", "{o},{d},7") + "Yhteensä,,126\n")
    assert hubmip.load(flows=flows, nodes=write("n.csv", PLACES)).flows.max() == 7


def test_one_unknown_attribute_of_a_trip_is_no_flow(write):
    flows = write("a.csv", log("from,to,duration,bikeid,wheels", "{o},{d},{w},{k},2", TRIPS * 2))
    with pytest.raises(hubmip.InputError, match=r"count_rows=True.*flow=wheels"):
        hubmip.load(flows=flows, nodes=write("n.csv", PLACES))
