import itertools
import os
from pathlib import Path

import pyarrow.feather
import pytest

from bnp_dist.model.errors import InputError
from bnp_dist.sweep.experiment import Conditions, Grid, Variant
from bnp_dist.sweep.row import Row
from bnp_dist.sweep.store import Recorder, Sweep, load_sweep

GRID = Grid(("a", "b"), (Variant("item"), Variant("period", "up-first")), (0,))
ROWS = [Row(job.instance, *job.variant, job.seed, "optimal", objective=float(k)) for k, job in enumerate(GRID.jobs())]


class Killed(BaseException):
    pass


def record_missing(folder, recorded):
    exists = (folder / "results.arrow").exists()
    sweep = load_sweep(folder) if exists else Sweep(folder, Conditions(time_limit=1.0), [GRID])
    recorder = Recorder(sweep)
    for row in ROWS:
        if row.job not in sweep.rows:
            recorder.record(row, {"result.arrow": str(row.job).encode()})
            recorded.append(row)
            if row.method == "period":
                recorder.gather()
    return sweep


def die_at_change(number, patch):
    """From that change to the folder on, none takes place: not even the clearing of temporary files."""
    changes = itertools.count()
    for name in ("replace", "unlink"):

        def change(*arguments, real=getattr(Path, name), **options):  # noqa: B008
            if next(changes) >= number:
                raise Killed
            return real(*arguments, **options)

        patch.setattr(Path, name, change)


def test_a_kill_between_any_two_changes_loses_and_repeats_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    for moment in itertools.count():
        folder, before, after = tmp_path / str(moment), [], []
        folder.mkdir()
        with monkeypatch.context() as patch:
            die_at_change(moment, patch)
            try:
                record_missing(folder, before)
                break
            except Killed:
                pass
        sweep = record_missing(folder, after)
        assert not set(before) & set(after)
        assert [Row(**row) for row in pyarrow.feather.read_table(folder / "results.arrow").to_pylist()] == ROWS
        assert all((sweep.job_folder(job) / "result.arrow").read_text() == str(job) for job in GRID.jobs())
        assert not list((folder / ".recent").iterdir())
    assert moment > 2 * len(ROWS)


def test_a_damaged_recent_row_is_missing_but_damaged_results_are_refused(tmp_path):
    recorder = Recorder(Sweep(tmp_path, Conditions(time_limit=1.0), [GRID]))
    for row in ROWS[:2]:
        recorder.record(row, {})
    min((tmp_path / ".recent").iterdir()).write_bytes(b"")
    assert list(load_sweep(tmp_path).rows.values()) == [ROWS[1]]
    (tmp_path / "results.arrow").write_bytes((tmp_path / "results.arrow").read_bytes()[:-20])
    with pytest.raises(InputError, match=r"results\.arrow: is cut off"):
        load_sweep(tmp_path)
