"""No plan has a lot that is only rounding error. Where a setup is free, no cost keeps one out."""

from pathlib import Path

import numpy as np
import pytest

import bnp_dist


def test_the_case_that_had_one():
    result = bnp_dist.solve(bnp_dist.read(Path(__file__).parent / "wrong-answers" / "speck.json"), workers=1)
    assert (result.status, result.objective, result.setups[0, 0]) == ("optimal", pytest.approx(515), False)
    assert result.production[0] == pytest.approx([0, 10] + [20] * 9, rel=1e-9, abs=0)


def test_tight_instances_with_free_setups():
    plans = 0
    for seed in (*range(60), 119, 208, 298, 401, 803, 808, 824, 899):
        rng = np.random.default_rng(seed)
        items, periods = rng.integers(1, 4), rng.integers(4, 13)
        demand = 10.0 * rng.integers(0, 7, (items, periods)) * (rng.random((items, periods)) < 0.6)
        choices = {"setup_cost": [0, 0, 5], "holding_cost": [0, 0.4, 1.3], "unit_cost": [0, 1.7]}
        choices |= {"unit_time": [1, 1, 0.7], "setup_time": [0, 20, 40], "initial_stock": [0, 40]}
        numbers = {name: rng.choice(values, items) for name, values in choices.items()}
        machines = {"resources": [{"capacity": 50.0 * items}, {"capacity": 40.0}]}
        more = ({}, {"backlog_cost": 1.1}, {"lost_sale_cost": 9.3}, machines, {})[seed % 5]
        instance = bnp_dist.Instance(demand=demand, capacity=60.0 * items, **numbers).replace(**more)
        if (result := bnp_dist.solve(instance, workers=1, node_limit=500)).plan is not None:
            assert min((lot.quantity for lot in result.lots), default=1) > 1e-6
            plans += 1
    assert plans >= 40


@pytest.mark.parametrize("method", ["item", "classic"])
def test_a_tiny_lot_that_a_full_period_forces_stays(method):
    instance = bnp_dist.Instance(demand=[[0, 100, 2e7]], capacity=[50, 99.9999, 4e7], setup_cost=10, holding_cost=1)
    result = bnp_dist.solve(instance, method=method, workers=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(30.0001))
