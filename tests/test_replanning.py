"""Kept lots with plant rules, and the change cost, against a model that shares no code with the solver."""

import copy
import json
import math
from dataclasses import replace

import numpy as np
import pytest

import bnp_dist
from bnp_dist import InputError, Instance
from bnp_dist.cli.main import main
from bnp_dist.model.plan import Plan
from bnp_dist.model.settings import Settings
from bnp_dist.solve import run
from tests.rule_plants import instance_of, optimum, plant


def replanned(seed, folder, rules=None):
    """A plant whose demand has changed, its earlier result, and lots to keep. None if it had no plan."""
    random, before = np.random.default_rng(seed), plant(seed, rules)
    earlier = bnp_dist.solve(instance_of(before, folder), method="classic")
    if earlier.plan is None:
        return None
    top = copy.deepcopy(before)
    for item in top["items"] if seed % 4 else ():
        item["demand"] = [int(x * random.choice([1, 0, 0.5, 1.5], p=[0.6, 0.1, 0.2, 0.1])) for x in item["demand"]]
    kept = earlier.plan.production[:, : random.integers(1, len(top["periods"]) + 1)].copy()
    if seed % 5 == 0:  # as a planner edits them
        kept[random.integers(len(kept)), -1] = random.choice([0, 3, 12, 28])
    if seed % 3 == 0:  # so that keeping a setup seldom fits the demand
        earlier = replace(earlier, plan=Plan(earlier.plan.production, random.random(earlier.plan.setups.shape) < 0.5))
    return top, earlier, kept


def assert_best(seed, folder, method, *, keeps, price=None, rules=None):
    if not (case := replanned(seed, folder, rules)):
        return None
    top, earlier, kept = case
    instance, setups = instance_of(top, folder), earlier.plan.setups
    expected = optimum(top, kept if keeps else (), setups, price or 0.0)
    options = {} if price is None else {"warm_start": earlier, "change_cost": price}
    result = run(instance, Settings(method=method, workers=1), kept=kept if keeps else None, **options).result
    assert result.instance is instance
    if expected == math.inf:
        assert result.status == "infeasible" and (not keeps or "kept through" in result.message), seed
        return result
    verdict, charge = bnp_dist.check(instance, result), result.change_charge or 0.0
    assert result.status == "optimal" and result.gap <= 1e-6 and verdict.feasible, seed
    assert result.objective == pytest.approx(verdict.cost, rel=1e-12) and result.bound <= result.objective, seed
    assert result.objective + charge == pytest.approx(expected, rel=1e-6, abs=1e-6), seed
    assert result.bound + charge <= expected * (1 + 1e-8) + 1e-6, seed
    if keeps:
        assert result.plan.production[:, : kept.shape[1]] == pytest.approx(kept, rel=1e-12), seed
    if price is not None:
        assert (result.changed_setups, charge) == ((changes := (result.plan.setups != setups).sum()), price * changes)
    return result


