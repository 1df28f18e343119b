"""The rows of a sweep, as text and as CSV."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hubmip.analysis.sweep import Row
from hubmip.errors import printable
from hubmip.problem import Problem, description
from hubmip.report import csv_file, tables, text
from hubmip.report.tables import Cell, Share, Table
from hubmip.runtime.control import relative_gap

_SYMBOLS = {"p": "p", "r": "r", "alpha": "α", "radius": "radius"}
_ANY = {"p": "p", "r": "r", "alpha": "each α", "radius": "each radius"}
_LIMITS = {"direct": "direct factor", "max_spoke": "longest spoke", "deadline": "deadline"}
_LIMITS |= {"spoke_vehicle_size": "spoke vehicle size", "vehicle_size": "vehicle size"}
_LIMITS |= {"budget": "budget", "min_spacing": "spacing", "min_load": "least load"}
_SYMBOLS |= _LIMITS
_TITLES = _SYMBOLS | {"alpha": "alpha"}  # a stream that spells α out would shift the columns
_ANY |= {name: f"each {words}" for name, words in _LIMITS.items()}
_ROOM_FOR_HUBS = 160  # characters: the hubs are the answer, and worth a wrapped line


class SweepTable:
    """Rows join as they finish. `axis` is the setting that varies from one row to the next."""

    def __init__(self, base: Problem, grid: Mapping[str, Sequence[Any]]) -> None:
        self.base, self.grid = base, grid
        self.axis = list(grid)[-1]
        self.varied = [name for name in _SYMBOLS if len(grid.get(name, ())) > 1] or [self.axis]
        self.rows: list[Row] = []

    def name(self, row: Row, *, without: str = "") -> str:
        """The settings that tell this row from the others."""
        shown = (name for name in self.varied if name != without)
        return ", ".join(f"{_SYMBOLS[name]}={tables.shown(row.setting[name])}" for name in shown)

    def description(self) -> str:
        """The problem in words, with no figure for a setting that has several."""
        words = {
            name: _ANY[name] if len(values) > 1 else _in_words(name, values[0])
            for name, values in self.grid.items()
        }
        fixed = {name: self.grid[name][0] for name in _LIMITS if len(self.grid.get(name, ())) == 1}
        return description(
            replace(self.base, **fixed), **{k: words[k] for k in words.keys() - fixed}
        )

    def latest(self) -> str:
        """A line of progress for the row that has just finished."""
        row, total = self.rows[-1], math.prod(map(len, self.grid.values()))
        outcome = f"{row.status} {tables.shown(row.objective)}".rstrip()
        return f"Row {len(self.rows)} of {total}, {self.name(row)}: {outcome}"

    def text(self) -> str:
        table = Table.of("Sweep", map(self._shown_record, range(len(self.rows))))
        hubs = [self._hubs(row) for row in self.rows]
        notes = [f"{self.name(row)}: {note}" for row in self.rows for note in row.notes]
        return text.paragraphs(
            [
                [printable(tables.heading(self.base)), self.description()],
                text.with_names(text.table_lines(table), "Hubs", hubs, least_room=_ROOM_FOR_HUBS),
                [printable(note) for note in notes],
            ]
        )

    def write_csv(self, path: Path) -> None:
        records = [self._stored_record(i) for i in range(len(self.rows))]
        rows = [list(record.values()) for record in records]
        csv_file.write_table(Table("Sweep", list(records[0]), rows), path)

    def _shown_record(self, i: int) -> dict[str, Cell]:
        row = self.rows[i]
        gap = relative_gap(row.objective, row.bound)
        is_share = str(row.setting.get("radius")).endswith("%")
        return {
            **{_TITLES[name]: row.setting[name] for name in self.varied},
            "Radius used": row.radius if is_share else None,
            "Status": row.status,
            tables.OBJECTIVE_NAMES[self.base.objective]: row.objective,
            "Covered": None if row.covered_percent is None else Share(row.covered_percent / 100),
            "Change": self._change(i),
            "Gap": None if gap is None or row.status == "optimal" else Share(gap),
            "Hub count": len(row.design.hubs) if row.design and self.base.p is None else None,
        }

    def _stored_record(self, i: int) -> dict[str, Cell]:
        row, hubs = self.rows[i], io.StringIO()
        csv.writer(hubs).writerow(self._hubs(row))  # as --open and --hubs take them
        radius = row.setting.get("radius", "")
        return {
            "p": row.setting.get("p"),
            "r": row.setting.get("r", self.base.r),
            "alpha": row.setting.get("alpha", self.base.alpha),
            "radius": float(radius) if radius and not radius.endswith("%") else row.radius,
            "radius_percent": float(radius[:-1]) if radius.endswith("%") else None,
            **{name: row.setting[name] for name in _LIMITS if name in row.setting},
            "status": row.status,
            "objective": row.objective,
            "covered_percent": row.covered_percent,
            "bound": row.bound,
            "gap": relative_gap(row.objective, row.bound),
            "hubs": hubs.getvalue().removesuffix("\r\n"),
            "seconds": round(row.seconds, 3),
            "note": " ".join(row.notes),
        }

    def _change(self, i: int) -> Share | None:
        """Of the objective, since the row before along the axis."""
        before, now = self.rows[i - 1].objective, self.rows[i].objective
        if i % len(self.grid[self.axis]) == 0 or before is None or now is None:
            return None
        return tables.share(now - before, before)

    def _hubs(self, row: Row) -> list[str]:
        return [self.base.network.labels[k] for k in row.design.hubs] if row.design else []


def _in_words(name: str, value: Any) -> str:
    if name == "radius":
        return f"{value} of the least worst route" if "%" in value else f"a radius of {value}"
    return f"α={value:g}" if name == "alpha" else str(value)
