import json
import os
import shutil
import signal
import subprocess
import sys

import psutil
import pyarrow.feather
import pytest

from bnp_dist.cli.main import main
from bnp_dist.formats.instance.json_file import write_json
from bnp_dist.formats.stored.result import read_result
from bnp_dist.generator.draw import generate
from bnp_dist.model.check import check
from bnp_dist.sweep.experiment import Conditions, Variant
from bnp_dist.sweep.request import Request
from bnp_dist.sweep.run import run_sweep
from bnp_dist.sweep.store import load_sweep
from bnp_dist.sweep.variants import parse_variants
from tests.distributed.support import assert_all_end, wait_until
from tests.oracle import optimum

SMALL = {f"small-{seed}": generate(items=3, periods=5, seed=seed) for seed in (1, 2)}
HARD = {f"hard-{seed}": generate(time_between_orders=4, capacity_use=0.95, seed=seed) for seed in range(6)}
CLASSIC = ["--methods", "classic", "--workers", "1"]


def write_instances(folder, instances):
    folder.mkdir(exist_ok=True)
    for name, instance in instances.items():
        write_json(folder / f"{name}.json", instance)
    return folder


def sweep(folder, *options):
    return main(["sweep", str(folder / "in"), "--out", str(folder / "out"), *options])


def rows(folder):
    return pyarrow.feather.read_table(folder / "out/results.arrow").to_pylist()


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """Two instances and an unreadable one."""
    folder = tmp_path_factory.mktemp("finished")
    (write_instances(folder / "in", SMALL) / "torn.json").write_text('{"items": [')
    assert sweep(folder, *CLASSIC, "--time-limit", "100") == 0
    return folder


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def test_the_preset_proves_the_oracles_optima_and_stores_everything(tmp_path):
    write_instances(tmp_path / "in", SMALL)
    assert sweep(tmp_path, "--preset", "paper", "--workers", "1") == 0
    stored = load_sweep(tmp_path / "out")
    assert list(map(str, stored.variants[:4])) == ["item", "classic", "item-highs:up-first", "period:up-first"]
    assert [row["instance"] for row in rows(tmp_path)] == [name for name in SMALL for _ in stored.variants]
    for job, row in stored.rows.items():
        assert (row.status, row.objective) == ("optimal", pytest.approx(optimum(SMALL[job.instance]), rel=1e-6))
        verdict = check(SMALL[job.instance], *stored.plan(job))
        assert verdict.feasible and verdict.cost == pytest.approx(row.objective)
        assert json.loads(row.settings)["strategy"] == job.variant.strategy
        assert "numpy" in json.loads(row.versions) and "cpu" in json.loads(row.hardware)
        assert read_result(stored.job_folder(job) / "result.arrow").result.history[-1].objective == row.objective
        assert (stored.job_folder(job) / "columns.arrow").exists() == (row.method not in ("classic", "cplex"))
    assert (tmp_path / "out/report.html").exists()


def test_plants_are_stored_whole_and_a_method_that_refuses_them_is_skipped(tmp_path, capsys):
    plant = generate(items=3, periods=4, machines=2, capacity_use=0.95, backlog_cost=1, lost_sale_cost=3)
    write_instances(tmp_path / "in", {"plant": plant})
    assert sweep(tmp_path, "--methods", "classic,facility-location", "--workers", "1") == 0
    stored = load_sweep(tmp_path / "out")
    solved, refused = stored.rows.values()
    assert (solved.status, solved.objective) == ("optimal", pytest.approx(optimum(plant), rel=1e-6))
    assert stored.plan(solved.job).lost.any()
    verdict = check(plant, *stored.plan(solved.job))
    assert verdict.feasible and verdict.cost == pytest.approx(solved.objective)
    assert refused.status == "skipped" and "cannot plan with" in refused.message
    assert refused.message in capsys.readouterr().err
    assert "cannot plan with" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_an_unreadable_instance_fails_alone(finished):
    assert [row["status"] for row in rows(finished)] == ["optimal", "optimal", "failed"]
    assert "torn.json" in rows(finished)[2]["message"]


