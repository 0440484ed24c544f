"""cluster/slurm.sbatch: its decisions, and whole jobs under a real Slurm where one is installed."""

import os
import socket
import tempfile

import pytest

from bnp_dist.distributed import slurm as recipe
from bnp_dist.distributed.slurm_member import FAILED, JOINED
from bnp_dist.formats.instance.json_file import write_json
from bnp_dist.formats.stored.result import read_result
from bnp_dist.generator.draw import generate
from bnp_dist.sweep.store import load_sweep
from tests.distributed.scheduler import NODE_MEMORY, Slurm

HARD = {"time_between_orders": 4, "capacity_use": 0.95}


@pytest.mark.parametrize(
    ("command", "resuming"),
    [
        ("solve a.json --out begun", "solve a.json --out begun --resume"),
        ("solve --overwrite --out=begun a.json", "solve --out=begun a.json --resume"),
        ("solve a.json --out between-renames", "solve a.json --out between-renames --resume"),
        ("solve a.json --out begun --resume", None),
        ("solve a.json --out new --overwrite", None),
        ("solve a.json", None),
        ("solve a.json --out", None),
        ("sweep a.json --out begun", None),
    ],
)
def test_only_a_solve_with_a_checkpoint_is_told_to_resume(tmp_path, monkeypatch, command, resuming):
    monkeypatch.chdir(tmp_path)
    for file in (tmp_path / "begun/checkpoint.arrow", tmp_path / "between-renames/checkpoint.previous.arrow"):
        file.parent.mkdir()
        file.touch()
    assert recipe.resumed(command.split()) == (resuming and resuming.split())


def test_a_first_node_with_no_address_says_what_to_set(monkeypatch, capsys):
    job = {"SLURMD_NODENAME": "rack1", "SLURM_JOB_NUM_NODES": "2", "SLURM_JOB_ID": "7", "PATH": ""}
    monkeypatch.setattr(os, "environ", job)
    monkeypatch.setattr(socket, "gethostbyname_ex", lambda name: (name, [], ["127.0.1.1"]))
    assert recipe.main(["solve", "a.json"]) == 2
    assert "rack1" in (error := capsys.readouterr().err) and "BNP_DIST_HEAD_IP" in error


@pytest.mark.parametrize(
    ("answers", "srun_ends", "patience"),
    [(JOINED + FAILED + JOINED, False, 600), (2 * JOINED, True, 600), (b"a banner\n" + 2 * JOINED, False, 0.01)],
)
def test_a_node_that_fails_or_stays_silent_does_not_hold_up_the_job(monkeypatch, answers, srun_ends, patience):
    monkeypatch.setattr(recipe, "_JOINING_SECONDS", patience)
    reading, writing = os.pipe()
    with open(reading, "rb"), open(writing, "wb", buffering=0) as srun:
        srun.write(answers)
        if srun_ends:
            srun.close()
        assert recipe._count_joined(reading, members=3) == 2


@pytest.fixture(scope="module")
def slurm(network):
    return Slurm(network)


@pytest.fixture
def submit(slurm, tmp_path):
    """Checks afterwards that the job left no temporary folder. Ray needs a short path for those."""
    with tempfile.TemporaryDirectory(dir="/tmp") as scratch:
        yield lambda nodes, *command: slurm.submit(nodes, tmp_path / "log", *command, RAY_TMPDIR=scratch)
        assert os.listdir(scratch) == []


def assert_ends_well_after_a_requeue(job):
    assert job.finish() == "0:0", job.log
    _, _, second = job.log.split("The head runs")  # so the first run's log was kept
    complaints = [line for line in second.splitlines() if "error" in line or "warning" in line]
    assert all("*** JOB" in line for line in complaints), job.log  # Slurm's own note of the signal that it sent
    assert "Traceback" not in job.log
    return second


def test_a_requeued_solve_resumes_and_stops_in_time(submit, tmp_path):
    write_json(tmp_path / "hard.json", generate(**HARD))
    options = ("--method", "item-highs", "--pricing", "serial", "--out", tmp_path / "out", "--overwrite")
    job, checkpoint = submit(3, "solve", tmp_path / "hard.json", *options), tmp_path / "out/checkpoint.arrow"
    job.wait_for((tmp_path / "out/checkpoint.previous.arrow").exists)
    assert f"mem={3 * NODE_MEMORY}M" in job.facts()["TRES"]
    job.requeue()
    job.wait_for(lambda: "goes on from its checkpoint" in job.log)
    stopped, written = read_result(tmp_path / "out/result.arrow").result, checkpoint.stat().st_mtime_ns
    job.wait_for(lambda: checkpoint.exists() and checkpoint.stat().st_mtime_ns != written)
    job.warn_of_time_limit()
    second = assert_ends_well_after_a_requeue(job)
    result = read_result(tmp_path / "out/result.arrow").result
    assert (result.stop_reason, result.workers) == ("interrupted", 3)
    assert result.nodes > stopped.nodes > 0 and result.bound >= stopped.bound
    assert "refused" not in second


def test_a_sweep_plans_for_all_nodes_and_resumes_when_requeued(submit, tmp_path):
    (tmp_path / "in").mkdir()
    for seed in range(3):
        write_json(tmp_path / f"in/hard-{seed}.json", generate(**HARD, seed=seed))
    options = ("--methods", "item-highs", "--job-workers", 2, "--time-limit", 2, "--out", tmp_path / "out")
    job = submit(2, "sweep", tmp_path / "in", *options)
    job.wait_for(lambda: (tmp_path / "out/results.arrow").exists() and load_sweep(tmp_path / "out").rows)
    job.requeue()
    before = load_sweep(tmp_path / "out").rows
    assert_ends_well_after_a_requeue(job)
    after = load_sweep(tmp_path / "out").rows
    assert len(before) < len(after) == 3 and before.items() <= after.items()
    assert {(row.stop_reason, row.workers) for row in after.values()} == {("time_limit", 2)}
