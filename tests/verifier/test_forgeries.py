"""No change to a certificate makes the verifier accept a bound that is false."""

import struct
from decimal import localcontext
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from bnp_dist import Instance, generate, solve
from bnp_dist.model.instance import fingerprint
from bnp_dist.model.net import net_problem
from bnp_dist.verifier.cuts import cut
from bnp_dist.verifier.lagrangian import bounds
from bnp_dist.verifier.model import EXACT, OWN_STOCK, Model
from bnp_dist.verifier.proof import verify
from tests.engines.item.cuts.test_cuts import Plans
from tests.oracle import optimum
from tests.random_instances import random_instance
from tests.rounds import seeds
from tests.verifier.certificates import PRICES, SPLIT_SETUP, SPLIT_SUM, forge, kind_of, take_apart

INSTANCE = generate(items=6, periods=10, time_between_orders=3, setup_time=43, capacity_use=0.9, seed=2)


@pytest.fixture(scope="module")
def honest(tmp_path_factory):
    """Its search starts with the best plan, and so needs every node."""
    folder = tmp_path_factory.mktemp("honest")
    solve(INSTANCE, workers=1, out=folder)
    assert solve(INSTANCE, workers=1, out=folder, resume=True, certificate=folder / "proof").status == "optimal"
    return folder / "proof"


def test_any_damage_is_found(honest, tmp_path):
    content, random, path = honest.read_bytes(), np.random.default_rng(0), tmp_path / "damaged"
    for at in [*range(48), *random.integers(len(content), size=150), len(content) - 1]:
        flipped = content[:at] + bytes([content[at] ^ 1 << random.integers(8)]) + content[at + 1 :]
        for damaged in (flipped, content[:at], content[:at] + content[at + int(random.integers(1, 999)) :]):
            path.write_bytes(damaged)
            assert verify(INSTANCE, path)[:3] == (False, None, None)
    path.write_bytes(content + b"\n")
    assert not verify(INSTANCE, path).valid


def test_a_missing_leaf_or_branching_is_found(honest, tmp_path):
    claim, steps = take_apart(honest)
    assert verify(INSTANCE, forge(tmp_path / "same", claim, steps)).valid
    leaves = [k for k, step in enumerate(steps) if kind_of(step) == PRICES and step[1] < 0]
    splits = [k for k, step in enumerate(steps) if kind_of(step) in (SPLIT_SETUP, SPLIT_SUM)]
    assert min(len(leaves), len(splits)) >= 20
    for k in np.random.default_rng(1).choice(leaves + splits, 40):
        found = verify(INSTANCE, forge(tmp_path / "lacking", claim, steps[:k] + steps[k + 1 :]))
        assert "a leaf has a bound of only" in found.message


def test_another_instance_is_rejected_even_with_its_fingerprint(honest, tmp_path):
    claim, steps = take_apart(honest)
    for change in ({"capacity": 1.05 * INSTANCE.capacity}, {"setup_cost": 0.99 * INSTANCE.setup_cost}):
        other = INSTANCE.replace(**change)
        assert "another instance" in verify(other, honest).message
        found = verify(other, forge(tmp_path / "forged", claim | {"instance": fingerprint(other)}, steps))
        assert "does not prove its claim" in found.message


def test_a_false_claim_or_plan_is_rejected(honest, tmp_path):
    claim, steps = take_apart(honest)
    halved = (0.5 * np.array(claim["production"])).tolist()
    for change in ({"bound": 1.001 * claim["bound"]}, {"bound": None}, {"bound": "x"}, {"production": halved}):
        assert not verify(INSTANCE, forge(tmp_path / "forged", claim | change, steps)).valid


def test_a_fixing_needs_its_proof(honest, tmp_path):
    claim, steps = take_apart(honest)
    best = int(np.flatnonzero(claim["setups"])[-1])
    steps[0] = np.append(steps[0], 2 * best)
    assert "fixing" in verify(INSTANCE, forge(tmp_path / "forged", claim, steps)).message


@pytest.mark.parametrize("seed", range(6))
def test_no_random_change_proves_a_bound_above_the_optimum(seed, tmp_path):
    instance, random = random_instance(seed + 10, items=4, periods=7), np.random.default_rng(seed)
    instance = instance.replace(overtime_cost=30.0, overtime_limit=None)
    solve(instance, workers=1, certificate=tmp_path / "proof")
    claim, steps = take_apart(tmp_path / "proof")
    claim |= {"bound": optimum(instance) * (1 + 1e-6), "production": None}
    for _ in range(150):
        changed = [step.copy() for step in steps]
        for k in random.integers(len(steps), size=random.integers(1, 4)):
            at = random.integers(len(steps[k]))
            floats = np.array([np.nan, np.inf, -1.0, 1e300, 1e3, 1e-320]).view(np.int64)
            changed[k][at] = random.choice([*floats, 0, 1, -1, 2**62, steps[k][at] ^ 1 << int(random.integers(63))])
        assert not verify(instance, forge(tmp_path / "forged", claim, changed)).valid


