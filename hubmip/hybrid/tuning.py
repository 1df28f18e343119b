"""The thresholds at which the hybrid changes its means. No bound's validity depends on them.

Tests lower them, so that a small network takes the paths of a large one.
"""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    local_search: bool = True  # from the relaxations' solutions. It could hide a wrong bound.
    breeding: bool = True  # without it, an island only mutates its founders
    feedback: bool = True  # the GA goes on while the proof is open
    frontier_bytes: float = 300e6  # of waiting tasks, beyond which the search goes depth first

    # The cost problems. Sizes are clients times sites.
    first_bound_size: float = 6e4  # from which the bound from potentials comes before the tree
    potential_rounds: int = 14
    largest_task: float = 1e7  # which takes about 1 GB to work on
    wide_gap: float = 0.025  # above which the first smoothing searches for designs as it goes

    # Single allocation
    columns_per_client: int = 12  # in the restricted master LP
    first_ascents: int = 9  # of the volume algorithm, before the first LP
    grouping_work: tuple[float, ...] = 2e7, 4e8, math.inf  # of a cut, from fine to coarse groups
    smoothing_areas: tuple[int, int] = 32, 64  # the fewest and the most
    smoothing_work: float = 1.2e8  # multiplications in a step, which set the number of blocks
    smoothing_blocks: tuple[float, int] = 12, 2000  # for each client, or in all if that is more
    first_list: tuple[float, int] = 0.7, 8  # a share of the sites for each hub, and so many more
    # A size in restricted LPs, and a gap. Smoothing starts above both, and goes on above either.
    smoothing_start: tuple[float, float] = 3, 0.0002
    smoothing_warm_start: tuple[float, float] = 1, 0.002
    smoothing_losses: float = 2  # the gap must be this many times what smoothing loses
    # With direct routes, in clients squared times sites: from which multiple allocation gives a
    # first bound, and beyond which no proof is tried.
    many_pair_duals: float = 1e6
    most_pair_duals: float = 3e7

    # Vehicles
    first_threshold: float = 0.004  # above the unrounded optimum, as a share of it
    enumeration_work: float = 1e6  # on a task with fixed hubs, before it branches

    # Multiple allocation
    many_sites: int = 40  # among which cuts get much cheaper as sites are closed
    smoothed_sites: int = 250  # from which smoothing comes before the first LP
    smoothed_pairs: tuple[float, float] = 3000, 1.1e6  # with flow. Each takes about 0.7 kB

    # Center and cover
    center_calls: tuple[int, int, int] = 1, 8, 40  # of a search: under a wide gap, a narrow, none
    center_work: int = 10**8  # steps of one call
    cover_sets: tuple[float, float] = 1e5, 1e11  # the most enumerated, before and after the LP
    cover_excess: float = 0.008  # the most that ignoring r may add to the flow, for the master LP
    cover_looks: int = 1000  # at the Lagrangian bound of one task
    cover_options: int = 256  # sets of r hubs for one client
