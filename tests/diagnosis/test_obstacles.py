"""The explanation of an instance with plant rules that has no plan."""

import copy
import math
import re

import numpy as np
import pytest

from bnp_dist import Instance
from bnp_dist.diagnosis.infeasible import explain, explain_kept
from bnp_dist.diagnosis.loosening import Loosening
from bnp_dist.model.net import net_problem
from bnp_dist.model.settings import Settings
from tests.rule_plants import instance_of, optimum, plant

# Thirty must be made ahead, ten of them in W1.
LINE = Instance(
    items=["jam"], periods=["W1", "W2", "W3"], demand=[[0, 0, 50]], capacity=20, setup_cost=1, holding_cost=1
)


def test_names_the_store_and_offers_capacity_too():
    cold = LINE.replace(stores=[{"name": "cold", "capacity": 48}], space={"jam": {"cold": 2}})
    assert explain(cold, Settings()).splitlines()[:8] == [
        "There is no plan: it is ruled out by the space in store and the capacity.",
        "Any one of these changes gives a plan.",
        "With more space:",
        "  store 'cold', period 'W2': 12 more",
        "  That is 12 in all: the least that will do.",
        "With extra capacity:",
        "  period 'W3': 6 more",
        "  That is 6 in all: the least that will do.",
    ]


@pytest.mark.parametrize(
    ("rule", "line"),
    [
        ({"shelf_life": 1}, "item 'jam', period 'W1': 10 more in stock, which takes a shelf life of 2"),
        ({"firm": [[25, 0, 0]]}, "item 'jam', period 'W1': 5 less"),
        ({"min_lot": [[22, 0, 0]]}, "item 'jam', period 'W1': 2 less"),
        ({"max_lot": [[4, 20, 20]]}, "item 'jam', period 'W1': 6 more"),
        ({"limits": [{"name": "a: b", "most": 2, "terms": [{"item": "jam", "setup": 1}]}]}, "limit 'a: b': 1 more"),
        ({"receipts": [[5, 0, 0]], "capacity": [0, 20, 20]}, "period 'W3': 5 more"),
    ],
)
def test_names_the_rule_and_its_place(rule, line):
    assert f"  {line}" in explain(LINE.replace(**rule), Settings()).splitlines()


def test_gives_no_advice_that_the_rules_defeat():
    full = LINE.replace(initial_stock=30, stores=[{"name": "cold", "capacity": 20}], space={"jam": {"cold": 1}})
    text = explain(full, Settings())
    assert "ruled out by the space in store." in text and "--set" not in text and "capacity" not in text
    text = explain(full.replace(firm=[[0, 0, 30]], max_lot=30, min_lot=[[0, 0, 30]]), Settings())
    assert "These changes together" in text and "store 'cold', period 'W1': 10 more" in text


def test_without_a_plan_in_time_it_claims_only_what_the_relaxation_needs(monkeypatch):
    monkeypatch.setattr(Loosening, "plan", lambda *_: None)
    cold = LINE.replace(stores=[{"name": "cold", "capacity": 48}], space={"jam": {"cold": 2}})
    assert explain(cold, Settings(method="classic")).splitlines()[1:] == [
        "A brief search found no change that gives a plan. One of these may, but with no less:",
        "  more space: 12 more in all; look first at store 'cold', period 'W2'",
        "  extra capacity: 6 more in all; look first at period 'W3'",
    ]
    both = cold.replace(initial_stock=30, firm=[[0, 0, 30]], demand=[[0, 0, 60]], capacity=[0, 0, 20])
    assert explain(both, Settings(method="classic")).splitlines()[1:] == [
        "A brief search found no change that gives a plan. These together may, or it may take more:",
        "  more space: 24 more in all; look first at store 'cold', period 'W1'",
        "  extra capacity: 10 more in all; look first at period 'W3'",
    ]