def test_report_takes_a_solves_folder(copy):
    folder = copy / "out/jobs/small-1/classic.auto.0"
    assert main(["report", str(folder)]) == 0
    assert all((folder / name).exists() for name in ("plan.xlsx", "plan.csv", "plan.html"))


def test_a_finished_sweep_runs_nothing(copy, capsys):
    before = rows(copy)
    assert sweep(copy) == 0
    assert rows(copy) == before
    assert "Starting" not in capsys.readouterr().err


def test_more_instances_methods_and_seeds_extend_a_sweep(copy):
    before = rows(copy)
    write_instances(copy / "in", {"torn": SMALL["small-1"], "new": SMALL["small-2"]})
    assert sweep(copy, "--methods", "classic,facility-location", "--seeds", "0,7", "--workers", "1") == 0
    after = rows(copy)
    assert after[:2] == before[:2]
    assert len({(row["instance"], row["method"], row["seed"]) for row in after}) == len(after) == 4 * 2 * 2
    assert {(row["status"], json.loads(row["settings"])["time_limit"]) for row in after} == {("optimal", 100)}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--time-limit 5", "--time-limit was 100 and is now 5"),
        ("--time-limit 5m --gap 1%", "--time-limit was 100 and is now 300; --gap was 1e-06 and is now 0.01"),
        ("--budget 1h", "--budget was not given and is now 3600"),
        ("--gap 0.01 --root-only", "--gap was 1e-06 and is now 0.01; --root-only was not given and is now given"),
        ("--job-workers 2", "--job-workers was 1 and is now 2"),
    ],
)
def test_other_settings_are_refused_by_name(copy, capsys, options, words):
    before = (copy / "out/results.arrow").read_bytes()
    assert sweep(copy, *options.split()) == 2
    assert words in capsys.readouterr().err
    assert (copy / "out/results.arrow").read_bytes() == before


