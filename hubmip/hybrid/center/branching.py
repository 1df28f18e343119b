"""Branching on whether a client has a hub within some distance, chosen by pseudocosts.

Branching on one hub barely raises the bound, because a neighbour takes its place.
"""

from typing import NamedTuple

import numpy as np

from hubmip.hybrid.center.bounding import Question
from hubmip.runtime.arrays import Bools, Floats
from hubmip.runtime.compiled import kernel

_CLEAR = 0.03  # a fraction below this is noise


class Branch(NamedTuple):
    """How far the client's share of y would have to move, into a set of sites or out of it."""

    client: int
    inward: float
    outward: float


@kernel
def fractional_ball(
    question: Question, allowed: Bools, y: Floats, pseudocosts: Floats, inside: Bools
) -> Branch:
    """Mark the best ball around a client that holds only part of a hub. A client of -1 means none.

    `pseudocosts[i, side]` holds the gains of earlier branches, and the moves that made them.
    """
    collection, _, distribution, _, _ = question.routes
    away, shares = np.empty(len(y)), np.empty(len(y))
    best, most, radius = Branch(-1, 0.0, 0.0), 0.0, 0.0
    for i in range(len(collection)):
        count, total, moment = 0, 0.0, 0.0
        for k in question.nearest[i]:
            if y[k] > 0 and (not question.is_single or allowed[i, k]):
                away[count] = collection[i, k] + distribution[i, k]
                shares[count] = min(y[k], 1 - total)
                total, moment = total + shares[count], moment + shares[count] * away[count]
                count += 1
                if total > 1 - _CLEAR:
                    break
        (near_gain, near_move), (far_gain, far_move) = pseudocosts[i, 0], pseudocosts[i, 1]
        rate = near_gain / near_move * far_gain / far_move
        within, inner = 0.0, 0.0
        for a in range(count - 1):
            within, inner = within + shares[a], inner + shares[a] * away[a]
            if within > _CLEAR and away[a] < away[a + 1]:
                middle = (away[a] + away[a + 1]) / 2
                inward = (moment - inner - (total - within) * middle) / question.limit
                outward = (within * middle - inner) / question.limit
                score = rate * inward * outward
                if score > most:
                    best, most, radius = Branch(i, inward, outward), score, middle
    for k in range(len(y) if best.client >= 0 else 0):
        inside[k] = collection[best.client, k] + distribution[best.client, k] <= radius
    return best


@kernel
def fractional_hub(y: Floats, inside: Bools) -> bool:
    """Mark the hub whose y is nearest to a half, if any is fractional."""
    best = 0
    for k in range(len(y)):
        inside[k] = False
        best = k if abs(y[k] - 0.5) < abs(y[best] - 0.5) else best
    inside[best] = True
    return abs(y[best] - 0.5) < 0.5 - 1e-4


@kernel
def conflict(question: Question, allowed: Bools, y: Floats, inside: Bools) -> int:
    """With each client on its nearest open hub, the origin of the worst pair, or -1 if none fails.

    `inside` gets the hubs from which that pair would pass. Both branches change the allocation.
    """
    collection, transfer, distribution, _, _ = question.routes
    homes = np.full(len(allowed), -1, np.int64)
    for i in range(len(allowed)):
        for k in question.nearest[i]:
            if y[k] > 0 and allowed[i, k]:
                homes[i] = k
                break
    origin, destination, worst = -1, -1, question.limit
    for pair in range(len(question.pairs)):
        i, j = question.pairs[pair, 0], question.pairs[pair, 1]
        k, m = homes[i], homes[j]
        if min(k, m) >= 0 and collection[i, k] + transfer[k, m] + distribution[j, m] > worst:
            origin, destination = i, j
            worst = collection[i, k] + transfer[k, m] + distribution[j, m]
    m = homes[destination]
    for k in range(len(y) if origin >= 0 else 0):
        cost = collection[origin, k] + transfer[k, m] + distribution[destination, m]
        inside[k] = cost <= question.limit
    return origin
