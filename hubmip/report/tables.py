"""The tables of a result, apart from how a terminal, a page or a spreadsheet shows them."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from hubmip.errors import figure, printable
from hubmip.problem import Problem
from hubmip.report.plan import MOST_LINKS, Plan
from hubmip.result import Result
from hubmip.verifier import tariff
from hubmip.verifier.vehicles import empty_room, vehicles_for

OBJECTIVE_NAMES = {"cost": "Total cost", "center": "Worst route", "cover": "Covered flow"}


class Share(float):
    """A fraction, which people see as a percentage."""


class Word(str):
    """Text that stands for a number, and is aligned as one."""


Cell = str | int | float | None


class Table(NamedTuple):
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    @classmethod
    def of(cls, title: str, records: Iterable[dict[str, Cell]]) -> "Table":
        """The table of one or more records with the same keys, less the columns left empty."""
        rows = list(records)
        columns = [key for key in rows[0] if any(row[key] is not None for row in rows)]
        return cls(title, columns, [[row[key] for key in columns] for row in rows])

    def is_text(self, column: int) -> bool:
        return any(isinstance(x := row[column], str) and type(x) is not Word for row in self.rows)


class Fact(NamedTuple):
    name: str
    value: Cell
    remark: str = ""


def shown(cell: Cell) -> str:
    """A cell for people to read."""
    if isinstance(cell, Share):
        return percent(cell)
    if isinstance(cell, int | float):
        return figure(cell)
    return printable(cell or "")


def shown_rows(rows: Sequence[Sequence[Cell]]) -> list[tuple[str, ...]]:
    """As `shown`, but whole amounts keep their two decimals in a column where others have them."""

    def column(cells: Sequence[Cell]) -> list[str]:
        amounts = {x for x in cells if type(x) is float and 100 <= abs(x) < 1e15}
        if not any("." in figure(amount) for amount in amounts):
            amounts.clear()
        return [f"{cell:,.2f}" if cell in amounts else shown(cell) for cell in cells]

    return list(zip(*map(column, zip(*rows, strict=True)), strict=True))


def percent(fraction: float, decimals: int = 1) -> str:
    """With enough digits that nearly none and nearly all do not read as none and all."""
    distance = min(abs(fraction), abs(1 - fraction))
    digits = next((k for k in range(decimals, 5) if distance >= 10 ** -(k + 2)), None)
    return f"{fraction + 0.0:.{digits or 0}%}"


def share(part: float, whole: float) -> Share | None:
    return Share(part / whole) if whole else None


def clipped(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def key(column: str) -> str:
    """The name of a column in a file that programs read."""
    return column.lower().replace(" ", "_")


def heading(problem: Problem) -> str:
    return f"{problem.network.name}, {problem.n:,} node{'s' * (problem.n > 1)}"


def facts(result: Result) -> Iterator[Fact]:
    """The status, the objective and its parts, the bound, and the saving."""
    ending = "interrupted after" if result.interrupted else "in"
    yield Fact("Status", result.status, f"by {result.method}, {ending} {result.seconds:.1f} s")
    if result.objective is not None:
        yield from objective_facts(result.problem, result.objective, result.details)
    if result.bound is not None:
        gap = "" if result.gap is None else f"gap {percent(result.gap)}"
        yield Fact("Upper bound" if result.problem.sign < 0 else "Lower bound", result.bound, gap)
    if result.saving is not None and result.initial_objective is not None:
        yield Fact("Initial design", result.initial_objective)
        name = "Gain" if result.problem.sign < 0 else "Saving"
        yield Fact(name, result.saving, shown(share(result.saving, result.initial_objective)))


def objective_facts(
    problem: Problem, objective: float, details: Mapping[str, Any]
) -> Iterator[Fact]:
    remark = " → ".join(stop for stop, _ in groupby(details.get("worst_route", ())))
    if "covered_percent" in details:  # to two decimals, as papers give it
        remark = f"{percent(details['covered_percent'] / 100, decimals=2)} of all flow"
    yield Fact(OBJECTIVE_NAMES[problem.objective], objective, remark)
    for part, cost in cost_parts(problem, details).items():
        yield Fact(f"  {part}", cost, shown(share(cost, objective)).rjust(5))
    if "empty_space_cost" in details:
        empty = details["empty_space_cost"]
        yield Fact("Empty space", empty, f"{percent(empty / (objective or 1))} of the total cost")
    if "direct_percent" in details:
        yield Fact("Direct flow", Share(details["direct_percent"] / 100), "of all flow")
    if "slowest_route" in details:
        stops = " → ".join(stop for stop, _ in groupby(details["slowest_route"]))
        yield Fact("Slowest route", details["slowest_time"], stops)


def cost_parts(problem: Problem, details: Mapping[str, Any]) -> dict[str, float]:
    parts = details.get("costs", {}).items()
    return {part: cost for part, cost in parts if problem.charge_fixed_costs or part != "fixed"}


def summary_table(result: Result) -> Table:
    problem = result.problem
    rows = [Fact("Network", heading(problem)), Fact("Problem", problem.describe()), *facts(result)]
    rows += [Fact("Note", note) for note in result.notes]
    return Table("Summary", ("Item", "Value", "Remark"), rows)


def hub_table(plan: Plan, *, loads: bool = True) -> Table:
    return Table.of("Hubs", (hub_record(plan, k, loads=loads) for k in plan.design.hubs))


def hub_record(plan: Plan, k: int, *, loads: bool = True) -> dict[str, Cell]:
    problem, network = plan.problem, plan.network
    load = float(plan.loads[plan.rank[k]]) if loads and network.flows is not None else None
    capacities = network.capacities if problem.capacitated else None
    capacity = None if capacities is None else float(capacities[k])
    return {
        "Hub": network.labels[k],
        "Nodes": len(plan.members[plan.rank[k]]),
        "Load": load,
        "Share": None if load is None else share(load, float(plan.loads.sum())),
        "Capacity": capacity,
        "Used": None if load is None or capacity is None else share(load, capacity),
        "Fixed cost": float(problem.opening_costs[k]) if problem.charge_fixed_costs else None,
    }


def allocation_table(plan: Plan) -> Table:
    """A row for each node and each of its hubs."""
    spokes = ((i, k) for i, used in enumerate(plan.design.allocation) for k in used)
    return Table.of("Allocation", (spoke_record(plan, i, k) for i, k in spokes))


def spoke_record(plan: Plan, i: int, k: int) -> dict[str, Cell]:
    network = plan.network
    known = network.flows is not None
    record: dict[str, Cell] = {
        "Node": network.labels[i],
        "Hub": network.labels[k],
        "Distance": _distance(plan, i, k),
        "Sent": float(plan.traffic.sent[i, plan.rank[k]]) if known else None,
        "Received": float(plan.traffic.received[i, plan.rank[k]]) if known else None,
    }
    if (size := plan.problem.spoke_vehicle_size) is not None:
        for way, loads in (("out", plan.traffic.sent), ("in", plan.traffic.received)):
            cells = _vehicle_cells(float(loads[i, plan.rank[k]]), size)
            record[f"Vehicles {way}"], record[f"Full {way}"] = cells
    return record


def link_table(plan: Plan, most: int = MOST_LINKS) -> Table:
    network = plan.network
    columns = ("From", "To", "Distance", "Pairs" if network.flows is None else "Flow")
    rows = [
        (network.labels[k], network.labels[m], _distance(plan, k, m), flow)
        for k, m, flow in plan.links(directed=True, most=most)
    ]
    table = Table("Link flows", columns, rows)
    return table if plan.problem.vehicle_size is None else _with_vehicles(plan, table)


def _with_vehicles(plan: Plan, links: Table) -> Table:
    size = plan.problem.vehicle_size
    rates = tariff.transport_costs(plan.problem, plan.hubs).transfer
    assert size is not None
    rows = []
    for row, (k, m, flow) in zip(links.rows, plan.links(directed=True), strict=True):
        empty = float(rates[plan.rank[k], plan.rank[m]] * empty_room(flow, size))
        rows.append((*row, *_vehicle_cells(flow, size), empty))
    return Table(links.title, (*links.columns, "Vehicles", "Full", "Empty space cost"), rows)


def _vehicle_cells(load: float, size: float) -> tuple[int, Share | None]:
    """How many there are, and how full."""
    count = int(vehicles_for(load, size))
    return count, share(load, max(load, count * size))


def lane_table(plan: Plan) -> Table:
    labels = plan.network.labels
    rows = [(labels[i], labels[j], _distance(plan, i, j), flow) for i, j, flow in plan.lanes]
    return Table("Heaviest direct lanes", ("From", "To", "Distance", "Flow"), rows)


def _distance(plan: Plan, i: int, j: int) -> float | None:
    distance = float(plan.network.distances[i, j])
    return distance if distance < math.inf else None


def uncovered_table(result: Result) -> Table:
    rows = [
        (pair["origin"], pair["destination"], pair["flow"], pair["cost"])
        for pair in result.details.get("heaviest_uncovered", ())
    ]
    return Table("Heaviest pairs left out", ("From", "To", "Flow", "Route cost"), rows)
