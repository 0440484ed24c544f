"""What the search asks the check about a plan."""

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


def is_exact(instance: Instance, plan: Plan) -> bool:
    """Whether it would pass the check, and cost the same, without the tolerances on capacity and stock."""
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
    return bool(fits and (credited <= supplied * (1.0 + ROUNDING)).all())
