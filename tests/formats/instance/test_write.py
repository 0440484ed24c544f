import csv
import tempfile
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bnp_dist.formats.instance.read import read
from bnp_dist.formats.instance.write import write_instance
from bnp_dist.model.errors import InputError
from tests.random_instances import random_instance, random_plant
from tests.rounds import ROUNDS, seeds

every_format = pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx", ""])
AWKWARD = ["=1+1", "00417", "417", "Total", "capacity", "item", "demand", "<b>", "-5", "@x", " a ", "'a", "", "a", "A"]
AWKWARD += ["a,b", "a;b", 'say "x"', "two\nlines", "1,200", "1e3", "#N/A", "Oct 26", "W1", "値", "e\u0301", "value"]
AWKWARD += ["setup cost", "holding_cost", "1", "2", "3", "2026-10", "2026", "Q4", "01/02/2027", "sep=;", '="1"']


def round_trip(instance, suffix):
    with tempfile.TemporaryDirectory() as folder:
        write_instance(path := Path(folder) / f"instance{suffix}", instance)
        return read(path)


@every_format
def test_the_whole_model(suffix):
    for seed in seeds(9):
        instance = random_instance(seed, cost_scale=(1.0, 1e-5, 1e6 / 3)[seed % 3])
        assert round_trip(instance, suffix) == instance


@every_format
def test_plants(suffix):
    for seed in seeds(7):
        assert round_trip(instance := random_plant(seed), suffix) == instance


@every_format
def test_awkward_names_all_at_once(suffix):
    instance = random_instance(1, items=len(AWKWARD), periods=len(AWKWARD)).replace(items=AWKWARD, periods=AWKWARD)
    assert round_trip(instance, suffix) == instance


@every_format
def test_awkward_names_in_a_plant(suffix):
    names = [
        *AWKWARD,
        "Line 1",
        "line 1",
        "Line 1 hours",
        "Crew",
        "Warehouse",
        "Bought",
        "M2",
        "Days",
        "Line 1 (h)",
        "-",
    ]
    names.remove("")
    routes = [[{"name": x, "unit_time": 2, "uses": {x: {}, names[k - 1]: {}}}] for k, x in enumerate(names)]
    plant = random_instance(1, items=len(names), periods=3).replace(items=names)
    plant = plant.replace(resources=[{"name": name, "capacity": 5} for name in names], routes=routes)
    assert round_trip(plant, suffix) == plant


@every_format
def test_routes_or_shortages_with_one_nameless_resource(suffix):
    plain = random_instance(3, items=2, periods=3)
    routes = [None, [{"uses": {"capacity": {}}}, {"unit_cost": [4, 5, 6], "uses": {}}]]
    for changes in ({"routes": routes}, {"backlog_cost": [None, [1, 2, 3]]}, {"lost_sale_cost": [0, None]}):
        assert round_trip(instance := plain.replace(**changes), suffix) == instance


names = st.lists(
    st.sampled_from(AWKWARD) | st.text(st.characters(exclude_categories=["Cs", "Cc", "Cn"]), max_size=5),
    min_size=1,
    max_size=4,
    unique=True,
)


@every_format
@settings(max_examples=20 * ROUNDS)
@given(items=names, periods=names, seed=st.integers(0, 50))
def test_any_names(suffix, items, periods, seed):
    instance = random_instance(seed, len(items), len(periods)).replace(items=items, periods=periods)
    assert round_trip(instance, suffix) == instance


@every_format
@pytest.mark.parametrize("periods", ["W10 W2 W3", "Mar Jan Feb", "2026-10 2026-11 2027-05", "Nov Dec Jan", "3 2 1"])
def test_periods_in_the_users_own_order(suffix, periods):
    instance = random_instance(2, periods=3).replace(periods=periods.split())
    assert round_trip(instance, suffix) == instance


def test_a_name_never_becomes_a_formula(tmp_path):
    instance = random_instance(1, items=1).replace(items=["=1+1"])
    write_instance(tmp_path / "a.xlsx", instance)
    write_instance(tmp_path / "a.csv", instance)
    cell = openpyxl.load_workbook(tmp_path / "a.xlsx")["demand"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))[1][0] == "'=1+1"


def test_what_a_format_cannot_hold_is_refused(tmp_path):
    with pytest.raises(InputError, match="without loss"):
        write_instance(tmp_path / "a.csv", random_instance(1, items=1).replace(items=["a\rb"]))
    assert not list(tmp_path.iterdir())
