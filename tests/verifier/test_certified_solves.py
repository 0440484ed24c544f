"""What a solve claims, its certificate proves."""

import json
import math
from dataclasses import replace

import pytest
from hypothesis import given

from bnp_dist import InputError, Instance, SolverError, generate, solve, write
from bnp_dist.cli.main import main
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.engine import ItemEngine
from bnp_dist.formats.stored.certificate import CertificateWriter
from bnp_dist.model.settings import Settings
from bnp_dist.search import schedule
from bnp_dist.search.lease import ROOT, Lease
from bnp_dist.verifier.proof import verify
from tests.early_restarts import restart_early
from tests.engines.item.proofs import give_up_on_nodes
from tests.engines.item.test_optima import degenerate_instances
from tests.engines.test_mixed_scales import wild_instance
from tests.oracle import optimum
from tests.random_instances import random_instance
from tests.rounds import ROUNDS, seeds
from tests.verifier.certificates import SPLIT_SUM, cuts_in, kind_of, take_apart

TIGHT = generate(items=7, periods=12, time_between_orders=3, setup_time=43, capacity_use=0.9, seed=1)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof"


def certified(instance, path, **options):
    result = solve(instance, workers=1, certificate=path, **options)
    found = verify(instance, path)
    assert (found.valid, found.message) == (True, None)
    assert found.objective == result.objective
    expected = math.inf if result.status == "infeasible" else result.bound or 0.0
    assert expected * (1 - 1e-10) <= found.bound <= max(expected * (1 + 1e-9), 1e-100)
    return result


@pytest.mark.parametrize("first", range(0, 100 * ROUNDS, 100))
def test_small_instances_with_stock_and_overtime(first, path):
    statuses = set()
    for seed in range(first, first + 100):
        instance = random_instance(seed, cost_scale=[1.0, 1e-5, 1e6][seed % 3])
        statuses.add(certified(instance, path, without=["heuristics"] * (seed % 2)).status)
    assert statuses == {"optimal", "infeasible"}


@given(degenerate_instances())
def test_instances_full_of_ties_and_zeros(tmp_path, instance):
    assert certified(instance, tmp_path / "proof").status in ("optimal", "infeasible")


def test_trees_with_restarts_sums_and_every_kind_of_cut(path, monkeypatch):
    restart_early(monkeypatch)
    kinds, sums = set(), 0
    for seed in seeds(24):
        instance = random_instance(seed, items=5, periods=9)
        certified(instance, path, node_limit=[None, 40][seed % 2])
        steps = take_apart(path)[1]
        kinds |= {cut[2] for step in steps for cut in cuts_in(step)}
        sums += sum(kind_of(step) == SPLIT_SUM and len(step) > 7 for step in steps)
    assert kinds == {0, 1, 2, 3}
    assert sums > 0


@pytest.mark.parametrize("shape", ["intermittent", "dominant", "stocked", "times-only", "money", "shutdown"])
def test_shapes_of_plants(shape, path):
    assert certified(generate(items=4, periods=40, shape=shape), path, node_limit=100).bound > 0


def test_a_head_start(path):
    assert certified(generate(items=3, periods=200, shape="dominant"), path, node_limit=3).bound > 0


@pytest.mark.parametrize("healthy_calls", [0, 2])
def test_no_bound_rests_on_highs(healthy_calls, path, monkeypatch):
    give_up_on_nodes(monkeypatch, healthy_calls)
    for seed in seeds(5):
        instance = random_instance(seed, items=3, periods=5)
        result, expected = certified(instance, path), optimum(instance)
        assert result.status == ("infeasible" if expected is None else "optimal")
        assert result.objective == (expected and pytest.approx(expected, rel=2e-6))


def test_decimals_that_doubles_do_not_hold_need_no_setup(path):
    instance = Instance(demand=[[0.1, 0.2, 5]], initial_stock=0.3, capacity=9, setup_cost=100, holding_cost=50)
    assert certified(instance, path).objective == pytest.approx(110)


def test_a_rounded_need_is_not_charged_to_an_expensive_stock(path):
    numbers = {"demand": [[0.7, 5.3, 9.1]], "initial_stock": 0.1, "holding_cost": [[1, 1, 1e9]]}
    assert certified(Instance(capacity=99, setup_cost=10, **numbers), path).objective == pytest.approx(25.3)


def test_numbers_of_wild_scales(path):
    assert sum(certified(wild_instance(seed), path).status == "optimal" for seed in seeds(60)) > 20


def test_the_steps_of_a_failed_lease_are_forgotten():
    engine, lease = ItemEngine(TIGHT, Settings(certify=True)), Lease(id=0, task="search", nodes=[ROOT])
    with pytest.raises(StopIteration):
        engine.work(lease, iter([False, False]).__next__)
    assert engine.work(lease, lambda: True).proof == b""


def test_workers_that_finish_their_small_nodes(path, monkeypatch):
    work, set_aside, counts = ItemEngine.work, Subtree.set_aside_below, []

    def with_small_nodes(engine, lease, should_stop):
        least = min([node.bound for node in lease.nodes], default=0.0)
        return work(engine, replace(lease, small_from=0.5 * (least + lease.objective)), should_stop)

    def counting(subtree, bound):
        large = set_aside(subtree, bound)
        counts.append((len(large), len(subtree.open_nodes())))
        return large

    expected = solve(TIGHT, workers=1).objective
    monkeypatch.setattr(ItemEngine, "work", with_small_nodes)
    monkeypatch.setattr(Subtree, "set_aside_below", counting)
    monkeypatch.setattr(schedule, "LONGEST_SLICE_ALONE", 5e-4)
    assert certified(TIGHT, path).objective == pytest.approx(expected, rel=1e-6)
    assert any(large and small for large, small in counts)