@pytest.mark.parametrize("method", ["item", "classic"])
@pytest.mark.parametrize(("keeps", "prices"), [(True, [None]), (False, [4.0, 35.0, 500.0]), (True, [0.0, 20.0, 120.0])])
def test_any_mix_of_rules(method, keeps, prices, tmp_path):
    results = [
        assert_best(seed, tmp_path, method, keeps=keeps, price=prices[seed // 3 % len(prices)])
        for seed in range(100 * len(prices) + keeps, 100 * len(prices) + 18)
    ]
    assert sum(result.status == "optimal" for result in filter(None, results)) >= 5


@pytest.mark.parametrize("method", ["item", "classic"])
def test_a_change_cost_needs_no_rule(method, tmp_path):
    for seed in range(12):
        assert_best(seed, tmp_path, method, keeps=seed % 2 == 1, price=[0.5, 60.0][seed // 2 % 2], rules=[])


def week(periods, rules=(), **demand):
    arguments = {"items": list(demand), "periods": periods, "demand": list(demand.values())}
    return Instance(**arguments, capacity=100, setup_cost=25, holding_cost=1, **dict(rules))


def keeping(instance, kept):
    return run(instance, Settings(workers=1), kept=np.array(kept, float)).result


def test_a_kept_lot_may_be_a_carried_run_below_the_least_lot():
    line = week(["W1", "W2", "W3"], {"carry_over": True, "min_lot": 30}, jam=[30, 5, 5]).replace(setup_time=70)
    result = keeping(line, [[30, 5]])
    assert (result.status, result.objective, [lot.carried for lot in result.lots]) == ("optimal", 25, [0, 1, 1])


def test_a_kept_period_may_end_with_a_setup_that_makes_nothing():
    line = week(["W1", "W2"], {"carry_over": True}, jam=[0, 100]).replace(setup_time=10)
    assert keeping(line, [[0]]).setups.tolist() == [[True, False]]


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ({"firm": [[0, 12, 0]]}, "item 'jam', period 'W2': the lot is 12 below the firm order"),
        ({"max_lot": 35}, "period 'W1': the lot is 5 above the largest lot"),
        ({"min_lot": 45}, "period 'W1': the lot is 5 below the least lot"),
        ({"min_lot": 1, "batch_size": 15}, "period 'W1': the lot is 5 away from a whole number of batches"),
        ({"shelf_life": 1}, "period 'W1': stock is 20 above what its shelf life allows"),
        ({"limits": [{"name": "sugar", "most": 30, "terms": [{"item": "jam", "production": 1}]}]}, "limit 'sugar'"),
    ],
)
def test_kept_lots_that_break_a_rule_name_it(rule, cause):
    result = keeping(week(["W1", "W2", "W3"], rule, jam=[10, 10, 20]), [[40, 0]])
    assert result.status == "infeasible" and cause in result.message


@pytest.fixture(scope="module")
def monday(tmp_path_factory):
    folder = tmp_path_factory.mktemp("monday")
    result = bnp_dist.solve(week(["W1", "W2", "W3"], old=[5, 5, 5], jam=[40, 40, 40]), workers=1, out=folder)
    assert result.setups.tolist() == [[1, 0, 0], [1, 1, 1]]
    return folder


ROLLED = week(["W2", "W3", "W4"], new=[5, 0, 0], jam=[40, 10, 40])


@pytest.mark.parametrize("method", ["item", "item-highs", "period", "classic", "facility-location"])
def test_only_shared_periods_are_charged_and_a_new_items_setups_count(monday, method):
    for price, jam, cost, changes in [(5, [1, 0, 1], 85, 2), (20, [1, 1, 1], 100, 1)]:
        result = bnp_dist.solve(ROLLED, warm_start=monday, change_cost=price, method=method, workers=1)
        assert (result.status, result.setups[1].tolist(), result.objective) == ("optimal", jam, pytest.approx(cost))
        assert (result.changed_setups, result.change_charge) == (changes, price * changes)


def test_without_a_plan_there_is_no_bound_on_the_cost(monday):
    result = bnp_dist.solve(ROLLED, warm_start=monday, change_cost=5, method="classic", time_limit=0)
    assert (result.status, result.bound, result.changed_setups) == ("unknown", None, None)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"warm_start": None}, "needs --warm-start"),
        *(({"change_cost": price}, "must be a number from 0") for price in (-1, math.inf, math.nan, "5", True)),
        ({"method": "period", "change_cost": 30}, "period cannot plan with a change cost above a setup's"),
        ({"certificate": "proof"}, "cannot cover a change cost"),
        ({"root_only": True}, "leave out --root-only"),
        ({"warm_start": "nowhere"}, "has no result.arrow"),
        ({"instance": week(["Jan"], jam=[1])}, "shares no period name.*nothing to count changes against"),
    ],
)
def test_refused(monday, options, cause):
    with pytest.raises(InputError, match=cause):
        bnp_dist.solve(**{"instance": ROLLED, "warm_start": monday, "change_cost": 5, "workers": 1} | options)


@pytest.mark.parametrize("rules", [{}, {"carry_over": True, "max_lot": 90}])
def test_the_files_and_the_checkpoint(monday, rules, tmp_path, capsys, caplog):
    """The setup of W3 stays although nothing is due, since dropping it costs more."""
    source, out = str(tmp_path / "week.json"), tmp_path / "out"
    bnp_dist.write(week(["W2", "W3", "W4"], rules, jam=[40, 0, 0]), source)

    def printed(*arguments, code=0):
        assert main([*map(str, arguments)]) == code
        return capsys.readouterr()

    solve = "solve", source, "--workers=1", "--warm-start", monday, "--keep", monday, "--through=W2", "--out", out
    result = json.loads(printed(*solve, "--change-cost=30", "--json").out)
    assert (result["objective"], result["setups"], result["changed_setups"]) == (50, [[1, 1, 0]], 0)
    assert bnp_dist.load(out).to_dict().items() <= result.items()
    for name in ("", "plan.xlsx", "plan.csv"):
        assert json.loads(printed("check", source, out / name, "--json").out)["objective"] == 50
    assert "another instance" in printed(*solve, "--change-cost=31", "--resume", code=2).err
    assert "0 setups added to or dropped" in printed(*solve, "--change-cost=30", "--resume").out
    printed("report", out)
    assert "0 setups added to or dropped" in (out / "plan.html").read_text()
    assert "solved with a change cost" in printed("compare", monday, out).out
    caplog.clear()
    assert bnp_dist.solve(ROLLED, warm_start=out, workers=1).objective == pytest.approx(85) and not caplog.records
