"""A checked plan, with its cost split by item and its load by use, as the plan's files show it."""

from typing import NamedTuple

import numpy as np

from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.check import Verdict, check
from bnp_dist.model.instance import Instance


class Breakdown(NamedTuple):
    production: Floats  # [item, period]
    setups: Flags  # [item, period]
    verdict: Verdict
    item_costs: dict[str, Floats]  # setup, holding and production, each [item]
    production_time: Floats  # [period]
    setup_time: Floats  # [period]

    @property
    def item_totals(self) -> Floats:
        return np.sum([*self.item_costs.values()], axis=0)


def break_down(instance: Instance, production: Floats, setups: Flags) -> Breakdown:
    verdict = check(instance, production, setups)
    # Stock is a difference of running totals; what is left of their rounding should not show as 1.4e-14 units.
    noise = verdict.stock <= 1e-12 * np.cumsum(instance.demand, axis=1)
    verdict.stock[noise] = 0.0
    item_costs = {
        "setup": (instance.setup_cost * setups).sum(axis=1),
        "holding": (instance.holding_cost * verdict.stock).sum(axis=1),
        "production": (instance.unit_cost * production).sum(axis=1),
    }
    production_time = (instance.unit_time * production).sum(axis=0)
    return Breakdown(
        production, setups, verdict, item_costs, production_time, (instance.setup_time * setups).sum(axis=0)
    )
