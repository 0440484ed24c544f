"""The dynamic program against HiGHS on the items' own rows, at prices that branching and linking rows could give."""

import math

import highspy
import numpy as np
import pytest

import bnp_dist
from bnp_dist.engines.compact.formulation import classic_model
from bnp_dist.engines.rules.counts import Counts
from bnp_dist.engines.rules.decomposition import OWN_ROWS, OWN_VARIABLES, links_of
from bnp_dist.engines.rules.master.columns import KEYS
from bnp_dist.engines.rules.master.generate import evaluate
from bnp_dist.engines.rules.master.state import new_master
from bnp_dist.engines.rules.pricing import items as pricing
from bnp_dist.model.net import net_problem
from bnp_dist.model.rules import NONE
from tests.rule_plants import instance_of, plant

RULES = "receipts", "firm", "shortfall_cost", "min_lot", "max_lot", "shelf_life", "carry_over"


def random_prices(mip, random):
    """Every other draw is coarse, which makes ties."""
    prices, is_coarse = np.zeros(len(mip.cost)), random.random() < 0.5
    for family in sorted(mip.variables.keys() & OWN_VARIABLES):
        own = mip.variables[family]
        step = {"setup": 30.0, "carry": 30.0, "through": 30.0, "batches": 5.0, "make": 1.0}.get(family, 0.0)
        steps = random.integers(-2, 2, own.shape) if is_coarse else random.normal(size=own.shape)
        prices[own] = mip.cost[own] + step * steps
    prices[mip.variables["stock"]] += random.integers(0, 2, mip.variables["stock"].shape)
    return prices


def by_highs(net, model, prices, fixed=()):
    """As in the dynamic program, a lot is set up or carried, and a run goes through just if it is carried on."""
    mip, highs = model.mip, highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-9}
    for name, value in (options | {"presolve": "off"}).items():
        highs.setOptionValue(name, value)
    lower, upper, everything = mip.lower.copy(), mip.upper.copy(), np.arange(len(prices))
    for variable, value in fixed:
        lower[variable] = upper[variable] = value
    highs.addVars(len(prices), lower, upper)
    highs.changeColsCost(len(prices), everything, prices)
    highs.changeColsIntegrality(len(prices), everything, mip.integer.astype(np.uint8))
    for row in np.concatenate([mip.rows[family].ravel() for family in OWN_ROWS if family in mip.rows]):
        own, side = slice(*mip.row_start[row : row + 2]), mip.right_side[row]
        highs.addRow(
            side if mip.is_equation[row] else -np.inf, side, len(mip.value[own]), mip.column[own], mip.value[own]
        )
    carry, through = (model.matrix(family, net.setup_cost.shape) for family in ("carry", "through"))
    for route, t in np.argwhere(carry != NONE):
        highs.addRow(-np.inf, 1.0, 2, [carry[route, t], mip.variables["setup"][route, t]], [1.0, 1.0])
        if through[route, t] != NONE:
            highs.addRow(-np.inf, 0.0, 2, [through[route, t], carry[route, t + 1]], [1.0, -1.0])
            highs.addRow(-np.inf, 1.0, 3, [*carry[route, t : t + 2], through[route, t]], [1.0, 1.0, -1.0])
    highs.run()
    status = highs.getModelStatus()
    assert status in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible), status
    return highs.getObjectiveValue() if status == highspy.HighsModelStatus.kOptimal else math.inf


def by_recursion(net, model, prices):
    """The cost of one item's cheapest plan, and the values that its column stores."""
    levels, counts = np.full(1, pricing.EXACT), Counts(net, net.rules, model, with_sums=False)
    items, links = pricing.new_items(net, net.rules, model, levels), links_of(net, net.rules, model, counts, levels)
    master = new_master(links, prices, model.mip.upper, counts.binaries, 1, len(prices))
    cost = evaluate(master, items, 1.0, KEYS)
    pool, key, values = master.pool, master.blocks["key"][-1], np.zeros(len(prices))
    size = pool.columns["size"][key]
    values[pool.variable[key, :size]] = pool.value[key, :size]
    stored = [(variable, values[variable]) for variable in np.flatnonzero(links.is_stored)]
    return cost, pool.columns["cost"][key] + prices @ values, stored


