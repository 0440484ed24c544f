"""The plans that come before any search, and the joining of plans."""

import numpy as np
import pytest

from bnp_dist import check, generate, solve
from bnp_dist.engines.item.heuristics.best import Best
from bnp_dist.engines.item.heuristics.first_plans import greedy_plan, repaired
from bnp_dist.engines.item.heuristics.overload import overloaded, priced_cost
from bnp_dist.engines.item.heuristics.start import lot_for_lot
from bnp_dist.engines.item.network.lot_costs import network_problem, stated_plan
from bnp_dist.generator.design import SHAPES
from bnp_dist.model.net import net_problem
from tests.engines.item.heuristics.test_local_search import improved
from tests.random_instances import random_instance, random_plant

TIGHT = {"time_between_orders": 3, "setup_time": 43, "capacity_use": 0.98}


def cost_of(instance, production):
    verdict = check(instance, *stated_plan(net_problem(instance), production, production > 0.0))
    assert verdict.feasible
    return verdict.cost


def test_greedy_and_repaired_plans_pass_the_check():
    found = np.zeros(2)
    for seed in range(120):
        instance = (random_plant if seed % 2 else random_instance)(seed)
        net = network_problem(net_problem(instance))
        start = lot_for_lot(net)
        for kind, (production, _) in enumerate(
            [
                greedy_plan(net),
                repaired(net, start.production, start.relaxed_setups / (1 + seed % 3), start.capacity_value),
            ]
        ):
            if production is not None:
                assert cost_of(instance, production) <= priced_cost(net, production) * (1 + 1e-9)
                found[kind] += overloaded(net, start.production).any()
    assert found.min() > 10


def test_two_plans_give_the_best_of_each_stretch():
    instance = generate(items=1, periods=6).replace(demand=[[10] * 6], capacity=25, setup_cost=15, setup_time=0)
    net = net_problem(instance.replace(holding_cost=1))
    first, second = np.array([[[20.0, 0, 10, 10, 10, 10]], [[10.0, 10, 20, 0, 20, 0]]])

    def spliced(net, *plans):
        best = Best(net)
        for plan in plans:
            best.offer(plan)
        assert best.cost == priced_cost(net, best.production)
        return best.production

    assert spliced(net, first, second).tolist() == [[20, 0, 20, 0, 20, 0]]
    assert spliced(net, first, np.array([[10.0, 10, 30, 0, 0, 10]])).tolist() == first.tolist()  # 30 does not fit


@pytest.mark.parametrize("shape", SHAPES)
def test_a_few_items_over_a_long_horizon_get_a_plan_with_little_effort(shape):
    assert improved(generate(items=3, periods=150, shape=shape, **TIGHT), 0.15, with_root=False).feasible


@pytest.mark.parametrize("method", ["item-highs", "period"])
def test_the_other_decompositions_start_with_a_plan_too(method):
    result = solve(generate(items=3, periods=24, shape="seasonal", **TIGHT), method=method, workers=1, gap=0.999)
    assert result.objective is not None and result.nodes <= 1
