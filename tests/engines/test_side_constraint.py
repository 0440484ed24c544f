"""A decomposition whose pricing allows fewer plans than the problem does."""

import pytest

import bnp_dist
from bnp_dist.engines.colgen.by_item import ByItem
from bnp_dist.engines.colgen.engine import DECOMPOSITIONS
from bnp_dist.engines.pricing.wagner_whitin import ItemPlans


class WithClosedPeriods(ByItem):
    """Each item may not be set up in every third period, which only pricing knows."""

    def __init__(self, net):
        super().__init__(net)
        allowed = net.can_set_up
        for item in range(len(allowed)):
            allowed[item, 1 + item % 3 :: 3] = False
        self.blocks = ItemPlans(net.demand, net.holding_cost, allowed)


def test_a_plan_below_the_bound_fails_loudly(monkeypatch):
    monkeypatch.setitem(DECOMPOSITIONS, "item-highs", WithClosedPeriods)
    instance = bnp_dist.generate(items=6, periods=10, time_between_orders=2, capacity_use=0.85, seed=1)
    with pytest.raises(bnp_dist.SolverError, match="pricing must allow exactly the problem's plans"):
        bnp_dist.solve(instance, method="item-highs", workers=1)
