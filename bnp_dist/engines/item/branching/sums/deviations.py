"""An item's path as a random walk, in which an arc is the less likely the higher its reduced cost.

The *effects* of a path are its setups and its loads on the master's rows. Taking an arc changes their expected totals,
and those changes are uncorrelated. So the effects' covariance is the sum of the changes' squares, each times the
chance of its arc.
"""

import math
from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.lp.path_trees import add_arc
from bnp_dist.engines.item.lp.planting import reduced_cost
from bnp_dist.engines.item.lp.state import Master
from bnp_dist.engines.item.network.arcs import Arc, arc_at, arc_size, is_lot, place_of
from bnp_dist.engines.item.network.problem import TWIN, Problem, first_route, has_hubs, route_counts
from bnp_dist.engines.item.network.shortest_paths import Pricing
from bnp_dist.engines.jit.arrays import aligned_zeros, padded
from bnp_dist.engines.jit.entry import entry
from bnp_dist.engines.jit.lanes import LANES, load, splat, store
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.engines.jit.sharing import by_address
from bnp_dist.model.arrays import Floats, Ints

UNLIKELY = 25.0  # an arc that is less likely by e to this power, at the highest temperature, is left out
LEAST_CHANCE = 1e-9
ARCS_PER_NODE = 16  # that there is room for


class Walk(NamedTuple):
    """Effects are the master's rows, and from `first_setup` on the setups by route and period, with twins as one."""

    first_setup: int
    temperatures: Floats  # the reduced cost that makes an arc less likely by a factor of e; the highest is last
    mix: Floats  # the weight of each temperature
    deviations: Floats  # [index, effect]: a change times the root of its chance
    ends: Ints  # [arc, (TAIL, HEAD)]; later tails come first
    by_arc: Floats  # [COST or CHANCE, arc]
    effects: Floats  # [arc, effect]
    by_node: Floats  # [ONWARD or REACHED, node]: the weight of all paths from it, and the chance to get there
    expected: Floats  # [node, effect]: from there on


TAIL, HEAD = range(2)
COST, CHANCE = range(2)
ONWARD, REACHED = range(2)


@entry
def write_deviations(problem: Problem, master: Master, pricing: Pricing, item: int, walk: Walk) -> int:
    """Returns their number."""
    problem, master, pricing, walk = by_address(problem), by_address(master), by_address(pricing), by_address(walk)
    arcs, places = 0, 1 + has_hubs(problem) * (first_route(problem, item + 1) - first_route(problem, item))
    for t in range(problem.periods - 1, -1, -1):
        for kind in range(2 * places - 1, 0, -1):  # the lots, and then what leaves the hub
            place, from_hub = kind % places, has_hubs(problem) and kind <= places
            last = (problem.periods - 1 if place else t + 1) if from_hub else problem.periods
            for stop in range(t + (not (from_hub and place > 0)), last + 1):
                arc = arc_at(problem, item, place, from_hub, t, stop)
                cost = reduced_cost(problem, master, pricing, arc)
                if cost < UNLIKELY * walk.temperatures[len(walk.temperatures) - 1] and arcs < len(walk.ends):
                    walk.by_arc[COST, arcs] = cost
                    _write_arc(problem, master, item, arc, walk, arcs)
                    arcs += 1
    count = 0
    for heat in range(len(walk.temperatures)):
        _look_ahead(problem, walk, arcs, walk.temperatures[heat])
        count = _walk_forward(walk, arcs, walk.mix[heat], count)
    return count


@inlined
def _write_arc(problem: Problem, master: Master, item: int, arc: Arc, walk: Walk, index: int) -> None:
    walk.ends[index, TAIL] = place_of(problem, item, arc.line) * (problem.periods + 1) + arc.start
    walk.ends[index, HEAD] = place_of(problem, item, arc.onto) * (problem.periods + 1) + arc.stop
    effects = walk.effects[index]
    for effect in range(0, len(effects), LANES):
        store(splat(0.0), effects, effect)
    add_arc(problem, master, arc, arc_size(problem, arc), 1.0, effects)
    if is_lot(problem, arc) and master.trees.mode[arc.line, arc.start] > 0.0:
        rank = problem.links[TWIN, arc.line] - first_route(problem, item)
        effects[walk.first_setup + rank * problem.periods + arc.start] = 1.0


@inlined
def _look_ahead(problem: Problem, walk: Walk, arcs: int, temperature: float) -> None:
    onward, chance, expected = walk.by_node[ONWARD], walk.by_arc[CHANCE], walk.expected
    for node in range(len(onward)):
        onward[node], walk.by_node[REACHED, node] = 1.0 if node == problem.periods else 1e-200, node == 0
        for effect in range(0, expected.shape[1], LANES):
            store(splat(0.0), expected, node, effect)
    for arc in range(arcs):
        chance[arc] = math.exp(min(-walk.by_arc[COST, arc] / temperature, UNLIKELY)) * onward[walk.ends[arc, HEAD]]
        onward[walk.ends[arc, TAIL]] += chance[arc]
    for arc in range(arcs):
        tail, head = walk.ends[arc, TAIL], walk.ends[arc, HEAD]
        chance[arc] /= onward[tail]
        for effect in range(0, expected.shape[1], LANES):
            total = load(walk.effects, arc, effect) + load(expected, head, effect)
            store(load(expected, tail, effect) + splat(chance[arc]) * total, expected, tail, effect)


@inlined
def _walk_forward(walk: Walk, arcs: int, weight: float, count: int) -> int:
    expected, reached = walk.expected, walk.by_node[REACHED]
    for arc in range(arcs - 1, -1, -1):
        tail, head = walk.ends[arc, TAIL], walk.ends[arc, HEAD]
        chance = reached[tail] * walk.by_arc[CHANCE, arc]
        reached[head] += chance
        if chance > LEAST_CHANCE:
            for effect in range(0, expected.shape[1], LANES):
                change = load(walk.effects, arc, effect) + load(expected, head, effect) - load(expected, tail, effect)
                store(splat(math.sqrt(weight * chance)) * change, walk.deviations, count, effect)
            count += 1
    return count


def new_walk(problem: Problem, rows: int, temperatures: Floats, mix: Floats) -> Walk:
    routes = int(route_counts(problem).max())
    nodes, effects = (1 + routes * has_hubs(problem)) * (problem.periods + 1), padded(rows)
    arcs, effects = ARCS_PER_NODE * nodes, effects + padded(routes * problem.periods)
    by_arc = np.empty((arcs * len(temperatures), effects)), np.empty((arcs, 2), np.int64), np.empty((2, arcs))
    by_node = np.empty((2, nodes)), aligned_zeros(nodes, effects)
    return Walk(padded(rows), temperatures, mix, *by_arc, np.empty((arcs, effects)), *by_node)
