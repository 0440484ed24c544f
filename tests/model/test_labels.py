import subprocess
import sys
import types

import numpy as np
import pandas as pd
import pytest

from bnp_dist import InputError, Instance, check

DEMAND = pd.DataFrame([[1, 2], [3, 4], [5, 6]], index=["c", "a", "b"], columns=["Jan", "Feb"])
COST = pd.Series({"a": 20, "b": 30, "c": 10})
EXPECTED = Instance(
    items="cab",
    periods=["Jan", "Feb"],
    demand=DEMAND.to_numpy(),
    capacity=[7, 8],
    setup_cost=[10, 20, 30],
    holding_cost=1,
)


def labelled(**changes):
    arguments = {"demand": DEMAND, "capacity": pd.Series({"Feb": 8, "Jan": 7}), "setup_cost": COST, "holding_cost": 1}
    return Instance(**(arguments | changes))


def test_labels_give_the_names_and_the_order():
    assert labelled() == EXPECTED
    assert labelled(demand=DEMAND.iloc[::-1, ::-1], items="cab", periods=["Jan", "Feb"]) == EXPECTED
    assert labelled(items="xyz") == EXPECTED.replace(items="xyz")
    assert EXPECTED.replace(setup_cost=COST, demand=DEMAND.sort_index()) == EXPECTED


def test_every_way_of_giving_a_number_is_aligned():
    by_period, matrix = pd.Series({"Feb": 2, "Jan": 1}), DEMAND.iloc[::-1, ::-1]
    assert labelled(holding_cost=matrix).holding_cost.tolist() == DEMAND.to_numpy().tolist()
    for given in (by_period, by_period.to_frame().T, [by_period] * 3):
        assert labelled(holding_cost=given).holding_cost.tolist() == [[1, 2]] * 3
    assert labelled(initial_stock=COST, lost_sale_cost=COST).lost_sale_cost.tolist() == [10, 20, 30]
    assert labelled(unit_cost=COST.to_frame("euros")).unit_cost[:, 1].tolist() == [10, 20, 30]
    assert labelled(backlog_cost={"a": by_period}).backlog_cost[1].tolist() == [1, 2]
    routes = {"a": [{"uses": {"line": {"unit_time": by_period}}}]}
    routing = labelled(capacity=None, resources=[{"name": "line", "capacity": by_period}], routes=routes).routing
    assert routing.capacity[0].tolist() == routing.unit_time[1].tolist() == [1, 2]
    assert check(EXPECTED.replace(capacity=99), matrix).costs["holding"] == 0


def test_dates_numbers_and_pivots():
    weeks = pd.date_range("2027-01-04", periods=2, freq="7D")
    orders = pd.DataFrame({"sku": [7, 7, 3, 3], "week": [*weeks, *weeks], "units": [1, 2, 3, 4]})
    demand = orders.pivot(index="sku", columns="week")
    instance = labelled(demand=demand, capacity=pd.Series([8, 7], weeks[::-1]), setup_cost=pd.Series({7: 70, 3: 30}))
    assert (instance.items, instance.periods) == (("3", "7"), ("2027-01-04", "2027-01-11"))
    assert (instance.capacity.tolist(), instance.setup_cost[:, 0].tolist()) == ([7, 8], [30, 70])


def test_the_default_numbering_gives_no_names_but_a_sorted_one_is_aligned(caplog):
    frame = pd.DataFrame(DEMAND.to_numpy())
    instance = labelled(demand=frame, capacity=9, setup_cost=pd.Series([10, 20, 30]).sort_values(ascending=False))
    assert (instance.items, instance.setup_cost[:, 0].tolist()) == (("1", "2", "3"), [10, 20, 30])
    assert not caplog.text
    assert labelled(setup_cost=pd.Series([10, 20, 30])) == EXPECTED
    assert "setup_cost has no item labels" in caplog.text


