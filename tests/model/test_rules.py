"""The plant rules in the model: the check, senseless values, JSON, refusals, fingerprints and the exported model."""

import json
import math

import highspy
import numpy as np
import pytest

import bnp_dist
from bnp_dist import InputError, Instance
from bnp_dist.model.instance import fingerprint
from tests.rule_plants import RULES, instance_of, optimum, plant

SHOP = Instance(
    items=["jam", "tea"],
    periods=["W1", "W2", "W3"],
    demand=[[10, 10, 10], [5, 5, 5]],
    capacity=60,
    setup_cost=20,
    holding_cost=1,
    setup_time=2,
)
AT_ONCE, WEEKLY = [[30, 0, 0], [15, 0, 0]], [[10, 10, 10], [5, 5, 5]]
COLD = {"stores": [{"name": "cold", "capacity": 30}], "space": {"jam": {"cold": 2}}}
SUGAR = {"limits": [{"name": "sugar", "most": 25, "terms": [{"item": "jam", "period": "W1", "production": 1}]}]}
SWEET = {"families": [{"name": "sweet", "setup_cost": 7, "setup_time": 12}], "family": ["sweet", "sweet"]}
BY_NAME = {
    "receipts": {"receipts": {"jam": [0, 5, 0]}},
    "firm lots": {"firm": {"jam": [0, 4, 0]}},
    "shortfalls": {"shortfall_cost": 1, "safety_stock": 2},
    "least lots": {"min_lot": 16},
    "largest lots": {"max_lot": 28},
    "shelf life": {"shelf_life": {"tea": 1}},
    "stores": COLD,
    "families": SWEET,
    "carry-over": {"carry_over": True},
    "limits": SUGAR,
}


@pytest.mark.parametrize(
    ("rule", "violation"),
    [
        ("firm lots", "item 'jam', period 'W2': the lot is 4 below the firm order"),
        ("least lots", "item 'tea', period 'W1': the lot is 1 below the least lot"),
        ("largest lots", "item 'jam', period 'W1': the lot is 2 above the largest lot"),
        ("shelf life", "item 'tea', period 'W1': stock is 5 above what its shelf life allows"),
        ("stores", "store 'cold', period 'W1': the stock takes 10 more space than there is"),
        ("families", "period 'W1': load is 1 above the time available"),
        ("limits", "limit 'sugar': the plan is 5 above it"),
    ],
)
def test_check_names_the_broken_rule(rule, violation):
    assert bnp_dist.check(SHOP, AT_ONCE).feasible
    assert list(map(str, bnp_dist.check(SHOP.replace(**BY_NAME[rule]), AT_ONCE).violations)) == [violation]


def test_check_counts_receipts_and_prices_shortfalls():
    short = [[10, 5, 10], [5, 5, 5]]
    assert not bnp_dist.check(SHOP, short).feasible
    assert bnp_dist.check(SHOP.replace(**BY_NAME["receipts"]), short).feasible
    soft = SHOP.replace(**BY_NAME["shortfalls"])
    assert bnp_dist.check(soft, WEEKLY).costs["shortfall"] == 12 and not bnp_dist.check(soft, short).feasible


@pytest.mark.parametrize(
    ("setups", "initial", "broken"),
    [
        ([[1, 0, 1], [1, 1, 0]], None, []),
        ([[0, 1, 1], [1, 1, 1]], "jam", []),
        ([[0, 1, 1], [1, 1, 1]], "tea", ["setup"]),
        ([[1, 0, 1], [1, 0, 1]], None, ["carry_over"]),
        ([[1, 0, 0], [1, 1, 1]], None, ["interrupted_run"]),
    ],
)
def test_check_allows_one_carried_run(setups, initial, broken):
    verdict = bnp_dist.check(SHOP.replace(carry_over=True, initial_setup=initial), WEEKLY, setups)
    assert [violation.limit for violation in verdict.violations] == broken


def limit(**term):
    return {"limits": [{"name": "sugar", "most": 1, "terms": [{"item": "jam", "production": 1} | term]}]}


