"""The data of a hub location problem."""

import warnings
from collections.abc import Iterable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from hubmip.errors import InputError, InputWarning, figure, suggestion
from hubmip.instances.checks import (
    LINK_TABLES,
    checked_array,
    checked_factor,
    checked_labels,
    is_labelled,
    node_count,
)
from hubmip.instances.geometry import euclidean, great_circle
from hubmip.runtime.arrays import Bools, Floats

_Table = TypeVar("_Table", Floats, Floats | None)


class Network:
    """Nodes, with the flows and distances between them. Treat its arrays as read-only.

    Each argument but `copy` is also an attribute, None where it is lacking. So are `n`, the number
    of nodes, and `origin`. DataFrames and Series are matched by label.

    Args:
        flows, distances: n × n, with a row for each origin. Center problems need no flows.
        coordinates, latlon: n × 2, to measure distances from: x and y, or degrees (giving km).
        labels: The nodes' names; by default "1" to n.
        fixed_costs, capacities: A hub's cost and its most outflow: for each node, or one for all.
        collection_costs, transfer_costs, distribution_costs: n × n, in place of the distances on
            that leg. Here, in the next two and in the distances, inf or None is a missing link.
        direct_costs: n × n, the unit costs at which a pair may skip the hubs.
        times: n × n, the time of each link, for a deadline.
        handling_costs: What a unit costs in each hub that it passes: for each node, or one for all.
        sites: The labels of the only nodes that may be hubs.
        bare_sites: Those of the sites that are no more than that: without flow, and no clients.
        chi, alpha, delta: The network's own factors on collection, transfer and distribution.
        name: What messages and reports call it.
        copy: If false, the network keeps the caller's arrays where it can.

    Raises:
        InputError: A shape, number or label is wrong, or nothing gives the distances.

    >>> import hubmip
    >>> network = hubmip.Network([[0, 4], [2, 0]], coordinates=[[0, 0], [3, 4]])
    >>> network.labels, network.distances.tolist()
    (('1', '2'), [[0.0, 5.0], [5.0, 0.0]])
    """

    origin = ""  # one line from `load`: what was read as what
    only_used = False  # as given to `load`: a table of radii may then have other places too

    def __init__(
        self,
        flows: ArrayLike | None = None,
        distances: ArrayLike | None = None,
        *,
        coordinates: ArrayLike | None = None,
        latlon: ArrayLike | None = None,
        labels: Iterable[object] | None = None,
        fixed_costs: ArrayLike | None = None,
        capacities: ArrayLike | None = None,
        collection_costs: ArrayLike | None = None,
        transfer_costs: ArrayLike | None = None,
        distribution_costs: ArrayLike | None = None,
        direct_costs: ArrayLike | None = None,
        times: ArrayLike | None = None,
        handling_costs: ArrayLike | None = None,
        sites: Iterable[object] | None = None,
        bare_sites: Iterable[object] | None = None,
        chi: float | None = None,
        alpha: float | None = None,
        delta: float | None = None,
        name: str = "network",
        copy: bool = True,
    ) -> None:
        given: dict[str, Any] = {
            "flows": flows,
            "distances": distances,
            "coordinates": coordinates,
            "latlon": latlon,
            "fixed_costs": fixed_costs,
            "capacities": capacities,
            "labels": labels,
        }
        given = {key: value for key, value in given.items() if value is not None}
        measure = next((key for key in ("distances", "coordinates", "latlon") if key in given), "")
        if not measure:
            raise InputError("A network needs distances, coordinates or latlon.")
        if any(is_labelled(value) for key, value in given.items() if key != "labels"):
            from hubmip.instances.readers.frames import matched

            given = matched(given)
        self.name = str(name)
        self.n = node_count(given[measure], measure)
        self.labels = checked_labels(given.get("labels"), self.n)
        tables = collection_costs, transfer_costs, distribution_costs, direct_costs, times
        priced = dict(zip(LINK_TABLES, tables, strict=True)) | {"handling_costs": handling_costs}
        for key, value in priced.items():
            if is_labelled(value):
                from hubmip.instances.readers import known_labels, known_nodes

                read = known_nodes.link_table if key in LINK_TABLES else known_nodes.node_values
                value = read(value, key, known_labels.Nodes(self.labels))
            given |= {} if value is None else {key: value}

        def array(key: str, width: int | None = None) -> Floats | None:
            if key not in given:
                return None
            return checked_array(given[key], key.replace("_", " "), self.labels, copy, width)

        self.flows = array("flows", self.n)
        self.coordinates, self.latlon = array("coordinates", 2), array("latlon", 2)
        self.fixed_costs, self.capacities = array("fixed_costs"), array("capacities")
        self.distances = self._measured(array("distances", self.n), copy)
        self._from_points = measure != "distances"
        self.collection_costs = array("collection_costs", self.n)
        self.transfer_costs = self._without_loops(
            array("transfer_costs", self.n), "transfer cost", copy, 3
        )
        self.distribution_costs = array("distribution_costs", self.n)
        self.direct_costs = array("direct_costs", self.n)
        self.times = self._without_loops(array("times", self.n), "time", copy, 3)
        self.handling_costs = array("handling_costs")
        self.is_site, self.is_bare = self._site_masks(sites, bare_sites)
        self.chi = checked_factor(chi, "chi")
        self.alpha = checked_factor(alpha, "alpha")
        self.delta = checked_factor(delta, "delta")

    def __repr__(self) -> str:
        return f"<Network {self.name!r} of {self.n} nodes>"

    def index(self, label: object) -> int:
        """Returns the position of the node with this `label`. Raises InputError if there is none.

        >>> import hubmip
        >>> hubmip.load("example").index("Athens")
        1
        """
        text = str(label)
        if text not in self._positions:
            raise InputError(f'There is no node "{text}".{suggestion(text, self.labels)}')
        return self._positions[text]

    @property
    def sites(self) -> tuple[str, ...] | None:
        """The labels of the only nodes that may be hubs, or None if all may."""
        return self._labelled(self.is_site)

    @property
    def bare_sites(self) -> tuple[str, ...] | None:
        """The labels of the sites that are no clients, or None."""
        return self._labelled(self.is_bare)

    @cached_property
    def has_missing_links(self) -> bool:
        """Whether some distance is infinite."""
        return bool(self.distances.max() == np.inf)

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether the distances are exactly the same in both directions."""
        return self._from_points or bool(np.array_equal(self.distances, self.distances.T))

    @cached_property
    def is_metric(self) -> bool:
        """Whether no detour is shorter than the direct way, rounding aside. Takes O(n³)."""
        if self._from_points:
            return True
        d = self.distances
        shortest = d * (1 - 1e-12)
        return all((d[:, [k]] + d[k] >= shortest).all() for k in range(self.n))

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {label: i for i, label in enumerate(self.labels)}

    def _measured(self, distances: Floats | None, owned: bool) -> Floats:
        if distances is None:
            if self.coordinates is not None and self.latlon is not None:
                raise InputError("Give coordinates or latlon, or else distances to settle it.")
            if self.latlon is not None:
                return great_circle(self.latlon)
            assert self.coordinates is not None
            return euclidean(self.coordinates)
        return self._without_loops(distances, "distance", owned, 4)

    def _without_loops(self, table: _Table, what: str, owned: bool, level: int) -> _Table:
        if table is None or not table.diagonal().any():
            return table
        if len(loops := np.flatnonzero((table.diagonal() > 0) & (table.diagonal() < np.inf))):
            k = loops[0]
            warnings.warn(
                f'The {what} from "{self.labels[k]}" to itself is {figure(table[k, k])}; '
                f"it is taken as zero{f', as are {len(loops) - 1} more' * (len(loops) > 1)}.",
                InputWarning,
                stacklevel=level,
            )
        table = table if owned else table.copy()
        np.fill_diagonal(table, 0)
        return table

    def _site_masks(self, sites: Any, bare_sites: Any) -> tuple[Bools | None, Bools | None]:
        is_site, is_bare = self._mask(sites, "sites"), self._mask(bare_sites, "bare sites")
        if is_bare is not None and is_bare.any():
            is_site = None if is_site is None else is_site | is_bare
            if is_bare.all():
                raise InputError("Every node is a bare site, and a network needs a client.")
            for k in np.flatnonzero(is_bare) if (flows := self.flows) is not None else ():
                if flows is not None and (flows[k].any() or flows[:, k].any()):
                    raise InputError(f'"{self.labels[k]}" has flow, so it is no bare site.')
        else:
            is_bare = None
        if is_site is not None and not is_site.any():
            raise InputError("The list of sites is empty, and a design needs at least one hub.")
        return is_site, is_bare

    def _mask(self, labels: Any, what: str) -> Bools | None:
        if labels is None:
            return None
        if isinstance(labels, str | dict) or not isinstance(labels, Iterable):
            raise InputError(f"The {what} must be a list of the nodes' labels.")
        mask = np.zeros(self.n, dtype=np.bool_)
        try:
            mask[[self.index(label) for label in labels]] = True
        except InputError as error:
            raise InputError(f"In the {what}, t{str(error)[1:]}") from None
        return mask

    def _labelled(self, mask: Bools | None) -> tuple[str, ...] | None:
        return None if mask is None else tuple(self.labels[k] for k in np.flatnonzero(mask))


def loaded(fields: dict[str, Any], name: str, origin: str) -> Network:
    """The Network of a reader's own arrays, which need no copy."""
    network = Network(**fields, name=name, copy=False)
    network.origin = origin
    return network
