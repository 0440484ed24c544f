"""The options that give an infeasible instance a plan, ready to paste."""

import numpy as np

from bnp_dist.diagnosis.extra_capacity import extra_capacity
from bnp_dist.diagnosis.loosening import Loosening
from bnp_dist.diagnosis.shortage import first_shortage
from bnp_dist.formats.instance.changes.change import set_option
from bnp_dist.model.arrays import Floats
from bnp_dist.model.instance import Instance, item_values, rules_of
from bnp_dist.model.kept import broken_limits
from bnp_dist.model.limits import MAX_VALUE

_DEARER = 10.0  # an example price of lateness, in holding costs


def remedies(instance: Instance, extra: Floats | None, seconds: float, kept: Floats | None = None) -> list[str]:
    """`extra` is time that suffices, [resource, period], if any does. `seconds` go to each search for a plan."""
    lateness = _DEARER * (instance.holding_cost.mean() or 1.0)
    lines = []
    if rules_of(instance):
        lines += _using_safety_stock(instance, lateness, seconds, kept)
    if rules_of(instance) or kept is None or {x.limit for x in broken_limits(instance, kept)} <= {"stock", "backlog"}:
        lines += _waiting(instance, lateness, seconds, kept)
    if extra is not None:
        price = lateness / (instance.routing.unit_time.mean() or 1.0)
        lines += ["  with overtime:", "    " + " ".join(_overtime(instance, extra, price))]
    start = "To get a plan, solve again with one of these lines. The prices are examples: put in your own."
    return [start, *lines] if lines else []


def _using_safety_stock(instance: Instance, lateness: float, seconds: float, kept: Floats | None) -> list[str]:
    is_hard = (instance.safety_stock * np.isinf(item_values(instance, "shortfall_cost"))).any()
    price = min(_round(lateness), float(item_values(instance, "backlog_cost").min()))
    if is_hard and _has_plan(instance.replace(shortfall_cost=price), seconds, kept):
        return ["  with safety stock used:", f"    {set_option('shortfall_cost', price)}"]
    return []


def _waiting(instance: Instance, lateness: float, seconds: float, kept: Floats | None) -> list[str]:
    """Demand must be met by the last period, so backlog alone is offered only where a plan shows that it will do.

    Losing all demand is always a plan, unless a plant rule stands in the way.
    """
    shortfall = item_values(instance, "shortfall_cost")
    price = max(_round(lateness), float(np.ceil(shortfall.max(where=np.isfinite(shortfall), initial=0.0))))
    lacks_backlog = instance.backlog_cost is None or np.isinf(instance.backlog_cost).any()
    backlog = [set_option("backlog_cost", price)] * bool(lacks_backlog)
    late = instance.replace(backlog_cost=price) if backlog else instance
    if backlog and _has_plan(late, seconds, kept):
        return ["  with demand met late:", f"    {backlog[0]}"]
    if rules_of(instance) and not _has_plan(late.replace(lost_sale_cost=0.0), seconds, kept):
        return []
    loss = set_option("lost_sale_cost", _round(lateness * len(instance.periods) + instance.routing.unit_cost.max()))
    return ["  with demand met late, and lost where even that is too late:", "    " + " ".join([*backlog, loss])]


def _has_plan(instance: Instance, seconds: float, kept: Floats | None) -> bool:
    """False proves nothing."""
    if first_shortage(instance):
        return False
    if rules_of(instance):
        return Loosening(instance, (), kept).plan(seconds) is not None
    if kept is not None and broken_limits(instance, kept):
        return False
    return not extra_capacity(instance, seconds, kept).time.any()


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
