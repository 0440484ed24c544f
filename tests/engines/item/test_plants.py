"""The compiled engine on plants with resources, routes, backlog and lost sales, against HiGHS on the stated model."""

import itertools

import highspy
import numpy as np
import pytest

from bnp_dist import Instance, generate, read, solve
from bnp_dist.engines.compact.highs import Status, run
from bnp_dist.engines.item.branching import node_loop, tree_search
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.engine import ItemEngine
from bnp_dist.engines.item.lp.codec import warm_start_with
from bnp_dist.model import limits
from bnp_dist.model.net import net_problem
from bnp_dist.model.settings import Settings
from bnp_dist.search.lease import ROOT, Lease
from tests.early_restarts import restart_early
from tests.engines.item.proofs import assert_proves, give_up_on_nodes
from tests.engines.item.small_machines import small_machines
from tests.oracle import optimum
from tests.random_instances import random_plant
from tests.rounds import sample, seeds


def test_small_mixes_of_all_features(no_fallback):
    for seed in seeds(50):
        plant = random_plant(seed)
        assert_proves(plant, optimum(plant))


@pytest.mark.parametrize("seed", range(6))
def test_mixes_that_need_a_tree(seed, either_search, no_fallback):
    plant = random_plant(seed, items=4, periods=6)
    assert_proves(plant, optimum(plant))


def test_machines_too_small_for_many_lots(either_search, no_fallback):
    for seed in range(12):
        plant = small_machines(seed)
        assert_proves(plant, optimum(plant))


@pytest.mark.parametrize("scale", [1e-5, 1e6])
def test_costs_of_any_scale(scale):
    for seed in range(20):
        expected = optimum(random_plant(seed))
        assert_proves(random_plant(seed, cost_scale=scale), None if expected is None else expected * scale)


def test_nodes_that_the_master_gives_up_on_go_to_highs(monkeypatch):
    give_up_on_nodes(monkeypatch, healthy_calls=1)
    steps, solve_on_highs = [], tree_search.solve_on_highs
    monkeypatch.setattr(tree_search, "solve_on_highs", lambda *args: steps.append(1) or solve_on_highs(*args))
    for seed in range(15):
        plant = random_plant(seed, items=2, periods=4)
        assert_proves(plant, optimum(plant))
    assert len(steps) > 15


@pytest.mark.parametrize(("name", "cost"), [("pp08a", 7350.0), ("set1ch", 54537.75)])
def test_published_optima(data, name, cost):
    assert_proves(read(data / "lotsizelib" / f"{name}.json"), cost, node_limit=5000)


def test_a_stopped_search_resumes_to_the_optimum(tmp_path):
    plant = generate(items=4, periods=5, machines=2, capacity_use=0.9, time_between_orders=2, seed=1)
    expected, result, stops = optimum(plant), solve(plant, workers=1, node_limit=3, out=tmp_path), 0
    while result.status != "optimal":
        assert result.bound <= expected * (1 + 1e-9)
        result, stops = solve(plant, workers=1, node_limit=max(6, result.nodes), out=tmp_path, resume=True), stops + 1
    assert stops > 1
    assert result.objective == pytest.approx(expected, rel=1e-6)


def test_the_most_routes_with_the_last_one_best():
    routes = [{"name": f"R{k}", "unit_cost": 200 - k, "uses": {"press": {}}} for k in range(limits.MAX_ROUTES_OF_ITEM)]
    costs = {"setup_cost": 300, "holding_cost": 2, "backlog_cost": 3, "lost_sale_cost": 130, "setup_time": 5}
    plant = Instance(
        demand=[[30, 0, 40], [20, 25, 10]], resources=[{"name": "press", "capacity": 45}], routes=[routes] * 2, **costs
    )
    assert_proves(plant, optimum(plant.replace(routes=[routes[-1:]] * 2)))


