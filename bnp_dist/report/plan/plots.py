"""The plots of a plan's page."""

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from bnp_dist.model.arrays import Floats
from bnp_dist.model.breakdown import Breakdown
from bnp_dist.model.instance import Instance
from bnp_dist.model.result import Milestone, Result
from bnp_dist.report.html import BLUE, GREEN, INK, ORANGE, RED, figure, inline_svg, plot_text

_LETTERS_ACROSS = 120
_LONGEST_LABEL = 18
_MOST_BARS = 60
_BROWN = "#8c6d31"  # as the family setups have in the split of the cost


def load_plot(instance: Instance, plan: Breakdown, resource: int) -> Markup:
    """Each period's production and setup time, against its capacity."""
    making, load = plan.production_time[resource], plan.verdict.resource_load[resource]
    capacity, overtime_limit = instance.routing.capacity[resource], instance.routing.overtime_limit[resource]
    edges = np.arange(len(load) + 1, dtype=np.float64) - 0.5
    with figure(11.5, 3.0 if len(instance.routing.resources) == 1 else 2.0) as plot:
        axes = plot.subplots()
        _bars(axes, edges, np.zeros_like(making), making, color=BLUE, label="Production time")
        of_items = making + plan.setup_time[resource]
        if (of_items > making).any():
            _bars(axes, edges, making, of_items, color=ORANGE, label="Setup time")
        if plan.verdict.rules and plan.verdict.rules.family_time[resource].any():
            _bars(axes, edges, of_items, load, color=_BROWN, label="Family setup time")
        axes.stairs(capacity, edges, baseline=None, color=INK, linewidth=1.5, label="Capacity")
        if 0.0 < overtime_limit.max() <= load.max():
            most = capacity + overtime_limit
            axes.stairs(most, edges, baseline=None, color=RED, linestyle="--", label="With all overtime")
        _finish_by_period(axes, instance.periods, "Time")
        return inline_svg(plot)


def store_plot(instance: Instance, fill: Floats, store: int) -> Markup:
    """The space that the stock takes at each period's end, against the store's capacity."""
    edges, capacity = np.arange(len(fill) + 1, dtype=np.float64) - 0.5, instance.rules.store_capacity[store]
    with figure(11.5, 2.0) as plot:
        axes = plot.subplots()
        _bars(axes, edges, np.zeros_like(fill), fill, color=GREEN, label="Space used")
        axes.stairs(capacity, edges, baseline=None, color=INK, linewidth=1.5, label="Capacity")
        _finish_by_period(axes, instance.periods, "Space")
        return inline_svg(plot)


def search_plot(result: Result) -> Markup | None:
    """The best plan's cost and the bound over time; None if the search was too short to have a course."""
    charge = result.change_charge or 0.0  # which the history includes
    end = Milestone(result.seconds, *(None if x is None else x + charge for x in (result.objective, result.bound)))
    course = np.array([*result.history, end], dtype=float)
    seconds, objective, bound = course.T
    bound[bound <= 0.0] = np.nan  # says nothing, and would flatten the rest
    if len({point[1:] for point in result.history} | {end[1:]}) < 2 or np.isnan(course[:, 1:]).all():
        return None
    with figure(11.5, 2.6) as plot:
        axes = plot.subplots()
        for values, colour, label in ((objective, BLUE, "Best plan so far"), (bound, GREEN, "No plan costs less")):
            axes.step(seconds, values, where="post", color=colour, label=label, marker="o", markevery=[-1], ms=4)
        axes.set(xlim=(0, None), xlabel="Seconds", ylabel="Cost")
        _zoom_past_the_start(axes, course[np.searchsorted(seconds, 0.1 * result.seconds) :, 1:])
        _finish(axes)
        return inline_svg(plot)


def _zoom_past_the_start(axes: Axes, later: Floats) -> None:
    """The first plans and bounds are far off, and on their scale the rest of the search would be one flat line."""
    known = later[~np.isnan(later)]
    if len(known) and (span := np.ptp(known)) > 1e-5 * known.max():
        bottom, top = axes.get_ylim()
        axes.set_ylim(max(bottom, known.min() - span / 2), min(top, known.max() + span / 2))


def _bars(axes: Axes, edges: Floats, bottom: Floats, top: Floats, color: str, label: str) -> None:
    if len(top) <= _MOST_BARS:
        axes.bar(edges[:-1] + 0.5, top - bottom, width=0.72, bottom=bottom, color=color, label=label)
    else:
        axes.stairs(top, edges, baseline=bottom, fill=True, color=color, label=label)


def _finish_by_period(axes: Axes, periods: tuple[str, ...], unit: str) -> None:
    axes.set(xlim=(-0.5, len(periods) - 0.5), ylim=(0, None), ylabel=unit)
    axes.grid(visible=False, axis="x")
    names = [name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…" for name in periods]
    step = -(-len(names) * (max(map(len, names)) + 3) // _LETTERS_ACROSS)
    axes.set_xticks(range(0, len(names), step), [plot_text(name) for name in names[::step]])
    _finish(axes)


def _finish(axes: Axes) -> None:
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, borderaxespad=0.2)
