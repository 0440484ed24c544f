"""Single nodes, with any fixings and rows, against HiGHS and against enumeration."""

import functools
import itertools
import math

import numpy as np
import pytest

from bnp_dist.engines.item.branching import node_loop
from bnp_dist.engines.item.branching.candidates import WEIGHTED
from bnp_dist.engines.item.branching.context import with_sums
from bnp_dist.engines.item.branching.nodes import NO_WARM_START
from bnp_dist.engines.item.branching.pseudo_costs import GAIN
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.highs.fallback import solve_on_highs
from bnp_dist.engines.item.lp.codec import Restrictions, Row, decode, encode, root_decisions
from bnp_dist.model.net import net_problem
from bnp_dist.search.lease import Node
from tests.random_instances import random_instance
from tests.rounds import seeds


def random_restrictions(net, rng):
    items, periods = net.demand.shape
    draw = rng.random((items, periods))
    off = (draw < 0.1) | (net.largest_lot <= 0.0)
    rows = []
    for _ in range(rng.integers(4)):
        start, stop = sorted(rng.choice(periods + 1, 2, replace=False).tolist())
        rows.append(Row(-1, start, stop, int(rng.integers(items * (stop - start) + 1)), bool(rng.integers(2))))
    for factors in random_sums(rng, rng.integers(3), items, periods):
        terms = tuple((int(item), int(t), int(factors[item, t])) for item, t in np.argwhere(factors))
        rows.append(Row(-1, 0, 0, int(rng.integers(-3, 4) + factors.sum() // 2), bool(rng.integers(2)), terms))
    return Restrictions(off, (draw > 0.85) & ~off, tuple(rows[index] for index in rng.permutation(len(rows))))


def random_sums(rng, count, items, periods):
    return rng.integers(-7, 8, (count, items, periods)) * (rng.random((count, items, periods)) < 0.5)


def holds(restrictions, setups):
    for row in restrictions.rows:
        total = setups[slice(None) if row.group < 0 else row.group, row.start : row.stop].sum()
        total += sum(factor * int(setups[item, t]) for item, t, factor in row.terms)
        if total < row.limit if row.at_least else total > row.limit:
            return False
    return not (setups & restrictions.off).any() and not (~setups & restrictions.on).any()


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (Row(-1, 2, 5, 3, True), [1, 1, 0, 0, 1, 1, 2 * 65536 + 5, 3]),
        (
            Row(-1, 0, 0, -2, True, ((0, 1, -3), (0, 32, 1))),
            [2 * 65536 + 1, 1, 0, 0, 1, 1, 0, 2**32 - 2, 16 + 3 + 8, 32 * 16 - 1 + 8],
        ),
    ],
)
def test_decisions_keep_their_stored_encoding(row, words):
    off, on = np.zeros((2, 1, 33), bool)
    off[0, 0] = on[0, 32] = True
    stored = np.array(words, "<u4").tobytes()
    assert encode(Restrictions(off, on, (row,))) == stored
    decoded = decode(stored, 1, 33)
    assert (decoded.off == off).all() and (decoded.on == on).all() and decoded.rows == (row,)


def test_a_relaxation_equals_that_of_the_facility_location_model():
    feasible = 0
    for seed in range(400):
        net = net_problem(random_instance(seed))
        node = Node(0.0, 0, encode(random_restrictions(net, np.random.default_rng(seed))))
        expected, subtree = solve_on_highs(net, node, lambda: 60.0).bound, Subtree(net, cuts=False)
        reason = subtree.relax(node, lambda: True)
        if expected == math.inf:
            assert reason == node_loop.EXHAUSTED
        else:
            assert reason == node_loop.ROOT_SOLVED
            assert subtree.current_node().bound == pytest.approx(expected, rel=1e-8)
            feasible += 1
    assert feasible > 100


def test_a_warm_start_is_only_a_hint():
    checked = 0
    for seed in range(40):
        net, other = (net_problem(random_instance(seed + shift, items=4, periods=6)) for shift in (0, 100))
        cold, foreign, misled = (Subtree(each, cuts=False) for each in (net, other, net))
        root = Node(0.0, 0, root_decisions(net))
        if foreign.relax(Node(0.0, 0, root_decisions(other)), lambda: True) == node_loop.ROOT_SOLVED:
            reason = cold.relax(root, lambda: True)
            assert misled.relax(root._replace(warm=foreign.current_node().warm), lambda: True) == reason
            if reason == node_loop.ROOT_SOLVED:
                assert misled.current_node().bound == pytest.approx(cold.current_node().bound, rel=1e-9)
                checked += 1
    assert checked >= 20


@functools.cache
def every_plan(seed):
    """Each possible choice of setups in a tiny instance, with its least cost."""
    net = net_problem(random_instance(seed, items=2, periods=4))
    choices = [np.reshape(bits, (2, 4)) for bits in itertools.product([False, True], repeat=8)]
    return [
        (setups, solve_on_highs(net, Node(0.0, 0, encode(Restrictions(~setups, setups))), lambda: 60.0).bound)
        for setups in choices
        if not (setups & (net.largest_lot <= 0.0)).any()
    ]


@pytest.mark.parametrize("sums", [0, 40])
def test_fixing_and_branching_keep_every_plan_below_the_cut_off(sums):
    checked = weighted = 0
    for seed in seeds(40):
        net = net_problem(random_instance(seed, items=2, periods=4))
        root, subtree = Node(0.0, 0, root_decisions(net)), Subtree(net)
        if subtree.relax(root, lambda: True) != node_loop.ROOT_SOLVED:
            continue
        cutoff = subtree.current_node().bound * 1.3
        subtree.adopt(with_sums(NO_WARM_START, random_sums(np.random.default_rng(seed), sums, 2, 4)), None)
        subtree.state.ranking.by_family[GAIN, :, WEIGHTED] = 1e9  # so that they are chosen
        subtree.start([root], max_open=100, node_limit=6)
        subtree.control["cutoff"], subtree.control["top_width"] = cutoff, 6 * (seed % 2)
        subtree.search(math.inf)
        if subtree.control["solved"] == 0:
            continue
        nodes = [(node.bound, decode(node.decisions, 2, 4)) for node in subtree.open_nodes()]
        weighted += any(row.terms for _, restrictions in nodes for row in restrictions.rows)
        for setups, cost in every_plan(seed):
            bounds = [bound for bound, restrictions in nodes if holds(restrictions, setups)]
            assert len(bounds) == 1 if cost < cutoff else len(bounds) <= 1
            assert min([*bounds, subtree.control["closed_bound"]]) <= cost * (1 + 1e-9)
            assert all(bound <= cost * (1 + 1e-9) for bound in bounds)
            checked += cost < cutoff
    assert checked > 100
    assert weighted > 10 if sums else weighted == 0
