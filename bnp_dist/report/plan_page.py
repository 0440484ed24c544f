"""A solve's result as one self-contained HTML page."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from bnp_dist.model.arrays import Floats
from bnp_dist.model.breakdown import Breakdown
from bnp_dist.model.instance import Instance
from bnp_dist.model.numbers import amount
from bnp_dist.model.result import Result
from bnp_dist.report.html import render
from bnp_dist.report.plan_plots import load_plot, search_plot
from bnp_dist.report.plan_words import gap_percent, in_words


class _Item(NamedTuple):
    name: str
    cost: float
    setups: int
    series: dict[str, str]  # the numbers by period, with spaces between; the page makes cells of those in view


def plan_page(instance: Instance, result: Result, plan: Breakdown | None) -> str:
    return render(
        "plan.html",
        instance=instance,
        result=result,
        words=in_words(result),
        search_plot=search_plot(result),
        plan=plan,
        **({} if plan is None else _plan_parts(instance, result, plan)),
    )


def _plan_parts(instance: Instance, result: Result, plan: Breakdown) -> dict[str, Any]:
    capacity = instance.capacity.sum()
    return {
        "gap": "unknown" if result.gap is None else gap_percent(result.gap),
        "capacity_use": f"{plan.verdict.load.sum() / capacity:.0%}" if capacity else "–",
        "costs": {name: cost for name, cost in plan.verdict.costs.items() if cost > 0.0},
        "full_periods": int(((plan.verdict.load >= 0.995 * instance.capacity) & (plan.verdict.load > 0.0)).sum()),
        "load_plot": load_plot(instance, plan.production_time, plan.verdict.load),
        "items": _items(instance, plan),
    }


def _items(instance: Instance, plan: Breakdown) -> Iterator[_Item]:
    costs = plan.item_totals
    series = {"Demand": instance.demand, "Make": plan.production, "Stock": plan.verdict.stock}
    texts = {label: _as_text(values) for label, values in series.items()}
    for i, name in enumerate(instance.items):
        yield _Item(name, costs[i], int(plan.setups[i].sum()), {label: rows[i] for label, rows in texts.items()})


def _as_text(matrix: Floats) -> list[str]:
    return [" ".join(amount(value) for value in row) for row in matrix.tolist()]
