"""A small instance with awkward names, and a result for any plan, for the tests of the plan's files."""

import numpy as np

from bnp_dist.model.check import check
from bnp_dist.model.instance import Instance
from bnp_dist.model.result import Milestone, Result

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
        "items": instance.items,
        "periods": instance.periods,
        "production": production,
        "setups": production > 0,
        "stock": verdict.stock,
        "overtime": verdict.overtime,
        "history": (Milestone(0.1, None, 0.9 * verdict.cost), Milestone(0.2, 1.1 * verdict.cost, 0.9 * verdict.cost)),
    }
    return Result(**(fields | changes))


NO_PLAN = dict.fromkeys(("objective", "production", "setups", "stock", "overtime"))
