"""Tables about nodes that are known already, whose labels tell where the numbers are.

So a matrix need not be square: it may have customers down the side and sites along the top.
"""

import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from hubmip.errors import InputError
from hubmip.instances.checks import LEG_TABLES, checked_array, is_labelled
from hubmip.instances.paths import Located, file_bytes, located
from hubmip.instances.readers.formats.text import decoded, text_grid
from hubmip.instances.readers.formats.workbooks import is_workbook, sheet_grids
from hubmip.instances.readers.frames import memory_tables
from hubmip.instances.readers.grid import Grid, Place
from hubmip.instances.readers.known_labels import Nodes
from hubmip.instances.readers.roles import VECTORS, roles_for_option
from hubmip.instances.readers.sources import file_tables
from hubmip.instances.readers.table import Table, key
from hubmip.runtime.arrays import Floats, Ints

_PLAIN_TEXT = {".csv", ".tsv", ".tab", ".txt"}
_HEADER_ROWS = 6  # in which a header is looked for
_NAMED = {
    "collection_costs": "collect",
    "transfer_costs": "transfer",
    "distribution_costs": "distrib",
    "direct_costs": "direct",
    "times": "time|duration|hour|minute",
    "distances": "distan|km|mile",
    "radii": "radi",
    "handling_costs": "handl",
    "fixed_costs": "fix|set.?up|opening",
    "capacities": "capac",
}


def link_table(source: Any, role: str, nodes: Nodes) -> Floats:
    """n × n, with a row for each origin and infinity for a missing link.

    An empty cost is a missing link, but a node reaches itself for nothing on a leg. An empty time
    or distance is that of the way back, and stays NaN if there is none.
    """
    what = role.replace("_", " ")
    if not isinstance(source, str | os.PathLike) and not is_labelled(source):
        return checked_array(source, what, nodes.labels, True, nodes.n)
    origins, destinations, values = _rectangle(source, what, nodes) or _general(source, role, nodes)
    table = np.full((nodes.n, nodes.n), np.nan)
    table[np.ix_(origins, destinations)] = values
    if role != "direct_costs":
        np.fill_diagonal(table, np.nan_to_num(table.diagonal(), posinf=np.inf))
    is_cost = role in (*LEG_TABLES, "direct_costs")
    np.copyto(table, np.inf if is_cost else table.T, where=np.isnan(table))
    return table


def node_values(source: Any, role: str, nodes: Nodes) -> Floats:
    """A number for each node, or NaN where the table has none."""
    what, values = role.replace("_", " "), np.full(nodes.n, np.nan)
    if is_labelled(source):
        grids, selector, file = [_frame_grid(source, what)], "", f"The {what} table"
    elif isinstance(source, str | os.PathLike):
        where = located(source)
        (grids, selector), file = grids_of(where), where.file
    else:
        return checked_array(source, what, nodes.labels, True)
    for grid in grids:
        if found := _column(grid, selector, role, nodes, is_alone=len(grids) == 1):
            values[found[0]] = found[1]
            return values
    hint = role if role in VECTORS else "capacities"  # the readers know no other vectors
    tables = memory_tables(source, hint) if is_labelled(source) else file_tables(*where, hint)
    if role not in VECTORS and not selector:  # a column with a known title is something else
        tables = [table for table in tables if table.name in ("", hint) or not table.role]
        if not tables:
            raise InputError(f"{file} has no column of {what}: name one, as in FILE#COLUMN.")
    table = roles_for_option(hint, tables, file)[hint]
    if table.kind == "scalar":
        return np.full(nodes.n, table.read(hint)[0])
    table, places = nodes.of_table(table, hint)
    values[places] = table.read(hint)[-len(places) :]
    return values


def grids_of(where: Located, most_lines: int | None = None) -> tuple[list[Grid], str]:
    """Of a workbook or a plain table, with what is left of the selector."""
    path, file, selector = where
    if path.is_file() and is_workbook(file_bytes(path, file, 8)) and path.suffix.lower() != ".zip":
        sheets, selector = sheet_grids(path, file, selector)
        return [grid for _, grid in sheets], selector
    if not path.is_file() or path.suffix.lower() not in _PLAIN_TEXT:
        return [], selector
    text = decoded(file_bytes(path, file), file)
    if most_lines is not None:
        text = "\n".join(text.split("\n", most_lines)[:most_lines])
    return [text_grid(text, Place(file))], selector


def possible_matrices(tables: Sequence[Table], role: str) -> list[Table]:
    """Those whose name suits the role, or else all."""
    matrices = [table for table in tables if table.kind == "matrix"]
    for table in tables:
        if table.kind == "unread" and not matrices:
            table.read("")  # which says why
    named = [matrices[c] for c in _named([f"{t.name} {t.sheet}" for t in matrices], role)]
    return named or matrices


def _named(titles: Sequence[str], role: str) -> list[int]:
    return [c for c, title in enumerate(titles) if re.search(_NAMED[role], title, re.IGNORECASE)]