def test_other_labels_name_an_array():
    assert labelled(demand=np.ones((2, 2)), capacity=9, setup_cost=pd.Series({2: 5, 1: 6})).items == ("2", "1")
    square = labelled(demand=np.ones((2, 2)), setup_cost=pd.Series({"Jan": 1, "Feb": 2}))
    assert (square.items, square.periods, square.setup_cost.tolist()) == (("1", "2"), ("Jan", "Feb"), [[1, 2]] * 2)
    assert labelled(demand=DEMAND.to_numpy(), capacity=9, setup_cost=COST[["c", "a", "b"]]).items == ("c", "a", "b")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"setup_cost": COST.rename({"a": "A"})}, "setup_cost has no item 'a' and has the unknown item 'A'"),
        ({"setup_cost": COST.drop("b")}, "setup_cost has no item 'b'"),
        ({"setup_cost": COST[["a"]]}, "setup_cost has no item 'c'"),
        ({"setup_cost": COST[["a", "b", "c", "c"]]}, "repeats a label"),
        ({"setup_cost": COST.set_axis(list("xyz"))}, "unknown item 'x'"),
        ({"capacity": pd.Series({"Feb": 1, "Mar": 2})}, "capacity has no period 'Jan'"),
        ({"holding_cost": DEMAND.T}, "holding_cost has no item"),
        ({"items": ["a", "b", "d"]}, "demand has no item 'd'"),
        ({"demand": DEMAND.set_axis(list("aab"))}, "item name 'a' is used 2 times"),
        ({"demand": np.ones((3, 2)), "unit_cost": COST[::-1]}, "in different orders"),
    ],
)
def test_labels_that_do_not_match_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        labelled(**changes)


def test_pandas_is_not_needed():
    code = "import sys, bnp_dist; bnp_dist.generate(); assert 'pandas' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_plan_is_checked_while_another_thread_is_importing_pandas(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", types.ModuleType("pandas"))
    instance = Instance(demand=[[1.0, 2.0]], capacity=5.0, setup_cost=4.0, holding_cost=1.0)
    assert check(instance, [[3.0, 0.0]]).cost == 6.0


HOURS = pd.to_timedelta(["7h", "9h"])
DAYS = pd.to_datetime(["2027-01-04", "2027-01-05"])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        *((x, "durations") for x in (HOURS, HOURS.to_numpy(), list(HOURS), HOURS.to_pytimedelta(), HOURS[0])),
        (pd.Series(HOURS, ["Jan", "Feb"]), "durations"),
        ([7, np.timedelta64(9, "h")], "durations"),
        *((x, "dates") for x in (DAYS, DAYS.tz_localize("UTC"), DAYS.date, DAYS.time, np.datetime64("2027-01-04"))),
        (np.array([7, 9 + 1j]), "real numbers"),
        (np.ma.masked_equal([7, 9], 9), "not a finite number"),
    ],
)
def test_what_numpy_would_turn_into_other_numbers_is_refused(given, message):
    route = {"a": [{"uses": {"capacity": {"setup_time": given}}}]}
    for changes in ({"capacity": given}, {"routes": route}, {"backlog_cost": {"a": given}}):
        with pytest.raises(InputError, match=message):
            labelled(**changes)


def test_the_advice_for_durations_works():
    with pytest.raises(InputError, match=r"capacity holds durations.* x / pd.Timedelta\(hours=1\)"):
        labelled(capacity=HOURS)
    assert labelled(capacity=(HOURS / pd.Timedelta(hours=1))).capacity.tolist() == [7, 9]


@pytest.mark.parametrize("dtype", [None, object, "Int64"])
def test_a_missing_value_in_a_series_means_none(dtype):
    some = pd.Series({"a": None, "b": 3, "c": 2}, dtype=dtype)
    for name in ("backlog_cost", "lost_sale_cost", "batch_size"):
        assert labelled(**{name: some}) == labelled(**{name: [2, None, 3]})
    assert labelled(backlog_cost=pd.DataFrame({"Jan": some, "Feb": some})) == labelled(backlog_cost=some)
    with pytest.raises(InputError, match="item 'a' must be given for all periods or for none"):
        labelled(backlog_cost=pd.DataFrame({"Jan": some, "Feb": 1}))
    with pytest.raises(InputError, match="setup_cost"):
        labelled(setup_cost=some)
