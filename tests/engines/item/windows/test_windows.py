"""The windows' bounds add up to no more than the optimum, whatever their tolls are."""

import numpy as np
import pytest

from bnp_dist import Instance, generate, solve
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.engine import ItemEngine
from bnp_dist.engines.item.windows import passes
from bnp_dist.engines.item.windows.problem import Border
from bnp_dist.engines.item.windows.tolls import Crossings
from bnp_dist.model.settings import Settings
from bnp_dist.search.improving import Improving
from bnp_dist.search.lease import ROOT, Lease
from bnp_dist.search.splitting import Splitting
from tests.early_windows import split_early
from tests.engines.item.proofs import assert_proves
from tests.engines.item.small_machines import small_machines
from tests.oracle import optimum
from tests.random_instances import random_instance, random_plant, with_batches
from tests.rounds import seeds
from tests.test_keep import assert_best_with_kept_lots, changed_and_kept

SEEDS = seeds(30)


def drawn(seed):
    draw = [random_instance, random_plant, small_machines, random_plant][seed % 4]
    instance = draw(seed, 2 + seed % 2, 4 + seed % 3)
    return with_batches(instance, seed) if seed % 7 == 0 else instance


def bounds_of_passes(instance, count, effort=1.0, **incumbent):
    """The relaxation's, and then each pass's."""
    engine, lessons = ItemEngine(instance, Settings()), ()
    subtree = Subtree(engine._net)
    subtree.relax(ROOT, lambda: True)

    def work(**fields):
        return engine.work(Lease(id=0, **fields, **incumbent), lambda: False)

    for node in subtree.open_nodes():
        yield node.bound
        for _ in range(count):
            if (split := work(task="split", nodes=[node], lessons=(b"", *lessons))).pieces:
                reports = [work(task="piece", nodes=[], lessons=(piece,), effort=effort) for piece in split.pieces]
                lessons = split.lesson, *(report.lesson for report in reports)
                yield max(split.whole_bound, sum(report.piece_bound for report in reports))


@pytest.mark.parametrize("tolls", ["from prices", "random"])
def test_no_pass_passes_the_optimum(tolls, monkeypatch):
    split_early(monkeypatch)
    rng, border, gained = np.random.default_rng(0), Crossings.border, 0

    def random_border(self, period, holding_cost):
        period, ends, prices = border(self, period, holding_cost)
        ends = np.sort(ends[:, -1:] * np.minimum(1.3 * rng.random(ends.shape), 1.0) ** 2, axis=1)
        ends[:, -1] = self._net.demand[:, period:].sum(axis=1)
        return Border(period, ends, -np.sort(-prices - rng.normal(0.0, 1.0, prices.shape), axis=1))

    if tolls == "random":
        monkeypatch.setattr(Crossings, "border", random_border)
    for seed in SEEDS:
        if (expected := optimum(instance := drawn(seed))) is not None:
            relaxed, *bounds = bounds_of_passes(instance, 3, effort=1.0 if seed % 5 else 1e-4)
            assert bounds and max(bounds) <= expected * (1 + 1e-9) + 1e-9, seed
            gained += max(bounds) > relaxed + 1e-6 * expected
    assert gained > (5 if tolls == "from prices" else 1)


def test_a_setup_for_an_earlier_windows_backlog_earns_what_a_cut_pays_for_it(monkeypatch):
    split_early(monkeypatch)
    item = Instance(demand=[[116, 16, 0, 0]], capacity=60, setup_cost=23, holding_cost=1, setup_time=24, backlog_cost=5)
    assert max(bounds_of_passes(item, 3)) <= 912.0 == pytest.approx(optimum(item))
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        demand = [[*rng.integers(0, 150, 2), 0, 0]]
        late = item.replace(demand=demand, capacity=rng.integers(50, 120), setup_time=rng.integers(35))
        assert (expected := optimum(late)) is None or max(bounds_of_passes(late, 2)) <= expected * (1 + 1e-9) + 1e-9


@pytest.mark.parametrize("shape", ["steady", "intermittent", "daily", "money"])
def test_windows_beat_the_relaxation_on_a_long_horizon(shape):
    instance = generate(items=3, periods=70, shape=shape, time_between_orders=3, setup_time=43, capacity_use=0.85)
    result = solve(instance, workers=1, node_limit=10)
    relaxed, bound = bounds_of_passes(instance, 1, 0.05, incumbent=result.plan, objective=result.objective)
    assert relaxed + 0.15 * (result.objective - relaxed) < bound <= result.objective


def test_whole_solves_with_every_feature_and_kept_lots(monkeypatch):
    split_early(monkeypatch)
    monkeypatch.setattr(Improving, "is_wanted", lambda *args, **options: False)
    pieces, bound_piece = [], passes.bound_piece
    monkeypatch.setattr(
        "bnp_dist.engines.item.engine.bound_piece", lambda *args: pieces.append(1) or bound_piece(*args)
    )
    for seed in SEEDS[:20]:
        assert_proves(drawn(seed), optimum(drawn(seed)))
        assert_best_with_kept_lots(*changed_and_kept(drawn(seed), seed), "item")
    assert len(pieces) > 30


def test_a_solve_reports_their_bound_unless_it_writes_a_certificate(monkeypatch, tmp_path):
    split_early(monkeypatch)
    instance, sums, note = generate(items=3, periods=30, shape="steady", setup_time=43), [], Splitting.note_report
    monkeypatch.setattr(passes, "SHORTEST", 10)
    monkeypatch.setattr(Splitting, "note_report", lambda self, *args: (note(self, *args), sums.append(self._bound)))
    assert solve(instance, workers=1, node_limit=20).bound >= sums[-1] > 0
    sums.clear()
    solve(instance, workers=1, node_limit=20, certificate=tmp_path / "proof")
    assert not sums