def test_where_highs_finds_nothing_in_time_the_annealer_names_the_rule(monkeypatch):
    monkeypatch.setattr(Loosening, "plan", lambda *_: None)
    full = LINE.replace(initial_stock=30, stores=[{"name": "cold", "capacity": 20}], space={"jam": {"cold": 1}})
    text = explain(full, Settings())
    assert "ruled out by the space in store." in text and "store 'cold', period 'W1': 10 more" in text


def changed(stated, lines):
    """The plant with the changes as they are printed. The oracle has one min_lot and max_lot for all periods."""
    top, heading = copy.deepcopy(stated), ""
    for line in lines:
        heading = line if line.startswith("With ") else heading
        if not (size := re.search(r"': ([\d.e-]+) (more|less)", line)):
            continue
        step, names = float(size[1]) * (1 if size[2] == "more" else -1), dict(re.findall(r"(\w+) '(.*?)'", line))
        owner = named(top, names)
        if "limit" in names:
            owner["most"] += step
        elif "shelf life" in heading:
            owner["shelf_life"] = max(owner["shelf_life"], int(line.split()[-1]))
        elif key := next(iter(re.findall("m.._lot", heading)), None):
            size = (named(stated, {"item": names["item"]}) | named(stated, names))[key] + step
            owner[key] = max((max if step > 0 else min)(size, owner.get(key, size)), 0)
        else:
            key, t = "firm" if "firm" in heading else "capacity", top["periods"].index(names["period"])
            owner[key] = np.broadcast_to(owner[key], len(top["periods"])).tolist()
            owner[key][t] = max(owner[key][t] + step, 0)
    return top


def named(owner, names):
    for kind in (kind for kind in names if kind != "period"):
        owner = next(entry for entry in owner[f"{kind}s"] if entry["name"] == names[kind])
    return owner


def with_options(top, line):
    top = copy.deepcopy(top)
    for name, resource, adds, number in re.findall(r"--set '?(\w+)(?:\[resource:(\w+)\])?(\+?)=([\d.e+-]+)", line):
        value = [float(number)] * len(top["periods"]) if name == "shortfall_cost" else float(number)
        for owner in [named(top, {"resource": resource})] if resource else top["items"]:
            owner[name] = owner[name] + value if adds else value
    return top


@pytest.mark.parametrize("keeps", [False, True])
def test_every_change_and_every_option_gives_a_plan(keeps, tmp_path):
    headings, options = set(), 0
    for seed in range(36):
        instance = instance_of(top := plant(seed), tmp_path)
        kept = np.maximum(instance.routing.firm[:, :1], 12.0 * (seed % 3)) if keeps else ()
        if not instance.rules.features or optimum(top, kept) < math.inf:
            continue
        text = explain_kept(instance, Settings(), kept, "so it is") if keeps else explain(instance, Settings())
        changes = [text] if "changes together" in text else re.findall(r"^With .*?in all", text, re.M | re.S)
        assert changes or keeps, text
        for change in changes:
            assert optimum(changed(top, change.splitlines()), kept) < math.inf, (seed, text)
        for line in (line for line in text.splitlines() if "--set" in line):
            assert optimum(with_options(top, line), kept) < math.inf, (seed, text)
            options += 1
        headings |= set(re.findall(r"^With (.*?)[,:]", text, re.M))
    assert len(headings) >= 5 and options >= 5


def test_kept_lots_that_fall_short_need_no_search_for_a_looser_rule():
    text = explain_kept(LINE.replace(max_lot=20), Settings(), np.array([[20.0, 20.0, 0.0]]), "they fall short")
    assert "search" not in text and text.endswith("--through 'W2'.")


def test_a_setup_must_fit_together_with_its_familys():
    washed = LINE.replace(families=[{"name": "fruit", "setup_time": [21, 20, 0]}], family={"jam": "fruit"})
    assert net_problem(washed).can_set_up.tolist() == [[False, True, True]]
