import pytest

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
        ('"overtime_cost": 4', '"version": 2', "format version 2"),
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
