"""Finding weighted sums, and searching with them."""

import itertools
import zlib

import numpy as np
import pytest

from bnp_dist import Instance, generate, solve
from bnp_dist.engines.item.branching import node_loop
from bnp_dist.engines.item.branching.context import root_warm_start, sums_in, with_sums
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.branching.sums import covariance
from bnp_dist.engines.item.branching.sums.find import best_sums
from bnp_dist.engines.item.branching.sums.lattice import reduce_basis
from bnp_dist.engines.item.lp.codec import Restrictions, Row, decode, encode, root_decisions
from bnp_dist.engines.item.network.decisions import MAX_COUNT_ROWS
from bnp_dist.formats.stored.checkpoint import read_checkpoint
from bnp_dist.model.limits import MAX_CELLS
from bnp_dist.model.net import net_problem
from bnp_dist.search.improving import Improving
from bnp_dist.search.lease import Node
from tests.early_restarts import restart_early
from tests.oracle import optimum
from tests.rounds import sample


def solved_root(instance):
    net = net_problem(instance)
    subtree = Subtree(net)
    assert subtree.relax(Node(0.0, 0, root_decisions(net)), lambda: True) == node_loop.ROOT_SOLVED
    return subtree


@pytest.mark.parametrize("seed", range(5))
def test_reduction_finds_a_hidden_short_basis(seed):
    rng, mixing = np.random.default_rng(seed), np.eye(16)
    for row, other in (rng.choice(16, 2, replace=False) for _ in range(60)):
        mixing[row] += rng.choice([-1, 1]) * mixing[other]
    triangle, factors = np.linalg.cholesky(mixing @ mixing.T), np.eye(16)
    reduce_basis(triangle, factors)
    shortest = factors @ mixing
    assert (shortest @ shortest.T == np.eye(16)).all()
    assert triangle @ triangle.T == pytest.approx(np.eye(16), abs=1e-6)


def test_the_covariance_of_a_lone_item_is_that_of_its_enumerated_plans(monkeypatch):
    demand, setup_cost = np.array([3.0, 5.0, 2.0, 4.0, 6.0]), 7.0
    subtree = solved_root(Instance(demand=[demand], capacity=100, setup_cost=setup_cost, holding_cost=1))
    monkeypatch.setattr(covariance, "TEMPERATURES", (1.0,))
    monkeypatch.setattr(covariance, "MIX", (1.0,))
    scale, periods = subtree.state.problem.cost_scale, np.arange(5)
    plans = np.array([(1, *later) for later in itertools.product((0, 1), repeat=4)])
    costs = setup_cost * plans.sum(axis=1) + (periods - np.maximum.accumulate(plans * periods, axis=1)) @ demand
    expected = np.cov(plans.T, aweights=np.exp(-costs / scale), bias=True)
    assert covariance.Covariance(subtree.state, scale).among(periods) == pytest.approx(expected, abs=1e-12)


def test_the_same_with_two_routes_and_backlog(monkeypatch):
    demand, setup_costs, costs, plans = [3.0, 5.0, 2.0, 4.0], [7.0, 8.0], [], []
    routes = [{"name": str(cost), "setup_cost": cost, "uses": {"capacity": {}}} for cost in setup_costs]
    plant = Instance(demand=[demand], capacity=100, routes=[routes], setup_cost=1, holding_cost=1, backlog_cost=2)
    subtree = solved_root(plant)
    monkeypatch.setattr(covariance, "TEMPERATURES", (1.0,))
    monkeypatch.setattr(covariance, "MIX", (1.0,))
    for served in itertools.product(itertools.product(range(4), range(2)), repeat=4):  # each demand's period and route
        runs = [(lot, [due for due, _ in run]) for lot, run in itertools.groupby(enumerate(served), lambda x: x[1])]
        if all(t in dues for (t, _), dues in runs):
            stock = sum(demand[due] * max(due - t, 2 * (t - due)) for due, (t, _) in enumerate(served))
            costs.append(stock + sum(setup_costs[route] for (_, route), _ in runs))
            plans.append([(t, route) in served for route in range(2) for t in range(4)])
    scale = subtree.state.problem.cost_scale
    expected = np.cov(np.array(plans).T, aweights=np.exp(-np.array(costs) / scale), bias=True)
    assert covariance.Covariance(subtree.state, scale).among(np.arange(8)) == pytest.approx(expected, abs=1e-12)