def compare(top, folder, random):
    """Returns whether the first item has a plan, or None if it has no rule or no demand."""
    top["items"] = top["items"][:1]
    for resource in top["resources"]:
        uses_it = any(resource["name"] in route["uses"] for route in top["items"][0]["routes"])
        if not (uses_it and resource.get("initial_setup") == "I0"):
            resource.pop("initial_setup", None)
    net = net_problem(instance_of(top, folder))
    if net.rules is None or not net.demand.any():
        return None
    model = classic_model(net)
    prices = random_prices(model.mip, random)
    cost, of_column, stored = by_recursion(net, model, prices)
    assert cost == pytest.approx(by_highs(net, model, prices), abs=1e-5)
    if cost < math.inf:
        assert cost <= of_column == pytest.approx(cost, abs=1e-6)
        assert by_highs(net, model, prices, stored) == pytest.approx(cost, abs=1e-5)
    return cost < math.inf


@pytest.mark.parametrize("rules", [RULES, RULES[:3], RULES[3:5], RULES[3:], RULES[-1:]], ids="+".join)
def test_the_cheapest_plan_is_that_of_highs(rules, tmp_path, monkeypatch):
    monkeypatch.setattr(pricing, "TIGHT", 1e9)  # so that both cap each lot by the capacity
    outcomes = [compare(plant(seed, rules), tmp_path, np.random.default_rng(seed)) for seed in range(60)]
    assert outcomes.count(True) >= 20


def assert_optimum(expected, **parameters):
    instance = bnp_dist.Instance(**{"capacity": 9.0, "setup_cost": 1.0, "holding_cost": 1.0} | parameters)
    result = bnp_dist.solve(instance, workers=1, without=("heuristics",))
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected))


@pytest.mark.parametrize("rule", [{"min_lot": 0.8}, {"batch_size": 0.8}])
def test_a_lot_may_fill_its_shelf_life_before_any_demand(rule):
    """In floating point, 0.1 + 0.7 is less than 0.8."""
    assert_optimum(2.5, demand=[[0.0, 0.1, 0.7]], setup_cost=[[1.0, 50.0, 50.0]], shelf_life=2, **rule)


@pytest.mark.parametrize("stock", [100.0, 1000.0, 1e5])
def test_a_net_demand_that_was_rounded_down_leaves_no_stale_stock(stock):
    assert_optimum(2.0, demand=[[stock + 1 / 3, 1 / 3]], initial_stock=stock, shelf_life=0, min_lot=1 / 3)


@pytest.mark.parametrize(("setup_time", "lot"), [(86399.1, 0.9), (86399.8, 0.2)])
def test_a_lot_may_fill_the_little_time_that_its_setup_leaves(setup_time, lot):
    assert_optimum(2.0, demand=[[lot, lot]], capacity=86400.0, setup_time=setup_time, max_lot=5.0)
    assert_optimum(1.0, demand=[[0.0, lot]], capacity=86400.0, setup_time=setup_time, min_lot=lot)


@pytest.mark.parametrize("stock", [100.0, 1000.0, 1e5])
def test_a_net_demand_that_was_rounded_down_does_not_overfill_a_store(stock, tmp_path):
    item = {"name": "I", "demand": [stock + 1 / 3, 1 / 3], "initial_stock": stock, "min_lot": 1 / 3, "space": {"S": 1}}
    top = {
        "periods": ["P0", "P1"],
        "resources": [{"name": "L", "capacity": 9}],
        "stores": [{"name": "S", "capacity": 0}],
    }
    top["items"] = [item | {"setup_cost": 1, "holding_cost": 1}]
    result = bnp_dist.solve(instance_of(top, tmp_path), workers=1, without=("heuristics",))
    assert (result.status, result.objective) == ("optimal", pytest.approx(2.0))
