import numpy as np
import pytest

import bnp_dist
from bnp_dist.model.settings import Settings
from bnp_dist.solve import run
from tests.oracle import optimum
from tests.random_instances import random_instance, random_plant


def assert_best_with_kept_lots(instance, kept, method):
    result, expected = run(instance, Settings(method=method, workers=1), kept=kept).result, optimum(instance, kept)
    assert (result.kept_through, result.instance) == (instance.periods[kept.shape[1] - 1], instance)
    if expected is None:
        assert (result.status, result.objective) == ("infeasible", None)
        assert "kept through" in result.message
        return
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected, rel=1e-6, abs=1e-7))
    assert result.bound == pytest.approx(expected, rel=2e-6, abs=1e-7)
    assert result.history[-1].objective == bnp_dist.check(instance, result).cost
    assert np.array_equal(result.plan.production[:, : kept.shape[1]], kept)


def changed_and_kept(instance, seed):
    """The start of an optimal plan, and the instance with some of its demand changed."""
    rng = np.random.default_rng(seed)
    plan = bnp_dist.solve(instance, method="classic").plan
    lots = np.zeros_like(instance.routing.setup_cost) if plan is None else plan.production
    change = rng.choice([1.0, 0.5, 1.4], instance.shape, p=[0.7, 0.2, 0.1]) if seed % 3 else 1.0
    return instance.replace(demand=instance.demand * change), lots[:, : rng.integers(1, lots.shape[1] + 1)]


def late_or_lost(seed):
    """Any kept lots work for these items, and most leave a choice of which demand to give up."""
    rng = np.random.default_rng(seed)
    instance = random_plant(seed, items=2, periods=6)
    resources = [{"name": name, "capacity": [1000] * 4 + [80, 150]} for name in instance.routing.resources]
    prices = {"backlog_cost": rng.integers(0, 5, (2, 6)), "lost_sale_cost": rng.integers(5, 40, 2)}
    shape = len(instance.routing.routes), int(rng.integers(2, 5))
    return instance.replace(resources=resources, **prices), rng.integers(1, 120, shape) * (
        rng.random(shape) < 0.25
    ) * 1.0


@pytest.mark.parametrize("seed", range(15))
def test_the_plain_problem(seed):
    assert_best_with_kept_lots(*changed_and_kept(random_instance(seed), seed), ("item", "item-highs")[seed % 2])


@pytest.mark.parametrize("seed", range(20))
def test_routes_backlog_and_lost_sales(seed):
    assert_best_with_kept_lots(*changed_and_kept(random_plant(seed), seed), "classic")


@pytest.mark.parametrize("seed", range(25))
def test_which_waiting_demand_is_given_up_stays_open(seed):
    assert_best_with_kept_lots(*late_or_lost(seed), "classic")
