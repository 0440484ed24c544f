import numpy as np
import pytest

import bnp_dist
from bnp_dist.engines.compact import solve
from bnp_dist.model.check import check
from bnp_dist.model.instance import Instance
from bnp_dist.model.settings import Settings
from tests.engines.test_compact import METHODS, assert_proves
from tests.oracle import optimum
from tests.random_instances import random_instance


def wild_instance(seed):
    """Feasible, with every number on a scale of its own."""
    rng = np.random.default_rng([seed, 1])
    shape = items, periods = rng.integers(2, 5), rng.integers(3, 7)
    demand = np.round(rng.uniform(1, 100, shape)) * (rng.random(shape) > 0.2)
    rng.random(items * (3 * periods + 2))  # the seeds below name instances at this point of the stream
    demand *= 10 ** rng.uniform(-6, 7, shape)
    setup_cost, holding_cost, unit_time, setup_time = (10 ** rng.uniform(-6, top, shape) for top in (9, 9, 3, 6))
    setups = (rng.random(shape) < 0.6) | (np.arange(periods) == 0)
    lots = np.zeros(shape)
    np.add.at(lots, (np.arange(items)[:, None], np.maximum.accumulate(setups * np.arange(periods), axis=1)), demand)
    load = (unit_time * lots + setup_time * (lots > 0)).sum(axis=0)
    capacity = load * rng.uniform(1, 1.3, periods) + load.mean() * rng.uniform(0, 0.3, periods)
    costs = {"setup_cost": setup_cost, "holding_cost": holding_cost}
    return Instance(demand=demand, capacity=capacity, unit_time=unit_time, setup_time=setup_time, **costs)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("seed", "expected"), [(2, 136_924_130.9), (24, 16_368.268)])
def test_no_false_proof_on_wild_scales(method, seed, expected, caplog):
    instance = wild_instance(seed)
    assert bnp_dist.solve(instance, workers=1).objective == pytest.approx(expected, rel=1e-6)
    result = solve.solve_compact(instance, Settings(method=method))
    assert (result.status, result.stop_reason) == ("feasible", "finished")
    assert check(instance, result.production, result.setups).feasible
    assert 0 < result.root_bound == result.bound <= expected
    assert "--method item" in caplog.text


@pytest.mark.parametrize(("seed", "expected"), [(65, 17_462_047.2), (529, 18_950.02131), (889, 14.79711921)])
def test_a_dear_stock_that_rounding_makes_too_small_refutes_no_bound(seed, expected, caplog):
    """`expected` is the bound that the search proves. The plan is below it by its lots' last digits."""
    result = bnp_dist.solve(wild_instance(seed), workers=1)
    assert result.status == "optimal" and expected * (1 - 1e-3) < result.objective <= expected * (1 + 1e-6)
    assert result.objective > expected * (1 - 1e-6) or "only by its tolerance" in caplog.text


@pytest.mark.parametrize("method", METHODS)
def test_no_claim_of_infeasibility_on_wild_scales(method):
    instance = Instance(demand=[[0, 5]] * 3, capacity=13, setup_time=3.5, setup_cost=1e12, holding_cost=1e-3)
    result = solve.solve_compact(instance, Settings(method=method))
    assert (result.status, result.stop_reason) == ("unknown", "finished")


def test_a_wide_span_takes_its_proof_from_the_careful_run(monkeypatch):
    run_highs = solve.run_highs

    def overconfident(job):
        if job.careful:
            return run_highs(job)
        job.bound = 1e9
        return "finished"

    monkeypatch.setattr(solve, "run_highs", overconfident)
    instance = Instance(demand=[[1, 0, 1e7]], capacity=1e8, setup_cost=100, holding_cost=1)
    assert solve.solve_compact(instance, Settings(method="classic", root_only=True)).bound <= 200
    assert_proves(instance, "classic", 200)


@pytest.mark.parametrize("method", ["item-highs", "classic", "facility-location"])
@pytest.mark.parametrize("capacity", [1e8, 1e15])
@pytest.mark.parametrize("seed", [0, 3, 11])
def test_a_capacity_that_stands_for_no_limit(method, capacity, seed):
    usual = random_instance(seed)
    ample, endless = (usual.replace(capacity=[first, *usual.capacity[1:]]) for first in (1e4, capacity))
    result = bnp_dist.solve(endless, method=method, workers=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum(ample), rel=1e-6))


def test_a_solvers_bound_above_its_own_plan_is_dropped_aloud(monkeypatch, caplog):
    run_highs = solve.run_highs

    def inflated(job):
        ending = run_highs(job)
        job.bound *= 1 + 0.1 * job.mip.integer.any()
        return ending

    monkeypatch.setattr(solve, "run_highs", inflated)
    instance = Instance(demand=[[10, 10]], capacity=20, setup_cost=100, holding_cost=11)
    result = bnp_dist.solve(instance, method="classic")
    assert (result.status, result.objective, result.bound) == ("feasible", 200, result.root_bound)
    assert caplog.text.count("is above a checked plan's cost of 200") == 1
