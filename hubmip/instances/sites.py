"""The table of sites. A row that names a node is that node, and any other adds a bare site."""

import os
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

import numpy as np

from hubmip.errors import InputError, option, suggestion
from hubmip.instances.checks import LEG_TABLES, LINK_TABLES
from hubmip.instances.geometry import euclidean, great_circle
from hubmip.instances.limits import check_node_count
from hubmip.instances.paths import located
from hubmip.instances.readers.frames import is_frame, memory_tables
from hubmip.instances.readers.known_labels import Nodes
from hubmip.instances.readers.known_nodes import grids_of
from hubmip.instances.readers.roles import POINTS, VECTORS, roles_for_option
from hubmip.instances.readers.sources import file_tables
from hubmip.instances.readers.table import key, warn
from hubmip.instances.readers.vocabulary import NAME, NODE, says
from hubmip.runtime.arrays import Floats, Ints

_MEASURES = {"latlon": great_circle, "coordinates": euclidean}
_SAMPLE = 300  # nodes that tell whether the distances are measured from the points


class _Sites(NamedTuple):
    file: str
    labels: list[str]
    columns: dict[str, Floats]  # points and vectors, by a network's keys; NaN where empty


def with_sites(fields: dict[str, Any], source: Any, replaced: Collection[str]) -> None:
    """Change a network's `fields` in place, but for those that another table will replace."""
    nodes = Nodes(fields["labels"])
    sites = _read(source, nodes)
    places = nodes.find(sites.labels)
    bare = [label for label, place in zip(sites.labels, places, strict=True) if place < 0]
    places[places < 0] = nodes.n + np.arange(len(bare))
    check_node_count(nodes.n + len(bare), f"With {sites.file}, the network")
    for label in () if sites.columns else bare:
        if not {"distances", *LEG_TABLES} & set(replaced):  # nothing could tell where it is
            raise InputError(
                f'{sites.file} has "{label}", which is no node, and has no position.'
                + (suggestion(label, nodes.labels) or " Add columns like those of the nodes.")
            )
    labels = fields["labels"] = [*nodes.labels, *bare]
    fields["sites"] = [labels[k] for k in places]
    if set(fields["bare_sites"] or ()) - set(fields["sites"]):
        raise InputError(f"The network has bare sites of its own, which {sites.file} must list.")
    fields["bare_sites"] = [*(fields["bare_sites"] or ()), *bare]
    if bare:
        _add_places(fields, sites, places, replaced)
    for role in (*VECTORS, "handling_costs"):
        if role not in replaced and (fields[role] is not None or role in sites.columns):
            fields[role] = _vector(fields[role], role, sites, places, labels)


def _read(source: Any, nodes: Nodes) -> _Sites:
    if isinstance(source, str | os.PathLike):
        where = located(source)
        file, grids = where.file, grids_of(where)[0]
        labels = _lone_column(grids[0], nodes) if len(grids) == 1 else None
        tables = [] if labels else file_tables(*where, "nodes")
    elif is_frame(source) and getattr(source, "ndim", 2) == 2:
        file, labels, tables = "The sites table", None, memory_tables(source, "nodes")
    elif isinstance(source, Iterable):
        file, labels, tables = "The list of sites", [str(label) for label in source], []
    else:
        raise InputError("The sites must be a file, a DataFrame or a list of labels.")
    columns = {}
    if labels is None:
        assigned = roles_for_option("nodes", tables, file)
        first = next(iter(assigned.values()))
        unnamed = [[f"site {k + 1}" for k in range(first.size)]]
        labels = max(first.label_lists or unnamed, key=lambda names: _fit(names, nodes))
        columns = {role: table.read(role) for role, table in assigned.items() if role != "labels"}
        for name, axes in POINTS.items():
            if all(axis in columns for axis in axes):
                columns[name] = np.column_stack([columns[axis] for axis in axes])
    if not labels or not all(labels):
        raise InputError(f"{file} has {'a site without a name' if labels else 'no site'}.")
    Nodes(labels).places([key(x) for x in labels], lambda _, why: InputError(f"{file}: {why}"))
    return _Sites(file, labels, columns)


def _fit(names: list[str], nodes: Nodes) -> tuple[bool, int]:
    """Names count before numbers, which may only number the rows."""
    are_words = not all(name.isdecimal() for name in names)
    return are_words, int((nodes.find(names) >= 0).sum())


