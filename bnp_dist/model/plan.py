"""The decisions of a production plan. Stock, overtime and cost follow from them; see `check`."""

from typing import NamedTuple

from bnp_dist.model.arrays import Flags, Floats


class Plan(NamedTuple):
    production: Floats  # [item, period]
    setups: Flags  # [item, period]
