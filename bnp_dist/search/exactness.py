"""Whether a plan would pass the check without the tolerance on capacity."""

from bnp_dist.model.check import check
from bnp_dist.model.instance import Instance
from bnp_dist.model.plan import Plan
from bnp_dist.model.tolerances import ROUNDING


def is_exact(instance: Instance, plan: Plan) -> bool:
    verdict = check(instance, *plan)
    paid_for = instance.routing.capacity + verdict.resource_overtime
    return bool((verdict.resource_load <= paid_for * (1.0 + ROUNDING)).all())
