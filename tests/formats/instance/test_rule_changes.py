"""`--set` for the plant rules."""

import pytest

from tests.formats.instance.tables.test_rules import CARRIED, PLANT, columns, one_line, plant, saved, shop, two_lines
from tests.remedies import attempt

ON = {"carry_over": True}


@pytest.mark.parametrize(
    ("options", "changes"),
    [
        ("min_lot=5 --set shelf_life=2", {"min_lot": 5, "shelf_life": 2}),
        ("max_lot*=2", {"max_lot": [100, None]}),
        ("shortfall_cost[Honey]=3", {"shortfall_cost": [None, 3]}),
        ("receipts[Jam,2027-W02]=9", {"receipts": [[0, 9, 0, 0], None]}),
        ("firm[Honey,2027-W01]=9", {"firm": [None, [9, 0, 0, 0]]}),
        ("carry_over=1 --set capacity+=1", ON | {"capacity": 101}),
    ],
)
def test_with_one_resource(tmp_path, options, changes):
    path = saved(tmp_path, shop("Max lot", "50", ""))
    assert attempt(path, f"--set {options}") == one_line(**{"max_lot": [50, None]} | changes)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("carry_over=0", two_lines()),
        ("carry_over=1", two_lines(lines=(CARRIED[0], ON))),
        ("'carry_over[Line 1]=0' --set carry_over=1", two_lines(lines=({}, ON))),
        ("'capacity[Line 2]=7'", two_lines(lines=(CARRIED[0], {"capacity": 7}))),
        ("'max_lot[Line 2]=30'", two_lines(({}, {"max_lot": 30}, {"max_lot": 30}), CARRIED)),
        ("'firm[Jam,Line 1,2027-W01]=4'", two_lines(({"firm": [4, 0, 0, 0]}, {}, {}), CARRIED)),
    ],
)
def test_with_routes(tmp_path, options, expected):
    path = saved(tmp_path, plant(Machines=columns(PLANT["Machines"], "Carry-over,Set up for", "yes,Jam", "no,")))
    assert attempt(path, f"--set {options}") == expected


def test_a_value_for_everything_replaces_the_open_orders(tmp_path):
    path = saved(tmp_path, plant(Work_orders="Item,Line,Week,Qty\nJam,Line 1,2027-W01,5"))
    assert attempt(path) != two_lines() == attempt(path, "--set firm=0")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("carry_over=2", "write carry_over=1"),
        ("carry_over+=1", "write carry_over=1"),
        ("'carry_over[Line 3]=1'", "unknown resource"),
        ("max_lot[2027-W01]=5", "for all periods or for none"),
        ("max_lot*=2", "give it a value first"),
        ("shelf_life=1.5", "whole number"),
    ],
)
def test_refused(tmp_path, options, words):
    assert words in attempt(saved(tmp_path, plant()), f"--set {options}")