def test_recording_leaves_the_search_as_it_is(path):
    plain, recorded = solve(TIGHT, workers=1), certified(TIGHT, path)
    assert plain.nodes > 300
    assert (plain.nodes, plain.bound) == (recorded.nodes, recorded.bound)


@pytest.mark.parametrize("options", [{"root_only": True}, {"gap": 0.02}, {"time_limit": 0}, {"memory_limit": 1}])
def test_a_run_that_ends_early_proves_the_bound_reached(options, path):
    assert (certified(TIGHT, path, **options).bound or 0.0) <= solve(TIGHT, workers=1).objective


def test_a_run_goes_on_through_stops_restarts_and_new_names(tmp_path, monkeypatch):
    restart_early(monkeypatch)
    results = [certified(TIGHT, tmp_path / "0", out=tmp_path / "out", node_limit=7, gap=0.01)]
    while results[-1].status != "optimal" or len(results) == 1:
        path = tmp_path / str(len(results) // 3)
        results.append(certified(TIGHT, path, out=tmp_path / "out", resume=True, node_limit=results[-1].nodes))
    assert len(results) > 4
    assert [result.bound for result in results] == sorted(result.bound for result in results)
    assert certified(TIGHT, path, out=tmp_path / "out", resume=True).nodes == results[-1].nodes


def test_a_tighter_gap_starts_a_new_tree_in_the_same_certificate(path, tmp_path):
    loose = certified(TIGHT, path, out=tmp_path / "out", gap=0.01)
    assert certified(TIGHT, path, out=tmp_path / "out", resume=True, node_limit=1).bound >= loose.bound * (1 - 1e-12)
    assert certified(TIGHT, path, out=tmp_path / "out", resume=True).gap <= 1e-6


def test_steps_after_the_checkpoint_are_dropped(path, tmp_path):
    out = tmp_path / "out"
    certified(TIGHT, path, out=out, node_limit=50)
    earlier = (out / "checkpoint.arrow").read_bytes()
    certified(TIGHT, path, out=out, resume=True, node_limit=100)
    (out / "checkpoint.arrow").write_bytes(earlier)
    path.write_bytes(path.read_bytes()[:-100])  # as a kill leaves them
    assert not verify(TIGHT, path).valid
    assert certified(TIGHT, path, out=out, resume=True).status == "optimal"


@pytest.mark.parametrize("had_one", [False, True])
def test_work_that_no_certificate_holds_is_done_again(had_one, path, tmp_path, caplog):
    solve(TIGHT, workers=1, out=tmp_path / "out", node_limit=100, certificate=path if had_one else None)
    path.unlink(missing_ok=True)
    assert certified(TIGHT, path, out=tmp_path / "out", resume=True).status == "optimal"
    assert "the proof starts again" in caplog.text


def test_a_full_disk_stops_the_search_where_it_can_go_on(path, tmp_path, monkeypatch):
    add, calls = CertificateWriter.add, []

    def failing(writer, steps):
        calls.append(steps)
        if len(calls) == 3:
            raise SolverError("the disk is full")
        add(writer, steps)

    monkeypatch.setattr(CertificateWriter, "add", failing)
    with pytest.raises(SolverError, match="the disk is full"):
        solve(TIGHT, workers=1, out=tmp_path / "out", certificate=path)
    assert verify(TIGHT, path).valid
    assert certified(TIGHT, path, out=tmp_path / "out", resume=True).status == "optimal"


@pytest.mark.parametrize(
    ("instance", "options", "named"),
    [
        (generate(items=3, periods=4, machines=2), {}, "several resources"),
        (generate(items=3, periods=4, backlog_cost=2), {}, "backlog"),
        (generate(items=3, periods=4, lost_sale_cost=9), {}, "lost sales"),
        (TIGHT.replace(batch_size=5), {}, "batches"),
        (TIGHT, {"method": "classic"}, "classic"),
        (TIGHT, {"method": "period"}, "period"),
    ],
)
def test_what_cannot_be_certified_is_refused_by_name(instance, options, named, path):
    with pytest.raises(InputError, match=named):
        solve(instance, certificate=path, **options)
    assert not path.exists()


def test_kept_lots_are_refused(path):
    with pytest.raises(InputError, match="kept lots"):
        solve(TIGHT, certificate=path, keep=solve(TIGHT, workers=1, gap=0.1), through="2")


def test_another_file_is_not_overwritten(path):
    path.write_text("demand")
    with pytest.raises(InputError, match="is not a certificate"):
        solve(TIGHT, certificate=path)
    assert path.read_text() == "demand"


def test_the_commands(path, tmp_path, capsys):
    write(TIGHT, given := tmp_path / "tight.json")
    changed = [str(given), "--set", "overtime_cost=3"]
    assert main(["solve", *changed, "--workers", "1", "--certificate", str(path), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert main(["verify", *changed, str(path), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["valid"], found["objective"]) == (True, result["objective"])
    assert found["bound"] == pytest.approx(result["bound"], rel=1e-10)
    assert main(["verify", *changed, str(path)]) == 0
    assert "no plan costs less than" in capsys.readouterr().out
    assert main(["verify", str(given), str(path)]) == 1
    assert "belongs to another instance" in capsys.readouterr().out
    assert main(["verify", str(given), str(tmp_path / "missing")]) == 2
