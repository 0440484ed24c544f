import numpy as np
import pytest

from bnp_dist.model.check import check
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import net_problem
from tests.random_instances import random_instance


def one_item(demand, **more):
    return Instance(**({"demand": [demand], "capacity": 100, "setup_cost": 10, "holding_cost": 1} | more))


def random_plan(net, rng):
    """Each net demand is split between two periods that are early enough."""
    production = np.zeros_like(net.demand)
    for (i, t), due in np.ndenumerate(net.demand):
        share = rng.choice([1.0, 0.3])
        production[i, rng.integers(t + 1)] += share * due
        production[i, rng.integers(t + 1)] += (1 - share) * due
    return production


def test_stocks_become_net_demand_and_a_constant():
    net = net_problem(one_item([10, 10, 10, 10], initial_stock=18, safety_stock=[[0, 15, 0, 2]]))
    assert net.demand.tolist() == [[0, 17, 0, 7]]
    assert net.constant == 8 + 15 + 5 + 2


def test_rounding_in_the_netting_makes_no_demand():
    assert not net_problem(one_item([0.1, 0.2], initial_stock=0.3)).demand.any()


def test_largest_lot():
    instance = one_item(
        [50, 50, 50, 50], capacity=[100, 5, 30, 0], setup_time=[[10, 10, 10, 0]], unit_time=[[2, 1, 0, 1]]
    )
    assert net_problem(instance).largest_lot.tolist() == [[45, 0, 100, 0]]
    assert net_problem(instance.replace(overtime_cost=1)).largest_lot.tolist() == [[200, 150, 100, 50]]


@pytest.mark.parametrize("seed", range(60))
def test_a_plan_costs_the_same_in_the_net_problem(seed):
    instance = random_instance(seed).replace(overtime_cost=2.0, overtime_limit=None)
    net = net_problem(instance)
    made = random_plan(net, np.random.default_rng(seed))
    stock = np.cumsum(made - net.demand, axis=1)
    overtime = np.maximum((net.unit_time * made + net.setup_time * (made > 0)).sum(axis=0) - net.capacity, 0)
    cost = (net.setup_cost * (made > 0) + net.unit_cost * made + net.holding_cost * stock).sum() + 2 * overtime.sum()
    verdict = check(instance, made)
    assert verdict.feasible
    assert verdict.cost == pytest.approx(cost + net.constant)
    assert verdict.cost <= net.cost_ceiling * (1 + 1e-12)
    assert (overtime <= net.overtime_limit + 1e-9).all()


@pytest.mark.parametrize("seed", range(60))
def test_no_net_demand_can_be_spared(seed):
    instance = random_instance(seed).replace(capacity=1e6)
    demand = net_problem(instance).demand
    for at in np.argwhere(demand):
        less = demand.copy()
        less[*at] -= 0.01
        assert not check(instance, less).feasible
    assert check(instance, demand).feasible


@pytest.mark.parametrize(
    ("production", "setups", "cleaned"),
    [
        ([19.9999999, 1e-7, 10], [1, 0, 1], [20, 0, 10]),
        ([20, 0, 15], [1, 0, 1], [20, 0, 10]),
        ([30, 0, 0], [1, 1, 1], [30, 0, 0]),
        ([14.5, 15.5, -1e-9], [1, 1, 1], [14.5, 15.5, 0]),
        ([0, 20, 10], [0, 1, 1], [0, 20, 10]),
    ],
)
def test_clean_plan(production, setups, cleaned):
    plan = net_problem(one_item([10, 10, 10])).clean_plan(np.array([production], float), np.array([setups], bool))
    assert plan.production.tolist() == [cleaned]
    assert plan.setups.tolist() == [[lot > 0 for lot in cleaned]]


@pytest.mark.parametrize("seed", range(60))
def test_clean_plan_mends_noise_and_moves_little(seed):
    instance = random_instance(seed).replace(capacity=1e6)
    net, rng = net_problem(instance), np.random.default_rng(seed)
    exact = random_plan(net, rng)
    plan = net.clean_plan(exact + rng.normal(0, 1e-6, exact.shape), exact > 0)
    assert check(instance, *plan).feasible
    assert plan.production == pytest.approx(exact, abs=1e-4)
    assert (plan.setups == (exact > 0)).all()


@pytest.mark.parametrize("more", [{}, {"backlog_cost": 1}, {"lost_sale_cost": 9}])
@pytest.mark.parametrize("speck", [1e-100, 7e-12])
def test_a_lot_that_is_only_rounding_error_joins_another(speck, more):
    net, is_open = net_problem(one_item([0, 10, 10, 10]).replace(**more)), np.ones((1, 4), bool)
    for lots, cleaned in (([speck, 20 - speck, 0, 10], [0, 20, 0, 10]), ([0, 30 - speck, 0, speck], [0, 30, 0, 0])):
        plan = net.clean_plan(np.array([lots], float), is_open)
        assert plan.production[0] == pytest.approx(cleaned, rel=1e-11, abs=0)
        assert plan.setups[0].tolist() == [lot > 0 for lot in cleaned]


def test_a_tiny_demand_keeps_its_own_lot():
    demand = [1e-9, 1e-9, 1e6]
    plan = net_problem(one_item(demand)).clean_plan(np.array([demand]), np.ones((1, 3), bool))
    assert plan.production.tolist() == [demand]
