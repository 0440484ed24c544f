"""Fixing and orbital branching on plants with several machines, against enumeration."""

import itertools
import math

import numpy as np
import pytest

from bnp_dist import Instance
from bnp_dist.engines.compact.formulation import classic_model
from bnp_dist.engines.compact.highs import Status, load
from bnp_dist.engines.item.branching import node_loop
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.lp.codec import decode, root_decisions
from bnp_dist.engines.item.network.lot_costs import free_setups, network_problem
from bnp_dist.engines.item.network.twins import machines_of
from bnp_dist.model.net import net_problem
from bnp_dist.search.lease import Node
from tests.engines.item.small_machines import small_machines
from tests.random_instances import random_plant


def costs_by_setups(net):
    """Of every choice of setups that has a plan."""
    mip = classic_model(net).mip
    highs, columns = load(mip.relaxed()), mip.variables["setup"].ravel().astype(np.int32)
    free, possible = free_setups(net) & (net.largest_lot > 0.0), net.largest_lot > 0.0
    for bits in itertools.product([False, True], repeat=(possible & ~free).sum()):
        setups = free.copy()
        setups[possible & ~free] = bits
        highs.changeColsBounds(len(columns), columns, 1.0 * setups.ravel(), 1.0 * setups.ravel())
        highs.run()
        if highs.getModelStatus() == Status.kOptimal:
            yield setups, highs.getObjectiveValue()


def holds(restrictions, setups, groups):
    totals = [(row, (row.factors(groups, setups.shape[1]) * setups).sum()) for row in restrictions.rows]
    within = all(total >= row.limit if row.at_least else total <= row.limit for row, total in totals)
    return within and not (setups & restrictions.off).any() and not (~setups & restrictions.on).any()


def mirror_images(net, setups):
    """With the work of two identical machines swapped in any of the periods."""
    swap = np.arange(len(setups))
    machines = machines_of(net)
    later = np.flatnonzero(machines.twin != swap)
    swap[later], swap[machines.twin[later]] = machines.twin[later], later
    return [
        np.where(swapped, setups[swap], setups) for swapped in itertools.product([False, True], repeat=len(setups.T))
    ]


@pytest.mark.parametrize(("draw", "shape"), [(small_machines, (2, 2, 2)), (random_plant, (2, 3))])
def test_every_plan_below_the_cut_off_keeps_an_image_in_the_tree(draw, shape):
    checked = mirrored = 0
    for seed in range(100):
        net = network_problem(net_problem(draw(seed, *shape)))
        root, subtree = Node(0.0, 0, root_decisions(net)), Subtree(net)
        if (~free_setups(net)).sum() > 9 or subtree.relax(root, lambda: True) != node_loop.ROOT_SOLVED:
            continue
        cutoff = subtree.current_node().bound * 1.4
        subtree.start([root], max_open=100, node_limit=8)
        subtree.control["cutoff"], subtree.control["top_width"] = cutoff, 6 * (seed % 2)
        subtree.search(math.inf)
        if subtree.control["solved"] == 0:
            continue
        nodes = [(node.bound, decode(node.decisions, *net.setup_cost.shape)) for node in subtree.open_nodes()]
        groups = subtree.state.problem.groups[:, : len(net.route_item)]
        for setups, cost in costs_by_setups(net):
            homes = [
                [bound for bound, node in nodes if holds(node, image, groups)] for image in mirror_images(net, setups)
            ]
            bounds = [bound for home in homes for bound in home]
            assert bounds or (cost >= cutoff * (1 - 1e-9) and subtree.control["closed_bound"] <= cost * (1 + 1e-9))
            assert all(bound <= cost * (1 + 1e-9) for bound in bounds)
            checked += cost < cutoff
            mirrored += cost < cutoff and not homes[0]
    assert checked > 50
    assert mirrored > 10 or draw is random_plant


@pytest.mark.parametrize(
    "difference",
    [{"setup_cost": 6}, {"unit_cost": 1}, {"unit_time": 2}, {"setup_time": 1}, {"uses": {"b": {}, "crew": {}}}],
)
def test_machines_that_differ_for_one_item_have_no_twins(difference):
    resources = [{"name": name, "capacity": 10} for name in ("a", "b", "crew")]
    routes = [{"name": name, "uses": {name: {}}} for name in "ab"]
    plant = Instance(demand=[[1], [2]], resources=resources, routes=[routes] * 2, setup_cost=5, holding_cost=1)
    assert machines_of(net_problem(plant)).twin.tolist() == [0, 0, 2, 2]
    changed = plant.replace(routes=[routes, [routes[0], routes[1] | difference]])
    assert machines_of(net_problem(changed)).twin.tolist() == [0, 1, 2, 3]
