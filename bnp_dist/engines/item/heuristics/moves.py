"""Simulated annealing on a plan's lots. A move is a random shift, and the shifts that it makes worthwhile or needs."""

import math

import numpy as np

from bnp_dist.engines.item.heuristics.chance import draw
from bnp_dist.engines.item.heuristics.shifts import BATCH_NOISE, CHAIN, Lot, Walk, room_in, shift, stock_between, undo
from bnp_dist.engines.item.network.problem import (
    BACKLOG_COST,
    FIRST_ROW,
    FIRST_USER,
    ITEM_OF,
    MACHINE,
    USER,
    Problem,
    routes_of,
)
from bnp_dist.engines.jit.entry import entry
from bnp_dist.engines.jit.linking import inlined

NO_ROUTE = -1
REACH = 8  # the periods within which an item's neighbouring lot is looked for


@entry
def anneal(problem: Problem, walk: Walk, moves: int, temperature: float) -> None:
    status = walk.status
    for _ in range(moves):
        item, t = draw(walk.status, problem.items), draw(walk.status, problem.periods)
        source, vacated = (_busy_route(problem, walk, item, t), t), (NO_ROUTE, t)
        status.shifts, status.rise = 0, 0.0
        allowed = -temperature * math.log((draw(walk.status, 1 << 30) + 1) / (1 << 30))
        for link in range(CHAIN):
            if source[0] == NO_ROUTE:
                break
            target = _choose_target(problem, walk, source, vacated)
            _shift_some(problem, walk, source, target, link > 0)
            if status.rise <= allowed or status.shifts == 0:
                break
            source, vacated = (_crowding_route(problem, walk, target), target[1]), source
        if status.rise > allowed:
            undo(problem, walk)


@inlined
def _busy_route(problem: Problem, walk: Walk, item: int, t: int) -> int:
    """One of those on which the item has a lot in the period, or NO_ROUTE."""
    first, last = routes_of(problem, item)
    route = first + draw(walk.status, last - first)
    for _ in range(first, last):
        if walk.made[route, t] > 0.0:
            return route
        route = route + 1 if route + 1 < last else first
    return NO_ROUTE


@inlined
def _neighbour(problem: Problem, walk: Walk, item: int, t: int, direction: int) -> Lot:
    """The item's nearest lot before or after the period. Its route is NO_ROUTE if there is none."""
    for _ in range(REACH):
        t += direction
        if not 0 <= t < problem.periods:
            break
        route = _busy_route(problem, walk, item, t)
        if route != NO_ROUTE:
            return route, t
    return NO_ROUTE, t


@inlined
def _choose_target(problem: Problem, walk: Walk, source: Lot, vacated: Lot) -> Lot:
    """The place that the shift before has left, a neighbouring lot, or any route in a period nearby."""
    links, t, kind = problem.links, source[1], draw(walk.status, 10)
    item = links[ITEM_OF, source[0]]
    first, last = routes_of(problem, item)
    if vacated[0] != NO_ROUTE and draw(walk.status, 2):
        for route in range(first, last):
            if links[MACHINE, route] == links[MACHINE, vacated[0]]:
                return route, vacated[1]
    if kind < 4:
        lot = _neighbour(problem, walk, item, t, 1 if kind & 1 else -1)
        if lot[0] != NO_ROUTE:
            return lot
    if kind >= 7 or last - first == 1:
        t = min(max(t + (1 + (draw(walk.status, 4) == 0)) * (2 * draw(walk.status, 2) - 1), 0), problem.periods - 1)
    one, other = (first + draw(walk.status, last - first), t), (first + draw(walk.status, last - first), t)
    roomier = room_in(problem, walk, other, True)[0] > room_in(problem, walk, one, True)[0]
    return other if one == source or (roomier and other != source) else one


@inlined
def _shift_some(problem: Problem, walk: Walk, source: Lot, target: Lot, makes_room: bool) -> None:
    """All that demand allows, or as much as the target holds, or as much as the source must give up."""
    item, kind, amount = problem.links[ITEM_OF, source[0]], draw(walk.status, 8), walk.made[source]
    may_be_late, is_new = problem.along_periods[BACKLOG_COST, source[0], 0] < np.inf, walk.made[target] == 0.0
    if not (may_be_late and draw(walk.status, 3) == 0):
        amount = min(amount, stock_between(problem, walk, item, source[1], target[1]))
    if may_be_late and target[1] < source[1] and walk.stock[item, source[1] - 1] < 0.0 and draw(walk.status, 2):
        amount = min(amount, -walk.stock[item, source[1] - 1])
    if kind < 3:
        lot = source if makes_room or kind == 0 else target
        room = room_in(problem, walk, lot, draw(walk.status, 2) == 0)[0] * (-1.0 if lot == source else 1.0)
        batch = walk.batch_size[source[0]]  # at least one moves, and a source gives up enough of them
        room = max(room + (lot == source) * batch * (1.0 - 2.0 * BATCH_NOISE), batch)
        amount = min(amount, room) if room > 0.0 else amount
    shift(problem, walk, source, target, amount)
    if is_new and walk.made[target] > 0.0 and target[1] != source[1] and draw(walk.status, 4):
        # To move a setup in time, the lot before takes over the source's rest, or hands over its stock.
        before = _neighbour(problem, walk, item, min(source[1], target[1]), -1)
        if before[0] != NO_ROUTE:
            later = target[1] > source[1]
            amount = walk.made[source] if later else stock_between(problem, walk, item, before[1], target[1])
            shift(problem, walk, source if later else before, before if later else target, amount)


@inlined
def _crowding_route(problem: Problem, walk: Walk, lot: Lot) -> int:
    """One with a lot on a resource that this lot overloads, or NO_ROUTE."""
    room, use = room_in(problem, walk, lot, False)
    if room >= 0.0 or walk.made[lot] == 0.0:
        return NO_ROUTE
    resource = problem.links[FIRST_ROW, use] // problem.periods
    first, last = problem.links[FIRST_USER, resource], problem.links[FIRST_USER, resource + 1]
    place = first + draw(walk.status, last - first)
    while walk.made[problem.links[USER, place], lot[1]] == 0.0:
        place = place + 1 if place + 1 < last else first
    return problem.links[USER, place]
