"""A solve's result as one self-contained HTML page."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from markupsafe import Markup

from bnp_dist.formats.plan import rule_tables as titles
from bnp_dist.model.arrays import Floats
from bnp_dist.model.breakdown import CARRIED, SETUP_ONLY, Breakdown, Run, cost_name, is_routed, runs, shortfalls
from bnp_dist.model.instance import Instance, item_values
from bnp_dist.model.numbers import amount
from bnp_dist.model.result import Result
from bnp_dist.report.html import render
from bnp_dist.report.plan.plots import load_plot, search_plot, store_plot
from bnp_dist.report.plan.words import about_changes, about_savings, gap_percent, in_words

_MOST_PLOTS = 12  # of the resources that are full most often; drawing takes most of the page's time
_MOST_LINES = 500
_FULL = 0.995
_DEEPEST_HEAT = 0.6
_RUN_MARKS = {"": "{}", CARRIED: "→{}", SETUP_ONLY: "setup"}
_ABOUT_RULES = {
    titles.FAMILIES: "A family's setup is paid once in each period in which any of its items is set up there.",
    titles.STORES: "The space that the stock takes at each period's end.",
    titles.BELOW_SAFETY: "The units by which the stock ends below the safety stock. Each pays the shortfall cost.",
    titles.RECEIPTS: "Goods that arrive, at no cost and with no capacity.",
    titles.LIMITS: "How much of each of your own limits the plan uses.",
}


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
    resources, use = list(_resources(instance, plan)), plan.verdict.rules
    fills = enumerate(use.store_fill[:_MOST_PLOTS] if use else ())
    return {
        "gap": "unknown" if result.gap is None else gap_percent(result.gap),
        "costs": {name: cost for name, cost in plan.verdict.costs.items() if cost > 0.0},
        "cost_name": cost_name,
        "shortfalls": shortfalls(instance, plan),
        "most_lines": _MOST_LINES,
        "about_changes": about_changes(result),
        "carried_lots": int((plan.run_types == CARRIED).sum()),
        "rule_tables": titles.rule_tables(instance, plan),
        "about_rules": _ABOUT_RULES,
        "store_plots": {instance.rules.stores[k]: store_plot(instance, fill, k) for k, fill in fills},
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
    receipts, kinds = item_values(instance, "receipts"), plan.run_types
    short = {"Backlog": verdict.backlog, "Lost": verdict.lost}
    short |= {"Below safety": verdict.rules.below_safety} if verdict.rules else {}

    def packed(values: Floats) -> str:
        return " ".join(map(amount, values.tolist()))

    def lots(k: int) -> str:
        cells = zip(kinds[k], plan.lots[k].tolist(), strict=True)
        return " ".join(_RUN_MARKS[kind].format(amount(lot)) for kind, lot in cells)

    for i, name in enumerate(instance.items):
        routes = range(first[i], first[i + 1]) if is_routed(instance) else ()
        made = [("make", routing.routes[k], lots(k)) for k in routes if plan.lots[k].any() or plan.setups[k].any()]
        series = [
            ("demand", "Demand", packed(instance.demand[i])),
            *([("stock", "Receipts", packed(receipts[i]))] if receipts[i].any() else []),
            *(made or [("make", "Make", lots(first[i]))]),
            ("stock", "Stock", packed(verdict.stock[i])),
            *(("short", label, packed(values[i])) for label, values in short.items() if values[i].any()),
        ]
        yield _Item(name, costs[i], int(plan.setup_counts[i]), series)
