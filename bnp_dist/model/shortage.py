"""A proof of infeasibility that needs no search: by some period, demand takes more time than there has been."""

from typing import NamedTuple

import numpy as np

from bnp_dist.model.arrays import Floats
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import net_problem
from bnp_dist.model.numbers import amount
from bnp_dist.model.tolerances import CAPACITY_TOLERANCE, STOCK_TOLERANCE


class TimeBalance(NamedTuple):
    """Totals up to the end of each period: the least time that any plan takes, and the most that there is."""

    making: Floats
    setting_up: Floats
    available: Floats

    @property
    def shortfall(self) -> Floats:
        missing = self.making + self.setting_up - self.available
        return np.where(missing > CAPACITY_TOLERANCE * self.available + STOCK_TOLERANCE * self.making, missing, 0.0)


def time_balance(instance: Instance) -> TimeBalance:
    """Charges every unit the least unit time of the periods in which it could be made, and every item one setup: the
    shortest of those that come early enough for its first demand."""
    demand = net_problem(instance).demand
    fastest = np.minimum.accumulate(instance.unit_time, axis=1)
    shortest = np.minimum.accumulate(instance.setup_time, axis=1)
    is_first = (demand > 0.0) & (np.cumsum(demand > 0.0, axis=1) == 1)
    return TimeBalance(
        making=np.cumsum((fastest * demand).sum(axis=0)),
        setting_up=np.cumsum((shortest * is_first).sum(axis=0)),
        available=np.cumsum(most_time(instance)),
    )


def most_time(instance: Instance) -> Floats:
    """Each period's capacity with all its overtime."""
    overtime = 0.0 if instance.overtime_cost is None else instance.overtime_limit
    return instance.capacity + (np.inf if overtime is None else overtime)


def quick_proof(instance: Instance) -> str | None:
    """Names the first period by which no plan can keep up, and the shortfall. None proves nothing."""
    if not instance.is_plain:
        return None
    balance = time_balance(instance)
    if not balance.shortfall.any():
        return None
    t = np.flatnonzero(balance.shortfall)[0]
    making, setting_up, available = (totals[t] for totals in balance)
    split = f" ({amount(making)} to produce, {amount(setting_up)} to set up)" if setting_up else ""
    source = "capacity" if instance.overtime_cost is None else "capacity with overtime"
    return (
        f"by the end of period {instance.periods[t]!r}, demand takes at least {amount(making + setting_up)} "
        f"units of time{split}, but {source} adds up to {amount(available)}: "
        f"a shortfall of {amount(balance.shortfall[t])}"
    )
