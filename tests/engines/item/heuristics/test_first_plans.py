"""The plans that come before any search, and the parts that anneal and join plans."""

import numpy as np
import pytest

from bnp_dist import check, generate, solve
from bnp_dist.engines.item.heuristics.first_plans import greedy_plan, repaired
from bnp_dist.engines.item.heuristics.overload import overloaded, priced_cost
from bnp_dist.engines.item.heuristics.pattern_annealing import PatternAnnealing
from bnp_dist.engines.item.heuristics.patterns import NOW
from bnp_dist.engines.item.heuristics.splice import spliced
from bnp_dist.engines.item.heuristics.start import lot_for_lot
from bnp_dist.engines.item.network.lot_costs import network_problem, stated_plan
from bnp_dist.generator.design import SHAPES
from bnp_dist.model.net import net_problem
from bnp_dist.search import schedule
from tests.engines.item.heuristics.test_local_search import improved
from tests.oracle import optimum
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
            [greedy_plan(net), repaired(net, start.production, start.capacity_value)]
        ):
            if production is not None:
                assert cost_of(instance, production) <= priced_cost(net, production) * (1 + 1e-9)
                found[kind] += overloaded(net, start.production).any()
    assert found.min() > 10


def annealed(net, rounds):
    annealing = PatternAnnealing(net, lot_for_lot(net), np.random.default_rng(0))
    for _ in range(rounds):
        annealing.begin(net.demand)
        while annealing.is_running:
            annealing.step()
    return annealing


def test_a_patterns_own_cost_is_that_of_its_plan():
    compared = 0
    for seed in range(60):
        instance = random_instance(seed, items=1 + seed % 11, periods=6)
        annealing = annealed(net := net_problem(instance), 1)
        annealing._least_cost = np.inf
        annealing._end_stage()
        if annealing._least_cost < np.inf:
            own = net.constant + annealing._pattern.cost[NOW].sum()
            assert cost_of(instance, annealing.production) == pytest.approx(own)
            compared += 1
    assert compared > 25


def test_annealing_the_setups_comes_near_the_optimum_of_lumpy_demand():
    instance = generate(items=4, periods=12, shape="intermittent", **TIGHT)
    instance = instance.replace(capacity=1.1 * instance.capacity)
    assert cost_of(instance, annealed(net_problem(instance), 5).production) <= 1.01 * optimum(instance)


def test_two_plans_give_the_best_of_each_stretch():
    instance = generate(items=1, periods=6).replace(demand=[[10] * 6], capacity=25, setup_cost=15, setup_time=0)
    net = net_problem(instance.replace(holding_cost=1))
    first, second = np.array([[[20.0, 0, 10, 10, 10, 10]], [[10.0, 10, 20, 0, 20, 0]]])
    assert spliced(net, first, second).tolist() == [[20, 0, 20, 0, 20, 0]]
    assert spliced(net, first, np.array([[10.0, 10, 30, 0, 0, 10]])).tolist() == first.tolist()  # 30 does not fit


@pytest.mark.parametrize("shape", SHAPES)
def test_a_few_items_over_a_long_horizon_get_a_plan_with_little_effort(shape):
    assert improved(generate(items=3, periods=150, shape=shape, **TIGHT), 0.15).feasible


@pytest.mark.parametrize("method", ["item-highs", "period"])
def test_the_other_decompositions_start_with_a_plan_too(method, monkeypatch):
    monkeypatch.setattr(schedule, "FIRST_SLICE_ALONE", schedule.FIRST_SLICE)  # too short for a second node
    result = solve(generate(items=3, periods=24, shape="seasonal", **TIGHT), method=method, workers=1, gap=0.999)
    assert result.objective is not None and result.nodes <= 1
