"""The plan's files where there are resources, routes, backlog and lost sales."""

import csv
import json
from html import unescape

import numpy as np
import openpyxl
import pytest

from bnp_dist import InputError, check, solve
from bnp_dist.cli.summary import summary
from bnp_dist.formats.instance.read_options import ReadOptions
from bnp_dist.formats.plan.read import read_plan
from bnp_dist.model.breakdown import break_down, shortfalls
from bnp_dist.report.plan.files import write_plan_files
from tests.random_instances import random_plant
from tests.solved_shop import LOTS, LOTS_COSTS, PLAN, PLANT, SHOP, result_of

RESULT = result_of(PLANT, LOTS)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    write_plan_files(folder, PLANT, RESULT, ["Read <plant>.xlsx", "--set capacity=1"])
    return folder


def lines_of(path):
    with path.open(encoding="utf-8-sig") as file:
        return [",".join(line) for line in csv.reader(file)]


def test_the_workbook_shows_what_runs_where_and_what_is_late_or_lost(folder):
    sheets = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(folder / "plan.xlsx")}
    assert {("Backlog cost", 75), ("Lost sales cost", 125), ("Read <plant>.xlsx", None)} < set(sheets["Summary"])
    assert sheets["Production"][2] == ("white", "bought", 0, 5, 0)
    assert sheets["What runs where"][4:6] == [
        ("crew", "Jan", "white", "fast", 30, 15),
        ("crew", "Jan", "=blue", "by hand", 30, 32),
    ]
    assert sheets["Late and lost"][1:] == [
        ("white", "Jan", "Feb", 40, 10, 0),
        ("white", "Feb", "Mar", 60, 15, 0),
        ("=blue", "Mar", "", 30, 0, 5),
    ]
    assert sheets["Capacity"][2] == ("<line>", "Feb", 50, 2, 52, 50, 2, 1.04)
    assert sum(row[-1] for row in sheets["Costs"][1:]) == sum(LOTS_COSTS.values()) - LOTS_COSTS["overtime"]
    # With the best lots for these setups, 4 units wait until March at 3 each; making one in January costs 1 to hold.
    assert sheets["One more hour"][:3] == [("Period", "<line>", "crew"), ("Jan", 2, 0), ("Feb", 3, 0)]
    assert any("holds for the plan's setups" in str(row[0]) for row in sheets["One more hour"])


def test_the_csv_files_count_nothing_twice(folder):
    lines = lines_of(folder / "plan.csv")
    assert lines[0] == "item,route,period,demand,production,setup,stock,backlog,lost"
    assert (lines[2], lines[5]) == ("white,fast,Feb,60,50,1,0,15,0", "white,bought,Feb,,5,1,,,")
    assert lines_of(folder / "plan-load.csv")[2] == "<line>,Feb,50,2,52,50,2"


def test_the_page_names_its_input_and_does_not_claim_that_all_demand_is_met(folder):
    page = (folder / "plan.html").read_text()
    assert "<line>" not in page and "<plant>" not in page
    for text in ("Read <plant>.xlsx", "--set capacity=1", "<b>25</b>units late", "holds for the plan's setups"):
        assert text in unescape(page)
    assert "It meets some demand late and leaves some demand unmet, and uses overtime." in page


def test_the_terminal_shows_routes_resources_and_shortages():
    lines = [" ".join(line.split()) for line in summary(PLANT, RESULT).splitlines()]
    assert lines[1:8] == [
        *("white: fast 30 50 15", "white: bought . 5 .", "=blue: by hand 30 . 25"),
        *("<line>", "load 32 52 17", "capacity 50 50 50", "overtime . 2 ."),
    ]
    assert lines[11:15] == ["Backlog", "white 10 15 .", "Lost", "=blue . . 5"]


def test_a_plain_plan_takes_the_place_of_all_the_tables(tmp_path):
    write_plan_files(tmp_path, PLANT, RESULT)
    assert set(write_plan_files(tmp_path, SHOP, result_of(SHOP, PLAN))) == set(tmp_path.glob("plan*"))


