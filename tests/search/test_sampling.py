import statistics
from dataclasses import replace

import pytest

from bnp_dist import generate, solve
from bnp_dist.engines.registry import make_engine
from bnp_dist.model.settings import Settings
from bnp_dist.search import forecast
from bnp_dist.search.lease import ROOT, Lease
from bnp_dist.search.sampling import estimate, sample_of
from bnp_dist.search.tasks import perform
from tests.toy_search import Toy


def test_the_mean_estimate_is_the_effort_of_the_whole_search():
    toy = Toy(0, depth=12, feasible=0.0)
    whole = Lease(id=0, task="search", nodes=[ROOT], objective=106.0, effort=1e9)
    top = toy.work(replace(whole, node_limit=30)).nodes
    estimates = []
    for seed in range(150):
        nodes, weights = sample_of(top, whole.objective, 20, seed)
        assert sum(weights) == len(top) > len(nodes)
        lease = replace(whole, id=seed, task="estimate", nodes=nodes, weights=weights, node_limit=20)
        estimates.append(estimate(lease, toy.work, lambda: False).effort_left)
    assert statistics.mean(estimates) == pytest.approx(toy.work(replace(whole, nodes=top)).effort, rel=0.1)


@pytest.mark.parametrize(("limit", "stop"), [({"effort": 0.001}, False), ({"seconds": 0.0}, False), ({}, True)])
def test_a_sample_that_is_cut_short_says_nothing(limit, stop):
    lease = Lease(id=0, task="estimate", nodes=[ROOT], weights=(1.0,), objective=200.0, node_limit=20, **limit)
    assert estimate(lease, Toy(0).work, lambda: stop).effort_left is None


@pytest.mark.parametrize("method", ["item", "item-highs"])
def test_any_engine_can_be_sampled(method):
    instance = generate(items=6, periods=9, capacity_use=0.95, time_between_orders=2)
    best, engine = solve(instance, workers=1), make_engine(instance, Settings(method=method), None)
    whole = Lease(id=0, task="search", nodes=[ROOT], incumbent=best.plan, objective=best.objective, effort=1e9)
    top = engine.work(replace(whole, node_limit=4), lambda: False).nodes
    nodes, weights = sample_of(top, best.objective, 30, 0)
    left = perform(engine, replace(whole, task="estimate", nodes=nodes, weights=weights, node_limit=30), lambda: False)
    assert 1 / 4 < left.effort_left / engine.work(replace(whole, nodes=top), lambda: False).effort < 4


def test_an_unfinished_solve_says_what_it_still_needs_and_a_proof_does_not(monkeypatch):
    monkeypatch.setattr(forecast, "FIRST_SAMPLE", 0.0)
    instance = generate(items=10, periods=14, capacity_use=0.95, time_between_orders=4)
    low, high = solve(instance, workers=1, node_limit=600).cpu_seconds_left
    assert 0.0 < low < high
    assert solve(generate(items=3, periods=4), workers=1).cpu_seconds_left is None
