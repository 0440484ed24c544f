import numpy as np
import pytest

from bnp_dist.model.check import check
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance
from tests.random_instances import random_instance

SHOP = Instance(
    items=["white", "grey"],
    periods=["Jan", "Feb"],
    demand=[[10, 20], [0, 5]],
    capacity=[40, 20],
    setup_cost=[100, 50],
    holding_cost=[1, 2],
    unit_cost=[[3, 4], [0, 0]],
    unit_time=[1, 2],
    setup_time=[5, 1],
    initial_stock=[2, 0],
    safety_stock=[1, 0],
)
PLAN = [[29, 0], [0, 5]]


def broken(verdict):
    return [(v.limit, v.item, v.period, v.amount) for v in verdict.violations]


def test_a_plan_worked_out_by_hand():
    verdict = check(SHOP, PLAN)
    assert verdict.feasible
    assert verdict.costs == {"setup": 150, "holding": 22, "production": 87, "overtime": 0}
    assert verdict.cost == 259
    assert verdict.stock.tolist() == [[21, 1], [0, 0]]
    assert verdict.load.tolist() == [34, 11]


@pytest.mark.parametrize(
    ("production", "setups", "expected"),
    [
        ([[28, 0], [0, 5]], None, ("stock", "white", "Feb", 1)),
        ([[36, 0], [0, 5]], None, ("capacity", None, "Jan", 1)),
        ([[30, -1], [0, 5]], None, ("production", "white", "Feb", 1)),
        (PLAN, [[1, 0], [0, 0]], ("setup", "grey", "Feb", 5)),
    ],
)
def test_each_limit(production, setups, expected):
    verdict = check(SHOP, production, setups)
    assert broken(verdict) == [expected]
    assert not verdict.feasible
    assert repr(expected[2]) in str(verdict.violations[0])


def test_an_idle_setup_costs_money_and_time():
    verdict = check(SHOP, PLAN, [[1, 1], [0, 1]])
    assert (verdict.costs["setup"], verdict.load[1]) == (250, 16)


def test_overtime_is_paid_up_to_its_limit_and_broken_beyond():
    tight = SHOP.replace(capacity=30, overtime_cost=10)
    assert check(tight, PLAN).feasible
    assert check(tight, PLAN).costs["overtime"] == 40
    assert broken(check(tight.replace(overtime_limit=3), PLAN)) == [("capacity", None, "Jan", 1)]


@pytest.mark.parametrize("scale", [1e-6, 1.0, 1e9])
def test_tolerances_are_relative(scale):
    exact = Instance(demand=[[scale]], capacity=scale, setup_cost=1, holding_cost=1)
    verdicts = [check(exact, [[scale * (1 + error)]]).feasible for error in (-1e-6, -1e-12, 1e-12, 1e-6)]
    assert verdicts == [False, True, True, False]


@pytest.mark.parametrize(
    ("production", "setups", "message"),
    [
        ([[1, 2]], None, "has shape"),
        ([[1, 2], [3]], None, "only numbers"),
        ([[1, 2], [np.nan, 4]], None, "item 'grey', period 'Jan'.*not a finite"),
        (PLAN, [[1, 0.5], [0, 1]], "neither 0 nor 1"),
    ],
)
def test_a_malformed_plan_is_bad_input(production, setups, message):
    with pytest.raises(InputError, match=message):
        check(SHOP, production, setups)


@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_a_plain_simulation(seed):
    given = random_instance(seed).replace(overtime_cost=3.0, overtime_limit=None)
    rng = np.random.default_rng(seed)
    production = rng.integers(0, 400, given.shape) * (rng.random(given.shape) < 0.8)
    stock, cost, short = given.initial_stock.copy(), 0.0, 0
    for t in range(given.shape[1]):
        load = 0.0
        for i, made in enumerate(production[:, t]):
            stock[i] += made - given.demand[i, t]
            short += stock[i] < given.safety_stock[i, t]
            cost += given.holding_cost[i, t] * max(stock[i], 0)
            if made:
                cost += given.setup_cost[i, t] + given.unit_cost[i, t] * made
                load += given.setup_time[i, t] + given.unit_time[i, t] * made
        cost += 3.0 * max(load - given.capacity[t], 0)
    verdict = check(given, production)
    assert verdict.cost == pytest.approx(cost)
    assert len(verdict.violations) == short