@pytest.mark.parametrize(
    ("of_jam", "of_plant", "words"),
    [
        ({"min_lot": 30, "max_lot": 20}, {}, "min_lot of item 'jam' is 30, above its max_lot of 20"),
        ({"firm": [0, 25, 0], "max_lot": 20}, {}, "firm of item 'jam', period 'W2', is 25, above its max_lot"),
        ({"shelf_life": 1.5}, {}, "shelf_life of item 'jam' is 1.5; it must be a whole number"),
        ({"receipts": [0, -1, 0]}, {}, "receipts.*jam.*negative"),
        ({"shortfall_cost": 9, "backlog_cost": 2}, {}, "shortfall_cost of item 'jam' is 9, above its backlog_cost"),
        ({"family": "swete"}, {"families": SWEET["families"]}, "item 'jam'.*'swete'.*sweet"),
        ({"space": {"cold": 1}}, {}, "item 'jam'.*unknown store 'cold'"),
        ({"space": {"cold": -1}}, {"stores": COLD["stores"]}, "space of item 'jam' in 'cold'.*negative"),
        ({}, {"stores": [{"name": "cold"}]}, "store 'cold' has no capacity"),
        ({}, {"initial_setup": "jam"}, "initial_setup needs carry_over"),
        ({}, {"carry_over": True, "initial_setup": "ham"}, "initial_setup.*'ham'"),
        ({}, limit(period="W9"), "term 1 of limit 'sugar'.*'W9'"),
        ({}, limit(setup=-1), "setup of term 1 of limit 'sugar'.*negative"),
    ],
)
def test_a_senseless_value_gets_its_place_and_cause(of_jam, of_plant, words, tmp_path):
    with pytest.raises(InputError, match=words):
        SHOP.replace(**{name: {"jam": value} for name, value in of_jam.items()}, **of_plant)
    bnp_dist.write(SHOP, path := tmp_path / "shop.json")
    top = json.loads(path.read_text()) | of_plant
    top["items"][0] |= of_jam
    with pytest.raises(InputError, match=f"plant.json.*{words}"):
        instance_of(top, tmp_path)


def test_json_keeps_every_rule(tmp_path):
    for seed in range(30):
        instance = instance_of(plant(seed, RULES if seed < 5 else None), tmp_path)
        bnp_dist.write(instance, tmp_path / "copy.json")
        assert bnp_dist.read(tmp_path / "copy.json") == instance == instance.replace()


@pytest.mark.parametrize("rule", BY_NAME)
def test_what_cannot_take_a_rule_refuses_it_by_name(rule, tmp_path):
    instance = SHOP.replace(**BY_NAME[rule])
    for method in ("item-highs", "period", "facility-location"):
        with pytest.raises(InputError, match=f"{method} cannot plan with {rule}; use --method item or"):
            bnp_dist.solve(instance, method=method)
    with pytest.raises(InputError, match=f"--certificate cannot cover {rule};"):
        bnp_dist.solve(instance, certificate=tmp_path / "proof")


def test_only_a_rule_changes_the_fingerprint():
    idle = SHOP.replace(receipts=0, firm=0, min_lot=0, max_lot=[None, None], carry_over=False, stores=[], limits=[])
    assert fingerprint(SHOP) == fingerprint(idle) == "74b5ea4a950018f826d1fe1268d1ff4f5f9aafb4b05cd0977711671e39339083"
    assert len({fingerprint(SHOP.replace(**rule)) for rule in ({}, *BY_NAME.values())}) == 1 + len(BY_NAME)


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_the_exported_model_has_the_optimum(suffix, tmp_path):
    optima = []
    for seed in range(20):
        bnp_dist.write(instance_of(top := plant(seed), tmp_path), path := tmp_path / f"model{suffix}")
        highs = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}.items():
            highs.setOptionValue(name, value)
        assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
        highs.run()
        is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        optima.append(highs.getObjectiveValue() if is_solved else math.inf)
        assert optima[-1] == pytest.approx(optimum(top), rel=1e-6), seed
    assert np.isfinite(optima).sum() >= 7
