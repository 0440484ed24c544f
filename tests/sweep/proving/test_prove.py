"""Most runs here end when a condition holds, and not by the clock."""

import gc
import json
import shutil
import signal
import sys
import time
import weakref

import pytest

import bnp_dist
from bnp_dist.engines import registry
from bnp_dist.formats.stored.arrow_file import read_table
from bnp_dist.generator.draw import generate
from bnp_dist.model.errors import SolverError
from bnp_dist.model.settings import Settings
from bnp_dist.search.pool import pool_cap
from bnp_dist.search.signals import StopSignals
from bnp_dist.sweep.experiment import Conditions
from bnp_dist.sweep.proving import active_tree, allotment, prover
from bnp_dist.sweep.request import Request
from bnp_dist.sweep.run import run_sweep
from bnp_dist.sweep.store import Recorder, load_sweep
from tests.distributed.support import ROOT, Command
from tests.oracle import optimum
from tests.sweep.test_certificates import verified
from tests.sweep.test_command import SMALL, sweep, write_instances

PROVE = ["--prove", "--budget", "1h", "--workers", "1"]
ENDLESS = {
    f"endless-{seed}": generate(items=12, periods=24, time_between_orders=4, setup_time=43, capacity_use=1.0, seed=seed)
    for seed in (1, 2)
}
MEDIUM = {
    f"medium-{seed}": generate(items=6, periods=12, time_between_orders=3, setup_time=43, capacity_use=0.9, seed=seed)
    for seed in range(3)
}


@pytest.fixture
def short_turns(monkeypatch):
    for name in ("FIRST_TURN", "SHORTEST_TURN"):
        monkeypatch.setattr(allotment, name, 0.005)
    monkeypatch.setattr(prover, "_ALLOTMENT_SECONDS", 0.02)


def rows(folder):
    return {job.instance: row for job, row in load_sweep(folder / "out").rows.items()}


def prove_until(folder, condition, certificate=False, **options):
    """Ends as by SIGTERM."""
    conditions = Conditions(prove=True, budget=120.0, certificate=certificate)
    request = Request(inputs=[folder / "in"], out=folder / "out", conditions=conditions, **{"workers": 1} | options)
    with StopSignals() as signals:
        run_sweep(request, lambda _: signals() or (condition() and signal.raise_signal(signal.SIGTERM)), signals)
    assert signals()
    return rows(folder)


def has_more_nodes(folder, than):
    return lambda: all(name in (now := rows(folder)) and now[name].nodes > nodes for name, nodes in than.items())


def stored_totals(folder, name):
    header = read_table(folder / f"out/jobs/{name}/item.auto.0/checkpoint.arrow", "checkpoint", 99).header
    return header["cpu_seconds"], header["nodes"]


def test_trees_that_take_turns_on_ray_prove_what_a_solve_does(tmp_path, short_turns, monkeypatch, capsys):
    write_instances(tmp_path / "in", MEDIUM | SMALL)
    opened, job_files = [], prover.JobFiles
    monkeypatch.setattr(prover, "JobFiles", lambda task, *rest: opened.append(task.job) or job_files(task, *rest))
    caps, share_memory = [], prover.Prover._share_memory

    def note_caps(self):
        share_memory(self)
        caps.append([each.tree.pool.cap for each in self._active.values()])

    monkeypatch.setattr(prover.Prover, "_share_memory", note_caps)
    assert sweep(tmp_path, *PROVE, "--workers", "2", "--memory-limit", "500", "--certificate") == 0
    assert max(map(sum, caps)) == pytest.approx(pool_cap(500))
    assert "5 of 5 jobs proved." in capsys.readouterr().out
    assert len(opened) > len(set(opened))
    results = bnp_dist.load(tmp_path / "out")
    for row in results.rows:
        instance = (MEDIUM | SMALL)[row.instance]
        assert (row.status, row.objective) == ("optimal", pytest.approx(bnp_dist.solve(instance, workers=1).objective))
        assert bnp_dist.check(instance, results.result(row.instance)).cost == pytest.approx(row.objective)
        assert (row.seconds, row.nodes) == stored_totals(tmp_path, row.instance)
        assert verified(tmp_path, row, capsys)["bound"] == pytest.approx(row.objective, rel=2e-6)
    assert sweep(tmp_path, *PROVE, "--certificate") == 0
    assert bnp_dist.load(tmp_path / "out").rows == results.rows


