import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bnp_dist.engines.pricing import knapsack
from bnp_dist.engines.pricing.knapsack import PeriodPatterns
from bnp_dist.engines.pricing.load import load_kernels
from bnp_dist.engines.pricing.wagner_whitin import ItemPlans

seeds = st.integers(0, 2**32)


@pytest.fixture(scope="module", autouse=True)
def kernels():
    load_kernels(print)


def never():
    return False


def draw(rng, low, high, shape):
    """Whole numbers half of the time, so that there are ties, and with many zeros."""
    values = rng.uniform(low, high, shape)
    return (values.round() if rng.random() < 0.5 else values) * (rng.random(shape) > rng.choice([0.0, 0.3]))


def subsets(size):
    return map(np.array, itertools.product([False, True], repeat=size))


def cheapest_plan(demand, holding, allowed, setup_price, unit_price):
    def cost(setups):
        total = setup_price[setups].sum()
        for due in np.flatnonzero(demand):
            prices = [unit_price[t] + holding[t:due].sum() for t in range(due + 1) if setups[t]]
            total += demand[due] * min(prices, default=np.inf)
        return total

    return min(cost(setups) for setups in subsets(len(demand)) if not (setups & ~allowed).any())


def cheapest_pattern(setup_time, unit_time, lot, capacity, overtime_cost, overtime_limit, setup_price, unit_price):
    def cost(setups):
        total, load = setup_price[setups].sum(), setup_time[setups].sum()
        if load > capacity + overtime_limit:
            return np.inf
        for i in sorted(np.flatnonzero(setups & (unit_price < 0)), key=lambda i: unit_time[i] / -unit_price[i]):
            room = capacity - load + overtime_limit * (-unit_price[i] > overtime_cost * unit_time[i])
            made = min(lot[i], max(room, 0) / unit_time[i]) if unit_time[i] else lot[i]
            total, load = total + unit_price[i] * made, load + unit_time[i] * made
        return total + overtime_cost * max(load - capacity, 0)

    return min(map(cost, subsets(len(lot))))


@settings(max_examples=150)
@given(seeds)
def test_wagner_whitin_agrees_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    shape = (3, rng.integers(1, 7))
    plans = ItemPlans(draw(rng, 0, 9, shape), draw(rng, 0, 3, shape), rng.random(shape) < 0.85)
    setup_price, unit_price = draw(rng, -10, 30, shape), draw(rng, -2, 5, shape)
    priced = plans.price(setup_price, unit_price, never)

    expected = np.array([cheapest_plan(*row) for row in zip(*plans, setup_price, unit_price, strict=True)])
    assert priced.value == pytest.approx(expected)
    stock = (priced.production - plans.demand).cumsum(axis=1)
    costs = setup_price * priced.setups + unit_price * priced.production + plans.holding_cost * stock
    for i in np.flatnonzero(expected < np.inf):
        assert costs[i].sum() == pytest.approx(expected[i], abs=1e-9)
        assert stock[i].min() > -1e-9 and abs(stock[i, -1]) < 1e-9
        assert not priced.production[i, ~priced.setups[i]].any() and not priced.setups[i, ~plans.can_set_up[i]].any()


@settings(max_examples=300)
@given(seeds)
def test_the_knapsack_agrees_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    shape = (3, rng.integers(1, 8))
    times = draw(rng, 0, 8, shape), draw(rng, 0, 2, shape), draw(rng, 0, 12, shape)
    patterns = PeriodPatterns(*times, draw(rng, 0, 40, 3), draw(rng, 0, 4, 3), draw(rng, 0, 15, 3) * (seed % 2))
    setup_price, unit_price = draw(rng, rng.choice([-20, -5, 0]), 15, shape), draw(rng, -6, 1, shape)
    if seed % 3 == 0:  # equal rates, as a master's duals give
        unit_price = -3.0 * patterns.unit_time
    priced = patterns.price(setup_price, unit_price, never)

    expected = [cheapest_pattern(*row) for row in zip(*patterns, setup_price, unit_price, strict=True)]
    assert priced.value == pytest.approx(expected, abs=1e-9)
    load = (patterns.setup_time * priced.setups + patterns.unit_time * priced.production).sum(axis=1)
    overtime = np.maximum(load - patterns.capacity, 0)
    costs = (setup_price * priced.setups + unit_price * priced.production).sum(axis=1)
    assert costs + patterns.overtime_cost * overtime == pytest.approx(expected, abs=1e-9)
    assert (overtime <= patterns.overtime_limit + 1e-9).all()
    assert ((priced.production >= 0) & (priced.production <= patterns.largest_lot * priced.setups)).all()


def test_a_knapsack_that_outgrows_its_memory_goes_on_or_stops(monkeypatch):
    rng = np.random.default_rng(0)
    lots = rng.integers(500, 1500, (2, 40)).astype(float)
    patterns = PeriodPatterns(lots * 0 + 10, lots * 0 + 1, lots, np.array([9000.0, 15000.0]), np.zeros(2), np.zeros(2))
    prices = rng.uniform(100, 120, lots.shape), -np.ones(lots.shape)
    expected = patterns.price(*prices, never).value
    monkeypatch.setattr(knapsack, "_FIRST_STATES", 4)
    assert patterns.price(*prices, never).value == pytest.approx(expected, rel=1e-12)
    assert patterns.price(*prices, lambda: True) is None
