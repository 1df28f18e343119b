"""A cut for a whole region, however large, from a smoothed relaxation.

At a temperature the relaxation's dual is smooth, and some dozens of cheap steps come near its
optimum. The pairs of a block share their duals, so the bound falls short by a small loss. Each area
has duals only for the hubs that it lists: at first the near ones, and then any that look cheap.
"""

from dataclasses import replace

import numpy as np

from hubmip.costs import CostModel
from hubmip.errors import SolverError
from hubmip.hybrid.areas import areas_of, summed_rows
from hubmip.hybrid.geometry import capped_transfers, regular_between
from hubmip.hybrid.single.anchors import AnchoredDuals, relisted, savings_of
from hubmip.hybrid.single.blocks import Blocks, blocks_of
from hubmip.hybrid.single.region import Region, WarmStart, linear_costs
from hubmip.hybrid.single.ruled_lagrangian import lagrangian_for
from hubmip.hybrid.single.sinkhorn import EXPONENT_RANGE, BlockDuals, Lists
from hubmip.hybrid.tuning import Tuning
from hubmip.result import Design
from hubmip.runtime.arrays import Bools, Floats, Ints
from hubmip.runtime.control import Control

_OVERHEAD = 60  # the rest of a step takes as long as this many more hubs would
_CHEAP = 0.06  # of the mean cost of a unit: a hub is listed within this of a client's multiplier
_IN_RANGE = 0.85  # of the areas: the exponents of so many must fit a float, which limits cooling
_LOSS_TEMPERATURES = np.geomspace(0.1, 0.003, 40)  # as shares of the dearest transfer