def read_text(tmp_path, content, instance=PLANT):
    (tmp_path / "mine").write_text(content if isinstance(content, str) else json.dumps(content))
    return read_plan(tmp_path / "mine", instance, ReadOptions())


def test_a_planner_may_name_an_item_once_add_subtotals_and_drop_what_is_implied(tmp_path):
    text = "Item;Route;Mar;Feb;Jan\n=blue;;25;;30\nwhite;Bought;;5;\n;fast;15;50;30\nwhite;Total;15;55;30\n;;40;55;60\n"
    assert read_text(tmp_path, text).production.tolist() == LOTS


def test_columns_may_stand_on_either_side_of_the_items(tmp_path):
    text = "No.,Mar,Feb,Route,Item,Jan\n1,15,50,fast,white,30\n2,,5,bought,white,\n3,25,,by hand,=blue,30\n"
    assert read_text(tmp_path, text).production.tolist() == LOTS


def test_json_lots_count_and_a_production_that_differs_is_said(tmp_path, caplog):
    stated = RESULT.to_dict()
    assert read_text(tmp_path, {"lots": stated["lots"]}).production.tolist() == LOTS and not caplog.text
    stated["lots"][0]["quantity"] = 31
    assert read_text(tmp_path, stated).production[0, 0] == 31 and "The lots are what is read" in caplog.text


def test_with_one_route_an_item_production_counts_and_lots_that_differ_are_said(tmp_path, caplog):
    stated = result_of(SHOP, PLAN).to_dict()
    assert read_text(tmp_path, stated, SHOP).production.tolist() == PLAN and not caplog.text
    stated["lots"][0]["quantity"] = 31
    assert read_text(tmp_path, stated, SHOP).production.tolist() == PLAN and "production is what is read" in caplog.text


LOT = {"item": "white", "route": "fast", "period": "Jan", "quantity": 1}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("item,period,production\nwhite,Jan,5\n", "cell A2: item 'white' needs a route for each lot"),
        ("item,route,period,production\nwhite,slow,Jan,5\n", "cell B2: item 'white' has no route 'slow'"),
        ("item,route,period,production\nwhite,fast,Jan,5\nwhite,FAST,Jan,5\n", "same item, route and period"),
        ("Item,Route,Jan,Feb,Mar\n,fast,1,2,3\n", "cell A2: route 'fast' has no item"),
        ("Item,Route,Jan,Feb,Mar\nwhite,fast,1,2,3\n,fast,1,2,3\n", "with route 'fast' is also in cell A2"),
        ({"production": [[1, 0, 0], [0, 0, 0]]}, 'has no "lots"'),
        ({"lots": [LOT, LOT]}, 'lot 2 of "lots": an earlier lot'),
        ({"lots": [LOT | {"quantity": "1"}]}, "a number as its quantity"),
        ({"lots": [LOT | {"period": "May"}]}, "no period 'May'"),
        ({"lots": 5}, "must be a list"),
    ],
)
def test_a_lot_with_no_sure_place_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, content)


def test_any_plant_comes_back_from_its_files_at_the_same_cost(tmp_path, monkeypatch):
    monkeypatch.setattr("bnp_dist.report.plan.page.plan_page", lambda *_: "")  # its plots would take most of the time
    late = 0
    for instance in map(random_plant, range(25)):
        if (result := solve(instance, method="classic", gap=0.2)).plan is None:
            continue
        (tmp_path / "plan.json").write_text(json.dumps(result.to_dict()))
        for path in (*write_plan_files(tmp_path, instance, result)[:2], tmp_path / "plan.json"):
            plan = read_plan(path, instance, ReadOptions())
            verdict = check(instance, plan.production, plan.setups, plan.lost)
            assert verdict.feasible and verdict.cost == pytest.approx(result.objective, rel=1e-9)
        for line in (line for line in shortfalls(instance, break_down(instance, result)) if line.late):
            due, complete = map(instance.periods.index, (line.due, line.complete))
            i = instance.items.index(line.item)
            assert np.all(result.backlog[i, due:complete] > 0) and due < complete and result.production[i, complete] > 0
            late += 1
    assert late > 5
