"""The real driver, against workers that fail, stall, lie and answer twice."""

import itertools
import math
import random
from collections import Counter
from typing import get_args

from bnp_dist.model.errors import SolverError
from bnp_dist.search import experience, splitting
from bnp_dist.search.lease import Task
from bnp_dist.search.state import reopened_for
from tests.early_restarts import restart_early
from tests.rounds import seeds
from tests.toy_search import FAULTS, SimulatedWorkers, Toy, toy_driver

SEEDS = seeds(200)


def run_schedule(seed, seen):
    """Solves one toy over as many runs as it takes, each resumed from the last, and checks the books at every step."""
    rng = random.Random(seed)
    toy = Toy(seed, depth=rng.randint(3, 7), feasible=rng.choice((0.0, 0.05, 0.5, 1.0)), gap=rng.choice((1e-6, 0.02)))
    snapshot, bounds, toy.can_split = None, [0.0], seed % 4 == 0

    def audit(driver):
        toy.assert_whole(driver.tree.snapshot())
        assert driver.tree.state.bound >= bounds[-1]
        bounds.append(driver.tree.state.bound)

    while True:
        workers = SimulatedWorkers(toy.work, rng.choice((1, 2, 5, 16)), rng.random(), rng.choice((0.1, 0.3, 0.7)))
        limits = rng.choice(({}, {}, {"node_limit": rng.randint(1, 60)}, {"time_limit": rng.uniform(0.0, 0.3)}))
        driver = toy_driver(toy, workers, snapshot, strategy=rng.choice(("auto", "auto", "up-first")), **limits)
        try:
            reason = driver.run(lambda: rng.random() < 0.005, audit)
        except SolverError:
            reason = "failed"
        audit(driver)
        seen.update([reason, *workers.troubles])
        if reason == "finished" and toy.gap == 1e-6:
            return toy, driver.tree
        toy.gap = 1e-6 if reason == "finished" else toy.gap
        snapshot = reopened_for(toy.gap, driver.tree.snapshot())


def test_no_schedule_loses_a_node_or_reports_an_invalid_bound(monkeypatch):
    restart_early(monkeypatch)
    monkeypatch.setattr(experience, "FORGETTING", 0.0)  # so that the statistics count the nodes
    monkeypatch.setattr(splitting, "FIRST_SEARCH", 0.01)
    seen = Counter()
    for seed in SEEDS:
        toy, tree = run_schedule(seed, seen)
        assert tree.proved, seed
        seen["restarted"] += bool(tree.state.context)
        assert math.isclose(tree.state.objective, toy.optimum, rel_tol=1e-6), seed
        assert tree.state.statistics[0] == tree.state.nodes, seed  # no report counted twice
    troubles = itertools.product(FAULTS, get_args(Task))
    assert set(seen) == {*troubles, "finished", "interrupted", "time_limit", "node_limit", "failed", "restarted"}
    assert min(seen.values()) >= len(SEEDS) / 120
