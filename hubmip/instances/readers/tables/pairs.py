"""Long tables: a row for each pair of nodes, or for each shipment, trip or link between them."""

from dataclasses import replace

import numpy as np

from hubmip.errors import InputError, UnclearError
from hubmip.instances.readers.table import Table, counts
from hubmip.instances.readers.tables.block import Block
from hubmip.instances.readers.tables.columns import described, named_columns
from hubmip.instances.readers.tables.ends import (
    Ends,
    alike_columns,
    keys,
    possible_ends,
    titled_ends,
    titled_points,
)
from hubmip.instances.readers.tables.rows import PairRows


def pair_tables(block: Block) -> list[Table]:
    """A matrix for each column of numbers beside an origin and a destination."""
    if block.grid.request.wants_nodes:
        return []
    choices = _choices(block)
    if choices:
        if halves := _halves(block, choices[0]):
            return [table for half in halves for table in pair_tables(half)]
        block = _with_wordy_rows(block, choices[0])
        if not block.grid.batches:
            block = _without_sums(block, choices[0])
            has_both = block.filled[-1, list(choices[0])].all()
            block = block.without_total(list(choices[0]) if has_both else slice(None))
    elif not titled_points(block.header[1]):
        return []
    return PairRows(block, choices).tables()


def has_ends(block: Block) -> bool:
    named = named_columns(block).keys() & {"origin", "destination"}
    return bool(named or possible_ends(block) or titled_points(block.header[1]))


def unclear_ends(block: Block) -> InputError:
    """The refusal of a table in which nothing shows the two ends."""
    request, wordy = block.grid.request, np.flatnonzero(block.worded.mean(axis=0) > 0.5).tolist()
    named = named_columns(block)
    varied = [c for c in range(block.shape[1]) if len(keys(block, c)) > 1]
    if block.shape[1] > 3 and counts(block.values[:, 0]):
        varied = varied[1:]  # the number of the row
    wordy = [c for c in wordy if c in varied]
    guesses = [*alike_columns(block), *titled_ends(block.header[1]), wordy, varied]
    guesses.append(list(range(block.shape[1])))
    free = (c for guess in guesses for c in guess if c not in named.values())
    spare = iter(dict.fromkeys(free))
    ends = [named.get(end) if end in named else next(spare, 0) for end in ("origin", "destination")]
    rows = PairRows(block, [(ends[0] or 0, ends[1] or 0)])
    columns = dict(zip(("origin", "destination"), map(rows.name, rows.choices[0]), strict=True))
    advice, changes = rows.advice(request.role or "flows", rows.tables(), columns)
    return UnclearError(
        f"{block.grid.place} has no square matrix, and no columns that are clearly origin and "
        f"destination. {described(block)} Name them, as {advice} does.",
        changes,
    )


def _choices(block: Block) -> list[Ends]:
    named = named_columns(block)
    given = named.get("origin"), named.get("destination")
    if given[0] is not None and given[1] is not None:
        return [(given[0], given[1])]
    numbers = {named[role] for role in named.keys() - {"origin", "destination"}}
    found = [ends for ends in possible_ends(block) if not numbers & set(ends)]
    if given == (None, None):
        return found
    side = 0 if given[1] is None else 1
    couples = [ends for ends in [*found, *alike_columns(block)] if given[side] in ends]
    return [ends if ends[side] == given[side] else (ends[1], ends[0]) for ends in couples[:1]]


def _without_sums(block: Block, ends: Ends) -> Block:
    """Without a last row that lacks an end and adds up the others, whatever it is called."""
    if len(block.rows) < 4 or block.filled[-1, list(ends)].all() or not block.numeric[-1].any():
        return block
    sums = block.values[:-1].sum(axis=0, where=block.numeric[:-1])
    adds_up = np.isclose(sums, block.values[-1], rtol=1e-6) & (block.numeric[:-1].sum(axis=0) > 2)
    return block.cut(slice(-1)) if (adds_up & (sums > 0)).any() else block


def _halves(block: Block, ends: Ends) -> list[Block]:
    """Two tables with only a gap between them, where the pairs start all over again."""
    middle = len(block.rows) // 2
    if block.header[0] is not None or block.rows[middle] <= block.rows[middle - 1] + 1:
        return []
    halves = [block.cut(slice(middle)), replace(block.cut(slice(middle, None)), heading=())]
    return halves if all(halves[0].labels(c) == halves[1].labels(c) for c in ends) else []


def _with_wordy_rows(block: Block, ends: Ends) -> Block:
    """With the rows above that only seemed a heading, because their number is missing or bad."""
    if block.top is not None:
        return block
    top, start = block.header[0], block.cut(slice(10_000))
    known = {label for c in ends for label in start.labels(c)}
    above = {r: block.grid.row(r, block.columns[list(ends)]) for r in block.heading}
    rows = [r for r, pair in above.items() if r >= (top or 0) and all(pair) and known & set(pair)]
    heading = tuple(r for r in block.heading if r not in rows)
    return replace(block, rows=np.append(np.array(rows, np.int64), block.rows), heading=heading)
