"""The plan's files where there are plant rules."""

import csv
import json
from collections import Counter
from html import unescape

import numpy as np
import openpyxl
import pytest

from bnp_dist import InputError, Instance, solve, write
from bnp_dist.cli.summary import summary
from bnp_dist.diagnosis.savings import savings_of_an_hour
from bnp_dist.engines.compact.formulation import classic_model
from bnp_dist.engines.compact.lots import LotSizer
from bnp_dist.formats.instance.read_options import ReadOptions
from bnp_dist.formats.plan.kept import read_kept
from bnp_dist.formats.plan.read import read_plan
from bnp_dist.formats.plan.results import fields_of
from bnp_dist.formats.plan.workbook import PlanTexts, write_plan_workbook
from bnp_dist.model.breakdown import break_down, runs
from bnp_dist.model.check import check
from bnp_dist.model.plan import Plan
from bnp_dist.model.result import plan_fields
from bnp_dist.report.plan.comparison import Solve, compare
from bnp_dist.report.plan.files import write_plan_files
from tests.rule_plants import RULES, instance_of, plant
from tests.solved_shop import result_of

DAIRY = Instance(
    items=["=milk", "cream"],
    periods=["W1", "W2", "W3"],
    demand=[[0, 30, 0], [10, 5, 20]],
    setup_cost=10,
    holding_cost=1,
    setup_time=2,
    safety_stock=[0, 4],
    shortfall_cost={"cream": 3},
    receipts={"cream": [0, 5, 0]},
    resources=[{"name": "vat", "capacity": 40, "carry_over": True}],
    families=[{"name": "<fresh>", "setup_cost": 50, "setup_time": 5}],
    family={"=milk": "<fresh>", "cream": "<fresh>"},
    stores=[{"name": "=$cold$", "capacity": 9}],
    space={"cream": {"=$cold$": 2}},
    limits=[{"name": "<fat>", "most": 20, "terms": [{"item": "cream", "production": 0.5}]}],
)
# The milk's run is set up in W1 and made in W2. The cream ends W3 three units below its safety stock.
PLAN = Plan(np.array([[0, 30, 0], [14, 0, 17.0]]), np.array([[1, 0, 0], [1, 0, 1]], bool))
COST = 30 + 9 + 100 + 9


def dairy_result(**changes):
    return result_of(DAIRY, PLAN.production, **plan_fields(DAIRY, PLAN), objective=COST, bound=COST, **changes)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dairy")
    write_plan_files(folder, DAIRY, dairy_result(changed_setups=2, change_charge=14.0))
    return folder


def test_the_workbook_shows_every_rule_and_its_costs_add_up(folder):
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    sheets = {sheet.title: list(sheet.values)[1:] for sheet in book}
    assert sheets["Special runs"] == [("=milk", "vat", "W1", "setup only", 0), ("=milk", "vat", "W2", "carried", 30)]
    assert sheets["Family setups"] == [("<fresh>", "vat", 1, 0, 1)]
    assert sheets["Stores"] == [("=$cold$", "used", 8, 8, 2), ("=$cold$", "capacity", 9, 9, 9)]
    assert sheets["Below safety stock"] == [("cream", 0, 0, 3)] and sheets["Receipts"] == [("cream", 0, 5, 0)]
    assert sheets["Limits"] == [("<fat>", 15.5, 20)]
    assert sheets["Capacity"][0][:7] == ("vat", "W1", 14, 4, 5, 23, 40)
    assert sum(row[-1] for row in sheets["Costs"]) == COST
    assert {("Family setup cost", 100), ("Shortfall cost", 9), ("Total cost", COST)} < set(sheets["Summary"])
    assert any("2 setups added to or dropped" in str(row[0]) and "of 14" in row[0] for row in sheets["Summary"])
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)


def test_the_csv_files_show_every_rule(folder):
    plan, rules = ((folder / name).read_text().splitlines() for name in ("plan.csv", "plan-rules.csv"))
    assert plan[0] == "item,route,period,demand,production,setup,run_type,stock,receipts,below_safety"
    assert plan[1:3] == ["'=milk,vat,W1,0,0,1,setup only,0,0,0", "'=milk,vat,W2,30,30,0,carried,0,0,0"]
    assert {"Stores,'=$cold$,used,W3,2", "Limits,<fat>,,Used,15.5"} < set(rules)


def test_the_page_shows_every_rule_as_text(folder):
    page = (folder / "plan.html").read_text()
    assert "<fresh>" not in page and "<fat>" not in page
    for part in ("setup →30 0", "Family setup time", "<h3>=$cold$", "<td>Below safety", "<fat>", "a charge of 14"):
        assert part in unescape(page)
    assert "no plan costs less, among plans that change no more setups" in page