def test_open_jobs_use_up_the_budget_and_are_reported(tmp_path, short_turns, capsys):
    write_instances(tmp_path / "in", {"<b>endless": ENDLESS["endless-1"]} | SMALL)
    registry.prepare(Settings(), "item")
    start = time.monotonic()
    assert sweep(tmp_path, *PROVE, "--budget", "3s") == 0
    assert time.monotonic() - start > 0.9
    assert rows(tmp_path)["<b>endless"].stop_reason == "time_limit"
    shown, page = capsys.readouterr().out, (tmp_path / "out/report.html").read_text(encoding="utf-8")
    for words in ("2 of 3 jobs proved, 1 open.", "CPU hours left", "endless by item"):
        assert words in shown and words in page
    assert "<b>endless" not in page


def test_a_later_run_goes_on_from_the_trees(tmp_path, short_turns):
    write_instances(tmp_path / "in", ENDLESS)
    first = prove_until(tmp_path, has_more_nodes(tmp_path, dict.fromkeys(ENDLESS, 20)))
    more = has_more_nodes(tmp_path, {name: row.nodes + 500 for name, row in first.items()})
    for name, row in prove_until(tmp_path, more).items():
        before = first[name]
        assert row.seconds > before.seconds and row.bound >= before.bound and row.objective <= before.objective
        assert (row.seconds, row.nodes) == stored_totals(tmp_path, name)
        assert row.root_seconds == before.root_seconds
        times = [point.seconds for point in bnp_dist.load(tmp_path / "out").result(name).history]
        assert times == sorted(times) and times[0] < before.seconds


def test_a_parked_tree_leaves_memory_at_once(tmp_path, short_turns, monkeypatch):
    write_instances(tmp_path / "in", ENDLESS)
    trees, alive, job_files = [], [], prover.JobFiles

    def open_files(*arguments):
        alive.append(sum(tree() is not None for tree in trees))
        files = job_files(*arguments)
        trees.append(weakref.ref(files.tree))
        return files

    monkeypatch.setattr(prover, "JobFiles", open_files)
    gc.disable()
    try:
        prove_until(tmp_path, lambda: len(trees) >= 4)
    finally:
        gc.enable()
    assert not any(alive)


def test_a_kill_leaves_no_row_ahead_of_its_tree_and_a_certificate_that_goes_on(tmp_path, capsys, monkeypatch):
    write_instances(tmp_path / "in", {"endless": ENDLESS["endless-1"]})
    hasty = f"import {active_tree.__name__} as a, bnp_dist.cli.main as m; a.CHECKPOINT_SECONDS = 0; m.main()"
    arguments = "sweep", tmp_path / "in", "--out", tmp_path / "out", *PROVE, "--certificate"
    command = Command([sys.executable, "-c", hasty, *arguments], tmp_path)
    try:
        command.wait_for(
            lambda: (tmp_path / "out/results.arrow").exists() and has_more_nodes(tmp_path, {"endless": 50})()
        )
    finally:
        command.process.kill()
        command.process.wait()
    killed, (seconds, nodes) = rows(tmp_path)["endless"], stored_totals(tmp_path, "endless")
    assert killed.stop_reason == "interrupted" and killed.seconds <= seconds and killed.nodes <= nodes
    monkeypatch.setattr(active_tree, "CHECKPOINT_SECONDS", 0.0)
    resumed = prove_until(tmp_path, has_more_nodes(tmp_path, {"endless": nodes}), certificate=True)["endless"]
    assert resumed.seconds > seconds and resumed.root_seconds == killed.root_seconds
    assert verified(tmp_path, resumed, capsys)["bound"] == pytest.approx(resumed.bound)