@pytest.mark.parametrize("seed", range(30))
def test_no_plan_violates_a_cut_of_any_description(seed):
    instance, random = random_instance(seed, items=3, periods=5), np.random.default_rng(seed)
    net = net_problem(instance)
    plans = Plans(net)
    for kind in [0, 1, 1, 2, 2, 3, 3]:
        t, items = int(random.integers(5)), random.permutation(3)[: 1 if kind < 2 else random.integers(1, 4)]
        spans = random.integers(1, 2 ** (5 - t), 3) if kind == 1 else random.integers(kind == 3, 6 - t, 3)
        parts = zip(items, spans, random.integers(t + 1 if kind == 3 else 2, size=3), strict=False)
        size = random.uniform(0.3, 1.5) * net.capacity.max()
        with localcontext(EXACT):
            described = struct.pack("<qqd", kind, t, size) + np.array(list(parts), np.int64).tobytes()
            row = np.frombuffer(cut(Model(instance), described)[0])
        # The engine numbers the first two kinds the other way round.
        kinds, item, period = np.unravel_index(row[2::2].astype(int), (10, 3, 5))
        most = plans.most(np.column_stack([np.where(kinds < 2, 1 - kinds, kinds), item, period]), row[3::2])
        assert most is None or most <= row[1] + 1e-5


@pytest.mark.parametrize("seed", seeds(14))
def test_the_recursion_is_just_below_exact_enumeration(seed):
    random, periods = np.random.default_rng(seed), 5
    demand = random.uniform(0, 9, (1, periods)) * (random.random((1, periods)) < 0.7)
    cost = np.append(random.uniform(-1, 3, (3, periods)) * [[9], [1], [1]], np.zeros(periods))
    fixings = np.array([2 * t + random.integers(2) for t in range(periods) if random.random() < 0.3], np.int64)
    (setup, unit, stock, _), due = np.reshape(list(map(Fraction, cost)), (4, -1)), list(map(Fraction, demand[0]))

    def cost_of(setups):
        ways = [[unit[k] + sum(stock[k:t]) for k in range(t + 1) if setups[k]] for t in range(periods)]
        units = [d * min(own) if own else np.inf for d, own in zip(due, ways, strict=True) if d]
        return sum(setup[np.flatnonzero(setups)]) + sum(units)

    allowed = (y for y in product((0, 1), repeat=periods) if all(y[each // 2] == each % 2 for each in fixings))
    exact, none = min(map(cost_of, allowed)), np.zeros(0)
    bound, _ = bounds(demand, cost, 0.0, np.zeros(periods), none, none, fixings, fixings[:0])
    assert exact - 1e-11 <= bound <= exact


@pytest.mark.parametrize("seed", range(20))
def test_the_recursion_with_prices_on_own_stocks(seed):
    random, periods = np.random.default_rng(seed), 6
    demand, cost = random.uniform(1, 9, (1, periods)), random.uniform(0.5, 3, (4, periods)) * [[9], [1], [1], [0]]
    own = -random.uniform(0, 4, (3, periods)) * (random.random((3, periods)) < 0.4)
    terms = [((OWN_STOCK + k) * periods + t, value) for (k, t), value in np.ndenumerate(own)]

    def cost_of(setups):
        starts = np.maximum.accumulate(np.arange(periods) * setups)
        units = [cost[1, k] + cost[2, k:t].sum() + own[: t - k, k].sum() for t, k in enumerate(starts)]
        return cost[0] @ setups + demand[0] @ units

    exact, none = min(cost_of(np.array([1, *later])) for later in product((0, 1), repeat=5)), np.zeros(0, np.int64)
    rows = np.array([len(terms), 0.0, *np.ravel(terms)])
    assert bounds(demand, cost.ravel(), 0.0, np.zeros(periods), rows, np.ones(1), none, none)[0] == pytest.approx(exact)


ONE_ITEM = {"setup_cost": 1, "holding_cost": 1, "overtime_cost": 1}


@pytest.mark.parametrize(
    "numbers",
    [
        {"demand": [[0.1]], "capacity": 0.7, "overtime_limit": 0.1, "setup_time": 0.7},
        {"demand": [[0.05]], "capacity": 1e15, "overtime_limit": 0.05, "setup_time": 1e15},
        {"demand": [[0.1, 0.2]], "capacity": [0.3, 0], "overtime_limit": 0},
    ],
)
def test_huge_prices_cannot_magnify_the_last_bit_into_infeasibility(numbers, tmp_path):
    instance = Instance(**ONE_ITEM, **numbers)
    periods, hours = instance.shape[1], instance.capacity[0] + instance.overtime_limit[0]
    claim = {"instance": fingerprint(instance), "tree": 0, "bound": None, "production": None}
    price, size = np.array([1e30, hours - instance.setup_time[0, 0]]).view(np.int64)
    for prices, cuts in product(
        ([0] * periods, [price] * periods), ([], [price, 1, 1, 0, size, 0, 1 << periods - 1, 0])
    ):
        step = np.array([PRICES, 0, 4 + periods, 4 + periods + len(cuts), *prices, *cuts])
        assert not verify(instance, forge(tmp_path / "forged", claim, [step])).valid


def test_a_plan_of_endless_cost_is_rejected(tmp_path):
    instance = Instance(demand=[[1, 1]], capacity=1, unit_time=0, setup_cost=1, holding_cost=1)
    claim = {
        "instance": fingerprint(instance),
        "tree": 0,
        "bound": 0,
        "production": [[1.7e308] * 2],
        "setups": [[1, 1]],
    }
    with np.errstate(over="ignore"):
        assert not verify(instance, forge(tmp_path / "forged", claim, [])).valid
