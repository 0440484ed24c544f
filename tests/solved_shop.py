"""A small instance with awkward names, and a result for any plan, for the tests of the plan's files."""

import numpy as np

from bnp_dist.model.check import check
from bnp_dist.model.instance import Instance
from bnp_dist.model.plan import Plan
from bnp_dist.model.result import Milestone, Result, plan_fields

SHOP = Instance(
    items=["=1+1", "<b>Crème</b>", "00417"],
    periods=["2026-10", "2026-11", "$x^$ </script>"],
    demand=[[10, 20, 30], [0, 5, 5], [7.5, 0, 1 / 3]],
    capacity=100,
    setup_cost=[100, 50, 20],
    holding_cost=[1, 2, 3],
    setup_time=5,
)
PLAN = [[60, 0, 0], [0, 10, 0], [7.5, 0, 1 / 3]]  # costs 190 for setups and 90 for holding

PLANT = Instance(
    items=["white", "=blue"],
    periods=["Jan", "Feb", "Mar"],
    demand=[[40, 60, 0], [10, 20, 30]],
    setup_cost=10,
    holding_cost=1,
    setup_time=2,
    backlog_cost={"white": 3},
    lost_sale_cost={"=blue": 25},
    resources=[{"name": "<line>", "capacity": 50, "overtime_cost": 4}, {"name": "crew", "capacity": 100}],
    routes={
        "white": [
            {"name": "fast", "uses": {"<line>": {}, "crew": {"unit_time": 0.5, "setup_time": 0}}},
            {"name": "bought", "unit_cost": 7, "uses": {}},
        ],
        "=blue": [{"name": "by hand", "uses": {"crew": {}}}],
    },
)
# White is 10 short in January and 15 in February, with 2 hours of overtime; 5 of blue are lost in March.
LOTS = [[30, 50, 15], [0, 5, 0], [30, 0, 25]]
LOTS_COSTS = {"setup": 60, "holding": 20, "production": 35, "overtime": 8, "backlog": 75, "lost_sales": 125}


def result_of(instance, production, /, **changes):
    production = np.array(production, dtype=float)
    verdict = check(instance, production)
    fields = {
        "status": "optimal",
        "stop_reason": "finished",
        "method": "item",
        "workers": 1,
        "objective": verdict.cost,
        "bound": verdict.cost,
        "root_bound": 0.9 * verdict.cost,
        "root_seconds": 0.1,
        "nodes": 7,
        "seconds": 0.5,
        **plan_fields(instance, Plan(production, production > 0)),
        "history": (Milestone(0.1, None, 0.9 * verdict.cost), Milestone(0.2, 1.1 * verdict.cost, 0.9 * verdict.cost)),
    }
    return Result(**(fields | changes))


NO_PLAN = dict.fromkeys(
    ("objective", "production", "setups", "stock", "overtime", "backlog", "lost", "resources", "plan")
)
