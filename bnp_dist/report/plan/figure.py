"""A plan at a glance, as a Matplotlib figure."""

from collections.abc import Sequence

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from rich.cells import cell_len

from bnp_dist.model.arrays import Floats
from bnp_dist.model.check import check
from bnp_dist.model.instance import Instance
from bnp_dist.model.numbers import amount
from bnp_dist.model.plan import Plan
from bnp_dist.model.routing import sum_by
from bnp_dist.model.words import shortened
from bnp_dist.report.fonts import drawable

_MOST_ROW_LABELS = 25
_LETTERS_ACROSS = 90
_MARKS = {">": "Carried, with no setup", "x": "Setup only"}


def plan_figure(instance: Instance, plan: Plan, gap: float | None) -> Figure:
    """The lots, the load, any stores, and any demand or safety stock that is not met, one above the other."""
    routing, verdict = instance.routing, check(instance, *plan)
    production = sum_by(routing.route_item, plan.production, len(instance.items))
    heights = [_height(instance.items), 2.0 if len(routing.resources) == 1 else _height(routing.resources)]
    stores, use = instance.rules.stores, verdict.rules
    short = {("Backlog", "tab:orange"): verdict.backlog, ("Lost", "tab:red"): verdict.lost}
    short |= {("Below safety stock", "tab:cyan"): use.below_safety} if use else {}
    short = {key: units.sum(axis=0) for key, units in short.items() if units.any()}
    heights += [_height(stores)] * bool(stores) + [1.6] * bool(short)
    figure, panels = pyplot.subplots(
        len(heights), sharex=True, height_ratios=heights, figsize=(9.0, sum(heights) + 0.8), layout="constrained"
    )
    figure.suptitle(f"Cost {amount(verdict.cost)}" + ("" if gap is None else f", gap {gap:.2%}"))
    _shade(panels[0], production, instance.items, "Lot size", "Blues", None)
    for marker, where in ((">", (plan.production > 0.0) & ~plan.setups), ("x", plan.setups & (plan.production == 0.0))):
        if where.any():
            route, period = np.nonzero(where)
            panels[0].scatter(period, routing.route_item[route], 16, "tab:orange", marker=marker, label=_MARKS[marker])
            panels[0].legend(loc="lower left", bbox_to_anchor=(0.0, 1.0), ncols=2, frameon=False, borderpad=0.0)
    periods = np.arange(len(instance.periods))
    if len(routing.resources) == 1:
        panels[1].bar(periods, verdict.load, label="Load")
        edges = np.arange(len(periods) + 1) - 0.5
        panels[1].stairs(routing.capacity[0], edges, baseline=None, color="black", linewidth=1.5, label="Capacity")
        _explain(panels[1], "Time")
    else:
        _shade_share(panels[1], verdict.resource_load, routing.capacity, routing.resources, "capacity", "Oranges")
    if use and stores:
        _shade_share(panels[2], use.store_fill, instance.rules.store_capacity, stores, "space", "Greens")
    if short:
        top = np.zeros(len(periods))
        for (label, colour), units in short.items():
            panels[-1].bar(periods, units, bottom=top, color=colour, label=label)
            top = top + units
        panels[-1].set_ylim(0.0, 1.05 * top.max())
        _explain(panels[-1], "Units")
    widest = max(cell_len(shortened(name)) for name in instance.periods)
    _label(panels[-1].xaxis, instance.periods, _LETTERS_ACROSS // (widest + 2))
    panels[-1].set(xlabel="Period", xlim=(-0.5, len(periods) - 0.5))
    return figure


def _height(rows: Sequence[str]) -> float:
    return 1.0 + 0.16 * min(len(rows), _MOST_ROW_LABELS)


def _shade(axes: Axes, values: Floats, rows: Sequence[str], meaning: str, colours: str, most: float | None) -> None:
    """A cell for each row and period, blank where it is zero."""
    top = most or values.max() or 1.0
    # The scale starts below zero, so that the smallest value is still darker than a blank.
    image = axes.imshow(np.ma.masked_equal(values, 0.0), colours, aspect="auto", vmin=-0.2 * top, vmax=top)
    image.set_interpolation("nearest")
    axes.figure.colorbar(image, cax=axes.inset_axes((1.02, 0.0, 0.02, 1.0)), label=meaning).ax.set_ylim(0.0, top)
    _label(axes.yaxis, rows, _MOST_ROW_LABELS)


def _shade_share(axes: Axes, used: Floats, most: Floats, rows: Sequence[str], of_what: str, colours: str) -> None:
    share = np.divide(100.0 * used, most, out=100.0 * (used > 0.0), where=most > 0.0)
    _shade(axes, share, rows, f"% of {of_what}", colours, max(100.0, share.max()))


def _explain(axes: Axes, unit: str) -> None:
    axes.set_ylabel(unit)
    axes.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0), frameon=False)


def _label(axis: Axis, names: Sequence[str], most: int) -> None:
    step = -(-len(names) // most)
    labels, families = drawable([shortened(name) for name in names[::step]])
    axis.set_ticks(range(0, len(names), step), labels, parse_math=False, fontfamily=families)
