"""A sweep's plots. Each comes as SVG text, or as None when the sweep has nothing for it to show."""

import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import Locator, LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from bnp_dist.report.html import COLOURS, figure, inline_svg
from bnp_dist.report.sweep.comparison import MEAN_GAP, Comparison, Level, duration, mean, percent
from bnp_dist.sweep.experiment import Variant

_DASHES = ("-", "--", "-.", ":")
_HATCHES = (None, "////")


class Plot(NamedTuple):
    name: str  # of its file
    title: str
    note: str
    svg: Markup


def proved_over_time(comparison: Comparison) -> Plot | None:
    times = {variant: [duration(row) for row in runs if row.proved] for variant, runs in comparison.runs.items()}
    every = list(itertools.chain(*times.values()))
    if not every:
        return None
    with figure(height=3.6) as plot:
        end = max(*every, comparison.sweep.conditions.time_limit or 0.0)
        axes = _staircases(plot, times, min(every) / 1.5, end, step=1.0)
        axes.set(xlabel="seconds", ylabel=f"runs proved{comparison.within}")
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        note = f"How many runs had ended in a proof{comparison.within} by each time. Higher and further left is better."
        return Plot("proved-over-time", f"{comparison.proved} over time", note, _svg(plot, comparison))


def performance_profile(comparison: Comparison) -> Plot | None:
    """After Dolan and Moré."""
    cases = [{(row.instance, row.seed): row for row in runs} for runs in comparison.runs.values()]
    common = set(cases[0]).intersection(*cases) if len(cases) > 1 else set()
    ratios: dict[Variant, list[float]] = {variant: [] for variant in comparison.runs}
    for case in common:
        proofs = [rows[case] for rows in cases if rows[case].proved]
        for row in proofs:
            ratios[row.variant].append(duration(row) / min(map(duration, proofs)))
    if not any(ratios.values()):
        return None
    with figure(height=3.6) as plot:
        axes = _staircases(plot, ratios, 1.0, 2 * max(itertools.chain(*ratios.values())), step=100 / len(common))
        axes.set(
            xlabel="time ÷ the fastest method's time", ylabel=f"runs proved{comparison.within} (%)", ylim=(-2, 102)
        )
        note = (
            f"Of the {len(common):,} pairs of instance and seed that every method ran, the share that each proved"
            f"{comparison.within} by a given multiple of the fastest time. "
            "The left edge shows how often a method was the fastest."
        )
        return Plot("performance-profile", "Performance profile", note, _svg(plot, comparison))


def gap_by_level(comparison: Comparison) -> Plot | None:
    factors = [list(levels) for _, levels in itertools.groupby(comparison.levels, lambda level: level.factor)]
    if not factors:
        return None

    def root_gap(variant: Variant, level: Level) -> float | None:
        return mean(map(comparison.root_gap, comparison.runs_at(variant, level)))

    measures: dict[str, Callable[[Variant, Level], float | None]]
    measures = {f"mean {comparison.root_gap_name} (%)": root_gap, "mean final gap (%)": comparison.mean_gap}
    width = 0.8 / len(comparison.runs)
    with figure(height=5.0) as plot:
        widths = [len(levels) + 0.5 for levels in factors]
        panels = plot.subplots(2, len(factors), sharex="col", sharey="row", squeeze=False, width_ratios=widths)
        for line, (label, measure) in zip(panels, measures.items(), strict=True):
            line[0].set_ylabel(label)
            line[0].set_yscale("symlog", linthresh=0.1)  # the methods' gaps differ a hundredfold
            for axes, levels in zip(line, factors, strict=True):
                for rank, variant in enumerate(comparison.runs):
                    gaps = [percent(measure(variant, level)) for level in levels]
                    places = [place - 0.4 + (rank + 0.5) * width for place in range(len(levels))]
                    heights = [math.nan if gap is None else gap for gap in gaps]
                    axes.bar(places, heights, width, label=str(variant), **_bar_style(rank))
                axes.set_xticks(range(len(levels)), [level.name for level in levels])
                axes.set_xlim(-0.6, len(levels) - 0.4)
                axes.grid(False, axis="x")
            line[0].set_ylim(0.0, 100.0)
            line[0].yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        for axes, levels in zip(panels[-1], factors, strict=True):
            axes.set_xlabel(levels[0].factor)
        plot.legend(*panels[0][0].get_legend_handles_labels(), loc="outside right upper")
        note = (
            f"Above, the root bound's distance from the {comparison.optimum}, "
            f"where some method proved that{comparison.within}. Below, the gap at the end. {MEAN_GAP} "
            "The scale is logarithmic from 0.1%."
        )
        return Plot("gap-by-level", "Gap by factor level", note, _svg(plot, comparison))


def _svg(plot: Figure, comparison: Comparison) -> Markup:
    """The plot's own file has no caption."""
    if comparison.caveat:
        plot.supxlabel(comparison.caveat, fontsize="medium")
    return inline_svg(plot)


def _staircases(plot: Figure, values: Mapping[Variant, list[float]], start: float, end: float, step: float) -> Axes:
    """For each variant, a line that rises by a step at each of its values."""
    axes = plot.add_subplot()
    for rank, (variant, points) in enumerate(values.items()):
        heights = [step * count for count in range(len(points) + 1)]
        style: dict[str, Any] = {"color": COLOURS[rank % len(COLOURS)], "linestyle": _DASHES[rank % len(_DASHES)]}
        axes.step([start, *sorted(points), end], [*heights, heights[-1]], where="post", label=str(variant), **style)
    axes.set(xscale="log", xlim=(start, end))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    axes.xaxis.set_major_locator(_round_ticks(end / start))
    axes.xaxis.set_minor_formatter(NullFormatter())
    plot.legend(loc="outside right upper")
    return axes


def _round_ticks(ratio: float) -> Locator:
    """For a logarithmic axis whose ends are this far apart. Powers of ten alone may give it one tick, or none."""
    if ratio < 10:
        return MaxNLocator(7, steps=(1, 2, 5, 10), min_n_ticks=3)
    return LogLocator(subs=(1.0, 2.0, 5.0) if ratio < 10_000 else (1.0,), numticks=20)


def _bar_style(rank: int) -> dict[str, Any]:
    turn, colour = divmod(rank, len(COLOURS))
    return {"color": COLOURS[colour], "hatch": _HATCHES[turn % len(_HATCHES)], "edgecolor": "white", "linewidth": 0}
