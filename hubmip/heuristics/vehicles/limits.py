"""What an allocation to given hubs must keep to besides the capacities."""

from typing import NamedTuple

import numpy as np

from hubmip.costs import CostModel, Legs
from hubmip.problem.rules import HUB
from hubmip.runtime.arrays import Floats, Ints

SLACK = 1e-12  # of a row's terms: what is left to the final check of a design
_MOST_TERMS = 1e7  # and so are the rows beyond these


class Limits(NamedTuple):
    """Rows Σ_i uses[i, slot of i, r] ≤ levels[r], and the deadline."""

    uses: Floats
    levels: Floats
    times: Legs  # through every site; empty without a deadline
    time_limit: float


def limits_at(model: CostModel, hubs: Ints) -> Limits:
    none = np.empty((0, 0))
    times = model.times if model.route_time_limit < np.inf else Legs(none, none, none)
    return Limits(*_rows_at(model, hubs), times, float(model.route_time_limit))


def _rows_at(model: CostModel, hubs: Ints) -> tuple[Floats, Floats]:
    """The rules on the allocation, and any other that these hubs break."""
    if model.rows is None:
        return np.zeros((model.n, len(hubs), 0)), np.zeros(0)
    rows = model.rows.among(hubs, model.site_count)
    is_fixed = rows.clients == HUB
    levels = rows.sums(rows.coefficients * is_fixed) - rows.levels
    levels += SLACK * rows.sums(np.abs(rows.coefficients))
    kept = (rows.sums(~is_fixed) > 0) | (levels < 0)
    kept &= kept.cumsum() * model.n * len(hubs) <= _MOST_TERMS
    rows, uses = rows.only(kept), np.zeros((model.n, len(hubs), kept.sum()))
    (terms,) = (rows.clients != HUB).nonzero()
    uses[rows.clients[terms], rows.sites[terms], rows.row[terms]] = -rows.coefficients[terms]
    return uses, levels[kept]
