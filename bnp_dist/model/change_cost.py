"""A price on each setup that is added to or dropped from an earlier plan, stated as setup costs."""

from numbers import Real
from typing import NamedTuple

from bnp_dist.model.arrays import Flags
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance, stand_in
from bnp_dist.model.limits import MAX_VALUE
from bnp_dist.model.tolerances import ROUNDING


class ChangeCost(NamedTuple):
    price: float
    earlier: Flags  # [route, period]: the earlier plan's setups, all in charged periods
    is_charged: Flags  # [period]: those that the earlier plan has too

    def changes(self, setups: Flags) -> int:
        return int(((setups != self.earlier) & self.is_charged).sum())

    def priced(self, instance: Instance) -> Instance:
        """Its plans cost their charge too: every earlier setup is charged as dropped, and earns that back if kept."""
        cost = instance.routing.setup_cost + self.price * self.is_charged * (1.0 - 2.0 * self.earlier)
        cost[self.earlier & (abs(cost) <= ROUNDING * self.price)] = 0.0  # a speck would pass for mixed scales
        priced = stand_in(instance, setup_cost=cost)
        priced.sunk_cost = self.price * int(self.earlier.sum())
        return priced


def require_price(price: object) -> None:
    if isinstance(price, bool) or not (isinstance(price, Real) and 0.0 <= float(price) <= MAX_VALUE):
        raise InputError(f"--change-cost must be a number from 0 to {MAX_VALUE:g}, not {price!r}")