def test_sums_tell_unlike_machines_apart_and_weigh_twins_alike():
    for variability in (0.0, 0.3):
        plant = generate(items=6, periods=8, machines=2, machine_variability=variability, backlog_cost=3)
        subtree = solved_root(plant)
        sums = best_sums(subtree, 1.05 * subtree.current_node().bound, np.random.default_rng(0))
        assert len(sums) and np.array_equal(sums[:, ::2], sums[:, 1::2]) == (variability == 0.0)


@pytest.mark.parametrize("count", [0, 3])
def test_a_context_holds_the_warm_start_and_the_sums(count):
    instance = generate(items=3, periods=4, capacity_use=0.9)
    warm, net = solved_root(instance).current_node().warm, net_problem(instance)
    sums = np.random.default_rng(0).integers(-7, 8, (count, 3, 4))
    context = with_sums(with_sums(warm, np.ones((1, 3, 4))), sums)
    assert root_warm_start(context) == root_warm_start(warm) == warm
    assert np.array_equal(sums_in(context, net), sums)
    assert len(sums_in(warm, net)) == len(sums_in(b"", net)) == 0


def test_a_released_context_has_sums_by_item():
    sums, net = np.arange(8).reshape(1, 2, 4) - 3, net_problem(generate(items=2, periods=4, machines=2))
    assert np.array_equal(sums_in(bytes(8) + zlib.compress(sums.astype(np.int8).tobytes()), net), sums[:, [0, 0, 1, 1]])


@pytest.mark.parametrize("seed", sample([3, 0, 5]))  # whose trees last until a sum is branched on
def test_a_search_on_weighted_sums_resumes_to_the_optimum(seed, tmp_path, monkeypatch):
    restart_early(monkeypatch)
    instance = generate(items=6, periods=9, capacity_use=0.95, time_between_orders=2, seed=seed)
    expected, weighted = optimum(instance), 0
    result = solve(instance, workers=1, node_limit=20, out=tmp_path)
    while result.status != "optimal":
        assert result.bound <= expected * (1 + 1e-9)
        stored = read_checkpoint(tmp_path / "checkpoint.arrow", instance, "item", 4)
        weighted += any(row.terms for node in stored.open_nodes if node[2] for row in decode(node[2], 6, 9).rows)
        result = solve(instance, workers=1, node_limit=max(20, result.nodes // 2), out=tmp_path, resume=True)
    assert result.objective == pytest.approx(expected, rel=1e-6)
    assert weighted


def test_sums_over_items_past_the_first_4096(monkeypatch):
    restart_early(monkeypatch)
    monkeypatch.setattr(Improving, "is_wanted", lambda *args, **options: False)
    small = generate(items=14, periods=4, capacity_use=0.9, time_between_orders=2, seed=12)
    names = ("demand", "setup_cost", "holding_cost", "unit_time", "setup_time")
    fields = {name: np.pad(getattr(small, name), ((4096, 0), (0, 0)), "mean") for name in names}
    fields["demand"][:4096] = 0.0
    result = solve(Instance(capacity=small.capacity, **fields), workers=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum(small), rel=1e-6))


def test_a_term_holds_the_last_setup_of_the_largest_instance():
    nothing = np.zeros((100_000, MAX_CELLS // 100_000), bool)
    rows = tuple(Row(-1, 0, 0, 1, False, ((99_999, nothing.shape[1] - 1, 7),)) for _ in range(MAX_COUNT_ROWS + 1))
    assert decode(encode(Restrictions(nothing, nothing, rows)), *nothing.shape).rows == rows
