"""The nodes of a network, and which of them each row of a table is."""

from collections import Counter

import numpy as np

from hubmip.errors import InputError, option, suggestion
from hubmip.instances.readers.formats.text import CODE_PAGES
from hubmip.instances.readers.table import Table, counts, key, node_numbers, warn
from hubmip.runtime.arrays import Ints


class NodeIndex:
    """The nodes as the first labelled table lists them. Bare tables follow those in `ordered`."""

    def __init__(self, tables: list[Table], ordered: list[Table]) -> None:
        labelled = [table for table in tables if table.label_lists]
        bare = [table for table in tables if not table.label_lists]
        worded = [table for table in labelled if not any(map(node_numbers, table.label_lists))]
        self.primary = (labelled or tables)[0]
        if worded and _only_counts(self.primary):
            self.primary = worded[0]
        self.label_lists = self.primary.label_lists or [
            [str(i + 1) for i in range(self.primary.size)]
        ]
        numbers = node_numbers(self.label_lists[0])
        if self.primary.listed and bare and numbers and _offsets(numbers).max() < bare[0].size:
            # Rows of pairs need not mention a node that has no flow.
            self.label_lists = [[str(i + (0 not in numbers)) for i in range(bare[0].size)]]
        self.labels = self._shown([table for table in labelled if table.kind == "matrix"])
        self.ordered = [
            t for t in ordered if t.label_lists and not t.listed and not _only_counts(t)
        ]

    def places(self, table: Table, role: str = "flows") -> Ints:
        """The node of each of the table's rows."""
        n = len(self.labels)
        if not table.label_lists:
            has_count = table.kind == "vector" and table.size == n + 1 and table.read(role)[0] == n
            if table.size != n and not has_count:
                raise InputError(
                    f"{table} is for {table.size} nodes, but {self.primary} is for {n}."
                )
            return self._in_order(table)
        places, _, labels = best_match(self.label_lists, table.label_lists)
        numbers = node_numbers(table.label_lists[-1])
        if (
            (places < 0).all()
            and numbers
            and _offsets(numbers).max() < n
            and _only_counts(table, True)
        ):
            places, labels = self._in_order(table)[_offsets(numbers)], table.label_lists[-1]
            if not counts(numbers) or table.listed:
                warn(f"{table} numbers its nodes, which are taken in the order of {self.primary}.")
        self._check(table, role, places, labels)
        return places

    def _shown(self, matrices: list[Table]) -> list[str]:
        """The names that the matrices use, unless those are mere numbers."""
        used = {key(label) for table in matrices for label in table.label_lists[0]}
        words = (names for names in self.label_lists if not node_numbers(names))
        shown = max(words, key=lambda names: len(used & set(map(key, names))), default=[])
        if used & set(map(key, shown)):
            return shown
        # A master list may give two of its rows one name, and tell them apart by number.
        distinct = (x for x in self.label_lists if all(x) and len(set(map(key, x))) == len(x))
        return next(distinct, self.label_lists[0])

    def _in_order(self, table: Table) -> Ints:
        """Rows without names follow the tables that have them, if those agree."""
        ordered = [t for t in self.ordered if t.size == len(self.labels) and t is not table]
        orders = [self.places(other) for other in ordered]
        for other, order in zip(ordered, orders, strict=True):
            if not np.array_equal(order, orders[0]):
                raise InputError(
                    f"{table} has no labels, and {ordered[0]} and {other} list the nodes in "
                    "different orders: label its rows."
                )
        if ordered:
            return orders[0]
        numbers = node_numbers(self.label_lists[-1]) or []
        if counts(sorted(numbers)) and not counts(numbers):
            warn(f"{table} has no labels, so it goes by the node numbers in {self.primary}.")
            return np.argsort(numbers)
        if self.primary.listed and not numbers:
            warn(f"{table} has no labels, so it follows the nodes as they come in {self.primary}.")
        return np.arange(len(self.labels))

    def _check(self, table: Table, role: str, places: Ints, labels: list[str]) -> None:
        if "" in labels or not labels:
            table.read(role)  # which may know the cell
            raise InputError(f"{table} has no label for its node {[*labels, ''].index('') + 1}.")
        if (places < 0).any():
            label = labels[places.argmin()]
            hint = suggestion(label, [name for names in self.label_lists for name in names])
            other = self.primary if self.primary.source == table.source else self.primary.source
            count = int(np.count_nonzero(places < 0))
            hint = hint or " Add it there, or correct it."
            hint += f" It lacks {count - 1:,} more." * (count > 1)
            if role == "flows" and count < len(places):
                hint += f" To leave out such flows, give {option('skip_unknown', True)}."
            elif (
                (table.listed or table.kind == "matrix") and role != "flows" and count < len(places)
            ):
                hint += f" To leave out what no flow uses, give {option('only_used', True)}."
                is_list = table.listed and role == "distances"
                hint += f" For a list of roads, give {option('links')}." * is_list
            raise InputError(
                f'{table.locate(label) if table.locate else table} has the node "{label}", '
                f"which is not in {other}.{hint}"
            )
        place, count = Counter(places.tolist()).most_common(1)[0]
        if count > 1:
            label = labels[places.tolist().index(place)]
            where = table.source if table.kind == "vector" else table
            raise InputError(f'{where} lists the node "{label}" {count} times: keep one.')


def best_match(ours: list[list[str]], theirs: list[list[str]]) -> tuple[Ints, list[str], list[str]]:
    """Where each of their labels is among ours, in the two lists with most in common."""
    return max(
        ((_matched(one, other), one, other) for one in ours for other in theirs),
        key=lambda match: len(set(match[0].tolist()) - {-1}),
    )


def _only_counts(table: Table, with_gaps: bool = False) -> bool:
    numbers = [node_numbers(names) for names in table.label_lists]
    return all(values and (with_gaps or counts(sorted(values))) for values in numbers)


def _offsets(numbers: list[int]) -> Ints:
    return np.array(numbers) - (0 not in numbers)


def _matched(ours: list[str], theirs: list[str]) -> Ints:
    """The position in `ours` of each of `theirs`, or -1."""
    spots = {form(label): i for form in (key, str) for i, label in enumerate(ours)}
    places = np.array([spots.get(label, spots.get(key(label), -1)) for label in theirs], np.int64)
    # One of the two files may have been read in the wrong code page.
    if not all(theirs[i].isascii() for i in np.flatnonzero(places < 0)):
        by_bytes = {code: i for i, label in enumerate(ours) for code in _encodings(label)}
        for i in np.flatnonzero(places < 0):
            places[i] = max((by_bytes.get(code, -1) for code in _encodings(theirs[i])), default=-1)
    return places


def _encodings(label: str) -> set[bytes]:
    codes = set() if label.isascii() else {label.encode(page, "replace") for page in CODE_PAGES}
    return {code for code in codes if b"?" not in code}
