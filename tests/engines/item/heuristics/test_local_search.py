import numpy as np
import pytest

from bnp_dist import check, generate, solve
from bnp_dist.engines.item.engine import ItemEngine
from bnp_dist.engines.item.heuristics.overload import loads, priced_cost
from bnp_dist.engines.item.heuristics.regions import choose_region, region_problem, usual_shape
from bnp_dist.model.columns import WarmStart
from bnp_dist.model.net import net_problem
from bnp_dist.model.settings import Settings
from bnp_dist.search.lease import ROOT, Lease
from tests.oracle import optimum
from tests.random_instances import random_instance
from tests.rounds import seeds


def improved(instance, effort, warm_start=None, with_root=True):
    engine = ItemEngine(instance, Settings(root_only=True), warm_start)
    if with_root:
        engine.work(Lease(id=0, task="search", nodes=[ROOT], effort=10.0), lambda: False)
    lease = Lease(id=0, task="improve", nodes=[], effort=effort)
    plan = engine.work(lease, lambda: False).plan
    return None if plan is None else check(instance, *plan)


def test_the_local_search_alone_finds_a_plan_if_there_is_one():
    for seed in seeds(14):
        instance = random_instance(seed)
        expected, verdict = optimum(instance), improved(instance, 0.02)
        assert (verdict is None) == (expected is None)
        if verdict:
            assert verdict.feasible and expected * (1 - 1e-6) <= verdict.cost <= expected * 1.05


@pytest.mark.parametrize(("items", "periods"), [(200, 52), (12, 150)])
def test_a_large_instance_gets_a_plan_near_its_bound(items, periods):
    instance = generate(items=items, periods=periods, capacity_use=0.9)
    verdict = improved(instance, 1.0)
    assert verdict.feasible
    assert verdict.cost <= 1.02 * solve(instance, workers=1, root_only=True).root_bound


def test_the_repair_alone_brings_many_items_on_many_machines_near_their_bound():
    instance = generate(items=400, periods=26, machines=10, routes=3, machine_variability=0.3, backlog_cost=3)
    result = solve(instance, workers=1, gap=0.008, node_limit=100, without=["beam", "regions", "polishing"])
    assert result.gap <= 0.008


def test_the_beam_goes_on_with_many_items_while_the_plan_is_far_from_the_bound():
    instance = generate(items=200, periods=26, capacity_use=0.99, time_between_orders=4, setup_time=43)
    assert solve(instance, workers=1, gap=0.03, node_limit=300).gap <= 0.03


@pytest.mark.parametrize("plant", [{}, {"machines": 7, "routes": 2, "machine_variability": 0.3, "backlog_cost": 3}])
def test_a_change_within_a_region_costs_the_same_in_the_whole_plan(plant):
    net = net_problem(generate(items=60, periods=40, capacity_use=0.9, **plant))
    rng, routes = np.random.default_rng(0), len(net.route_item) // 60
    production = np.zeros_like(net.setup_cost)
    production[::routes, 2 * bool(plant) :: 4] = net.demand.reshape(60, 10, 4).sum(axis=2)
    for _ in range(20):
        region = choose_region(net, production, np.zeros_like(production), usual_shape(net), rng)
        problem, changed = region_problem(net, production, region), production.copy()
        before, after = production[region.routes, region.periods], problem.demand[problem.route_item] / routes
        changed[region.routes, region.periods] = after
        assert plant or (np.cumsum(changed - net.demand, axis=1) >= -1e-9).all()
        room = region.rows(net, net.capacity - loads(net, changed))
        assert problem.capacity - loads(problem, after) == pytest.approx(room)
        saving = priced_cost(problem, before, 3.0) - priced_cost(problem, after, 3.0)
        assert priced_cost(net, production, 3.0) - priced_cost(net, changed, 3.0) == pytest.approx(saving)


def test_a_warm_start_gives_the_earlier_plan_back_at_once():
    instance = generate(items=8, periods=10, capacity_use=0.95, seed=2)
    best = solve(instance, workers=1)
    assert improved(instance, 0.002, WarmStart(best.setups, None)).cost == pytest.approx(best.objective)
