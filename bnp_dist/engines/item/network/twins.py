"""Identical machines: resources that can swap all their work of a period at no cost.

Routes that such a swap turns into each other are *twins*.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from bnp_dist.model.arrays import Ints
from bnp_dist.model.net import NetProblem
from bnp_dist.model.schema import NET_SCHEMA, RESOURCE_PARAMETERS, Owner

NO_MACHINE = -1


class Machines(NamedTuple):
    machine: Ints  # [route]: the resource in which it differs from its twins, or else its first, or NO_MACHINE
    twin: Ints  # [route]: the first of its twins, which may be itself
    first_user: Ints  # [resource + 1]: where its part of `user` begins
    user: Ints  # [use]: each resource's routes. Twins have the same place on their machines


def machines_of(net: NetProblem) -> Machines:
    routes = len(net.route_item)
    machine, twin = np.full(routes, NO_MACHINE), np.arange(routes)
    machine[net.use_route[::-1]] = net.use_resource[::-1]
    by_resource = np.argsort(net.use_resource, kind="stable")
    first_user = np.searchsorted(net.use_resource[by_resource], np.arange(net.resources + 1))
    user = net.use_route[by_resource]
    users = np.split(user, first_user[1:-1])
    sets = _identical_resources(net, users) if net.resources > 1 else []
    # A route on the machines of two sets would have twins of two kinds. Such sets are left as they are.
    in_sets = np.zeros(net.resources)
    in_sets[[resource for same in sets for resource in same]] = 1.0
    claims = np.bincount(net.use_route, in_sets[net.use_resource], routes)
    for same in sets:
        if all((claims[users[resource]] == 1).all() for resource in same):
            for resource in same:
                machine[users[resource]], twin[users[resource]] = resource, users[same[0]]
    return Machines(machine, twin, first_user, user)


def _identical_resources(net: NetProblem, users: list[Ints]) -> list[list[int]]:
    """The sets of resources with the same hours, whose routes are alike in turn in all but that resource."""
    hours = np.hstack([getattr(net, name).reshape(net.resources, -1) for name in RESOURCE_PARAMETERS])
    similar, same = defaultdict(list), defaultdict(list)
    for resource, routes in enumerate(users):
        similar[hours[resource].tobytes(), net.route_item[routes].tobytes()].append(resource)
    for index, resources in enumerate(similar.values()):
        for resource in resources if len(resources) > 1 else ():
            same[index, tuple(_description(net, route, resource) for route in users[resource])].append(resource)
    return [resources for resources in same.values() if len(resources) > 1]


def _description(net: NetProblem, route: int, resource: int) -> tuple[object, ...]:
    """All of a route's numbers, without the name of one resource."""
    uses = range(*np.searchsorted(net.use_route, [route, route + 1]))
    names = [NO_MACHINE if net.use_resource[use] == resource else net.use_resource[use] for use in uses]
    times = [_numbers(net, "use", use) for use in uses]
    return *_numbers(net, "route", route), *sorted(zip(names, times, strict=True))


def _numbers(net: NetProblem, owner: Owner, row: int) -> tuple[bytes, ...]:
    return tuple(getattr(net, p.name)[row].tobytes() for p in NET_SCHEMA if p.owner == owner)
