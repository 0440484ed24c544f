"""The compiled engine against HiGHS on the classic model."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bnp_dist import Instance, generate, solve
from tests.engines.item.proofs import assert_proves, give_up_on_nodes
from tests.oracle import optimum
from tests.random_instances import random_instance
from tests.rounds import ROUNDS, seeds


@pytest.mark.parametrize("first", range(0, 200 * ROUNDS, 100))
def test_small_instances_of_the_whole_model(first, no_fallback):
    for seed in range(first, first + 100):
        instance = random_instance(seed)
        assert_proves(instance, optimum(instance))


@pytest.mark.parametrize("seed", range(20))
def test_instances_that_need_a_tree(seed, either_search, no_fallback):
    instance = random_instance(seed, items=5, periods=8)
    assert_proves(instance, optimum(instance))


@pytest.mark.parametrize("seed", seeds(2))
def test_tight_instances_of_similar_items(seed, either_search, no_fallback):
    instance = generate(items=5, periods=8, capacity_use=0.95, time_between_orders=1 + seed % 3, seed=seed)
    assert_proves(instance, optimum(instance))


@pytest.mark.parametrize("scale", [1e-5, 1e6])
def test_costs_of_any_scale(scale, no_fallback):
    for seed in range(60):
        expected = optimum(random_instance(seed))
        assert_proves(random_instance(seed, cost_scale=scale), None if expected is None else expected * scale)


@pytest.mark.parametrize(("items", "periods"), [(1, 1), (1, 9), (9, 1), (17, 3), (1, 70), (2, 66)])
def test_shapes_across_the_word_and_vector_sizes(items, periods, no_fallback):
    for seed in range(4):
        instance = random_instance(seed, items=items, periods=periods)
        if periods > 60:  # so that HiGHS can keep up
            instance = instance.replace(capacity=2.0 * instance.capacity, setup_cost=instance.setup_cost / 4.0)
        assert_proves(instance, optimum(instance))


few_values = st.sampled_from([0.0, 1.0, 2.0, 5.0])


@st.composite
def degenerate_instances(draw):
    items, periods = draw(st.integers(1, 4)), draw(st.integers(1, 5))

    def values(*shape):
        size = int(np.prod(shape))
        return np.reshape(draw(st.lists(few_values, min_size=size, max_size=size)), shape)

    names = ("demand", "setup_cost", "holding_cost", "unit_cost", "unit_time", "setup_time")
    return Instance(
        capacity=values(periods) * draw(st.integers(1, 12)), **{name: values(items, periods) for name in names}
    )


@given(degenerate_instances())
@settings(max_examples=70 * ROUNDS)
def test_instances_full_of_ties_and_zeros(instance):
    assert_proves(instance, optimum(instance))


def test_an_infeasible_instance_whose_relaxation_is_feasible():
    # Three lots of 6, with setups of 4, share two periods of 15: only splitting a setup would make them fit.
    instance = Instance(demand=[[0, 6]] * 3, capacity=15, setup_time=4, setup_cost=1, holding_cost=1)
    assert solve(instance, workers=1, root_only=True).root_bound is not None
    assert optimum(instance) is None
    assert_proves(instance, None)


@pytest.mark.parametrize("gap", [0.0, 0.05])
def test_the_bound_is_valid_at_any_gap(gap, either_search):
    checked = 0
    for seed in range(12):
        instance = random_instance(seed, items=4, periods=7)
        if (expected := optimum(instance)) is not None:
            result = solve(instance, workers=1, gap=gap)
            assert result.status == "optimal"
            assert result.bound <= expected * (1 + 1e-9)
            assert result.objective * (1 - max(gap, 1e-9)) <= expected * (1 + 1e-12)
            checked += 1
    assert checked >= 6


@pytest.mark.parametrize("healthy_calls", [0, 2])
def test_nodes_that_the_master_gives_up_on_go_to_highs(healthy_calls, monkeypatch):
    give_up_on_nodes(monkeypatch, healthy_calls)
    for seed in range(15):
        instance = random_instance(seed, items=3, periods=5)
        assert_proves(instance, optimum(instance))


def test_a_seed_gives_one_tree(either_search):
    instance = generate(items=8, periods=12, capacity_use=0.95, time_between_orders=2, seed=3)
    first, second = (solve(instance, workers=1, seed=7, node_limit=3000) for _ in range(2))
    assert first.nodes > 100
    assert (first.nodes, first.objective, first.bound) == (second.nodes, second.objective, second.bound)


@pytest.mark.parametrize("large", [1e3, 1e6, 1e7, 1e9])
@pytest.mark.parametrize("small", [0.1, 0.3, 1 / 3, 12.3])
def test_a_small_demand_fits_exactly_after_a_large_one(large, small):
    shared = {"demand": [[large, 0, small]], "setup_cost": 1000, "holding_cost": 1e5}
    assert_proves(Instance(initial_stock=large, capacity=[0, 0, small], **shared), 1000)
    assert_proves(Instance(capacity=[large, 0, small], **shared), 2000)
    assert solve(Instance(initial_stock=large + small / 2, capacity=[0, 0, small / 2], **shared)).status != "infeasible"


def test_a_setup_that_fills_capacity_and_overtime_exactly():
    limits = {"capacity": 0.7, "overtime_cost": 1, "overtime_limit": 0.1, "setup_time": 0.8, "unit_time": 0}
    assert_proves(Instance(demand=[[1]], setup_cost=1, holding_cost=1, **limits), 1.1)


def test_rounding_a_lot_leaves_no_stock_to_pay_for():
    instance = Instance(demand=[[1e7, 1.0000004]], capacity=2e7, setup_cost=1, holding_cost=1e4)
    assert_proves(instance, 2)


@pytest.mark.parametrize("shape", [(10, 20), (30, 100)])
def test_an_instance_with_no_costs_at_all(shape):
    instance = generate(items=shape[0], periods=shape[1], capacity_use=0.9).replace(setup_cost=0, holding_cost=0)
    assert_proves(instance, 0.0, node_limit=2000)
