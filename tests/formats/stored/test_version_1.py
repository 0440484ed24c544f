"""Files stored in the first version of each format must open whole in every release. Never write them again."""

import shutil
from pathlib import Path

import pytest

from bnp_dist import check, read, solve
from bnp_dist.formats.stored.result import read_result
from bnp_dist.formats.stored.warm_start import read_warm_start
from bnp_dist.sweep.store import load_sweep
from tests.oracle import optimum

STORED = Path(__file__).parent / "version_1"


@pytest.fixture(scope="module")
def instance():
    return read(STORED / "instance.json")


@pytest.fixture(scope="module")
def least_cost(instance):
    return pytest.approx(optimum(instance), rel=1e-6)


def test_a_result_and_its_columns(instance):
    stored = read_result(STORED / "solve" / "result.arrow")
    assert stored.instance == instance
    assert check(instance, stored.result.production).cost == pytest.approx(stored.result.objective)
    assert sum(lot.quantity for lot in stored.result.lots) == pytest.approx(stored.result.production.sum())
    assert set(read_warm_start(STORED / "solve", instance, "item").columns.block) == set(range(6))


@pytest.mark.parametrize(("folder", "method"), [("solve", "item"), ("solve-highs", "item-highs")])
def test_an_unfinished_checkpoint(instance, least_cost, folder, method, tmp_path):
    before = read_result(STORED / folder / "result.arrow").result
    out = shutil.copytree(STORED / folder, tmp_path / "out")
    after = solve(instance, method=method, workers=1, out=out, resume=True)
    assert before.status != "optimal" and after.nodes > before.nodes
    assert (after.status, after.objective) == ("optimal", least_cost)


def test_a_sweep(instance, least_cost):
    sweep = load_sweep(STORED / "sweep")
    ((job, row),) = sweep.rows.items()
    assert row.objective == least_cost
    assert check(instance, *sweep.plan(job)).cost == least_cost
