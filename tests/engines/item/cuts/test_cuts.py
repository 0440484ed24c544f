"""No plan violates a cut. HiGHS looks for one, in a model that says which lot serves which demand."""

import collections

import highspy
import numpy as np
import pytest

from bnp_dist import Instance, generate
from bnp_dist.engines.item.branching import node_loop
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.cuts import room
from bnp_dist.engines.item.cuts.covers import BACK_SHIFT, CODES, LEAST_CODE, LENGTH_SHIFT
from bnp_dist.engines.item.lp.codec import warm_start_with
from bnp_dist.engines.item.network.cut_table import BITS, COVER, CUT, FLAG, JOINED
from bnp_dist.engines.item.network.lot_costs import network_problem
from bnp_dist.engines.item.network.variables import BACKLOG, SETUPS, STOCK, UNITS
from bnp_dist.generator.design import SHAPES
from bnp_dist.model.net import net_problem
from bnp_dist.search.lease import ROOT
from tests.engines.item.proofs import assert_proves
from tests.engines.item.small_machines import small_machines
from tests.oracle import optimum
from tests.random_instances import random_instance, random_plant
from tests.rounds import seeds

SEEDS = seeds(48)
OPTIONS = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-9}


@pytest.fixture(autouse=True)
def always_cuts(monkeypatch):
    monkeypatch.setattr(room, "MANY_PERIODS", 0)


def drawn(seed):
    if seed % 4 == 0:
        lumpy = generate(items=3, periods=5, shape="intermittent", setup_time=43, capacity_use=0.9, seed=seed)
        return lumpy.replace(backlog_cost=[None, 20.0, None], lost_sale_cost=[None, None, 40.0]) if seed % 8 else lumpy
    return [random_instance, random_plant, small_machines][seed % 4 - 1](seed, 3, 4)