def _lone_column(grid: Any, nodes: Nodes) -> list[str] | None:
    """Labels alone, one on each line, perhaps under a header."""
    filled = ~np.isnan(grid.values)
    rows, columns = np.flatnonzero(filled.any(axis=1)), np.flatnonzero(filled.any(axis=0))
    is_text = grid.style == "spaces" and not np.isfinite(grid.values[:, 1:]).any()
    if len(columns) != 1 and not is_text:
        return None
    labels = [" ".join(filter(None, grid.row(r, columns))) for r in rows]
    is_header = labels and nodes.find(labels[:1])[0] < 0 and len(labels[0].split()) < 3
    is_header = is_header and not any(c.isdigit() for c in labels[0])
    return labels[bool(is_header and (says(labels[0], NAME) or says(labels[0], NODE))) :]


def _add_places(
    fields: dict[str, Any], sites: _Sites, places: Ints, replaced: Collection[str]
) -> None:
    n, total = len(fields["distances"]), len(fields["labels"])
    is_new, label = places >= n, fields["labels"][n]
    measured: tuple[str, float] | None = None
    for name in _MEASURES:
        points, given = fields[name], sites.columns.get(name)
        fields[name] = None
        if points is not None and given is not None:
            for k in places[is_new & np.isnan(given).any(axis=1)]:
                raise InputError(f'{sites.file} has no position for "{fields["labels"][k]}".')
            _check_positions(
                sites, given[~is_new], points[places[~is_new]], places[~is_new], fields
            )
            fields[name] = np.vstack([points, given[is_new]])
            if scale := _scale(fields["distances"], points, name):
                measured = measured or (name, scale)
    if measured:
        fields["distances"] = None
        fields["distances"] = _MEASURES[measured[0]](fields[measured[0]])
        fields["distances"] *= measured[1]
    elif "distances" in replaced or all(k in replaced or fields[k] is not None for k in LEG_TABLES):
        fields["distances"] = _padded(fields["distances"], total, np.inf, 0.0)
    else:
        raise InputError(
            f'{sites.file} has "{label}", which is no node, and nothing gives its distances.'
            f"{suggestion(label, fields['labels'][:n])} Add it to {option('distances')}, or give "
            "the nodes and the sites the same kind of position, to measure all distances from."
        )
    fields["flows"] = _padded(fields["flows"], total, 0.0, 0.0)
    for name in LINK_TABLES:
        own = np.inf if name == "direct_costs" else 0.0
        fields[name] = None if name in replaced else _padded(fields[name], total, np.inf, own)


def _check_positions(
    sites: _Sites, given: Floats, known: Floats, places: Ints, fields: dict[str, Any]
) -> None:
    differs = ~np.isclose(given, known, rtol=1e-3, atol=0) & ~np.isnan(given)
    for k in places[differs.any(axis=1)][:1]:
        warn(
            f'{sites.file} gives "{fields["labels"][k]}" another position than the node of that '
            "name, and is taken to mean that node. Rename it if it is a place of its own."
        )


def _scale(distances: Floats, points: Floats, name: str) -> float | None:
    """The factor by which the distances follow from the points, if they do."""
    step = len(points) // _SAMPLE + 1
    stated, measured = distances[::step, ::step], _MEASURES[name](points[::step])
    scale = float(f"{stated.max() / measured.max():.12g}") if measured.any() else 1.0
    follows = 0 < scale < np.inf and np.allclose(stated, scale * measured, rtol=1e-9, atol=0)
    return scale if follows else None


def _padded(matrix: Floats | None, n: int, value: float, own: float) -> Floats | None:
    if matrix is None:
        return None
    padded, new = np.pad(matrix, (0, n - len(matrix)), constant_values=value), range(len(matrix), n)
    padded[new, new] = own
    return padded


def _vector(
    known: Floats | None, role: str, sites: _Sites, places: Ints, labels: list[str]
) -> Floats | None:
    """A site's own number counts before that of its node. Only sites need one."""
    values, what = np.full(len(labels), np.nan), role.replace("_", " ")
    if known is not None:
        values[: len(known)] = known
    if role in sites.columns:
        values[places] = np.where(
            np.isnan(sites.columns[role]), values[places], sites.columns[role]
        )
    for k in places[np.isnan(values[places])]:
        lack = f'{sites.file} has no {what} for "{labels[k]}"'
        if role != "fixed_costs" or role in sites.columns:
            raise InputError(f"{lack}: add a number, or give {option(role)}.")
        warn(f"{lack}, so those of the nodes are left out too.")
        return None
    return np.nan_to_num(values)
