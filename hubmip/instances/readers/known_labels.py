"""The nodes of a network that has been read, and which of them a further table's labels name."""

import re
from collections.abc import Callable, Sequence
from difflib import get_close_matches

import numpy as np

from hubmip.errors import InputError, option, suggestion
from hubmip.instances.readers.frames import array_tables
from hubmip.instances.readers.node_index import NodeIndex, best_match
from hubmip.instances.readers.table import Table, key, warn
from hubmip.runtime.arrays import Ints

_MOST_COMPARED = 200_000  # pairs of labels, in the search for a misspelling


class Nodes:
    """With `only_used`, a table may have other places too, and these are left out."""

    def __init__(self, labels: Sequence[str], only_used: bool = False) -> None:
        self.labels, self.n, self.only_used = labels, len(labels), only_used
        self._places = {form(label): i for form in (key, str) for i, label in enumerate(labels)}

    def find(self, labels: Sequence[str]) -> Ints:
        """The position of each, or -1."""
        places = [self._places.get(label, self._places.get(key(label), -1)) for label in labels]
        return np.array(places, dtype=np.int64)

    def are_listed_in(self, cells: Sequence[str]) -> bool:
        """Whether these cells are labels, and not titles or numbers."""
        known, filled = len(set(self.find(cells).tolist()) - {-1}), max(1, sum(map(bool, cells)))
        return known >= (min(2, len(cells) or 1) if self.only_used else filled / 2)

    def places(
        self, labels: Sequence[str], refusal: Callable[[int, str], InputError]
    ) -> tuple[Ints, Ints]:
        """The labels that count, and their nodes. `refusal(i, why)` is the error about label i."""
        places, seen = self.find(labels), set()
        kept = self._kept(labels, places)
        for i, place in zip(kept.tolist(), places[kept].tolist(), strict=True):
            if place < 0:
                hint = suggestion(labels[i], self.labels) or (
                    f" To leave out what no flow uses, give {option('only_used', True)}."
                )
                why = f'there is no node "{labels[i]}".{hint}' if labels[i] else "it has no label."
                raise refusal(i, why)
            if place in seen:
                raise refusal(i, f'"{labels[i]}" is listed twice: keep one.')
            seen.add(place)
        return kept, places[kept]

    def of_table(self, table: Table, role: str) -> tuple[Table, Ints]:
        """The part of the table that counts, and the node of each of its rows."""
        if self.only_used and table.label_lists:
            places, _, labels = best_match([list(self.labels)], table.label_lists)
            table = table.only(self._kept(labels, places))
        known = array_tables(np.zeros(self.n), "labels", "the network", list(self.labels))
        return table, NodeIndex(known, known).places(table, role)

    def _kept(self, labels: Sequence[str], places: Ints) -> Ints:
        """A misspelt label would be left out too, and its node's links with it, so that warns."""
        if not self.only_used or (places < 0).all() or (places >= 0).all():
            return np.arange(len(labels))
        others = [labels[i] for i in np.flatnonzero(places < 0).tolist()]
        listed = set(places.tolist())
        absent = [node for k, node in enumerate(self.labels) if k not in listed]
        names = [node for node in absent if not re.search(r"\d", node)]  # codes are alike anyway
        for node in names[: _MOST_COMPARED // len(others)]:
            if near := get_close_matches(node, others, n=1, cutoff=0.8):
                warn(
                    f'A table lacks the node "{node}", but has "{near[0]}", which '
                    f"{option('only_used', True)} leaves out. Correct it if the two are one place."
                )
                break
        return np.flatnonzero(places >= 0)
