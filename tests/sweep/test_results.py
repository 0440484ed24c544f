import shutil

import pytest

import bnp_dist
from bnp_dist.model.errors import InputError
from bnp_dist.sweep.experiment import Grid, Variant
from bnp_dist.sweep.row import Row
from bnp_dist.sweep.store import Recorder, load_sweep
from tests.distributed.support import ROOT


@pytest.fixture
def running(tmp_path):
    """An earlier release's sweep, extended by a job that has just failed and one that has no row yet."""
    sweep = load_sweep(shutil.copytree(ROOT / "tests/formats/stored/version_3/sweep", tmp_path / "sweep"))
    sweep.grids.append(Grid(("routes",), (Variant("item"),), (1, 2)))
    Recorder(sweep).record(Row("routes", "item", "auto", 1, "failed", message="it hung"), {})
    return bnp_dist.load(sweep.folder)


def test_rows_and_results(running):
    assert [(row.instance, row.seed) for row in running.rows] == [("routes", 0), ("batches", 0), ("routes", 1)]
    assert "4 jobs, 3 with a row, 2 proved" in repr(running)
    for row, result in zip(running.rows, [running.result("routes", seed=0), running.result("batches")], strict=False):
        assert bnp_dist.check(result.instance, result).cost == pytest.approx(row.objective)


def test_the_frame_has_the_rows(running):
    pytest.importorskip("pandas")
    frame = running.to_frame()
    assert tuple(frame.columns) == Row._fields
    assert frame["status"].tolist() == ["optimal", "optimal", "failed"]


@pytest.mark.parametrize(
    ("job", "words"),
    [({}, "2 rows with instance 'routes'; give the seed too"), ({"seed": 1}, "it hung"), ({"seed": 2}, "has no row")],
)
def test_a_result_that_cannot_be_given_is_explained(running, job, words):
    with pytest.raises(InputError, match=words):
        running.result("routes", **job)