def test_the_summary_and_the_figure_show_every_rule():
    lines = [" ".join(line.split()) for line in summary(DAIRY, dairy_result()).splitlines()]
    assert {"=milk: vat setup >30 .", "<fresh>: vat 1 . 1", "=$cold$: used 8 8 2", "<fat> 15.5 20"} < set(lines)
    assert "Family setup cost 100 67.6%" in lines
    lots, _, store, short = dairy_result().plot().axes
    assert [text.get_text() for text in lots.get_legend().texts] == ["Carried, with no setup", "Setup only"]
    assert store.images[0].get_array()[0, 0] == pytest.approx(800 / 9) and short.patches[2].get_height() == 3


def test_an_edited_lot_brings_its_setup_and_a_wrong_run_type_is_named(folder, tmp_path):
    with (folder / "plan.csv").open() as file:
        rows = list(csv.reader(file))

    def edited(row, column, cell):
        rows[row][column] = cell
        with (tmp_path / "plan.csv").open("w") as file:
            csv.writer(file).writerows(rows)
        return read_plan(tmp_path / "plan.csv", DAIRY, ReadOptions()).setups.tolist()

    assert edited(5, 4, "3") == [[1, 0, 0], [1, 1, 1]]
    with pytest.raises(InputError, match="cell G3: the run type is 'caried'"):
        edited(2, 6, "caried")


def solved_plants(folder, seeds):
    for seed in seeds:
        rules = ("carry_over", "families", "shortfall_cost", "stores", "receipts", RULES[seed % len(RULES)])
        instance = instance_of(plant(seed, rules), folder)
        if (result := solve(instance, method="classic", gap=0.05)).plan:
            yield instance, result, break_down(instance, result)


def test_every_file_is_read_back_at_the_same_cost(tmp_path):
    seen = Counter()
    for instance, result, plan in solved_plants(tmp_path, (*range(12), 56, 66, 69)):
        paths = [tmp_path / name for name in ("plan.csv", "result.arrow", "plan.xlsx", "plan.json")]
        write(result, paths[0])
        write(result, paths[1])
        write_plan_workbook(paths[2], instance, plan, None, PlanTexts(["A plan"], [], []))
        paths[3].write_text(json.dumps(fields_of(result)))
        for path in paths:
            stated = read_plan(path, instance, ReadOptions())
            verdict = check(instance, stated.production, stated.setups, stated.lost)
            assert verdict.feasible and verdict.cost == pytest.approx(result.objective, rel=1e-12), path.name
            assert read_kept(path, instance, instance.periods[-1]) == pytest.approx(plan.lots, rel=1e-15)

        load, side = np.zeros(instance.routing.capacity.shape), Solve(tmp_path, instance, result, plan, ())
        for run in runs(instance, plan):
            load[run.resource, run.period] += run.time
        assert load == pytest.approx(plan.verdict.resource_load)
        assert compare(side, side).shared_cost.after == pytest.approx(result.objective)
        has_choice = len(plan.lots) > len(instance.items)
        seen["lost"] += result.lost.any()
        seen.update({(kind, has_choice) for kind in plan.run_types.flat})
    assert seen["lost"] and all(seen[kind, choice] for kind in ("carried", "setup only") for choice in (False, True))


def test_an_hour_saves_what_sizing_the_lots_again_saves(tmp_path):
    def least_cost(instance, plan):
        sizer = LotSizer(instance)
        carry = plan.verdict.rules.carried[*classic_model(sizer.scaled.net).cells["carry"].T]
        return sizer.cheapest(plan.setups, lambda: False, carry=carry * 1.0).cost

    positive = 0
    for instance, _, plan in solved_plants(tmp_path, (*range(12), 19, 25, 44, 52)):
        if instance.batch_size is None:
            cost = least_cost(instance, plan)
            for (r, t), saving in np.ndenumerate(savings_of_an_hour(instance, plan, 0, lambda: 60)):
                resources = [dict(resource) for resource in instance.resources]
                resources[r]["capacity"] = resources[r]["capacity"] + (np.arange(len(instance.periods)) == t)
                assert saving == pytest.approx(cost - least_cost(instance.replace(resources=resources), plan), abs=1e-6)
                positive += saving > 0
    assert positive >= 5


def test_an_hour_does_not_lift_the_largest_lot():
    line = Instance(demand=[[10, 60]], capacity=[100, 50], setup_cost=5, holding_cost=3, max_lot=50.25)
    plan = break_down(line, result_of(line, [[20, 50]]))
    assert savings_of_an_hour(line, plan, 0, lambda: 60)[0] == pytest.approx([0, 0.75])
