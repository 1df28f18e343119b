"""Finding the tables in a grid: beside each other, below each other, under titles and notes."""

from dataclasses import replace

import numpy as np

from hubmip.errors import InputError, option
from hubmip.instances.readers.grid import Grid
from hubmip.instances.readers.table import Table, counts, name_tables
from hubmip.instances.readers.tables import vectors
from hubmip.instances.readers.tables.block import Block
from hubmip.instances.readers.tables.labelled import labelled_matrix
from hubmip.instances.readers.tables.pairs import pair_tables
from hubmip.instances.readers.tables.records import evident_records, plain_records
from hubmip.instances.readers.tables.runs import divided
from hubmip.instances.readers.tables.squares import ends_in_sums, flat_matrix, square_matrix
from hubmip.instances.readers.tables.streams import Stream
from hubmip.instances.readers.tables.whole import check_nodes, lacks_pairs, one_table, told_tables
from hubmip.instances.readers.vocabulary import (
    Meaning,
    is_header,
    meaning,
    means_something,
    named_ends,
)

_MOST_SIDES = 50


def tables_in(grid: Grid, names: list[str], layout: list[str] | None = None) -> list[Table]:
    """`names` are those of the grid's flag, sheet and file, which hint at what to expect."""
    height, width = grid.values.shape
    block = Block(grid, np.arange(height), np.arange(width))
    if not block.filled.any():
        return []
    rows, request = block.cut(block.filled.any(axis=1)), grid.request
    if layout and block.numeric.any():
        return _laid_out(block.trimmed(), layout)
    if request.columns or grid.batches:
        return told_tables(evident_records(rows) if not request.columns else None, rows)
    is_log = request.options.count_rows or bool(request.options.where)
    is_log &= request.role == "flows" or (not request.role and request.alone)
    if request.role == "links" or is_log:
        records = evident_records(rows) or plain_records(rows)
        if not labelled_matrix(rows) and (tables := pair_tables(records)):
            return name_tables(tables, records.captions)
    tables = _bare_square(block) or _side_by_side(block, names) or one_table(rows, names)
    if not tables:
        is_wordy = not block.numeric.any()
        tables = (vectors.label_list if is_wordy else _stacked)(block.trimmed(), names)
    if lacks_pairs(rows, tables):
        return told_tables(None, rows)
    check_nodes(rows, tables)
    return tables


def _bare_square(block: Block) -> list[Table]:
    """All of the grid as one matrix, in which a node with no flow may leave a row empty."""
    if block.worded.any():
        return []
    rows, columns = (np.flatnonzero(block.filled.any(axis=axis)) for axis in (1, 0))
    numbers = block.cut(slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1))
    full_rows = block.cut((block.grid.lengths == len(block.columns)) | (block.widths > 0))
    for square in (numbers, full_rows):
        height, width = square.shape
        if height == width > 2 and not labelled_matrix(square):
            return square_matrix(square)
    return []


def _side_by_side(block: Block, names: list[str]) -> list[Table]:
    """The tables between empty columns, unless those columns only space out one table."""
    used, sides, start = np.flatnonzero(block.filled.any(axis=0)), [], 0
    for stop in [*used[:-1][np.diff(used) > 1] + 1, len(block.columns)]:
        if block.numeric[:, start:stop].any():  # words alone go with the part on their right
            sides.append(block.cut(columns=slice(start, stop)))
            start = stop
    if not 1 < len(sides) <= _MOST_SIDES:
        return []
    sides = [side for i, side in enumerate(sides) if not (i and _is_margin(side, sides[i - 1]))]
    tables = [table for side in sides for table in _stacked(side.trimmed(), names)]
    return tables if any(table.whole for table in tables) else []


def _is_margin(side: Block, left: Block) -> bool:
    """Whether it is one column, with the sums of the rows on its left."""
    rows, columns = side.numeric.any(axis=1), side.numeric.any(axis=0)
    if np.count_nonzero(columns) > 1:
        return False
    values = np.column_stack([left.values[rows], side.values[np.ix_(rows, columns)]])
    return ends_in_sums(values) or ends_in_sums(values[:, 1:])  # which may number the rows


def _stacked(block: Block, names: list[str]) -> list[Table]:
    parts = list(divided(block))
    tables = [table for part in parts if isinstance(part, list) for table in part]
    runs = [part for part in parts if isinstance(part, Block)]
    runs = [run for run in runs if not _numbers_the_nodes(run, tables)]
    bare = _bare(runs)
    captions = [caption for run in bare[1:] for caption in run.captions + run.header[1]]
    if not tables and len(bare) > 1 and not any(map(means_something, captions)):
        try:  # notes and keywords between the numbers do not end an AP or CAB file
            tables = Stream(_joined(bare)).tables()
            runs = [run for run in runs if run not in bare]
        except InputError:
            pass
    for run in runs:
        found = _tables(run.trimmed(), [*names[:1], *run.captions, *names[1:]])
        tables += name_tables(found, replace(run, columns=block.columns).captions)
    return tables


