"""Whole solves with batches, against HiGHS on an independent model."""

import numpy as np
import pytest

from bnp_dist import InputError, Instance, check, generate, solve
from bnp_dist.engines.item import engine
from bnp_dist.engines.item.batches import integer_program, search
from bnp_dist.search.improving import Improving
from tests.engines.item.proofs import assert_proves, give_up_on_nodes
from tests.oracle import optimum
from tests.random_instances import random_instance, random_plant, with_batches
from tests.rounds import seeds
from tests.test_keep import assert_best_with_kept_lots, changed_and_kept, late_or_lost

SEEDS = seeds(7)


def drawn(seed):
    draw = random_plant if seed % 3 else random_instance
    return with_batches(draw(seed, periods=2 + seed % 4, cost_scale=10.0 ** (seed % 5 - 2)), seed)


@pytest.fixture
def nodes_alone(monkeypatch):
    """A heuristic, or HiGHS on the whole problem, would hide a node that is closed above its optimum."""
    monkeypatch.setattr(Improving, "is_wanted", lambda *args, **options: False)
    monkeypatch.setattr(search, "WHOLE_CELLS", 0)
    monkeypatch.setattr(engine, "is_priced_exactly", lambda net: False)


@pytest.mark.parametrize("seed", SEEDS)
def test_mixes_of_all_features(seed, request):
    instance = drawn(seed)
    expected = optimum(instance)
    for method in ("item", "classic"):
        if (plan := assert_proves(instance, expected, method=method).plan) is not None:
            sizes = np.broadcast_to(instance.routing.batch_size[:, None], plan.production.shape)
            lots, sizes = plan.production[sizes > 0], sizes[sizes > 0]
            assert lots.tolist() == np.round(np.round(lots / sizes) * sizes, 6).tolist()
    if instance.routing.setup_cost.size <= 40:  # beyond that, a MIP for each node can take minutes
        request.getfixturevalue("nodes_alone")
        assert_proves(instance, expected)


@pytest.mark.parametrize("seed", SEEDS[:8])
def test_nodes_that_highs_leaves_unfinished_are_split(seed, nodes_alone, monkeypatch):
    attend, calls = integer_program._attend, []

    def often_deaf(*arguments):
        """Not for ever: two of every three nodes split in two, so their number would only grow."""
        calls.append(None)
        return attend(*arguments) if len(calls) % 3 == 0 or len(calls) > 150 else (None, 0)

    monkeypatch.setattr(integer_program, "_attend", often_deaf)
    assert_proves(drawn(seed), optimum(drawn(seed)))


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_nodes_that_the_master_gives_up_on(seed, nodes_alone, monkeypatch):
    give_up_on_nodes(monkeypatch, healthy_calls=1)
    assert_proves(drawn(seed), optimum(drawn(seed)))


@pytest.mark.parametrize("seed", SEEDS[:10])
def test_kept_lots(seed):
    assert_best_with_kept_lots(*changed_and_kept(drawn(seed), seed), "item")


@pytest.mark.parametrize("seed", SEEDS[:12])
def test_waiting_demand_is_given_up_in_any_quantity_after_kept_lots(seed):
    instance, kept = late_or_lost(seed)
    assert_best_with_kept_lots(instance.replace(batch_size=20), 20 * np.ceil(kept / 20), ("item", "classic")[seed % 2])


@pytest.mark.parametrize("method", ["item", "classic"])
@pytest.mark.parametrize(("price", "lot", "cost"), [(10, 10, 1 + 3), (0.5, 0, 3.5)])
def test_a_surplus_is_made_where_it_is_cheaper_than_a_loss(method, price, lot, cost):
    instance = Instance(demand=[[7]], capacity=0, overtime_cost=0, setup_cost=1, holding_cost=1, batch_size=10)
    result = assert_proves(instance.replace(lost_sale_cost=price), cost, method=method)
    assert result.production.tolist() == [[lot]]


def test_tenths_add_up_to_whole_batches():
    instance = Instance(demand=[[0.1, 0.2, 0.3]], capacity=1, setup_cost=1, holding_cost=3, batch_size=0.3)
    assert assert_proves(instance, 2 + 3 * 0.2).production.tolist() == [[0.3, 0, 0.3]]


def test_batches_too_many_for_highs_leave_an_honest_gap():
    demand, capacity = [[1e9, 3e9], [1e9, 3e9]], 4.5e9 + 0.5
    instance = Instance(demand=demand, capacity=capacity, setup_cost=1e9, holding_cost=[[1], [2]], batch_size=1)
    result = solve(instance, workers=1)
    assert check(instance, result).feasible and result.bound <= 5.5e9 <= result.objective < 5.5e9 * (1 + 1e-6)


def test_a_plant_soon_has_a_plan_and_a_seed_repeats_it():
    plant = generate(items=12, periods=10, machines=3, routes=2, machine_variability=0.3, backlog_cost=3)
    first, second = (solve(plant.replace(batch_size=40), workers=1, node_limit=10) for _ in range(2))
    assert first.bound <= first.objective == second.objective


def test_resumes_and_starts_warm(tmp_path, monkeypatch):
    monkeypatch.setattr(search, "WHOLE_CELLS", 0)
    instance = drawn(1)
    result = solve(instance, workers=1, node_limit=2, out=tmp_path)
    while result.stop_reason == "node_limit":
        result = solve(instance, workers=1, node_limit=2, out=tmp_path, resume=True)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum(instance)))
    assert_proves(instance, result.objective, warm_start=tmp_path)


@pytest.mark.parametrize("method", ["item-highs", "period", "facility-location"])
def test_other_methods_refuse(method):
    with pytest.raises(InputError, match=r"cannot plan with batches; use --method item or --method classic"):
        solve(drawn(0), method=method, workers=1)


def test_a_rounding_error_in_a_late_items_total_asks_for_no_further_batch():
    instance = Instance(
        demand=[[90000.0000000003, 0, 0], [0, 0, 20]],
        capacity=[100, 16, 16],
        unit_time=[0, 1],
        setup_cost=[[1000] * 3, [1] * 3],
        holding_cost=[1e-3, 1],
        backlog_cost=[1e-3, None],
        batch_size=[0.1, 10],
    )
    assert solve(instance, workers=1).objective == pytest.approx(1012.0)


def test_millions_of_late_batches_that_just_fit_are_not_called_infeasible():
    rng, size = np.random.default_rng(0), 0.3
    lots = np.round(rng.integers(500_000, 900_000, 52) * size, 2)
    costs = {"setup_cost": 10, "holding_cost": 1e-5 / size, "backlog_cost": 1e-4 / size}
    instance = Instance(demand=[rng.permutation(lots)], capacity=lots + size / 2, batch_size=size, **costs)
    verdict, result = check(instance, [lots]), solve(instance, workers=1, node_limit=200)
    assert verdict.feasible and result.status != "infeasible" and result.bound <= verdict.cost * (1 + 1e-9)
