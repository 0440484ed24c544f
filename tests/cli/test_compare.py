import json
from html import unescape

import pytest

from bnp_dist import Instance
from bnp_dist.cli.main import main
from bnp_dist.formats.stored.result import write_result
from bnp_dist.model.settings import Settings
from tests.solved_shop import LOTS, NO_PLAN, PLAN, PLANT, SHOP, result_of


@pytest.fixture
def stored(tmp_path):
    def store(name, instance, lots, **changes):
        (tmp_path / name).mkdir()
        result = result_of(instance, lots, **changes)
        write_result(tmp_path / name / "result.arrow", instance, Settings(), result, (f"Read {name}.xlsx",))
        return tmp_path / name

    return store


@pytest.fixture
def compare(capsys):
    return lambda *arguments: (main(["compare", *map(str, arguments)]), *capsys.readouterr())


def test_a_lot_that_moves_to_another_route(stored, compare):
    first, second = stored("a", PLANT, LOTS), stored("b", PLANT, [[30, 55, 15], [0, 0, 0], LOTS[2]])
    found = json.loads(compare(first, second, "--json")[1])
    assert found["cost_change"] == -10 - 5 * 7 + 5 * 4
    assert found["changed_lots"] == [
        {"item": "white", "route": "fast", "period": "Feb", "before": 50, "after": 55},
        {"item": "white", "route": "bought", "period": "Feb", "before": 5, "after": 0},
    ]
    assert found["costs"]["overtime"] == {"before": 8, "after": 28}
    assert found["load"][0] == {"name": "<line>", "before": [32, 52, 17], "after": [32, 57, 17]}

    code, out, _ = compare(first, second)
    lines = [line.split() for line in out.splitlines()]
    assert code == 0 and ["white:", "bought", "-5"] in lines and ["crew", "+2.5"] in lines
    assert "costs 25 less (7.74%).\nLots changed for 1 item: 0 new, 1 dropped and 1 resized." in out
    page = (second / "compare.html").read_text()
    assert "<line>" not in page and all(text in unescape(page) for text in ("<line>", "Read a.xlsx", "Read b.xlsx"))


def test_a_plan_equals_itself_whatever_the_rounding(stored, compare):
    first, second = stored("a", SHOP, PLAN), stored("b", SHOP, [[60 + 1e-13, 0, 0], *PLAN[1:]])
    found = json.loads(compare(first, second, "--json")[1])
    assert (found["cost_change"], found["changed_lots"]) == (0, [])
    assert compare(first, second)[1].endswith("The second plan costs the same.\nNo lot changed.\n")


def test_a_rolled_horizon_is_compared_where_it_overlaps(stored, compare):
    costs = {"capacity": 99, "setup_cost": 10, "holding_cost": 1}
    old = Instance(demand=[[5, 6], [1, 2]], items=["x", "y"], periods=["W1", "W2"], **costs)
    new = Instance(demand=[[3, 4], [6, 7]], items=["z", "x"], periods=["W2", "W3"], **costs)
    folders = stored("a", old, old.demand), stored("b", new, [[7, 0], [6, 7]], status="feasible", bound=30.0)
    found = json.loads(compare(*folders, "--json")[1])
    assert [(lot["item"], lot["before"], lot["after"]) for lot in found["changed_lots"]] == [("z", 0, 7), ("y", 2, 0)]
    assert (found["cost_change"], found["shared_cost"]) == (-6, {"before": 20, "after": 24})
    assert (found["periods_dropped"], found["items_added"]) == (["W1"], ["z"])
    out = compare(*folders)[1]
    assert "In those, the second costs 4 more" in out and "a longer search could save up to 4." in out


def test_what_cannot_be_compared_is_bad_input(stored, compare, tmp_path):
    shop = stored("shop", SHOP, PLAN)
    for arguments, message in [
        ([tmp_path], "give the --out of a solve"),
        ([stored("none", SHOP, PLAN, status="unknown", **NO_PLAN)], "holds no plan"),
        ([stored("plant", PLANT, LOTS)], "no period's name in common"),
        ([shop, "--out", shop / "result.arrow"], "name the page's file"),
    ]:
        code, out, err = compare(shop, *arguments)
        assert (code, out) == (2, "") and message in err