def _rectangle(source: Any, what: str, nodes: Nodes) -> tuple[Ints, Ints, Floats] | None:
    """The origins, destinations and numbers of a matrix that has labels on both sides."""
    if is_labelled(source):
        return _frame_rectangle(source, what, nodes)
    where = located(source)
    grids, selector = grids_of(where, most_lines=50)  # a long table is parsed only once
    if selector or len(grids) != 1 or (top := _header_row(grids[0], nodes)) is None:
        return None
    grid = grids[0] if grids[0].style == "sheet" else grids_of(where)[0][0]
    if grid.values.shape == (nodes.n, nodes.n) and not np.isinf(grid.values).any():
        return None  # bare numbers, of which some happen to be labels
    filled = ~np.isnan(grid.values[top:])
    side, *others = np.flatnonzero(filled.any(axis=0)).tolist()
    rows, columns = top + 1 + np.flatnonzero(filled[1:].any(axis=1)), np.array(others)
    origins, destinations = grid.column(rows, side), grid.row(top, columns)
    kept_rows, down = nodes.places(origins, lambda i, why: grid.error(int(rows[i]), side, why))
    kept_columns, across = nodes.places(
        destinations, lambda j, why: grid.error(top, columns[j], why)
    )
    return down, across, grid.numbers(rows[kept_rows], columns[kept_columns], top, missing=True)


def _header_row(grid: Grid, nodes: Nodes) -> int | None:
    height, filled = len(grid.values), ~np.isnan(grid.values)
    if grid.style == "spaces" or filled.any(axis=0).sum() < 2:
        return None
    side, *columns = np.flatnonzero(filled.any(axis=0)).tolist()
    for top in range(min(_HEADER_ROWS, height - 1)):
        corner = grid.text(top, side)
        below = grid.column(range(top + 1, min(top + 40, height)), side)
        if np.isfinite(grid.values[top, side]) or nodes.find([corner])[0] >= 0:
            return None
        is_header = nodes.are_listed_in(grid.row(top, columns))
        if is_header and (nodes.only_used or nodes.are_listed_in(below)):
            return top
    return None


def _frame_rectangle(frame: Any, what: str, nodes: Nodes) -> tuple[Ints, Ints, Floats] | None:
    if frame.ndim != 2 or any(dtype.kind not in "iuf" for dtype in frame.dtypes):
        return None
    axes = [[str(label) for label in axis] for axis in frame.axes]
    is_bare = all(labels == [str(i) for i in range(len(labels))] for labels in axes)
    if is_bare or not all(map(nodes.are_listed_in, axes)):
        return None
    (rows, down), (columns, across) = (
        nodes.places(labels, lambda _, why: InputError(f"In the {what} DataFrame, {why}"))
        for labels in axes
    )
    return down, across, frame.iloc[rows, columns].to_numpy(dtype=np.float64, na_value=np.nan)


def _general(source: Any, role: str, nodes: Nodes) -> tuple[Ints, Ints, Floats]:
    """By the readers of distances: rows of pairs, bare numbers, or one table among several."""
    what = role.replace("_", " ")
    if is_labelled(source):
        file, tables = f"The {what} table", memory_tables(source, "distances")
    else:
        where = located(source)
        file, tables = where.file, file_tables(*where, "distances")
    if len(matrices := possible_matrices(tables, role)) != 1:
        raise InputError(
            f"{file} has several tables that could be the {what}: choose one, as in FILE#SHEET or "
            "FILE#COLUMN."
            if matrices
            else f"{file} has no matrix of the nodes, and no rows under a header such as "
            "origin,destination,cost."
        )
    table, places = nodes.of_table(matrices[0], "distances")
    return places, places, table.read("distances")


def _column(
    grid: Grid, selector: str, role: str, nodes: Nodes, *, is_alone: bool
) -> tuple[Ints, Floats] | None:
    """The nodes and numbers of the column that the selector or its title names, or the only one."""
    filled = ~np.isnan(grid.values)
    rows, columns = np.flatnonzero(filled.any(axis=1)), np.flatnonzero(filled.any(axis=0))
    if len(rows) < 2 or len(columns) < 2:
        return None
    for place, top in enumerate(rows[:-1][:_HEADER_ROWS].tolist()):
        titles, body = grid.row(top, columns), rows[place + 1 :]
        named = [c for c, title in enumerate(titles) if key(title) == key(selector)]
        if not selector:
            is_pair = is_alone and len(columns) == 2 and (nodes.find(titles) < 0).all()
            named = _named(titles, role) or [1] * bool(is_pair and all(titles))
        if len(named) != 1 or np.isfinite(grid.values[top, columns[named[0]]]):
            continue
        column = columns[named[0]]
        side = max(
            (c for c in columns.tolist() if c != column),
            key=lambda c: len(set(nodes.find(grid.column(body, c)).tolist()) - {-1}),
        )
        if not nodes.are_listed_in(labels := grid.column(body, side)):
            return None
        kept, places = nodes.places(labels, lambda i, why: grid.error(int(body[i]), side, why, top))  # noqa: B023
        return places, grid.numbers(body[kept], np.array([column]), top)[:, 0]
    return None


def _frame_grid(frame: Any, what: str) -> Grid:
    frame = frame.to_frame(what) if frame.ndim == 1 else frame
    is_numbered = frame.index.name is None and list(frame.index) == list(range(len(frame)))
    frame = frame.reset_index(drop=is_numbered, allow_duplicates=True)
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    place = Place(f"the {what} table", lines=range(len(rows) + 1))
    return Grid.of_cells([[str(title) for title in frame.columns], *rows], place)
