"""The parameters of the island GA."""

from dataclasses import dataclass
from typing import Annotated

from hubmip.published.parameters import Count, Rate, Span, Switch


@dataclass(frozen=True)
class Parameters:
    """Settings of method="ga" for umaphmp and usaphmp, by Berrajaa, El Outmani and Benaini.

    Args:
        islands: The number of islands, R.
        inner_rounds: Matings on each island in an outer round, N1.
        outer_rounds: How often the best survivor restarts every island, N2.
        mutation: The chance that a survivor exchanges one hub.
        reallocate: For usaphmp, whether a node leaves its nearest hub where that lowers the cost.

    Raises InputError in `solve` if a value is out of range.

    >>> from hubmip.published import Berrajaa
    >>> Berrajaa(islands=4).islands
    4
    """

    islands: Annotated[int, Span(1, 2000, whole=True)] = 8
    inner_rounds: Count = 2000
    outer_rounds: Count = 3
    mutation: Rate = 0.02
    reallocate: Switch = True
