"""The default method with plant rules, against a model that shares no code with the solver."""

import math
import subprocess
import sys

import numpy as np
import pytest

import bnp_dist
from bnp_dist import InputError, Instance
from bnp_dist.engines.rules import bases, relaxation
from bnp_dist.engines.rules.engine import RuleEngine
from bnp_dist.model.settings import Settings
from bnp_dist.search.lease import ROOT, Lease
from tests.rounds import ROUNDS
from tests.rule_plants import instance_of, optimum, plant

PLANTS = 80 * ROUNDS


def assert_optimum(instance, result, expected, seed=None):
    if expected == math.inf:
        assert result.status == "infeasible", seed
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(expected, rel=1e-6, abs=1e-6)), seed
        assert result.bound <= expected * (1 + 1e-8) + 1e-6 and bnp_dist.check(instance, result).feasible, seed


def test_any_mix_of_rules(tmp_path):
    """With no search for plans, a wrong bound cannot hide behind a right plan."""
    feasible = 0
    for seed in range(PLANTS):
        instance, expected = instance_of(top := plant(seed), tmp_path), optimum(top)
        for options in ({"workers": 1}, {"workers": 1, "without": ["heuristics"]}, {"method": "classic"}):
            assert_optimum(instance, bnp_dist.solve(instance, **options), expected, seed)
        feasible += expected < math.inf
    assert feasible > PLANTS / 2


def shop(seed):
    """Large enough for a tree."""
    base = bnp_dist.generate(items=5, periods=6, capacity_use=0.9, time_between_orders=3, seed=seed)
    rules = {
        "families": [{"name": name, "setup_cost": 200, "setup_time": 10} for name in "AB"],
        "family": list("ABABA"),
    }
    return base.replace(overtime_cost=9.0, carry_over=True, min_lot=120.0, shelf_life=4, **rules)


@pytest.fixture(scope="module")
def shops():
    return [(instance, bnp_dist.solve(instance, method="classic").objective) for instance in map(shop, range(2))]


@pytest.mark.parametrize("options", [{}, {"without": ["counts", "heuristics"]}])
def test_trees(shops, options):
    results = [bnp_dist.solve(instance, workers=1, **options) for instance, _ in shops]
    for (instance, expected), result in zip(shops, results, strict=True):
        assert_optimum(instance, result, expected)
    assert max(result.nodes for result in results) > 20


def test_nodes_that_pause_and_lose_their_bases(shops, monkeypatch):
    monkeypatch.setattr(relaxation, "BURST", 3000)
    monkeypatch.setattr(bases, "MOST_BYTES", 1)
    instance, expected = shops[0]
    assert_optimum(instance, bnp_dist.solve(instance, workers=1), expected)


def test_a_seeded_run_repeats_and_a_stopped_one_goes_on(shops, tmp_path):
    instance, expected = shops[0]
    first, again = (bnp_dist.solve(instance, workers=1, node_limit=5, out=tmp_path / name) for name in "ab")
    assert first.status == "feasible" and (first.objective, first.bound) == (again.objective, again.bound)
    assert_optimum(instance, bnp_dist.solve(instance, workers=1, out=tmp_path / "a", resume=True), expected)
    resumed = bnp_dist.solve(instance, workers=1, out=tmp_path / "b", resume=True, without=["counts"])
    assert_optimum(instance, resumed, expected)


def test_the_root_goes_on_where_another_worker_left_it(shops, monkeypatch):
    monkeypatch.setattr(relaxation, "CALL_EFFORT", 0.01)
    instance, nodes, rounds = shops[0][0], [ROOT], []
    for _ in range(3):
        worker = RuleEngine(instance, Settings(without=("heuristics",)))
        nodes = worker.work(Lease(id=0, task="search", nodes=nodes, effort=0.0), lambda: False).nodes
        rounds.append(worker._relaxation.ascent.rounds)
    assert rounds == [rounds[0], 2 * rounds[0], 3 * rounds[0]] and nodes[0].bound > 0.0


def test_the_root_bound_lies_between_the_plain_one_and_the_optimum(shops):
    instance, expected = shops[0]
    own, classic = (bnp_dist.solve(instance, method=name, root_only=True).root_bound for name in ("item", "classic"))
    assert classic < own < expected


def test_the_first_plan_keeps_every_rule_of_a_larger_plant():
    base = bnp_dist.generate(items=20, periods=16, capacity_use=0.8, machines=2, routes=2, seed=1)
    least = np.round(2.0 * base.demand.mean(axis=1))
    instance = base.replace(initial_stock=base.demand[:, 0], min_lot=least, max_lot=1.5 * least, shelf_life=4)
    report = RuleEngine(instance, Settings()).work(Lease(id=0, task="search", nodes=[ROOT]), lambda: False)
    assert bnp_dist.check(instance, *report.plan).feasible


def test_a_part_that_it_lacks_cannot_be_turned_off():
    with pytest.raises(InputError, match="no part 'cuts'; choose from counts, heuristics"):
        bnp_dist.solve(shop(0), without=["cuts"])


def test_receipts_alone_stay_with_the_item_engine():
    instance = Instance(demand=[[2.0, 3.0]], capacity=9.0, setup_cost=5.0, holding_cost=1.0, receipts=[[2.0, 0.0]])
    assert bnp_dist.solve(instance, workers=1, without=["cuts"]).objective == 5.0


def test_no_solve_has_to_compile():
    program = """
from bnp_dist.engines.rules.annealing.anneal import anneal
from bnp_dist.engines.rules.engine import load_kernels
from bnp_dist.engines.rules.master import generate as g, moving as m
load_kernels(print)
assert all(entry.signatures for entry in (anneal, g.generate, g.evaluate, g.probe, m.move_to, m._pack))
"""
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
