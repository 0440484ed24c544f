"""The best plan of a lease."""

from bnp_dist.model.instance import Instance
from bnp_dist.model.judge import judge
from bnp_dist.model.plan import Plan


class BestPlan:
    """Takes only plans that pass the check, so `objective` is always safe to prune on."""

    def __init__(self, instance: Instance, objective: float) -> None:
        self._instance = instance
        self.objective = objective
        self.plan: Plan | None = None  # None while the lease's incumbent is the best

    def offer(self, plan: Plan) -> None:
        cost = judge(self._instance, plan)
        if cost is not None and cost < self.objective:
            self.plan, self.objective = plan, cost
