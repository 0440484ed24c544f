"""A proof of infeasibility that needs no search: by some period, demand takes more time than there has been."""

import numpy as np

from bnp_dist.model.instance import Instance
from bnp_dist.model.net import net_problem
from bnp_dist.model.numbers import amount
from bnp_dist.model.tolerances import CAPACITY_TOLERANCE, STOCK_TOLERANCE


def quick_proof(instance: Instance) -> str | None:
    """Names the first period by which no plan can keep up, and the shortfall. None proves nothing.

    Every unit is charged the least unit time of the periods in which it could be made, and every item one setup, the
    shortest of those that come early enough for its first demand. No plan takes less.
    """
    demand = net_problem(instance).demand
    fastest = np.minimum.accumulate(instance.unit_time, axis=1)
    shortest = np.minimum.accumulate(instance.setup_time, axis=1)
    is_first = (demand > 0.0) & (np.cumsum(demand > 0.0, axis=1) == 1)
    making = np.cumsum((fastest * demand).sum(axis=0))
    setting_up = np.cumsum((shortest * is_first).sum(axis=0))

    overtime = 0.0 if instance.overtime_cost is None else instance.overtime_limit
    available = np.cumsum(instance.capacity + (np.inf if overtime is None else overtime))
    shortfall = making + setting_up - available
    short = np.flatnonzero(shortfall > CAPACITY_TOLERANCE * available + STOCK_TOLERANCE * making)
    if not len(short):
        return None
    t = short[0]
    split = f" ({amount(making[t])} to produce, {amount(setting_up[t])} to set up)" if setting_up[t] else ""
    source = "capacity" if instance.overtime_cost is None else "capacity with overtime"
    return (
        f"by the end of period {instance.periods[t]!r}, demand takes at least {amount(making[t] + setting_up[t])} "
        f"units of time{split}, but {source} adds up to {amount(available[t])}: "
        f"a shortfall of {amount(shortfall[t])}"
    )
