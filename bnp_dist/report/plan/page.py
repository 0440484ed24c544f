"""A solve's result as one self-contained HTML page."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from markupsafe import Markup

from bnp_dist.model.arrays import Floats
from bnp_dist.model.breakdown import Breakdown, Run, cost_name, is_routed, runs, shortfalls
from bnp_dist.model.instance import Instance
from bnp_dist.model.numbers import amount
from bnp_dist.model.result import Result
from bnp_dist.report.html import render
from bnp_dist.report.plan.plots import load_plot, search_plot
from bnp_dist.report.plan.words import about_savings, gap_percent, in_words

_MOST_PLOTS = 12  # of the resources that are full most often; drawing takes most of the page's time
_MOST_SHORTFALLS = 500
_FULL = 0.995
_DEEPEST_HEAT = 0.6


class _Item(NamedTuple):
    name: str
    cost: float
    setups: int
    # A row's kind, its label, and its numbers by period with spaces between; the page makes cells of those in view.
    series: list[tuple[str, str, str]]


class _Resource(NamedTuple):
    name: str
    use: float | None  # the share of its capacity, if it has any
    full_periods: int
    plot: Markup | None
    columns: dict[str, Floats]  # [period]
    lots: list[list[Run]] | None  # [period]


def plan_page(
    instance: Instance, result: Result, plan: Breakdown | None, savings: Floats | None, input_notes: Sequence[str]
) -> str:
    return render(
        "plan.html",
        instance=instance,
        result=result,
        input_notes=input_notes,
        words=in_words(result),
        search_plot=search_plot(result),
        plan=plan,
        **({} if plan is None else _plan_parts(instance, result, plan, savings)),
    )


def _plan_parts(instance: Instance, result: Result, plan: Breakdown, savings: Floats | None) -> dict[str, Any]:
    resources = list(_resources(instance, plan))
    return {
        "gap": "unknown" if result.gap is None else gap_percent(result.gap),
        "costs": {name: cost for name, cost in plan.verdict.costs.items() if cost > 0.0},
        "cost_name": cost_name,
        "shortfalls": shortfalls(instance, plan),
        "most_shortfalls": _MOST_SHORTFALLS,
        "resources": resources,
        "busiest": max(resources, key=lambda resource: resource.use or 0.0),
        "about_savings": about_savings(savings),
        "savings": _heat_cells(savings) if savings is not None and savings.any() else None,
        "items": _items(instance, plan),
    }


def _resources(instance: Instance, plan: Breakdown) -> Iterator[_Resource]:
    names, capacity, load = instance.routing.resources, instance.routing.capacity, plan.verdict.resource_load
    lots: list[list[list[Run]]] = [[[] for _ in instance.periods] for _ in names]
    for run in runs(instance, plan) if is_routed(instance) else ():
        lots[run.resource][run.period].append(run)
    full = ((load >= _FULL * capacity) & (load > 0.0)).sum(axis=1)
    plotted, columns = np.argsort(-full, kind="stable")[:_MOST_PLOTS], plan.time_columns(instance)
    for r, name in enumerate(names):
        yield _Resource(
            name=name,
            use=load[r].sum() / capacity[r].sum() if capacity[r].any() else None,
            full_periods=int(full[r]),
            plot=load_plot(instance, plan, r) if r in plotted else None,
            columns={heading: values[r] for heading, values in columns.items()},
            lots=lots[r] if any(lots[r]) else None,
        )


def _heat_cells(savings: Floats) -> list[list[tuple[str, float]]]:
    """Each cell's text, and how deep its colour is."""
    most = np.nanmax(savings, initial=0.0)

    def cell(saving: float) -> tuple[str, float]:
        if np.isnan(saving):
            return "?", 0.0
        return (amount(saving), _DEEPEST_HEAT * saving / most) if saving else ("·", 0.0)

    return [[cell(saving) for saving in row] for row in savings.tolist()]


def _items(instance: Instance, plan: Breakdown) -> Iterator[_Item]:
    costs, routing, verdict = plan.item_totals, instance.routing, plan.verdict
    first = np.searchsorted(routing.route_item, range(len(instance.items) + 1))
    for i, name in enumerate(instance.items):
        routes = range(first[i], first[i + 1]) if is_routed(instance) else ()
        made = [("make", routing.routes[k], plan.lots[k]) for k in routes if plan.lots[k].any()]
        short = [("short", "Backlog", verdict.backlog[i]), ("short", "Lost", verdict.lost[i])]
        rows = [
            ("demand", "Demand", instance.demand[i]),
            *(made or [("make", "Make", plan.production[i])]),
            ("stock", "Stock", verdict.stock[i]),
            *(row for row in short if row[2].any()),
        ]
        series = [(kind, label, " ".join(map(amount, values.tolist()))) for kind, label, values in rows]
        yield _Item(name, costs[i], int(plan.setup_counts[i]), series)