def test_a_plain_sweep_is_taken_over_with_its_totals(tmp_path, capsys):
    write_instances(tmp_path / "in", {"medium": MEDIUM["medium-0"]})
    assert sweep(tmp_path, "--methods", "item,classic", "--node-limit", "2", "--workers", "1") == 0
    ours, theirs = bnp_dist.load(tmp_path / "out").rows
    assert ours.is_open
    assert sweep(tmp_path, *PROVE) == 0
    assert "The jobs of classic stay as they are" in capsys.readouterr().err
    proved, untouched = bnp_dist.load(tmp_path / "out").rows
    seconds, nodes = stored_totals(tmp_path, "medium")
    assert proved.proved and (proved.seconds, proved.nodes) == (ours.seconds + seconds, ours.nodes + nodes)
    assert untouched == theirs
    assert sweep(tmp_path, "--workers", "1") == 2
    assert "--prove was given and is now not given" in capsys.readouterr().err


@pytest.mark.parametrize(("release", "name"), [("version_1", "instance"), ("version_3", "routes")])
def test_the_plans_and_bounds_of_earlier_releases_are_taken_over(tmp_path, release, name):
    """The row is made to look open, so the stored result proves the job with no further node."""
    stored = ROOT / "tests/formats/stored" / release
    shutil.copytree(stored / "sweep", tmp_path / "out")
    before = rows(tmp_path)[name]
    Recorder(load_sweep(tmp_path / "out")).record(before._replace(status="feasible"), {})
    write_instances(tmp_path / "in", {name: bnp_dist.read(stored / f"{name}.json")})
    assert sweep(tmp_path, *PROVE) == 0
    after = rows(tmp_path)[name]
    assert (after.status, after.objective, after.nodes) == ("optimal", pytest.approx(before.objective), before.nodes)
    assert (after.root_bound, after.root_seconds) == (before.root_bound, before.root_seconds)


def test_a_job_that_cannot_run_fails_alone_and_can_be_retried(tmp_path, monkeypatch):
    plant = generate(items=3, periods=4, machines=2)
    short = bnp_dist.Instance(demand=[[9.0]], capacity=1.0, setup_cost=1.0, holding_cost=1.0)
    write_instances(tmp_path / "in", SMALL | {"plant": plant, "short": short})

    def make_engine(instance, *rest):
        if instance == SMALL["small-1"]:
            raise SolverError("as told")
        return registry.make_engine(instance, *rest)

    options = [*PROVE, "--methods", "item-highs"]
    with monkeypatch.context() as patch:
        patch.setattr(active_tree, "make_engine", make_engine)
        assert sweep(tmp_path, *options) == 0
    statuses = {"small-1": "failed", "small-2": "optimal", "plant": "skipped", "short": "infeasible"}
    assert {name: row.status for name, row in rows(tmp_path).items()} == statuses
    assert "as told" in rows(tmp_path)["small-1"].message
    assert sweep(tmp_path, *options, "--retry-failed") == 0
    assert rows(tmp_path)["small-1"].objective == pytest.approx(optimum(SMALL["small-1"]))


def test_a_damaged_tree_fails_alone_and_is_left_as_it_is(tmp_path):
    write_instances(tmp_path / "in", SMALL)
    assert sweep(tmp_path, *PROVE) == 0
    torn = tmp_path / "out/jobs/small-1/item.auto.1/checkpoint.arrow"
    torn.parent.mkdir()
    torn.write_bytes(b"torn")
    assert sweep(tmp_path, *PROVE, "--seeds", "1") == 0
    failed, other = (row for row in bnp_dist.load(tmp_path / "out").rows if row.seed)
    assert (failed.status, other.status, torn.read_bytes()) == ("failed", "optimal", b"torn")
    assert "checkpoint.arrow: is cut off" in failed.message


def test_ablations_are_methods_of_their_own(tmp_path):
    write_instances(tmp_path / "in", {"small": SMALL["small-1"]})
    assert sweep(tmp_path, *PROVE, "--methods", "item,item-without-sums+cuts") == 0
    assert sweep(tmp_path, *PROVE, "--without", "fixing,beam") == 0
    parts = {row.method: json.loads(row.settings)["without"] for row in bnp_dist.load(tmp_path / "out").rows}
    assert parts == {
        "item": [],
        "item-without-sums+cuts": ["cuts", "sums"],
        "item-without-fixing+beam": ["fixing", "beam"],
    }
