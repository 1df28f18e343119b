"""A cover radius for each pair, from an array, a DataFrame, a file or a stored solution."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from hubmip.errors import InputError, option
from hubmip.instances.checks import checked_array, checked_labels, is_labelled, node_count
from hubmip.instances.network import Network
from hubmip.instances.paths import located
from hubmip.runtime.arrays import Floats, Ints

_MOST_STORED = 2000  # nodes, whose radii take about 80 MB of JSON


def is_table(radius: Any) -> bool:
    return isinstance(radius, str | os.PathLike) or (
        hasattr(radius, "__len__") and getattr(radius, "ndim", 1) > 0
    )


def radii_from(table: Any, network: Network) -> Floats:
    """With a row for each origin, in the network's order. The array is not the caller's."""
    if isinstance(table, Mapping):
        table = _from_stored(table, network)
    elif isinstance(table, str | os.PathLike) or is_labelled(table):
        table = _read(table, network)
    return checked_array(table, "radii", network.labels, True, network.n)


def stored_radii(radii: Floats, network: Network) -> dict[str, Any]:
    rows = radii.tolist() if network.n <= _MOST_STORED else None
    return {"labels": list(network.labels), "rows": rows}


def _from_stored(stored: Mapping[str, Any], network: Network) -> Floats:
    if stored.keys() != {"labels", "rows"}:
        raise InputError('A table of radii has the keys "labels" and "rows", and no others.')
    if (rows := stored["rows"]) is None:
        raise InputError(
            f"A solution of over {_MOST_STORED:,} nodes leaves out its radii: give "
            f"{option('radius', 'FILE')}."
        )
    labels = checked_labels(stored["labels"], node_count(rows, "radii"))
    radii = checked_array(rows, "radii", labels, False, len(labels))
    return _placed(radii, np.array([network.index(x) for x in labels]), network, "The solution")


def _read(source: Any, network: Network) -> Floats:
    from hubmip.instances.readers.frames import memory_tables
    from hubmip.instances.readers.known_labels import Nodes
    from hubmip.instances.readers.known_nodes import possible_matrices
    from hubmip.instances.readers.sources import file_tables

    if is_labelled(source):
        name, tables = "The radius table", memory_tables(source, "radius")
    else:
        where = located(source)
        name, tables = where.file, file_tables(*where, "distances")
    if len(matrices := possible_matrices(tables, "radii")) != 1:
        raise InputError(
            f"{name} has several tables that could be the radii: choose one, as in FILE#SHEET or "
            "FILE#COLUMN."
            if matrices
            else f"{name} has no square matrix, and no rows of origin, destination and radius."
        )
    table, places = Nodes(network.labels, network.only_used).of_table(matrices[0], "distances")
    return _placed(table.read("distances"), places, network, str(table))


def _placed(values: Floats, places: Ints, network: Network, name: str) -> Floats:
    """An empty radius is that of the way back, and a pair without flow needs none."""
    radii = np.full((network.n, network.n), np.nan)
    radii[np.ix_(places, places)] = values
    radii = np.where(np.isnan(radii), radii.T, radii)
    empty = np.isnan(radii)
    if network.flows is not None and len(holes := np.argwhere(empty & (network.flows > 0))):
        origin, destination = (network.labels[i] for i in holes[0])
        others = f", nor for {len(holes) - 1:,} more" * (len(holes) > 1)
        raise InputError(
            f'{name} has no radius from "{origin}" to "{destination}"{others}. '
            "Every pair with flow needs one."
        )
    radii[empty] = 0.0
    return radii
