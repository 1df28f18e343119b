import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hubmip import Network
from hubmip.report import drawing
from hubmip.report.plan import Plan, heaviest
from tests.oracle import GEOMETRIES, awkward_network
from tests.report.designs import result_for


@given(st.integers(0, 2**32), st.sampled_from(GEOMETRIES), st.integers(1, 3))
def test_traffic_accounts_for_each_part_of_the_cost(seed, geometry, r):
    network = awkward_network(np.random.default_rng(seed), 7, geometry)
    result = result_for("uraphmp", network, hubs=(1, 4, 5), r=r, chi=3, alpha=0.5, delta=2)
    plan, d = Plan(result), network.distances
    assert result.details["costs"] == pytest.approx(
        {
            "collection": 3 * (plan.traffic.sent * d[:, plan.hubs]).sum(),
            "transfer": 0.5 * sum(flow * d[k, m] for k, m, flow in plan.links(directed=True)),
            "distribution": 2 * (plan.traffic.received * d[plan.hubs].T).sum(),
            "fixed": 0,
        }
    )
    assert plan.loads == pytest.approx(plan.traffic.sent.sum(axis=0))
    assert plan.loads.sum() == pytest.approx(network.flows.sum())


def test_an_undirected_link_carries_both_directions():
    network = Network([[0, 4], [2, 1]], [[0, 7], [7, 0]])
    plan = Plan(result_for("usaphmp", network, hubs=(0, 1)))
    assert plan.links(directed=True) == [(0, 1, 4), (1, 0, 2)]
    assert plan.links(directed=False) == [(0, 1, 6)]


def test_heaviest_skips_zeros_and_breaks_ties_by_position():
    assert heaviest(np.array([0, 2.0, 5, 2, 2]), 3) == [2, 1, 3]
    assert heaviest(np.array([0, 2.0, 0]), 2) == [1]


def spans(points):
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    return distances / distances.max()


@pytest.mark.parametrize("n", [2, 3, 30, 250])
@pytest.mark.parametrize("scale", [1e-6, 1e12])
def test_nodes_placed_from_distances_keep_those_distances(n, scale):
    distances = spans(np.random.default_rng(n).random((n, 2)))
    placed = drawing.positions(Network(distances=distances * scale))
    assert spans(placed) == pytest.approx(distances, abs=1e-6)


def test_a_network_across_the_antimeridian_stays_in_one_piece():
    x, _ = drawing.positions(Network(latlon=[(0, 170), (0, 179), (0, -170)])).T
    assert x == pytest.approx([0, 0.45, 1])


def test_neighbouring_hubs_differ_in_colour():
    colours = drawing.hub_colours(np.column_stack([np.arange(50.0), np.zeros(50)]))
    assert all(len(set(colours[k : k + 5])) == 5 for k in range(45))
