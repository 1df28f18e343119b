"""The cost model: a `Problem` as every solver reads it.

Solvers know clients i, j and sites k, m, each counted from 0. A unit on the route i → k → m → j
costs `collection[k,i] + transfer[k,m] + distribution[m,j]`, and `transfer[k,k]` is 0.

A link that is missing or out of reach has a prohibitive cost. So a design whose value reaches
`value_limit` is no design, and a bound that reaches it proves that there is none.
"""

from hubmip.costs.arrays import (
    CENTER,
    COST,
    COVER,
    NO_CLIENT,
    Costs,
    Legs,
    Limit,
    block_of,
    legs_through,
    limit_of,
    rows_of,
    unit_cost,
)
from hubmip.costs.model import CostModel, cost_model, node_model
from hubmip.problem.links import Leg

__all__ = [
    "CENTER",
    "COST",
    "COVER",
    "NO_CLIENT",
    "CostModel",
    "Costs",
    "Leg",
    "Legs",
    "Limit",
    "block_of",
    "cost_model",
    "legs_through",
    "limit_of",
    "node_model",
    "rows_of",
    "unit_cost",
]
