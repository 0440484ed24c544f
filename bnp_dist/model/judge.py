"""What the search asks the check about a plan."""

import math

import numpy as np

from bnp_dist.model.check import check
from bnp_dist.model.check_rules import excesses
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance, item_values
from bnp_dist.model.plan import Plan
from bnp_dist.model.routing import sum_by
from bnp_dist.model.tolerances import ROUNDING, STOCK_TOLERANCE


def judge(instance: Instance, plan: Plan) -> float | None:
    """The plan's cost, or None if it is not feasible. Rounding error under negative prices cannot make it negative."""
    try:
        verdict = check(instance, *plan)
    except InputError:
        return None
    return max(verdict.cost, 0.0) if verdict.feasible else None


def doubt(instance: Instance, plan: Plan) -> float:
    """How much more it may cost in exact arithmetic; infinite if it needs the tolerances on capacity or stock."""
    verdict, routing = check(instance, *plan), instance.routing
    paid_for = routing.capacity + verdict.resource_overtime
    supply = sum_by(routing.route_item, plan.production, len(instance.items)) + verdict.lost
    supply += item_values(instance, "receipts")
    supplied = instance.initial_stock[:, None] + np.cumsum(supply, axis=1) + verdict.backlog
    credited = np.cumsum(instance.demand, axis=1) + verdict.stock
    fits = (verdict.resource_load <= paid_for * (1.0 + ROUNDING)).all()
    if verdict.rules:
        for limit, _, amount, slack in excesses(instance, plan.production, plan.setups, verdict.stock, verdict.rules):
            fits &= limit == "carry_over" or (amount <= slack * (ROUNDING / STOCK_TOLERANCE)).all()
    if not fits or (credited > supplied * (1.0 + ROUNDING)).any():
        return math.inf
    # A small stock is the difference of two large sums, and its price multiplies their rounding errors.
    prices = (item_values(instance, f"{name}_cost") for name in ("holding", "backlog", "shortfall", "lost_sale"))
    per_unit = sum(np.nan_to_num(price, posinf=0.0).reshape(len(supplied), -1) for price in prices)
    return ROUNDING * float((per_unit * supplied).sum() + (routing.overtime_cost * verdict.resource_load).sum())