def test_other_data_is_refused_by_name(copy, capsys):
    write_instances(copy / "in", {"small-2": SMALL["small-1"]})
    assert sweep(copy) == 2
    assert "'small-2' has other data" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--methods simplex", "unknown method 'simplex'"),
        ("--methods period:best", "unknown strategy 'best'"),
        ("--methods classic:up-first", "cannot honour --strategy"),
        ("--strategies up-first", "--strategies needs"),
        ("--methods classic --job-workers 2", "classic cannot honour --job-workers"),
        ("--workers 2 --job-workers 3", "more than the whole sweep's"),
        ("--workers 0", "workers must be"),
        ("--seeds=-1", "seed must be"),
        ("--time-limit nan", "time_limit must be"),
        ("--budget nan", "--budget must be"),
        ("--budget=-60", "--budget must be"),
        ("--prove", "--prove needs --budget"),
        ("--prove --time-limit 5", "cannot honour --time-limit"),
        ("--prove --budget 1h --root-only", "cannot honour --root-only"),
        ("--prove --budget 1h --node-limit 5", "cannot honour --node-limit"),
        ("--prove --budget 1h --job-workers 2", "cannot honour --job-workers"),
        ("--prove --budget 1h --methods item,classic", "--prove cannot run classic"),
        ("--prove --budget 1h --memory-limit 0", "memory_limit must be"),
        ("--memory-limit 512", "--memory-limit needs --prove"),
        ("--methods item-without-luck", "no part 'luck'"),
        ("--methods period-without-cuts", "not of period"),
        ("--methods classic --without cuts", "not among --methods"),
        ("--methods item,period --certificate", "small-1 by period: --certificate needs --method item"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(tmp_path, capsys, options, words):
    write_instances(tmp_path / "in", SMALL)
    assert sweep(tmp_path, *options.split()) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_folder_with_other_work_is_refused(copy, capsys):
    (copy / "out/results.arrow").unlink()
    assert sweep(copy) == 2
    assert "but no sweep" in capsys.readouterr().err


def test_strategies_multiply_only_the_methods_that_have_a_choice():
    variants = parse_variants(["item", "period", "item-highs:auto"], ["up-first", "down-first"])
    assert list(map(str, variants)) == ["item", "period:up-first", "period:down-first", "item-highs"]


def test_a_budget_sets_one_limit_that_stays(tmp_path):
    write_instances(tmp_path / "in", SMALL)
    assert sweep(tmp_path, *CLASSIC, "--budget", "10h") == 0
    assert sweep(tmp_path, *CLASSIC, "--budget", "10h", "--seeds", "1") == 0
    (limit,) = {json.loads(row["settings"])["time_limit"] for row in rows(tmp_path)}
    assert 4.5 * 3600 < limit < 5 * 3600


def test_a_missing_peer_is_skipped_until_a_retry(tmp_path, monkeypatch):
    pytest.importorskip("cplex")
    write_instances(tmp_path / "in", {"small": SMALL["small-1"], "large": generate(items=40)})
    options = ["--methods", "cplex", "--workers", "1", "--root-only"]
    (tmp_path / "cplex.py").write_text("raise ImportError")
    with monkeypatch.context() as patch:
        patch.syspath_prepend(tmp_path)
        assert sweep(tmp_path, *options) == 0
    assert [row["status"] for row in rows(tmp_path)] == ["skipped", "skipped"]
    assert sweep(tmp_path, *options, "--retry-failed") == 0
    large, small = rows(tmp_path)
    assert small["root_bound"] > 0
    assert large["root_bound"] or (large["status"] == "skipped" and "edition" in large["message"])


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM])
def test_a_sweep_that_is_ended_leaves_no_process_and_resumes(tmp_path, capsys, ending):
    options = [*CLASSIC, "--time-limit", "0.3"]
    command = [sys.executable, "-m", "bnp_dist", "sweep", write_instances(tmp_path / "in", HARD), *options]
    (tmp_path / "ray.py").write_text("raise SystemExit('one worker must not import Ray')")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    with subprocess.Popen([*command, "--out", tmp_path / "out"], env=environment) as process:
        try:
            wait_until(lambda: process.poll() is not None or list(tmp_path.glob("out/jobs/hard-1/*/result.arrow")))
            process.send_signal(signal.SIGSTOP)
            children = psutil.Process(process.pid).children(recursive=True)
            assert sweep(tmp_path, *options) == 2
            assert "another run" in capsys.readouterr().err
        finally:
            process.send_signal(ending)
            process.send_signal(signal.SIGCONT)
    assert_all_end(children)
    before = load_sweep(tmp_path / "out").rows
    assert 0 < len(before) < len(HARD)

    assert sweep(tmp_path, *options) == 0
    assert [row["instance"] for row in rows(tmp_path)] == list(HARD)
    assert before.items() <= load_sweep(tmp_path / "out").rows.items()


def test_jobs_on_ray_with_one_worker_and_with_several(tmp_path):
    from bnp_dist.distributed.session import ray_session

    inputs, variants = [write_instances(tmp_path / "in", SMALL)], [Variant("item-highs", "up-first")]
    with ray_session(None, 2):
        for job_workers in (1, 2):
            conditions, out, seen = Conditions(job_workers=job_workers), tmp_path / str(job_workers), []
            request = Request(inputs=inputs, out=out, variants=variants, conditions=conditions, workers=2)
            done = run_sweep(request, seen.append)
            assert seen[-1][:3] == (2, 2, 0)
            for job, row in done.rows.items():
                assert (row.status, row.workers) == ("optimal", job_workers)
                assert check(SMALL[job.instance], *done.plan(job)).cost == pytest.approx(optimum(SMALL[job.instance]))
