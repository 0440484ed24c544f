"""Files stored in versions 2 and 3, and in node format 3, must open whole in every release. Never write them again."""

import shutil
from pathlib import Path

import pytest

from bnp_dist import check, load, read, solve, write
from bnp_dist.formats.stored.warm_start import read_warm_start
from bnp_dist.sweep.store import load_sweep
from tests.oracle import optimum

STORED = Path(__file__).parent / "version_3"
NAMES = "routes", "batches", "cuts"


@pytest.mark.parametrize("name", NAMES)
def test_an_instance_is_written_as_it_was(name, tmp_path):
    write(read(STORED / f"{name}.json"), tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (STORED / f"{name}.json").read_text()


@pytest.mark.parametrize("name", NAMES)
def test_an_unfinished_checkpoint(name, tmp_path):
    instance, before = read(STORED / f"{name}.json"), load(STORED / name)
    after = solve(instance, workers=1, out=shutil.copytree(STORED / name, tmp_path / "out"), resume=True)
    assert before.instance == instance and before.status != "optimal" and after.nodes > before.nodes
    assert (after.status, after.objective) == ("optimal", pytest.approx(optimum(instance), rel=1e-6))


@pytest.mark.parametrize("name", NAMES[:2])
def test_a_result_and_its_columns(name):
    instance, folder = read(STORED / f"{name}.json"), STORED / "sweep" / "jobs" / name / "item.auto.0"
    verdict, hints = check(instance, load(folder)), read_warm_start(folder, instance, "item")
    assert verdict.feasible and verdict.cost == pytest.approx(load(folder).objective)
    assert set(hints.columns.block) == set(range(len(instance.routing.routes)))


def test_a_sweep():
    sweep = load_sweep(STORED / "sweep")
    assert sorted(row.instance for row in sweep.rows.values()) == ["batches", "routes"]
    for job, row in sweep.rows.items():
        assert check(read(STORED / f"{row.instance}.json"), *sweep.plan(job)).cost == pytest.approx(row.objective)
