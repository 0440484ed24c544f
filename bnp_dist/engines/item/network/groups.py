"""The groups of routes whose setups a row can count: each route alone, each item's, each machine's, and all.

They are numbered in that order, from ALL_ROUTES on. The items' and the machines' each start a new vector.
"""

import numpy as np

from bnp_dist.engines.item.network.twins import Machines
from bnp_dist.engines.jit.arrays import padded
from bnp_dist.model.arrays import Ints
from bnp_dist.model.net import NetProblem

ALL_ROUTES = -1
ITEM_GROUP, MACHINE_GROUP = range(2)


def group_numbers(items: int, routes: int, resources: int) -> tuple[int, int, int]:
    """The first item's group, the first machine's, and the end. A kind that says nothing new has no groups."""
    first_item = padded(routes + 1) - 1
    first_machine = first_item + padded(items) * (routes > items)
    return first_item, first_machine, first_machine + padded(resources) * (resources > 1)


def groups_of(net: NetProblem, machines: Machines) -> Ints:
    """[ITEM_GROUP or MACHINE_GROUP, route]. Where a route has no such group, it is the route's own.

    Identical machines have none, since counting one machine's setups would tell it from its twins.
    """
    route, machine, twin = np.arange(len(net.route_item)), machines.machine, machines.twin
    first_item, first_machine, end = group_numbers(len(net.demand), len(route), net.resources)
    has_choice = np.bincount(net.route_item)[net.route_item] > 1
    is_distinct = (end > first_machine) & (machine >= 0) & (np.bincount(twin)[twin] == 1)
    return np.where([has_choice, is_distinct], [first_item + net.route_item, first_machine + machine], route)
