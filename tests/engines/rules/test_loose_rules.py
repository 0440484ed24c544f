"""The rules that the dynamic program leaves to the master and the tree still give the optimum."""

import math

import numpy as np
import pytest

import bnp_dist
from bnp_dist.engines.rules import relaxation
from bnp_dist.engines.rules.pricing import items as pricing
from bnp_dist.model.net import net_problem
from tests.rule_plants import instance_of, optimum, plant


@pytest.fixture
def levels(monkeypatch):
    """The items' highest level, each time that the pricing problem is built."""
    seen = []

    def new_items(net, rules, model, levels):
        seen.append(int(levels.max()))
        return pricing.new_items(net, rules, model, levels)

    monkeypatch.setattr(relaxation, "new_items", new_items)
    return seen


def solved(top, folder):
    result = bnp_dist.solve(instance_of(top, folder), workers=1, without=("heuristics",), time_limit=60)
    if (expected := optimum(top)) == math.inf:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(expected, rel=2e-6))
    return result


def five_lines(seed):
    """Two items that can run on any line. The last two lines are the cheapest."""
    random, periods, lines = np.random.default_rng(seed), 4, range(5)

    def draw(low, high):
        return random.integers(low, high + 1, periods).tolist()

    def item(name):
        routes = [{"name": f"on L{r}", "uses": {f"L{r}": {}}, "unit_cost": 2 * (r < 3)} for r in lines]
        costs = {"setup_cost": draw(20, 60), "holding_cost": draw(1, 4), "setup_time": 3, "initial_stock": 0}
        return {"name": name, "demand": draw(5, 20), "min_lot": int(random.integers(12)), "routes": routes} | costs

    resources = [{"name": f"L{r}", "capacity": draw(12, 25), "carry_over": True} for r in lines]
    resources[seed % 5]["initial_setup"] = "A"
    return {"periods": [f"P{t}" for t in range(periods)], "resources": resources, "items": [item("A"), item("B")]}


@pytest.mark.parametrize("seed", range(5))
def test_runs_on_more_lines_than_the_states_can_hold(seed, tmp_path):
    top = five_lines(seed)
    net = net_problem(instance_of(top, tmp_path))
    assert pricing.run_bits(net, net.rules).tolist() == [1, 2, 4, 0, 0] * 2
    assert any(lot.carried and lot.route in ("on L3", "on L4") for lot in solved(top, tmp_path).lots)


def test_batches_that_are_left_to_the_tree(levels, tmp_path, monkeypatch):
    monkeypatch.setattr(pricing, "MOST_BATCH_WORK", 0)
    branched = 0
    for seed in range(20):
        top = plant(seed, ("min_lot", "shelf_life", "carry_over", "shortfall_cost"))
        top["items"][0]["batch_size"] = 2.5
        levels.clear()
        result = solved(top, tmp_path)
        branched += levels == [pricing.LOOSE_BATCHES] and result.nodes > 1
    assert branched >= 5


@pytest.mark.parametrize(
    "limits", [{"MOST_PIECES": 2}, {"MOST_STEPS": 10, "STEPS_PER_CELL": 0}], ids=["pieces", "steps"]
)
def test_items_are_loosened_when_their_functions_overflow(limits, levels, tmp_path, monkeypatch):
    for name, value in limits.items():
        monkeypatch.setattr(pricing, name, value)
    loosened = 0
    for seed in range(25):
        levels.clear()
        result = solved(plant(seed, ("min_lot", "max_lot", "firm", "carry_over", "receipts")), tmp_path)
        loosened += result.status == "optimal" and max(levels, default=0) > pricing.LOOSE_LOTS
    assert loosened >= 5


def test_an_item_that_needs_no_lot_does_not_loosen_the_capacity():
    demand, costs = [[0.0, 0.0], [0.0, 3e-6], [0.0, 3e-6]], {"setup_cost": 9.0, "holding_cost": 1e6}
    instance = bnp_dist.Instance(demand=demand, capacity=5e-6, max_lot=4e-6, **costs)
    result = bnp_dist.solve(instance, workers=1, without=("heuristics",))
    assert (result.status, result.objective) == ("optimal", pytest.approx(21.0))
