"""The options that give an infeasible instance a plan, ready to paste."""

import numpy as np

from bnp_dist.formats.instance.changes.change import set_option
from bnp_dist.model.arrays import Floats
from bnp_dist.model.instance import Instance
from bnp_dist.model.limits import MAX_VALUE
from bnp_dist.model.shortage import first_shortage
from bnp_dist.report.extra_capacity import extra_capacity

_DEARER = 10.0  # an example price of lateness, in holding costs


def remedies(instance: Instance, extra: Floats, seconds: float) -> list[str]:
    """`extra` is time that suffices, [resource, period]. `seconds` may be spent on whether backlog alone does."""
    lateness = _DEARER * (instance.holding_cost.mean() or 1.0)
    return [
        "To get a plan, solve again with one of these lines. The prices are examples: put in your own.",
        *_waiting(instance, lateness, seconds),
        "  with overtime:",
        "    " + " ".join(_overtime(instance, extra, lateness / (instance.routing.unit_time.mean() or 1.0))),
    ]


def _waiting(instance: Instance, lateness: float, seconds: float) -> list[str]:
    """Demand must be met by the last period, so backlog alone is offered only where a plan shows that it will do."""
    lacks_backlog = instance.backlog_cost is None or np.isinf(instance.backlog_cost).any()
    backlog = [set_option("backlog_cost", _round(lateness))] * bool(lacks_backlog)
    if backlog and _has_plan(instance.replace(backlog_cost=0.0), seconds):
        return ["  with demand met late:", f"    {backlog[0]}"]
    loss = set_option("lost_sale_cost", _round(lateness * len(instance.periods) + instance.routing.unit_cost.max()))
    return ["  with demand met late, and lost where even that is too late:", "    " + " ".join([*backlog, loss])]


def _has_plan(instance: Instance, seconds: float) -> bool:
    """False proves nothing."""
    return first_shortage(instance) is None and not extra_capacity(instance, seconds).time.any()


def _overtime(instance: Instance, extra: Floats, price: float) -> list[str]:
    routing, options = instance.routing, []
    for r in np.flatnonzero(extra.any(axis=1)):
        scope = {"resource": routing.resources[r]} if instance.resources else {}
        stated = instance.resources[r].get("overtime_cost") if instance.resources else instance.overtime_cost
        if stated is None:
            options.append(set_option("overtime_cost", _round(price), "", **scope))
        else:
            options.append(set_option("overtime_limit", float(extra[r].max()), "+", **scope))
    return options


def _round(price: float) -> float:
    return min(float(f"{price:.1g}"), MAX_VALUE)
