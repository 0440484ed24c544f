"""Solves with kept lots that 67f3281 stored, two of them with false bounds. Never write them again."""

import shutil
from pathlib import Path

import pytest

from bnp_dist import InputError, load, read, solve

HERE = Path(__file__).parent
CASES = HERE.parents[1] / "wrong-answers"


def resumed(name, tmp_path, instance, **options):
    out = tmp_path / name
    if not out.exists():
        shutil.copytree(HERE / "myopic_kept_lots" / name, out)
    return load(out), solve(instance, workers=1, out=out, resume=True, **options)


def test_a_false_proof_is_not_taken_over(tmp_path, caplog):
    instance = read(CASES / "keep-batch.json")
    options = {"keep": solve(instance, workers=1), "through": "W1"}
    before, held = resumed("finished", tmp_path, instance, time_limit=0, **options)
    assert (before.status, before.objective, before.bound) == ("optimal", 42, 42)
    assert (held.status, held.objective, held.bound, held.root_bound) == ("feasible", 42, 0, None)
    assert caplog.text.count("the proof starts again") == 1
    _, after = resumed("finished", tmp_path, instance, **options)
    assert (after.status, after.objective) == ("optimal", 27)
    assert caplog.text.count("the proof starts again") == 1


def test_an_unfinished_search_keeps_its_plan_and_reaches_the_true_optimum(tmp_path):
    instance = read(CASES / "keep-batch-6.json")
    options = {"keep": CASES / "keep-batch-6-plan.json", "through": "W03"}
    with pytest.raises(InputError, match="another instance"):
        resumed("unfinished", tmp_path, instance.replace(setup_cost=1), **options)
    before, held = resumed("unfinished", tmp_path, instance, time_limit=0, **options)
    assert (before.status, held.objective, held.nodes) == ("feasible", before.objective, before.nodes)
    _, after = resumed("unfinished", tmp_path, instance, **options)
    assert (after.status, after.objective) == ("optimal", pytest.approx(927.925))


def test_a_search_that_was_exact_goes_on(tmp_path, caplog):
    instance = read(HERE / "version_1" / "instance.json")
    best = solve(instance, workers=1)
    before, held = resumed("exact", tmp_path, instance, time_limit=0, keep=best, through="1")
    assert held.bound == before.bound > 0
    assert resumed("exact", tmp_path, instance, keep=best, through="1")[1].objective == pytest.approx(best.objective)
    assert "starts again" not in caplog.text
