"""The columns of a long table get their roles on a sample. Only then are all rows read, once."""

from collections.abc import Callable
from functools import partial

from hubmip.errors import InputError, UnclearError, option
from hubmip.instances.limits import MOST_NODES, check_node_count
from hubmip.instances.readers.request import Options
from hubmip.instances.readers.table import NAMED, SIGNED, Table, key, warn
from hubmip.instances.readers.tables.block import Block
from hubmip.instances.readers.tables.columns import (
    column_meaning,
    column_name,
    described,
    heading,
    named_columns,
)
from hubmip.instances.readers.tables.ends import Ends, keys, titled_ends, titled_points
from hubmip.instances.readers.tables.scan import Scan
from hubmip.instances.readers.vocabulary import ONE_WAY, Meaning, is_total, says
from hubmip.runtime.arrays import Floats

_ROLES = {"flow": "flows", "distance": "distances"}
_FINER = 1.2  # with this many times the places, two columns are no aliases of two others


class PairRows:
    """`choices` are the couples of columns that may be the ends; none if points stand for them."""

    def __init__(self, block: Block, choices: list[Ends]) -> None:
        self.block, self.choices = block, choices
        self.request, self.named = block.grid.request, named_columns(block)
        self.points = titled_points(block.header[1])
        self._scan = Scan(block, choices[0] if choices else None, self.points)
        self.name = partial(column_name, block)

    def tables(self) -> list[Table]:
        block, titles = self.block, self.block.header[1]
        scan = self._scan
        labels, request = scan.sample_labels(), self.request
        if not request.role and request.alone and request.options == Options():
            check_node_count(len(labels), str(block.grid.place))

        def table(c: int | None, detail: str, meaning: Meaning | None) -> Table:
            def read(role: str) -> Floats:
                role = role if role in ("flows", *SIGNED) else "distances"
                return scan.tables({role: made}, None)[role].read(role)

            made = block.table("matrix", len(labels), read, detail, label_lists=[labels])
            made.name, made.meaning = "" if c is None else titles[c], meaning
            made.listed, made.whole, made.rows, made.column = True, True, self, c
            made.address = block.address()
            made.barred = block.grid.barred
            return made

        tables = []
        meanings = self._meanings()
        unknown = [c for c, meaning in meanings.items() if not meaning and titles[c]]
        if len(unknown) == 1 and len(meanings) > 2 and request.role in ("", "flows"):
            if len(labels) <= MOST_NODES and self.is_log():  # one of a trip's many attributes
                meanings[unknown[0]] = Meaning(0, "other")
        for c, meaning in meanings.items():
            detail = heading(block, c) + f" of {block.span}" * (
                not titles[c] and not block.grid.batches
            )
            tables.append(table(c, detail, meaning))
        if self.request.options.count_rows and self.request.role in ("", "flows"):
            has_lengths = any(t.role == "distances" for t in tables)  # so it may be no log
            tables.append(
                table(None, "one for each row", Meaning(NAMED + 1 + has_lengths, "flows"))
            )
        if not tables and request.streams:
            tables.append(table(None, "rows", Meaning(0, "key")))  # so that a refusal can advise
        for axis, (c, _) in self.points.items():
            tables.append(table(c, heading(block, c), Meaning(0, axis)))
            tables[-1].kind = "vector"
        return tables or [block.unread(self._without_numbers())]

    def settled(self, tables: dict[str, Table], known: Callable[[], set[str]]) -> dict[str, Table]:
        ends, flows = self._ends(known() if len(self.choices) > 1 else set()), tables.get("flows")
        if flows and flows.column is not None and self.request.options.count_rows:
            raise InputError(
                f"{option('count_rows', True)} counts each row as one, and {flows} is named as the "
                "flow: leave out one of the two."
            )
        is_told = self.named.keys() & {"origin", "destination"}
        if (
            ends
            and ends != (0, 1)
            and not is_told
            and ends not in titled_ends(self.block.header[1])
        ):
            origin, destination = (heading(self.block, c) for c in ends)
            place = self.block.grid.place
            warn(f"In {place}, {origin} is taken as origin and {destination} as destination.")
        scan = self._scan if ends == self._scan.ends else Scan(self.block, ends, self.points)
        settled = scan.tables(tables, self.named.get("return"))
        if flows and not flows.meaning and flows.name and scan.has_repeats:
            warn(
                f"{flows} is summed as the flow, because no other column could be. If each row is "
                f"one trip, give {option('count_rows', True)}."
            )
        self._check_other_columns(bool(flows))
        if ends and len(self.choices) > 1:
            by = " and ".join(heading(self.block, c).removeprefix("column ") for c in ends)
            for table in (settled[role] for role in settled.keys() & _ROLES.values()):
                table.detail += f" by {by}"
        return settled

    def preview(self, table: Table) -> Floats:
        return self._scan.sample_matrix(table.column)

    def is_log(self) -> bool:
        return not self.request.options.repeated and bool(
            (self._scan.sample_matrix(None) > 1).any()
        )

    def unclear(self, role: str, tables: list[Table]) -> InputError:
        advice, changes = self.advice(role, tables, {})
        what = "flow" if role == "flows" else "distance"
        if tables:
            problem = f"Several columns of {self.block.grid.place} could be the {what}"
            problem += f": {', '.join(heading(self.block, t.column or 0)[7:] for t in tables[:12])}"
        else:
            problem = f"No column of {self.block.grid.place} is clearly the {what}"
        count = f"If each row is one trip or shipment, give {option('count_rows', True)}."
        name = f"Name one, as {advice} does, or by FILE#COLUMN."
        if role == "flows" and not tables:
            meanings = self._meanings()
            spare = [c for c in meanings if self.block.numeric[:, c].any()]
            spare.sort(key=lambda c: (bool(meanings[c]), meanings[c] == (0, "key")))
            name = (
                f" To sum a column, name it, as {self._naming(role, spare[0])} does."
                if spare
                else ""
            )
            return UnclearError(f"{problem}. {described(self.block)} {count}{name}", changes)
        if not advice:
            return InputError(f"{problem}. {described(self.block)}")
        told = f"{name} {count}" if role == "flows" else name
        return UnclearError(f"{problem}. {described(self.block)} {told}", changes)

    def advice(
        self, role: str, tables: list[Table], columns: dict[str, str]
    ) -> tuple[str, dict[str, str | bool]]:
        """An argument that names `columns`, and the first table that could have the role."""
        what = "flow" if role == "flows" else "distance"
        fitting = [t.column for t in tables if t.role == _ROLES[what]]
        fitting += [t.column for t in tables if t.role is None]
        fitting += [] if what == "flow" else list(self._meanings())
        if fitting and fitting[0] is not None:
            columns = columns | {what: self.name(fitting[0])}
        words, changes = self.request.advice(role, columns) if columns else ("", {})
        if what == "flow" and not fitting:
            count = option("count_rows", True)
            return f"{words} with {count}" if words else count, changes | {"count_rows": True}
        return words, changes

    def _check_other_columns(self, are_flows: bool) -> None:
        """Warn of a column that says that some rows mean something else than the others."""
        block, options = self.block, self.request.options
        start = block.cut(slice(2000))
        for c, title in enumerate(block.header[1]):
            where = f"{block.grid.place}, {heading(block, c)}"
            if self.request.role == "links" and says(title, ONE_WAY) and not options.one_way:
                warn(
                    f"{where} is not used: a link serves both ways unless the way back is listed. "
                    f"If each row is one direction, give {option('one_way', True)}."
                )
            is_filtered = any(key(w).startswith(key(title)) for w in options.where)
            if are_flows and title and start.worded[:, c].any() and not is_filtered:
                cells = set(start.labels(c))
                totals = [cell for cell in sorted(cells) if is_total(cell)]
                if totals and len(cells) > len(totals):
                    warn(
                        f'{where} has "{totals[0]}". If those rows add up the others, flow counts '
                        f"twice: choose the rows with {option('where')}."
                    )

    def _without_numbers(self) -> InputError:
        """Numbered ends must not pass for a matrix."""
        return InputError(
            f"{self.block.grid.place} lists pairs, but no number for them. "
            f"{described(self.block)} Add a column of numbers."
        )

    def _naming(self, role: str, c: int) -> str:
        return self.request.advice(role, {"flow": self.name(c)})[0]

    def _meanings(self) -> dict[int, Meaning | None]:
        """The columns of numbers."""
        block, titles = self.block, self.block.header[1]
        ends = {c for couple in (*self.choices, *self.points.values()) for c in couple}
        taken, first = ends | set(self.named.values()), min(ends)
        headed = any(titles[max(self.choices[0] if self.choices else ends) + 1 :])
        numbers, words = block.numeric.sum(axis=0), block.worded.sum(axis=0)
        meanings = {}
        for c, title in enumerate(titles):
            meaning = column_meaning(title, block.values[:, c])
            is_titled = meaning is not None and meaning.role in _ROLES.values()
            # The start of a long file may leave a column empty.
            is_late = is_titled and not words[c] and block.grid.batches
            is_numeric = is_late or (numbers[c] and (numbers[c] >= words[c] or is_titled))
            is_index = c < first and not is_titled and block.is_labels(c)
            is_index |= c < first and not title and any(titles)
            if is_numeric and c not in taken and not is_index and (title or not headed):
                meanings[c] = meaning
        return meanings | {
            c: Meaning(NAMED, _ROLES[k]) for k, c in self.named.items() if k in _ROLES
        }

    def _ends(self, known: set[str]) -> Ends | None:
        """Of several couples, the one with the nodes' own labels; else the one with most places."""
        if len(self.choices) < 2:
            return next(iter(self.choices), None)
        places = {e: keys(self.block, e[0]) | keys(self.block, e[1]) for e in self.choices}
        shares = {e: len(places[e] & known) / max(len(places[e]), 1) for e in self.choices}
        best = [e for e in self.choices if shares[e] == max(shares.values())]
        most = max(len(places[e]) for e in best)
        chosen = next(e for e in best if _FINER * len(places[e]) >= most)
        if rival := next((e for e in best if _FINER * len(places[e]) < len(places[chosen])), None):
            names = [" and ".join(f'"{self.name(c)}"' for c in e) for e in (chosen, rival)]
            columns = {"origin": self.name(rival[0]), "destination": self.name(rival[1])}
            advice = self.request.advice("flows", columns)[0]
            warn(
                f"The ends in {self.block.grid.place} are taken from {names[0]}, which have more "
                f"places than {names[1]}. Give {advice} for those."
            )
        return chosen
