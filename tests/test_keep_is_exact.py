"""Kept lots restrict the plans and change nothing else, in any mix of features."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import bnp_dist
from bnp_dist.model.judge import judge
from bnp_dist.model.kept import Remainder, broken_limits
from bnp_dist.model.settings import Settings
from bnp_dist.solve import run
from tests.enumeration import enumerated_optimum, tiny_plant
from tests.oracle import optimum
from tests.random_instances import random_plant, with_batches
from tests.rounds import seeds

CASES = Path(__file__).parent / "wrong-answers"


def assert_proved(instance, kept, expected, method):
    result = run(instance, Settings(method=method, workers=1), kept=kept).result
    if expected is None:
        assert result.status == "infeasible"
        return result
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected, rel=1e-6, abs=1e-9))
    assert max(result.bound, result.root_bound) <= expected * (1 + 1e-9) + 1e-9
    return result


def any_start(instance, seed):
    """Lots that are no one's best plan. Few periods are left open, for the enumeration's sake."""
    rng, (routes, periods) = np.random.default_rng(seed), instance.routing.setup_cost.shape
    through = max(1, periods - int(rng.integers(1, 3 if routes > 2 else 4)))
    lots = rng.choice([0, 0, 0, 1, 2], (routes, through)) * (np.arange(through) >= rng.integers(through))
    return lots * np.where(instance.routing.batch_size > 0, instance.routing.batch_size, rng.integers(1, 4))[:, None]


def wasteful(seed):
    """Loss is cheap and stock expensive, so that a unit that a loss frees may cost more than it saves."""
    rng = np.random.default_rng([seed, 4])
    plant = random_plant(seed, items=int(rng.integers(1, 4)), periods=int(rng.integers(3, 7)))
    instance = plant.replace(
        holding_cost=rng.choice([0, 0.5, 3, 12], plant.shape),
        backlog_cost=rng.choice([0, 2, 9.5], plant.shape),
        lost_sale_cost=rng.uniform(0, 12, len(plant.items)),
        resources=[resource | {"capacity": 3 * resource["capacity"] + 200} for resource in plant.resources],
    )
    return with_batches(instance, seed) if seed % 2 else instance


@pytest.mark.parametrize("round_", seeds(2))
def test_any_start_agrees_with_enumeration(round_):
    with_a_plan = 0
    for seed in range(40 * round_, 40 * round_ + 40):
        instance = tiny_plant(seed)
        kept = any_start(instance, seed)
        expected = enumerated_optimum(instance, kept)
        assert_proved(instance, kept, expected, "item" if seed % 4 else "classic")
        with_a_plan += expected is not None
    assert with_a_plan >= 20


@pytest.mark.parametrize("round_", seeds(2))
def test_any_start_of_an_optimal_plan_leaves_the_optimum_as_it_is(round_):
    starts = 0
    for seed in range(12 * round_, 12 * round_ + 12):
        instance = (tiny_plant, wasteful, lambda seed: with_batches(random_plant(seed, items=2), seed))[seed % 3](seed)
        if (best := bnp_dist.solve(instance, workers=1)).plan is not None:
            for through in range(1, len(instance.periods) + 1):
                assert_proved(instance, best.plan.production[:, :through], best.objective, "item")
                starts += 1
    assert starts >= 20


@pytest.mark.parametrize("round_", seeds(2))
def test_a_loss_that_pays_only_within_the_kept_periods_stays_a_choice(round_):
    """Of many draws, it solves the first five that have such a loss."""
    solved = 0
    for seed in range(1000 * round_, 1000 * round_ + 1000):
        instance, rng = wasteful(seed), np.random.default_rng(seed)
        size = instance.routing.batch_size[:, None]
        lots = rng.integers(20, 160, (len(size), 2)) * (rng.random((len(size), 2)) < [0.1, 0.6])
        kept = np.where(size > 0, size * (lots // np.where(size > 0, size, 1)), lots)
        if not broken_limits(instance, kept) and (Remainder(instance, kept).instance.routing.unit_cost < 0).any():
            best = assert_proved(instance, kept, optimum(instance, kept), "item" if solved % 3 else "classic")
            remainder = Remainder(instance, kept)
            assert judge(remainder.instance, remainder.own_plan(best.plan)) == pytest.approx(best.objective)
            if (solved := solved + 1) == 5:
                break
    assert solved == 5


@pytest.mark.parametrize("method", ["item", "classic"])
def test_waiting_demand_uses_up_the_surplus_of_a_batch(method):
    instance = bnp_dist.read(CASES / "keep-batch.json")
    best = bnp_dist.solve(instance, workers=1)
    kept = bnp_dist.solve(instance, method=method, workers=1, keep=best, through="W1")
    assert (best.objective, kept.objective, kept.status) == (27, 27, "optimal")

    instance, plan = bnp_dist.read(CASES / "keep-batch-6.json"), CASES / "keep-batch-6-plan.json"
    kept = bnp_dist.solve(instance, method=method, workers=1, keep=plan, through="W03")
    assert (kept.objective, kept.status) == (pytest.approx(927.925), "optimal")


@pytest.mark.parametrize("method", ["item", "classic"])
def test_a_late_delivery_saves_holding_a_kept_lot_without_any_batches(method):
    """Losing the first 10 costs 40 against 50 for being late, but leaves 10 more in stock, for 100."""
    costs = {"setup_cost": 0, "holding_cost": [[0, 0, 10, 0]], "backlog_cost": 5, "lost_sale_cost": 4}
    instance = bnp_dist.Instance(demand=[[10, 10, 0, 20]], capacity=100, **costs)
    assert_proved(instance, np.array([[0.0, 20.0]]), 50, method)


def test_a_bound_above_the_joined_plan_is_an_error_that_keeps_the_plan(monkeypatch, tmp_path):
    instance = bnp_dist.read(CASES / "keep-batch.json")
    best, module = bnp_dist.solve(instance, workers=1), run.__globals__
    honest = module["with_kept_lots"]
    monkeypatch.setitem(module, "with_kept_lots", lambda *x: honest(*x[:3], replace(x[3], bound=27.0001), x[4]))
    with pytest.raises(bnp_dist.SolverError, match=r"internal error: a checked plan costs 27, .* 27.0001") as caught:
        bnp_dist.solve(instance, workers=1, keep=best, through="W1", out=tmp_path)
    for result in (caught.value.result, bnp_dist.load(tmp_path)):
        assert (result.status, result.objective, result.bound, result.root_bound) == ("feasible", 27, None, None)
        assert all(point.bound is None for point in result.history)


@pytest.mark.parametrize("method", ["item", "classic"])
def test_a_shortage_that_the_check_forgives_is_no_internal_error(method, caplog):
    costs = {"setup_cost": 10, "holding_cost": 1, "backlog_cost": 1e3}
    instance = bnp_dist.Instance(demand=[[1300 / 3, 100, 100]], capacity=1000, **costs)
    assert_proved(instance, np.array([[433.333333]]), 30, method)
    assert "only by its tolerance" in caplog.text


@pytest.mark.parametrize("method", ["item", "classic"])
@pytest.mark.parametrize(("price", "size"), [(9.3, 3), (33333.3, 1234.5), (0.7, 0.1)])
def test_an_optimum_of_zero_although_prices_cancel(method, price, size):
    backlog_cost = price * np.array([[1, 1 / 3, 1.7, 1, 1]])
    costs = {"setup_cost": 0, "holding_cost": [[0, 0, 0, 0, 1e6]], "backlog_cost": backlog_cost, "lost_sale_cost": 0}
    instance = bnp_dist.Instance(demand=size * np.array([[1, 1, 1, 0, 3]]), capacity=1e5, batch_size=size, **costs)
    assert assert_proved(instance, np.array([[0, 0, 0, 3.0 * size]]), 0, method).bound == 0