def random_names(net, rng, count):
    """A few of the cuts name an item twice, uses of two resources, or periods past the horizon."""
    (routes, periods), names = net.setup_cost.shape, []
    for kind in rng.integers(3, size=count):
        t = int(rng.integers(periods))
        if kind == 0:
            lasts = int(rng.integers(2 ** (periods - t + (rng.random() < 0.1))))
            names.append((rng.integers(routes), t, lasts + FLAG * (lasts > 0 and rng.random() < 0.5)))
            continue
        among = net.first_routes if kind == 1 else np.flatnonzero(net.use_resource == rng.integers(net.resources))
        among = among if len(among) and rng.random() < 0.9 else np.arange(routes)
        code, chosen = rng.integers(CODES // 20, CODES // 2), rng.random(len(among)) < 0.8
        for index, place in enumerate(np.sort(rng.choice(among, max(chosen.sum(), 1), rng.random() < 0.1))):
            bits = FLAG * (rng.random() < 0.6) + (rng.integers(3) << BACK_SHIFT) + (rng.integers(4) << LENGTH_SHIFT)
            names.append((place, t, COVER + JOINED * (index > 0) + bits + (rng.integers(4) if kind == 1 else code)))
    return np.array(names)


class Plans:
    """`share[route, t, due]` is what that lot makes for that period's demand."""

    def __init__(self, net):
        self.net, self.highs, (routes, periods) = net, highspy.Highs(), net.setup_cost.shape
        for name, value in OPTIONS.items():
            self.highs.setOptionValue(name, value)
        self.setup = {(route, t): self.highs.addBinary() for route in range(routes) for t in range(periods)}
        self.share = {}
        for (route, t), setup in self.setup.items():
            for due in range(0 if net.may_be_late[net.route_item[route]] else t, periods):
                share = self.share[route, t, due] = self.highs.addVariable()
                self.highs.addConstr(share <= net.demand[net.route_item[route], due] * setup)
        for (item, period), demand in np.ndenumerate(net.demand):
            self.highs.addConstr(
                self.units(lambda r, t, due, i=item, p=period: (net.route_item[r], due) == (i, p)) == demand
            )
        for (resource, t), hours in np.ndenumerate((net.capacity + net.overtime_limit).reshape(-1, periods)):
            uses = [(use, net.use_route[use]) for use in np.flatnonzero(net.use_resource == resource)]
            loads = [net.setup_time[use, t] * self.setup[route, t] for use, route in uses]
            loads += [net.unit_time[use, t] * self.variable(UNITS, route, t) for use, route in uses]
            self.highs.addConstr(self.highs.qsum(loads) <= hours)

    def units(self, counts):
        return self.highs.qsum(share for key, share in self.share.items() if counts(*key))

    def variable(self, kind, route, period):
        item = self.net.route_item
        if kind == SETUPS:
            return self.setup[route, period]
        if kind == STOCK:
            return self.units(lambda r, t, due: item[r] == item[route] and t <= period < due)
        if kind == BACKLOG:
            return self.units(lambda r, t, due: item[r] == item[route] and due <= period < t)
        last = -1 if kind == UNITS else period + kind - BACKLOG - 1
        return self.units(lambda r, t, due: (r, t) == (route, period) and due > last)

    def most(self, terms, factors):
        """None if there is no plan."""
        self.highs.maximize(
            self.highs.qsum(f * self.variable(*term[:3]) for term, f in zip(terms, factors, strict=True))
        )
        return (
            self.highs.getObjectiveValue() if self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None
        )


def kind_of(bits):
    if bits & COVER:
        return "overflow" if bits & (CODES - 1) < LEAST_CODE else "cover"
    return "second mixing" if bits & FLAG else "mixing" if bits else "lot"


@pytest.mark.parametrize("names", ["random", "found"])
def test_no_plan_violates_a_cut(names):
    met, late, tight = collections.Counter(), collections.Counter(), 0
    for seed in SEEDS:
        net = network_problem(net_problem(drawn(seed)))
        subtree, node = Subtree(net), ROOT
        if names == "random":
            subtree.control["top_rounds"] = 0
            node = ROOT._replace(warm=warm_start_with(np.zeros(0), random_names(net, np.random.default_rng(seed), 12)))
        subtree.relax(node, lambda: True)
        decisions, plans = subtree.state.master.decisions, Plans(net)
        cuts, is_general = decisions.cuts, not net.is_plain
        for cut in range(min(cuts.size["used"], 12)) if names == "random" else range(cuts.size["used"])[-8:]:
            own = slice(*cuts.first_term[cut : cut + 2])
            if own.stop > own.start and (most := plans.most(cuts.terms[own], cuts.factors[own])) is not None:
                assert most <= decisions.limit[len(net.capacity) + cut] + 1e-7, seed
                kind = kind_of(cuts.names[np.argmax(cuts.names[:, CUT] == cut), BITS])
                met[kind, is_general] += 1
                late[kind] += (cuts.terms[own, 0] == BACKLOG).any()
                tight += most > decisions.limit[len(net.capacity) + cut] - 1e-7
    assert all(met[kind, is_general] for kind in ("lot", "mixing", "cover", "overflow") for is_general in (False, True))
    assert tight > 15 and late["mixing"] and late["cover"]
    assert names == "found" or (late["overflow"] and met["second mixing", True])


def test_the_cuts_see_that_a_lot_must_be_split():
    # 60 and 60 are due in a period that holds 100. The relaxation makes a third of one lot early, for no more setups.
    plain = Instance(demand=[[0, 60], [0, 60]], capacity=100, setup_cost=30, holding_cost=1)
    for instance in plain, plain.replace(backlog_cost=9, lost_sale_cost=50):
        bounds = []
        for subtree in Subtree(net_problem(instance), cuts=False), Subtree(net_problem(instance)):
            assert subtree.relax(ROOT, lambda: True) == node_loop.ROOT_SOLVED
            bounds.append(subtree.current_node().bound)
        assert bounds == pytest.approx([80.0, optimum(instance)], rel=1e-4)


def test_cuts_count_the_setups_that_a_large_demand_needs():
    resources = [{"name": name, "capacity": 110} for name in "abc"]
    plant = Instance(demand=[[250, 150]], resources=resources, setup_cost=100, holding_cost=3, setup_time=10)
    for instance in plant, plant.replace(backlog_cost=3):
        subtree = Subtree(net_problem(instance))
        assert subtree.relax(ROOT, lambda: True) == node_loop.ROOT_SOLVED
        assert subtree.current_node().bound == pytest.approx(500.0)


def test_cuts_whose_terms_do_not_fit_say_nothing():
    net = net_problem(generate(items=4, periods=6, machines=2, machine_variability=0.3, capacity_use=0.9))
    roomy, cramped = Subtree(net), Subtree(net)
    decisions = cramped.state.master.decisions
    decisions = decisions._replace(cuts=decisions.cuts._replace(factors=decisions.cuts.factors[:60]))
    masters = {name: getattr(cramped.state, name)._replace(decisions=decisions) for name in ("master", "parent")}
    cramped.state = cramped.state._replace(**masters)
    assert roomy.relax(ROOT, lambda: True) == node_loop.ROOT_SOLVED
    root = roomy.current_node()
    assert cramped.relax(ROOT._replace(warm=root.warm), lambda: True) == node_loop.ROOT_SOLVED
    assert 0 < cramped.current_node().bound < root.bound and decisions.cuts.size["terms"] <= 60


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
