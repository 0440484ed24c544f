"""Periods that pandas has labelled run in time order, or are refused."""

import pandas as pd
import pytest

from bnp_dist import InputError, Instance

MONTHS = ["Jan", "Feb", "Mar", "Apr"]


def pivoted(periods):
    """Each period's demand is its place in time."""
    orders = pd.DataFrame({"item": "white", "period": periods, "units": range(len(periods))})
    return orders.pivot(index="item", columns="period", values="units")


def instance(demand, **more):
    return Instance(**({"demand": demand, "capacity": 100, "setup_cost": 1, "holding_cost": 1} | more))


@pytest.mark.parametrize(
    "periods",
    [
        MONTHS,
        ["Okt", "Nov", "Dez", "Jan", "Feb"],
        ["Nov 2026", "Dec 2026", "Jan 2027"],
        [f"W{week}" for week in range(1, 12)],
        ["W51", "W52", "W01", "W02"],
        ["Q4 2026", "Q1 2027", "Q2 2027"],
        ["9", "10", "11"],
        ["Shift 2", "Shift 10", "Shift 11"],
        ["28.12.2026", "04.01.2027", "11.01.2027"],
        ["12/01/2026", "01/01/2027", "02/01/2027"],
        ["2027年9月", "2027年10月"],
    ],
)
def test_a_pivot_is_put_in_time_order(periods, caplog):
    made = instance(pivoted(periods))
    assert (list(made.periods), made.demand[0].tolist()) == (periods, list(range(len(periods))))
    assert caplog.text.count("put in time order") == 1


@pytest.mark.parametrize(
    "periods",
    [
        MONTHS,
        ["Jun", "Sep", "Dec", "Mar"],
        [51, 52, 1, 2],
        ["early", "mid", "late"],
        ["2027-01-04 06:00", "2027-01-04 14:00", "2027-01-04 22:00"],
        pd.period_range("2027-01-04", periods=3, freq="W"),
        pd.date_range("2027-01-04", periods=3, freq="8h"),
        pd.CategoricalIndex(["a", "b", "c"], ordered=True),
        [0.5, 1.0, 1.5],
    ],
)
def test_an_order_that_is_right_stands_without_a_word(periods, caplog):
    demand = pd.DataFrame([range(len(periods))], columns=periods)
    assert instance(demand, capacity=range(len(periods))).demand.tolist() == [list(range(len(periods)))]
    assert not caplog.text


def test_the_newest_date_first_and_two_levels_of_labels():
    assert instance(pivoted(pd.date_range("2027-01-04", periods=3)).iloc[:, ::-1]).demand.tolist() == [[0, 1, 2]]
    orders = pd.DataFrame({"item": 1, "year": [2026, 2027, 2027], "month": ["Dec", "Jan", "Feb"], "units": [0, 1, 2]})
    assert instance(orders.pivot(index="item", columns=["year", "month"])).demand.tolist() == [[0, 1, 2]]


def test_labels_with_no_known_order_get_a_warning_if_they_are_alphabetical(caplog):
    assert instance(pivoted(["Mon", "Tue", "Fri"])).periods == ("Fri", "Mon", "Tue")
    assert "the alphabet's order" in caplog.text


def test_other_labelled_parameters_follow_and_a_list_of_periods_decides(caplog):
    demand, by_month = pivoted(MONTHS), pd.Series([1, 2, 3, 4], MONTHS).sort_index()
    made = instance(demand, capacity=by_month, backlog_cost={"white": by_month}, holding_cost=[[2, 2, 2, 2]])
    assert made.capacity.tolist() == made.backlog_cost[0].tolist() == [1, 2, 3, 4]
    caplog.clear()
    assert instance(demand, periods=MONTHS[::-1], capacity=[4, 3, 2, 1]).demand.tolist() == [[3, 2, 1, 0]]
    assert made.replace(capacity=[4, 3, 2, 1]).periods == tuple(MONTHS)
    assert not caplog.text


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"capacity": [1, 2, 3, 4]}, "capacity has no period labels"),
        ({"capacity": pd.Series([1, 2, 3, 4])}, "capacity has no period labels"),
        ({"holding_cost": [[1, 2, 3, 4]]}, "holding_cost has no period labels"),
        ({"backlog_cost": {"white": [1, 2, 3, 4]}}, "backlog_cost has no period labels"),
        ({"capacity": None, "resources": [{"capacity": [1, 2, 3, 4]}]}, "has no period labels"),
        ({"demand": pivoted(MONTHS).to_numpy(), "capacity": pivoted(MONTHS).sum()}, "demand has no period labels"),
        ({"demand": pivoted(MONTHS).to_numpy(), "periods": pivoted(MONTHS).columns}, "not in time order"),
        ({"demand": pivoted(["01/09/2027", "02/03/2027", "07/02/2027"])}, "day or month comes first"),
    ],
)
def test_what_cannot_be_put_in_order_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        instance(**({"demand": pivoted(MONTHS)} | changes))
