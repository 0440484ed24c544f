"""Branch-and-price with each item priced in whole batches, against enumeration and HiGHS."""

import itertools
import math

import numpy as np
import pytest

from bnp_dist import Instance, check, generate, solve
from bnp_dist.engines.count_tree.budget import Budget
from bnp_dist.engines.item import engine
from bnp_dist.engines.item.batches.exact.relaxation import ExactRelaxation
from bnp_dist.engines.item.batches.exact.replanner import Replanner
from bnp_dist.engines.item.batches.exact.search import MARK, is_priced_exactly
from bnp_dist.engines.item.network.lot_costs import network_problem
from bnp_dist.formats.stored.checkpoint import read_checkpoint
from bnp_dist.model.net import net_problem
from bnp_dist.search.improving import Improving
from bnp_dist.search.lease import Lease
from tests.engines.item.proofs import assert_proves
from tests.oracle import optimum
from tests.random_instances import random_instance, random_plant, with_batches
from tests.rounds import seeds
from tests.test_keep import assert_best_with_kept_lots, changed_and_kept, late_or_lost

SEEDS = seeds(10)
PLANT = generate(items=4, periods=5, batch=1.5, backlog_cost=3, lost_sale_cost=10, capacity_use=0.95)


def drawn(seed):
    draw = random_plant if seed % 4 else random_instance
    instance = with_batches(draw(seed, 1 + seed % 3, 2 + seed % 4, cost_scale=10.0 ** (seed % 5 - 2)), seed)
    return instance.replace(batch_size=np.where(instance.batch_size < 5, 7 * instance.batch_size, instance.batch_size))


@pytest.fixture
def tree_alone(monkeypatch):
    monkeypatch.setattr(Improving, "is_wanted", lambda *args, **options: False)
    monkeypatch.setattr(engine, "is_priced_exactly", lambda net: True)


@pytest.mark.parametrize("seed", range(24))
def test_a_lone_item_is_priced_at_its_cheapest_enumerated_plan(seed):
    rng = np.random.default_rng(seed)
    costs = {name: [rng.integers(1, 6, 4)] for name in ("holding_cost", "unit_cost", "backlog_cost")[: 2 + seed % 2]}
    costs |= {"lost_sale_cost": 7} if seed % 4 > 1 else {}
    demand = [rng.integers(0, 9, 4) * 0.1]
    item = Instance(demand=demand, capacity=1.2, setup_time=0.2, setup_cost=2, batch_size=0.3, **costs)
    verdicts = (check(item, [0.3 * np.array(lots)]) for lots in itertools.product(range(4), repeat=4))
    budget = Budget(Lease(id=0, task="search", nodes=[]), lambda: False)
    bound = ExactRelaxation(network_problem(net_problem(item))).solve(b"", math.inf, budget).bound
    assert bound == pytest.approx(min(verdict.cost for verdict in verdicts if verdict.feasible))


@pytest.mark.parametrize("seed", SEEDS)
def test_mixes_of_all_features(seed, tree_alone):
    assert_proves(drawn(seed), optimum(drawn(seed)))


@pytest.mark.parametrize("seed", SEEDS[:12])
def test_kept_lots(seed, tree_alone):
    assert_best_with_kept_lots(*changed_and_kept(drawn(seed), seed), "item")
    instance, kept = late_or_lost(seed)
    assert_best_with_kept_lots(instance.replace(batch_size=20), 20 * np.ceil(kept / 20), "item")


def test_it_is_for_large_batches_that_may_be_late_or_lost():
    others = PLANT.replace(batch_size=1), PLANT.replace(backlog_cost=None, lost_sale_cost=None)
    assert [is_priced_exactly(net_problem(each)) for each in (PLANT, *others)] == [True, False, False]


def test_a_stopped_search_resumes_to_the_optimum(tmp_path):
    expected, result, marked = optimum(PLANT), solve(PLANT, workers=1, root_only=True, out=tmp_path), 0
    while result.status != "optimal":
        assert result.bound <= expected * (1 + 1e-9)
        nodes = read_checkpoint(tmp_path / "checkpoint.arrow", PLANT, "item", 4).open_nodes
        marked += all(node[2].startswith(MARK) for node in nodes)
        result = solve(PLANT, workers=1, node_limit=max(2, result.nodes // 2), out=tmp_path, resume=True)
    assert marked > 1 and result.objective == pytest.approx(expected, rel=1e-6)


def test_annealing_gets_from_losing_everything_to_near_the_optimum():
    nothing = check(PLANT, np.zeros(PLANT.shape))
    plan = solve(PLANT, workers=1, node_limit=5).plan._replace(production=np.zeros(PLANT.shape), lost=nothing.lost)
    lease = Lease(id=0, task="improve", nodes=[], objective=nothing.cost, effort=0.1)
    report = Replanner(PLANT, [0]).work(lease, plan, np.zeros(PLANT.shape[1]), lambda: 1.0)
    assert check(PLANT, *report.plan).cost < 1.01 * optimum(PLANT)
