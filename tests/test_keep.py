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
    assert_best_with_kept_lots(*changed_and_kept(random_plant(seed), seed), ("item", "classic")[seed % 2])


@pytest.mark.parametrize("seed", [*range(20), 153, 176])  # in the last two, prices cancel to within rounding
def test_which_waiting_demand_is_given_up_stays_open(seed):
    assert_best_with_kept_lots(*late_or_lost(seed), "item" if seed < 12 else "classic")


def week(periods, **demand):
    arguments = {"items": list(demand), "periods": periods, "demand": list(demand.values())}
    return bnp_dist.Instance(**arguments, capacity=100, setup_cost=25, holding_cost=1)


@pytest.fixture(scope="module")
def monday(tmp_path_factory):
    folder = tmp_path_factory.mktemp("monday")
    instance = week(["W1", "W2", "W3"], old=[5, 5, 5], white=[40, 40, 10])
    return bnp_dist.solve(instance, workers=1, out=folder), folder


def test_the_horizon_rolls_and_items_come_and_go(monday, tmp_path):
    rolled = week(["W2", "W3", "W4"], new=[0, 10, 10], white=[30, 10, 30])
    for keep in monday:
        result = bnp_dist.solve(rolled, keep=keep, through="W2", warm_start=keep, workers=1, out=tmp_path)
        assert result.production.tolist() == [[0, 20, 0], [50, 0, 20]]
        assert (result.status, result.objective, result.kept_through) == ("optimal", 75 + 10 + 20 + 10, "W2")
    assert bnp_dist.load(tmp_path).to_dict() == result.to_dict()
    resumed = bnp_dist.solve(rolled, keep=keep, through="W2", workers=1, out=tmp_path, resume=True)
    assert resumed.objective == result.objective
    with pytest.raises(bnp_dist.InputError, match="another instance"):
        bnp_dist.solve(rolled, workers=1, out=tmp_path, resume=True)


def test_kept_lots_that_fall_short_name_the_item_and_the_period(monday):
    result = bnp_dist.solve(week(["W2", "W3", "W4"], white=[45, 10, 0]), keep=monday[0], through="W3", workers=1)
    assert result.status == "infeasible"
    assert "item 'white', period 'W3': stock is 5 short" in result.message


def test_keep_needs_through(monday):
    with pytest.raises(bnp_dist.InputError, match="go together"):
        bnp_dist.solve(monday[0].instance, keep=monday[0])
