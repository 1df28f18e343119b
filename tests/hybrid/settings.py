"""Tunings under which a small problem takes the paths of a large one."""

import math
from dataclasses import replace

from hubmip.hybrid.tuning import Tuning

UNAIDED = Tuning(local_search=False)
LIKE_LARGE = replace(
    UNAIDED,
    frontier_bytes=3e4,
    first_bound_size=0,
    potential_rounds=3,
    columns_per_client=2,
    grouping_work=(1e3, 1e4, math.inf),
    smoothing_areas=(4, 8),
    smoothing_blocks=(3, 0),
    first_list=(0.3, 0),
    smoothing_start=(0.2, 1e-4),
    smoothing_warm_start=(0.2, 2e-4),
    smoothing_losses=0.5,
    many_pair_duals=0,
    many_sites=5,
    smoothed_sites=0,
    smoothed_pairs=(0, math.inf),
    center_calls=(1, 1, 2),
    center_work=20_000,
    cover_sets=(0, 30),
    cover_looks=3,
    cover_options=3,
)


def always_smoothing(tuning, areas):
    eager = {
        "smoothing_start": (0, 0),
        "smoothing_warm_start": (math.inf, 2e-4),
        "smoothing_losses": 0,
    }
    return replace(tuning, first_ascents=1, smoothing_areas=(max(areas, 1),) * 2, **eager)