def test_the_most_rows_over_the_longest_horizon():
    """Only the last machine is open, and only in the last period, so one lot serves a thousand periods late."""
    periods = limits.MAX_PERIODS
    hours = np.zeros((limits.MAX_RESOURCE_PERIODS // periods, periods))
    hours[-1, -1] = periods
    resources = [{"name": f"M{k}", "capacity": row} for k, row in enumerate(hours)]
    plant = Instance(demand=np.ones((1, periods)), resources=resources, setup_cost=7, holding_cost=1, backlog_cost=1)
    assert_proves(plant, 7 + periods * (periods - 1) / 2)


def test_the_roots_columns_are_by_route_and_meet_the_demand():
    checked = 0
    for seed in range(40):
        plant = random_plant(seed).replace(lost_sale_cost=None)
        engine, net = ItemEngine(plant, Settings(root_only=True)), net_problem(plant)
        if engine.work(Lease(id=0, task="search", nodes=[ROOT]), lambda: False).context:
            columns = engine.columns()
            item, routes = net.route_item[columns.block], np.bincount(net.route_item)
            paths, made = np.bincount(item) / routes, np.bincount(item, columns.production.sum(axis=1))
            assert made == pytest.approx(paths * net.demand.sum(axis=1))
            assert not (columns.setups & (net.largest_lot[columns.block] <= 0.0)).any()
            checked += 1
    assert checked >= 20


@pytest.mark.parametrize("variability", [0.0, 0.3])
def test_weighted_sums_keep_the_optimum(variability, monkeypatch):
    restart_early(monkeypatch)
    branched, work = [], tree_search.TreeSearch.work

    def watched(search, lease, seconds_left):
        branched.extend(node for node in lease.nodes if any(node.decisions[2:4]))
        return work(search, lease, seconds_left)

    monkeypatch.setattr(tree_search.TreeSearch, "work", watched)
    for seed in sample([1, 0, 2]):
        plant = generate(items=4, periods=6, machines=2, machine_variability=variability, capacity_use=0.9, seed=seed)
        assert_proves(plant, optimum(plant))
    assert branched


@pytest.mark.parametrize("variability", [0.0, 0.3])
def test_a_root_goes_on_where_it_was_paused(variability):
    net = net_problem(generate(items=12, periods=10, machines=4, machine_variability=variability, capacity_use=0.9))
    finder, whole, paused = Subtree(net), Subtree(net), Subtree(net)
    finder.control["top_rounds"] = 5  # which cuts are found depends on the pivots, so both are given the same
    finder.relax(ROOT, lambda: True)
    cuts = finder.state.master.decisions.cuts
    node = ROOT._replace(warm=warm_start_with(np.zeros(0), cuts.names[: cuts.size["parts"], :3]))
    whole.control["top_rounds"] = paused.control["top_rounds"] = 0
    assert cuts.size["used"] > 30 and whole.relax(node, lambda: True) == node_loop.ROOT_SOLVED
    paused.control["wants_root"], paused.control["cutoff"], reason = True, paused.ceiling, node_loop.OUT_OF_WORK
    while reason == node_loop.OUT_OF_WORK:
        paused.start([node], max_open=10, node_limit=1)
        reason, node = paused.search(paused.effort + 1e-8), paused.current_node()
    assert reason == node_loop.ROOT_SOLVED
    assert node.bound == pytest.approx(whole.current_node().bound, rel=1e-6)
    assert paused.state.scratch.tally["pivots"] < 1.5 * whole.state.scratch.tally["pivots"]


def relaxation_by_shares(net):
    """The facility-location LP, with a share of each demand for each route and period. None if it is infeasible."""
    highs, periods = highspy.Highs(), net.demand.shape[1]
    highs.silent()
    setups = [
        [highs.addVariable(ub=float(net.largest_lot[k, t] > 0), obj=cost) for t, cost in enumerate(row)]
        for k, row in enumerate(net.setup_cost)
    ]
    loads = [
        [-1.0 * highs.addVariable(ub=limit, obj=cost)]
        for limit, cost in zip(net.overtime_limit, net.overtime_cost, strict=True)
    ]
    for use, t in np.ndindex(net.setup_time.shape):
        loads[net.use_resource[use] * periods + t].append(float(net.setup_time[use, t]) * setups[net.use_route[use]][t])
    for i, due in np.argwhere(net.demand):
        amount = float(net.demand[i, due])
        shares = [highs.addVariable(obj=amount * net.lost_sale_cost[i])] if net.may_be_lost[i] else []
        for k, t in itertools.product(
            np.flatnonzero(net.route_item == i), range(periods if net.may_be_late[i] else due + 1)
        ):
            unit = net.unit_cost[k, t] + net.holding_cost[i, t:due].sum() + net.backlog_cost[i, due:t].sum()
            shares.append(highs.addVariable(obj=amount * unit))
            highs.addConstr(shares[-1] - setups[k][t] <= 0)
            for use in np.flatnonzero(net.use_route == k):
                loads[net.use_resource[use] * periods + t].append(amount * float(net.unit_time[use, t]) * shares[-1])
        highs.addConstr(highs.qsum(shares) == 1)
    for load, capacity in zip(loads, net.capacity, strict=True):
        highs.addConstr(highs.qsum(load) <= capacity)
    return net.constant + highs.getObjectiveValue() if run(highs) == Status.kOptimal else None


@pytest.mark.parametrize("draw", [random_plant, small_machines])
def test_the_root_bound_is_the_relaxation_before_cuts(draw):
    checked = 0
    for seed in range(25):
        if (expected := relaxation_by_shares(net_problem(draw(seed)))) is not None:
            for root_only in (True, False):
                result = solve(draw(seed), workers=1, root_only=root_only, node_limit=3)
                assert result.root_bound == pytest.approx(expected, rel=1e-7)
            checked += 1
    assert checked >= 12
