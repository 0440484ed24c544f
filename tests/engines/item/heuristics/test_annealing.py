import numpy as np
import pytest

from bnp_dist import check, generate, solve
from bnp_dist.engines.item.engine import ItemEngine
from bnp_dist.engines.item.heuristics import improve
from bnp_dist.engines.item.heuristics.moves import anneal
from bnp_dist.engines.item.heuristics.overload import loads, priced_cost, supply
from bnp_dist.engines.item.heuristics.shifts import new_walk
from bnp_dist.engines.item.network.lot_costs import network_problem
from bnp_dist.engines.item.network.problem import load_units, new_problem
from bnp_dist.model.columns import WarmStart
from bnp_dist.model.net import net_problem
from bnp_dist.model.settings import Settings
from bnp_dist.search.lease import Lease
from tests.engines.item.small_machines import small_machines
from tests.oracle import optimum
from tests.random_instances import random_plant


def improved(plant, effort, warm_start=None):
    lease = Lease(id=0, task="improve", nodes=[], effort=effort)
    plan = ItemEngine(plant, Settings(), warm_start).work(lease, lambda: False).plan
    return None if plan is None else check(plant, *plan)


@pytest.mark.parametrize("temperature", [0.0, 300.0])
def test_moves_meet_demand_and_keep_their_books(temperature):
    for seed in range(40):
        net = network_problem(net_problem(random_plant(seed, items=4, periods=6)))
        problem, units, made = new_problem(net, len(net.capacity)), load_units(net), np.zeros(net.setup_cost.shape)
        made[np.searchsorted(net.route_item, np.arange(4))] = net.demand
        problem.excess_cost[:] = 20.0 * units
        walk = new_walk(net, made)
        made = walk.made
        for _ in range(5):
            before = priced_cost(net, made, 20.0)
            anneal(problem, walk, 400, temperature)
            assert temperature > 0.0 or priced_cost(net, made, 20.0) <= before * (1 + 1e-9)
        assert walk.load * units == pytest.approx(loads(net, made), abs=1e-6)
        assert walk.stock == pytest.approx(np.cumsum(supply(net, made) - net.demand, axis=1), abs=1e-6)
        assert (walk.stock[~net.may_be_late] > -1e-6).all() and np.abs(walk.stock[:, -1]).max() < 1e-6


@pytest.mark.parametrize("draw", [random_plant, small_machines])
def test_the_search_for_plans_alone_comes_near_the_optimum(draw):
    for seed in range(12):
        expected, verdict = optimum(draw(seed)), improved(draw(seed), 0.06)
        assert (verdict is None) == (expected is None)
        assert verdict is None or expected * (1 - 1e-6) <= verdict.cost <= expected * 1.02


def test_a_large_plant_gets_a_plan_near_its_bound():
    plant = generate(items=100, periods=26, machines=5, routes=3, machine_variability=0.3, backlog_cost=3)
    assert solve(plant, workers=1, gap=0.01, node_limit=400).status == "optimal"


def test_a_warm_start_is_solved_before_any_annealing():
    checked = 0
    for seed in range(10):
        plant = random_plant(seed, items=4, periods=6)
        if (best := solve(plant, workers=1)).plan is not None:
            verdict = improved(plant, 0.002, WarmStart(best.plan.setups, None))
            assert verdict.cost == pytest.approx(best.objective)
            checked += 1
    assert checked >= 5


def test_plans_do_not_wait_for_a_slow_root(monkeypatch):
    monkeypatch.setattr(improve, "ROOT_EFFORT", 0.0)
    for seed in range(10):
        plant = random_plant(seed)
        assert (improved(plant, 0.02) is None) == (optimum(plant) is None)
