"""`--set`, for everything or for one item, resource or period, and as a value or a change."""

import shlex
from math import inf

import pytest

from bnp_dist.cli.main import main
from bnp_dist.formats.instance.changes.change import set_option
from bnp_dist.formats.instance.read import read
from bnp_dist.model.errors import InputError
from tests.formats.instance.test_json_file import PLANT, parse
from tests.spreadsheets import EXPECTED, as_folder, tables


@pytest.mark.parametrize(
    ("values", "changes"),
    [
        ({"capacity+=": 10}, {"capacity": [910, 810, 710]}),
        ({"capacity[Dec 2026]-=": 300}, {"capacity": [900, 500, 700]}),
        ({"capacity[dec 2026..]": 5}, {"capacity": [900, 5, 5]}),
        ({"capacity[Nov 2026]": 5, "capacity": 7}, {"capacity": [5, 7, 7]}),
        ({"demand*=": 2, "demand[007, Nov 2026..Dec 2026]+=": 1}, {"demand": [[80, 0, 110], [41, 71, 2400]]}),
        ({"setup_cost[item:white]/=": 2}, {"setup_cost": [45, 150]}),
        ({"initial_stock[007]": 3}, {"initial_stock": [0, 3]}),
        ({"backlog_cost[white]": 3, "backlog_cost*=": 0}, {"backlog_cost": [0, None]}),
        ({"lost_sale_cost": 8}, {"lost_sale_cost": 8}),
        (
            {"overtime_limit[Dec 2026]": 8, "overtime_cost[Dec 2026]": 40},
            {"overtime_cost": [0, 40, 0], "overtime_limit": [0, 8, 0]},
        ),
    ],
)
def test_changes(tmp_path, values, changes):
    assert read(as_folder(tmp_path, tables()), values=values) == EXPECTED.replace(**changes)


@pytest.mark.parametrize(
    ("values", "name", "first_period"),
    [
        ({"capacity": 5}, "capacity", [5, 5]),
        ({"capacity[crew]+=": 5}, "capacity", [60, 95]),
        ({"overtime_limit": 5}, "overtime_limit", [5, 0]),
        ({"overtime_cost[crew]": 5}, "overtime_limit", [inf, inf]),
        ({"unit_time": 3}, "unit_time", [3, 3, 3, 3]),
        ({"unit_time[oven]*=": 2}, "unit_time", [1, 1, 2, 1]),
        ({"setup_time[rye, crew]": 9}, "setup_time", [4, 9, 0, 0]),
        ({"setup_cost[crew]+=": 1}, "setup_cost", [31, 0, 40, 41]),
        ({"unit_cost[bought]*=": 2}, "unit_cost", [0, 12, 0, 0]),
    ],
)
def test_changes_to_a_plant(tmp_path, values, name, first_period):
    assert getattr(parse(tmp_path, PLANT, values=values).routing, name)[:, 0].tolist() == first_period


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"capacity[ovn]": 1}, "did you mean 'oven'"),
        ({"capacity[rye]": 1}, "unknown resource or period 'rye'"),
        ({"capacity-=": 65}, "capacity of -5"),
        ({"capacity": -5}, "write capacity-=5"),
        ({"capacity/=": 0}, "divides by zero"),
        ({"capacity[oven": 1}, "cannot read"),
        ({"demand[2..1]": 1}, "unknown item or period"),
        ({"overtime_cost[crew]+=": 1}, "no overtime_cost to change"),
        ({"overtime_cost[crew, 1]": 1}, "needs a limit"),
        ({"overtime_limit[crew]": 1}, "needs an overtime_cost"),
        ({"backlog_cost[spelt, 1]": 1}, "all periods or for none"),
        ({"unit_time[bought]": 1}, "no route with a unit_time"),
    ],
)
def test_faults(tmp_path, values, words):
    with pytest.raises(InputError, match=words):
        parse(tmp_path, PLANT, values=values)


def test_a_name_of_two_kinds_needs_its_kind(tmp_path):
    text = PLANT.replace("spelt", "2")
    with pytest.raises(InputError, match="write item:2 or period:2"):
        parse(tmp_path, text, values={"demand[2]": 0})
    assert parse(tmp_path, text, values={"demand[period:2]": 0}).demand.tolist() == [[20, 0], [10, 0]]


def test_an_offered_option_survives_the_shell_and_any_name(tmp_path):
    name = "Joe's $5, [a=b]"
    (path := tmp_path / "a.json").write_text(PLANT.replace("crew", name))
    option = shlex.split(set_option("capacity", 2, "*", resource=name))
    assert main(["convert", str(path), str(tmp_path / "b.json"), *option]) == 0
    assert read(tmp_path / "b.json").capacity[1].tolist() == [180, 180]


def test_a_plus_sign_sets_and_warns(tmp_path, capsys):
    assert main(["convert", str(as_folder(tmp_path, tables())), str(tmp_path / "b.json"), "--set", "capacity=+10"]) == 0
    assert read(tmp_path / "b.json").capacity.tolist() == [10, 10, 10]
    assert "write capacity+=10" in capsys.readouterr().err
