"""The cuts of plain problems, against HiGHS."""

import numpy as np
import pytest

from bnp_dist import Instance, generate
from bnp_dist.engines.compact.formulation import classic_model
from bnp_dist.engines.compact.highs import Status, load, run
from bnp_dist.engines.item.branching import node_loop
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.cuts.covers import CODES, LENGTH_SHIFT
from bnp_dist.engines.item.lp.warm_start import HAS_PARTS
from bnp_dist.engines.item.network import cut_table
from bnp_dist.engines.item.network.cut_table import BEGIN, BITS, COVER, CUT, CUT_ITEM, END, FLAG, JOINED
from bnp_dist.engines.item.network.problem import PER_SETUP, PER_UNIT
from bnp_dist.generator.design import SHAPES
from bnp_dist.model.net import net_problem
from bnp_dist.search.lease import ROOT
from tests.engines.item.proofs import assert_proves
from tests.oracle import optimum
from tests.random_instances import random_instance


@pytest.fixture(autouse=True)
def always_cuts(monkeypatch):
    monkeypatch.setattr(cut_table, "MANY_PERIODS", 0)


def named_covers(net, rng, count):
    """A warm start with no prices. A few of its cuts name an item twice, or periods past the horizon."""
    (items, periods), names = net.demand.shape, []
    for _ in range(count):
        t, is_overflow = int(rng.integers(periods)), rng.random() < 0.5
        code = int(rng.integers(CODES // 20, CODES // 2))
        for index, item in enumerate(np.sort(rng.choice(items, rng.integers(1, items + 1), rng.random() < 0.2))):
            bits = COVER + JOINED * (index > 0) + FLAG * (rng.random() < 0.6) + (rng.integers(4) << LENGTH_SHIFT)
            names += [(t << 22) + int(item), int(bits + (rng.integers(4) if is_overflow else code))]
    return np.array([0, len(names) // 2 + 1, HAS_PARTS + len(names) // 2, 0, *names], "<u4").tobytes()


def slacks(net, subtree):
    """Of each of the master's covers, in the plan that comes nearest to violating it."""
    decisions, (mip, _) = subtree.state.master.decisions, classic_model(net)
    cuts, make, setup = decisions.cuts, mip.variables["make"], mip.variables["setup"]
    for cut in range(cuts.size["used"]):
        activity, parts = np.zeros_like(mip.cost), np.flatnonzero(cuts.table[: cuts.size["parts"], CUT] == cut)
        for part in parts:
            item, window = cuts.table[part, CUT_ITEM], slice(*cuts.table[part, [BEGIN, END]])
            activity[make[item, window]] += cuts.factors[part, PER_UNIT, 0, window]
            activity[setup[item, window]] += cuts.factors[part, PER_SETUP, 0, window]
        if cuts.names[parts[0], BITS] & COVER and activity.any():
            highs = load(mip._replace(cost=-activity, offset=0.0), mip_rel_gap=0.0, mip_feasibility_tolerance=1e-9)
            if run(highs) == Status.kOptimal:
                yield decisions.limit[len(net.capacity) + cut] + highs.getObjectiveValue()


@pytest.mark.parametrize("names", ["random", "found"])
def test_no_plan_violates_a_cover_or_an_overflow_cut(names):
    all_slacks = []
    for seed in range(40):
        lumpy = {"shape": "intermittent", "setup_time": 43, "capacity_use": 0.9, "seed": seed}
        net = net_problem(random_instance(seed, 3, 4) if seed % 2 else generate(items=3, periods=5, **lumpy))
        subtree, node = Subtree(net), ROOT
        if names == "random":
            subtree.control["top_rounds"] = 0
            node = ROOT._replace(warm=named_covers(net, np.random.default_rng(seed), 8))
        subtree.relax(node, lambda: True)
        all_slacks += slacks(net, subtree)
    assert min(all_slacks) >= -1e-7
    assert np.count_nonzero(np.array(all_slacks) < 1e-7) > 15


def test_the_cuts_see_that_a_lot_must_be_split():
    # 60 and 60 are due in a period that holds 100. The relaxation makes a third of one lot early, for no more setups.
    instance = Instance(demand=[[0, 60], [0, 60]], capacity=100, setup_cost=30, holding_cost=1)
    bounds = []
    for subtree in Subtree(net_problem(instance), cuts=False), Subtree(net_problem(instance)):
        assert subtree.relax(ROOT, lambda: True) == node_loop.ROOT_SOLVED
        bounds.append(subtree.current_node().bound)
    assert bounds == pytest.approx([80.0, optimum(instance)], rel=1e-4)


@pytest.mark.parametrize("shape", SHAPES)
def test_small_plants_of_every_shape(shape, either_search):
    instance = generate(items=3, periods=9, shape=shape, time_between_orders=3, setup_time=43, capacity_use=0.95)
    assert_proves(instance, optimum(instance))


def test_either_master_starts_from_the_others_root():
    net = net_problem(generate(items=4, periods=12, shape="intermittent"))
    plain, with_cuts = Subtree(net, cuts=False), Subtree(net)
    with_cuts.control["top_rounds"] = 0
    for giver, taker in (plain, with_cuts), (with_cuts, plain):
        assert giver.relax(ROOT, lambda: True) == node_loop.ROOT_SOLVED
        root, pivots = giver.current_node(), int(taker.state.scratch.tally["pivots"])
        assert taker.relax(ROOT._replace(warm=root.warm), lambda: True) == node_loop.ROOT_SOLVED
        assert taker.current_node().bound == pytest.approx(root.bound)
        assert taker.state.scratch.tally["pivots"] <= pivots + 2
