"""Tables keep every plant rule, in any mix and under any names."""

import json
import random

import numpy as np
import pytest

import bnp_dist
from tests.formats.instance.test_write import AWKWARD
from tests.random_instances import random_instance
from tests.rounds import seeds
from tests.rule_plants import instance_of, plant

every_table = pytest.mark.parametrize("name", ["a.csv", "a.xlsx", "a"])
NAMES = [name for name in AWKWARD if name and ";" not in name]  # a small CSV file of these may hide its separator
NAMES += ["Family", "Store", "none", "-", "all", "yes", "Line 1", "Most", "Receipts", "Space"]


def check_round_trip(instance, path):
    bnp_dist.write(instance, path)
    assert bnp_dist.read(path, strict=True) == instance


def one_resource(seed):
    """An instance that names no resource and no route, with each rule by chance."""
    plain, draw = random_instance(seed), np.random.default_rng(seed)
    items, shape = plain.items, plain.shape
    rules = [
        {"receipts": draw.integers(0, 3, shape)},
        {"firm": np.full(shape, 2)},
        {"min_lot": draw.integers(0, 9, shape), "max_lot": {items[0]: 9.5}},
        {"shelf_life": {items[-1]: seed % 9}, "shortfall_cost": draw.random(shape)},
        {"families": [{"name": "used", "setup_time": 2}, {"name": "idle"}], "family": dict.fromkeys(items[1:], "used")},
        {
            "stores": [{"name": "idle", "capacity": 0}, {"name": "used", "capacity": 7}],
            "space": {items[0]: {"used": 2}},
        },
        {"limits": [{"name": "sum", "most": 0, "terms": [{"item": x, "stock": k} for k, x in enumerate(items)]}]},
        {"carry_over": True, "initial_setup": items[-1] if seed % 2 else None},
    ]
    return plain.replace(**{name: x for rule in rules if draw.random() < 0.5 for name, x in rule.items()})


@every_table
def test_any_mix(tmp_path, name):
    for seed in seeds(14):
        check_round_trip(instance_of(plant(seed), tmp_path), tmp_path / f"{seed}{name}")
        check_round_trip(one_resource(seed), tmp_path / f"one-{seed}{name}")


@every_table
def test_any_names(tmp_path, name):
    for seed in seeds(14):
        text, draw = json.dumps(plant(seed)), random.Random(seed)
        for kind in ("I", "P", "L", "on L", "F", "S", "R"):
            for k, other in enumerate(draw.sample(NAMES, 6)):
                text = text.replace(f'"{kind}{k}"', json.dumps(other))
        check_round_trip(instance_of(json.loads(text), tmp_path), tmp_path / f"{seed}{name}")


@every_table
def test_names_that_differ_only_in_case(tmp_path, name):
    base = random_instance(0)
    item, twins = base.items[0], {"cold": 1, "Cold": 2}
    instance = base.replace(
        families=[{"name": x, "setup_cost": n} for x, n in twins.items()],
        family={item: "Cold"},
        stores=[{"name": x, "capacity": n} for x, n in twins.items()],
        space={item: twins},
        limits=[{"name": x, "most": n, "terms": [{"item": item, "stock": n}]} for x, n in twins.items()],
    )
    check_round_trip(instance, tmp_path / name)
