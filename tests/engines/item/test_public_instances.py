import csv
import json
from pathlib import Path

import pytest

from bnp_dist import check, read, solve
from tests.rounds import sample


@pytest.mark.parametrize(("folder", "count"), [("x10", 180), ("x30", 36), ("g", 6)])
def test_bounds_and_plans_agree_with_the_reference(data, reference, folder, count):
    paths = sorted((data / "trigeiro" / folder).iterdir())
    assert len(paths) == count
    for path in sample(paths):
        known, result = reference[path.stem], solve(read(path), workers=1, node_limit=400)
        assert result.root_bound == pytest.approx(known["root_item"], rel=1e-6), path.stem
        assert result.bound <= known["best_plan"] * (1 + 1e-6), path.stem
        assert result.objective is None or result.objective >= known["best_bound"] * (1 - 1e-6), path.stem


def test_a_proof_of_some_thousand_nodes(data):
    result = solve(read(data / "trigeiro" / "x10" / "X11218A"), workers=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(25455.4))


def test_every_best_known_value_has_its_plan(data):
    folder, paths = Path(__file__).parents[3] / "instances", {path.stem: path for path in data.glob("trigeiro/*/*")}
    plans = {plan["instance"]: plan for plan in map(json.loads, (folder / "best_plans.jsonl").read_text().splitlines())}
    rows = list(csv.DictReader((folder / "best_known.csv").read_text().splitlines()))
    assert [row["instance"] for row in rows] == sorted(paths) == list(plans)
    for row in rows:
        verdict = check(read(paths[row["instance"]]), plans[row["instance"]]["production"])
        assert verdict.feasible and verdict.cost == pytest.approx(float(row["plan"]), abs=1e-4), row
        assert (row["proved"] == "yes") == (float(row["bound"]) >= verdict.cost * (1 - 1e-6) - 2e-4), row