class SmoothedRelaxation:
    def __init__(self, model: CostModel, tuning: Tuning) -> None:
        self._model, self._tuning = model, tuning
        self._blocks: dict[tuple[int, ...], Blocks] = {}
        self._sizes = np.array([model.hub_counts[0], 0])  # of hubs and of blocks, for a cold start
        self._loss: float | None = None

    def improved(
        self, region: Region, temperatures: Floats, ceiling: float, control: Control
    ) -> tuple[Region, Floats]:
        """The region with a new cut, multipliers and warm start; and the smooth allocation.

        It takes one step for each temperature, which is a cost for all the flow together.
        """
        model, sizes = self._model, region.warm.sizes if region.warm else self._sizes
        d, linear = self._transfers(region.hubs, ceiling), linear_costs(model, region.hubs)
        duals = self._duals(region, sizes, d, linear[:-1], ceiling, control)
        choice = lagrangian_for(model, region, linear[:-1] + duals.transfers(), linear[-1])
        widths = [d[np.ix_(hubs, hubs)].max() for hubs in duals.listed]
        coldest = (np.quantile(widths, _IN_RANGE) or d.max()) / EXPONENT_RANGE
        for temperature in (temperatures / model.outflows.sum()).clip(coldest):
            control.check()
            z = choice.step(temperature)
            duals.follow(z, temperature, control.threads())
            choice.change_costs(linear[:-1] + duals.transfers(), z)
        lists = np.zeros((len(duals.listed), model.site_count), dtype=np.bool_)
        lists[:, region.hubs] = duals.listed
        warm = WarmStart(duals.saved, *choice.duals, lists, sizes)
        if not all(np.isfinite(part).all() for part in (*warm[:2], choice.row_duals)):
            raise SolverError("The smoothed relaxation left the range of a float.")
        linear[:-1] += duals.cut(control.threads())
        choice.change_costs(linear[:-1], z)
        z = np.vstack([z, np.zeros(len(d))])
        z[region.opening] = choice.opened
        return replace(choice.dualised(linear), warm=warm), z

    def loss_near(self, design: Design, region: Region, ceiling: float, control: Control) -> float:
        """How much of a design's transfer cost the blocks' duals miss. It is measured only once."""
        if self._loss is None:
            hubs, slots = np.unique(np.ravel(design.allocation), return_inverse=True)
            self._sizes = (
                region.warm.sizes
                if region.warm
                else self._affordable(region, len(hubs), ceiling, control)
            )
            areas, ends, _ = self._blocks_for(self._sizes, control)
            d, z = self._transfers(hubs, ceiling), slots[:, None] == np.arange(len(hubs))
            lists = Lists.of(ends, _any_of(z, areas))
            duals = BlockDuals(ends, lists, d, z, np.zeros(lists.places[-1]))
            for temperature in (d.max() or 1.0) * _LOSS_TEMPERATURES:
                control.check()
                duals.follow(1.0 * z, temperature)
            sent = summed_rows(self._model.flows, slots, len(hubs))
            self._loss = float((sent * d[:, slots]).sum() - duals.cut()[z].sum())
        return self._loss

    def _affordable(self, region: Region, hubs: int, ceiling: float, control: Control) -> Ints:
        """The sizes for designs with so many hubs."""
        model, areas, d = self._model, self._areas(hubs), self._transfers(region.hubs, ceiling)
        savings = savings_of(d, model.has_symmetric_transfers, control)
        width = self._first_lists(region, areas, hubs, savings).sum(axis=1)[areas].mean()
        count = self._tuning.smoothing_work / (2 * width * (width + _OVERHEAD))
        each, least = self._tuning.smoothing_blocks
        return np.array([hubs, int(min(count, max(each * model.n, least)))])

    def _areas(self, hubs: int) -> Ints:
        areas = areas_of(self._model, int(np.clip(hubs, *self._tuning.smoothing_areas)))
        return np.unique(areas, return_inverse=True)[1]

    def _blocks_for(self, sizes: Ints, control: Control) -> Blocks:
        hubs, count = sizes.tolist()
        if (hubs, count) not in self._blocks:
            self._blocks[hubs, count] = blocks_of(
                self._model, self._areas(hubs), hubs, count, control
            )
        return self._blocks[hubs, count]

    def _duals(
        self,
        region: Region,
        sizes: Ints,
        d: Floats,
        linear: Floats,
        ceiling: float,
        control: Control,
    ) -> AnchoredDuals:
        """From the warm start if it fits the blocks, with the hubs that now look cheap listed."""
        model, warm, allowed = self._model, region.warm, region.allowed[:-1]
        areas, ends, _ = blocks = self._blocks_for(sizes, control)
        savings = savings_of(d, model.has_symmetric_transfers, control)
        old = Lists.of(ends, warm.lists) if warm and len(warm.lists) == areas.max() + 1 else None
        if not warm or not old or old.places[-1] != len(warm.duals):
            listed = self._first_lists(region, areas, sizes[0], savings)
            u = np.zeros(Lists.of(ends, listed).places[-1])
            return AnchoredDuals(blocks, d, savings, allowed, listed, u)
        columns = np.full(model.site_count, -1)
        columns[region.hubs] = np.arange(len(region.hubs))
        old = old._replace(hubs=columns[old.hubs])

        def with_cheap(listed: Bools, costs: Floats, multipliers: Floats) -> Bools:
            costs = np.where(allowed, costs, np.inf)
            reach = multipliers + _CHEAP * ceiling * model.traffic / model.traffic.sum()
            return listed | _any_of(costs <= np.maximum(reach, costs.min(axis=1))[:, None], areas)

        def moved_to(listed: Bools) -> AnchoredDuals:
            control.check()
            u = relisted(ends, old, Lists.of(ends, listed), warm.duals, savings)
            return AnchoredDuals(blocks, d, savings, allowed, listed, u)

        kept = warm.lists[:, region.hubs] & _any_of(allowed, areas)
        duals = moved_to(with_cheap(kept, region.cut[:-1], region.multipliers))
        # Variable fixing may have taken away the anchor that made a hub look dear.
        listed = with_cheap(duals.listed, linear + duals.transfers(), warm.multipliers[: model.n])
        return duals if (listed == duals.listed).all() else moved_to(listed)

    def _first_lists(self, region: Region, areas: Ints, hubs: int, savings: Floats) -> Bools:
        """Each client's nearest hubs, and those that an anchor would make look cheap."""
        model, allowed = self._model, region.allowed[:-1]
        spokes = np.where(allowed, model.spoke_costs(region.hubs).T, np.inf)
        ranked, share = np.sort(spokes, axis=1), len(region.hubs) / hubs
        near, more = self._tuning.first_list
        places = np.minimum([near * share + more, share / 2], len(region.hubs) - 1).astype(int)
        listed = _any_of(allowed & (spokes <= ranked[:, places[:1]]), areas)
        least = np.array([savings[row].min(axis=0) for row in listed])[areas]
        is_cheap = spokes - model.traffic[:, None] * least < ranked[:, places[1:]]
        return listed | _any_of(is_cheap, areas)

    def _transfers(self, hubs: Ints, ceiling: float) -> Floats:
        regular = regular_between(self._model, hubs, hubs)
        return capped_transfers(self._model, hubs, regular, ceiling)


def _any_of(marks: Bools, areas: Ints) -> Bools:
    """For each area, the hubs that any of its clients marks."""
    return summed_rows(marks.astype(np.float64), areas, int(areas.max()) + 1) > 0