def _numbers_the_nodes(run: Block, matrices: list[Table]) -> bool:
    """Whether it is the upper header row of a matrix, whose rows have the same numbers."""
    lists = (labels for table in matrices for labels in table.label_lists)
    return len(run.rows) == 1 and run.grid.row(run.rows[0], run.columns[run.numeric[0]]) in lists


def _laid_out(block: Block, layout: list[str]) -> list[Table]:
    """The blocks that --layout names, or in rows of pairs the columns."""
    bare = _bare([part for part in divided(block) if isinstance(part, Block)])
    if not bare:
        raise InputError(
            f"{option('layout')} names blocks of bare numbers, and {block.grid.place} has none."
        )
    tables = _pairs(_joined(bare))
    if not tables:
        return Stream(_joined(bare)).tables(layout)
    columns = [table for table in tables if table.listed]
    roles = [word for word in layout if word in ("flows", "distances", "skip")]
    if len(roles) != len(columns):
        raise InputError(
            f"{block.grid.place} has {len(columns)} columns beside origin and destination, but "
            f"{option('layout')} names {len(roles)}."
        )
    for table, role in zip(columns, roles, strict=True):
        table.meaning = Meaning(0, role)
    return tables


def _bare(runs: list[Block]) -> list[Block]:
    return [r for r in runs if r.numeric.sum() > r.worded.sum() and not r.worded[:, 0].all()]


def _joined(runs: list[Block]) -> Block:
    return replace(runs[0], rows=np.concatenate([run.rows for run in runs]), heading=()).trimmed()


def _tables(block: Block, names: list[str]) -> list[Table]:
    """What a run of similar rows holds."""
    matrix, titles = square_matrix(block), block.header[1]
    if matrix and matrix[0].whole:
        has_loops = (block.values[:, -len(block.rows) :].diagonal() > 0).any()
        if not has_loops or not (is_header(titles) or named_ends(titles)):
            return matrix  # even if its nodes are called X and Y
    found = _pairs(block) or vectors.named_columns(block) or matrix or vectors.named_rows(block)
    return found or _by_expectation(block, names)


def _by_expectation(block: Block, names: list[str]) -> list[Table]:
    """Numbers whose shape does not say what they are, read as the nearest telling name suggests."""
    numbers, is_plain = block.values[block.numeric], not block.worded.any()
    is_line = len(block.rows) == 1 or np.sum(block.filled.any(axis=0)) == 1
    telling = names if is_line else names[:-1]  # a whole network may be in cap25.txt
    meanings = ((meaning(name, "matrix"), meaning(name, "vector")) for name in telling)
    as_matrix, as_vector = next(filter(any, meanings), (None, None))
    is_matrix = as_matrix is not None and as_matrix.role != "other"
    if is_plain and is_matrix and (matrix := flat_matrix(block, bool(as_vector))):
        return matrix
    if not is_line and (columns := vectors.plain_columns(block, names)):
        return columns
    if (is_plain and len(numbers) == 1) or (
        as_vector and (is_line or not is_matrix) and not _is_prose(block)
    ):
        return [vectors.series(block)]
    if counts(numbers) or _is_prose(block):
        return []
    try:
        return Stream(block).tables()
    except InputError as error:
        is_vector = is_line and is_plain and numbers.all() and not is_matrix
        return [vectors.series(block) if is_vector else block.unread(error)]


def _pairs(block: Block) -> list[Table]:
    """Rows of pairs. Bare ones may stand between a line with n and a number for each node."""
    wide = np.flatnonzero(block.widths == np.bincount(block.widths).argmax())
    if block.worded.any() or block.header[0] is not None or len(wide) == len(block.rows):
        return pair_tables(block)
    start, stop = wide[0], wide[-1] + 1
    tables = pair_tables(block.cut(slice(start, stop)).trimmed())
    if tables and stop < len(block.rows):
        tables += Stream(block.cut(slice(stop, None))).ending(tables[0].size)
    if tables and start:
        tables += Stream(block.cut(slice(start))).opening()
    return tables


def _is_prose(block: Block) -> bool:
    """Whether the numbers only occur in sentences, or in notes such as "Year, 2025"."""
    height, width = block.shape
    ends_in_number = block.numeric[range(height), width - 1 - block.filled[:, ::-1].argmax(axis=1)]
    like_pairs = (ends_in_number & (block.widths >= 3)).all()
    if like_pairs and (height > 1 or block.grid.style != "spaces"):
        return False
    return bool(block.worded.sum() >= max(block.numeric.sum() - (height == 1), 1))
