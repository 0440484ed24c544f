import json
from math import inf

import pytest

from bnp_dist.formats.instance.json_file import write_json
from bnp_dist.formats.instance.read import read
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance

TEXT = """{"periods": ["Jan", "Feb"], "capacity": [100, 80], "overtime_cost": 4,
"items": [{"name": "white", "demand": [40, 55], "setup_cost": 90, "holding_cost": [1, 2], "initial_stock": 10},
          {"demand": 5, "setup_cost": 7.5, "holding_cost": 3}]}"""


def parse(tmp_path, text, **options):
    (path := tmp_path / "instance.json").write_text(text)
    return read(path, **options)


def test_numbers_lists_and_defaults(tmp_path):
    assert parse(tmp_path, TEXT) == Instance(
        items=["white", "2"],
        periods=["Jan", "Feb"],
        demand=[[40, 55], [5, 5]],
        capacity=[100, 80],
        overtime_cost=4,
        setup_cost=[90, 7.5],
        holding_cost=[[1, 2], [3, 3]],
        initial_stock=[10, 0],
    )


def test_periods_are_optional_and_a_value_supplies_what_is_missing(tmp_path):
    text = '{"version": 1, "items": [{"name": 417, "demand": [1, 2, 3], "setup_cost": 1, "holding_cost": 1}]}'
    instance = parse(tmp_path, text, values={"capacity": 9})
    assert (instance.items, instance.periods, instance.capacity[2]) == (("417",), ("1", "2", "3"), 9)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"setup_cost": 90', '"setup_cots": 90', "item 1: unknown key 'setup_cots'; did you mean 'setup_cost'"),
        ('"capacity"', '"capacty"', "did you mean 'capacity'"),
        ('"overtime_cost"', '"unit_cost"', "belongs in each item"),
        ('"overtime_cost"', '"overtime_limit"', "needs an overtime_cost"),
        ('"overtime_cost": 4', '"version": 5', "format version 5"),
        ('"overtime_cost": 4', '"version": 1.0', "whole number"),
        ('"overtime_cost"', '"capacity"', "'capacity' is given twice"),
        ('"capacity": [100, 80],', "", "--set capacity=VALUE"),
        ('"setup_cost": 7.5,', "", "item '2' has no setup_cost"),
        ("[40, 55]", "[40]", "demand of item 'white' has 1 numbers for 2 periods"),
        ("55", "-55", "demand of item 'white', period 'Feb', is negative"),
        ("55", "NaN", "not a finite number"),
        ("55", "9" * 5000, "not a finite number"),
        ("55", "null", "is null, not a number"),
        ("55", "true", "is true, not a number"),
        ("55", '"55"', 'is "55", not a number'),
        ('"initial_stock": 10', '"initial_stock": [1, 2]', "initial_stock of item 'white' is .* not a number"),
        ('"white"', '"2"', "'2' is used 2 times"),
        ('"white"', '"\\ud800"', "must be text"),
        ('["Jan", "Feb"]', "[]", "at least one"),
        ("3}]}", "3", "line 3, column .* cut off"),
        (TEXT, "[1]", "must be an object"),
        (TEXT, "[" * 100_000, "nested too deeply"),
    ],
    ids=lambda text: text[:20],
)
def test_faults_name_the_place(tmp_path, old, new, words):
    with pytest.raises(InputError, match=f"instance.json.*{words}"):
        parse(tmp_path, TEXT.replace(old, new))


PLANT = """{"resources": [{"name": "oven", "capacity": [60, 70], "overtime_cost": 2}, {"name": "crew", "capacity": 90}],
"items": [{"name": "rye", "demand": 20, "holding_cost": 1, "setup_time": 4, "backlog_cost": [3, 5],
           "routes": [{"name": "baked", "setup_cost": 30, "uses": {"oven": {"unit_time": 0.5}, "crew": {}}},
                      {"setup_cost": 0, "unit_cost": 6, "uses": {}}]},
          {"name": "spelt", "demand": 10, "setup_cost": 40, "holding_cost": 2, "lost_sale_cost": 9}]}"""


def test_resources_routes_and_shortages(tmp_path):
    instance = parse(tmp_path, PLANT)
    routing = instance.routing
    assert (routing.routes, routing.capacity.tolist()) == (("baked", "bought", "oven", "crew"), [[60, 70], [90, 90]])
    assert routing.setup_cost[:, 0].tolist() == [30, 0, 40, 40]
    assert (routing.unit_time[:, 0].tolist(), routing.setup_time[:, 0].tolist()) == ([0.5, 1, 1, 1], [4, 4, 0, 0])
    assert (instance.backlog_cost.tolist(), instance.lost_sale_cost.tolist()) == ([[3, 5], [inf, inf]], [inf, 9])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"oven": {', '"ovn": {', "unknown resource 'ovn'; did you mean 'oven'"),
        (
            '"unit_time": 0.5',
            '"unit_time": "0.5"',
            "unit_time of route 'baked' of item 'rye' on 'oven' is .*not a number",
        ),
        ('"unit_time": 0.5', '"unit_tme": 0.5', "did you mean 'unit_time'"),
        (', "uses": {}', "", 'route 2 of item .rye. needs "uses"'),
        ('"setup_cost": 30, ', "", "item 'rye' has no setup_cost"),
        (', "capacity": 90', "", "resource 'crew' has no capacity"),
        ('"capacity": 90', '"capacity": [1, 2, 3]', "capacity of resource 'crew' has 3 numbers for 2 periods"),
        ('{"resources"', '{"capacity": 5, "resources"', "capacity belongs in each resource"),
        ('"lost_sale_cost": 9', '"lost_sale_cost": [9, 9]', "lost_sale_cost of item 'spelt' is .* not a number"),
        ('"lost_sale_cost": 9', '"routes": []', "at least one"),
    ],
)
def test_faults_of_a_plant_name_the_place(tmp_path, old, new, words):
    with pytest.raises(InputError, match=f"instance.json.*{words}"):
        parse(tmp_path, PLANT.replace(old, new))


@pytest.mark.parametrize(("text", "version"), [(TEXT, 1), (PLANT, 2)])
def test_only_an_extended_instance_needs_the_new_version(tmp_path, text, version):
    write_json(path := tmp_path / "written.json", instance := parse(tmp_path, text))
    assert (json.loads(path.read_text())["version"], read(path)) == (version, instance)
