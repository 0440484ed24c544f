"""The decisions of a production plan. Stock, backlog, overtime and cost follow from them; see `check`."""

from typing import NamedTuple

from bnp_dist.model.arrays import Flags, Floats


class Plan(NamedTuple):
    production: Floats  # [route, period]
    setups: Flags  # [route, period]
    lost: Floats | None = None  # [item, period]; None leaves unmet what is cheapest, given the lots
