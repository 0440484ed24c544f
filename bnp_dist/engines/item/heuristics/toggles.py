"""Simulated annealing on a pattern of setups. A move opens and closes a few of them."""

import math

from bnp_dist.engines.item.heuristics.chance import draw
from bnp_dist.engines.item.heuristics.patterns import (
    CLOSED,
    MOST_TOGGLES,
    NO_ITEM,
    NO_PERIOD,
    NOW,
    ON_TRIAL,
    Pattern,
    fill_period,
    is_open,
    next_setup,
    reluctance_at,
)
from bnp_dist.engines.item.network.problem import UNIT_LOAD, Problem
from bnp_dist.engines.jit.entry import entry
from bnp_dist.engines.jit.lanes import block_of, lane_of, load, mask_bits, maximum, splat, store, total
from bnp_dist.engines.jit.linking import inlined, kernel

SAME = 1e-11  # a share of a stock
EARLY = 6  # periods, times 1, 2, 4 or 8
LOOK_BACK = 6  # periods before a move's first, from where on the rest of its effect is estimated
CAUTION = 0.6  # of that estimate, if it is a cost; a saving is divided by this


@entry
def anneal_pattern(problem: Problem, pattern: Pattern, moves: int, temperature: float) -> None:
    _rebuild(problem, pattern)
    for _ in range(moves):
        pattern.status.toggles = 0
        _choose_move(problem, pattern)
        allowed = -temperature * math.log((draw(pattern.status, 1 << 30) + 1) / (1 << 30))
        if pattern.status.toggles and not _try_move(problem, pattern, allowed):
            for index in range(pattern.status.toggles):
                _flip(pattern, pattern.toggled[index, 0], pattern.toggled[index, 1])
            _update_reluctances(problem, pattern)
    _rebuild(problem, pattern)


@kernel
def _rebuild(problem: Problem, pattern: Pattern) -> None:
    for item in range(problem.items):
        for t in range(problem.periods):
            _update_reluctance(problem, pattern, item, t)
    for t in range(problem.periods - 1, -1, -1):
        fill_period(problem, pattern, t)
    _keep(pattern, 0, problem.periods - 1)


@inlined
def _choose_move(problem: Problem, pattern: Pattern) -> None:
    status = pattern.status
    periods = problem.periods
    if status.is_short and draw(status, 4):  # a deficit is easiest to mend near the start
        periods = min(periods, EARLY << draw(status, 4))
    item, t, kind = draw(status, problem.items), draw(status, periods), draw(status, 16)
    direction = 2 * draw(status, 2) - 1
    if kind < 2:  # one more or one fewer, and perhaps a neighbour moves to even out the gaps
        _toggle(problem, pattern, item, t)
        if kind:
            _move(problem, pattern, item, next_setup(problem, pattern, item, t, direction), 2 * draw(status, 2) - 1)
        return
    if not is_open(pattern, item, t):
        t = next_setup(problem, pattern, item, t, 2 * draw(status, 2) - 1)
        if t == NO_PERIOD:
            return
    step = direction * (1 + (draw(status, 4) == 0) * (1 + draw(status, 3)))
    if kind < 4:  # two become one
        _toggle(problem, pattern, item, t)
        _move(problem, pattern, item, next_setup(problem, pattern, item, t, -direction), step)
    elif kind < 5:  # one becomes two
        _move(problem, pattern, item, t, step)
        _toggle(problem, pattern, item, t - direction * (1 + draw(status, 2)))
    elif kind < 7:
        _move(problem, pattern, item, t, step)
    elif kind < 9:  # so does the next
        _move(problem, pattern, item, t, direction)
        _move(problem, pattern, item, next_setup(problem, pattern, item, t, -direction), direction)
    elif 0 <= t + step < problem.periods:  # another item's makes room
        other = _other_in(problem, pattern, item, t + step)
        _move(problem, pattern, item, t, step)
        if other != NO_ITEM:
            _move(problem, pattern, other, t + step, -step if kind < 15 else direction)
            if kind == 9:  # and their next two swap as well
                first, second = (
                    next_setup(problem, pattern, item, max(t, t + step), 1),
                    next_setup(problem, pattern, other, max(t, t + step), 1),
                )
                if first != NO_PERIOD and second != NO_PERIOD:
                    _move(problem, pattern, item, first, second - first)
                    _move(problem, pattern, other, second, first - second)


@inlined
def _other_in(problem: Problem, pattern: Pattern, item: int, t: int) -> int:
    other = draw(pattern.status, problem.items)
    for _ in range(problem.items):
        if other != item and is_open(pattern, other, t):
            return other
        other = other + 1 if other + 1 < problem.items else 0
    return NO_ITEM


@inlined
def _move(problem: Problem, pattern: Pattern, item: int, t: int, step: int) -> None:
    """Onto another of the item's setups, it merges with that."""
    if t != NO_PERIOD and step != 0 and 0 <= t + step < problem.periods:
        _toggle(problem, pattern, item, t)
        if not is_open(pattern, item, t + step):
            _toggle(problem, pattern, item, t + step)


@inlined
def _toggle(problem: Problem, pattern: Pattern, item: int, t: int) -> None:
    index = pattern.status.toggles
    if 0 <= t < problem.periods and index < MOST_TOGGLES:
        pattern.toggled[index, 0], pattern.toggled[index, 1] = item, t
        pattern.status.toggles = index + 1
        _flip(pattern, item, t)


@inlined
def _flip(pattern: Pattern, item: int, t: int) -> None:
    pattern.reluctance[block_of(item), t, lane_of(item)] = CLOSED if is_open(pattern, item, t) else 0.0


@inlined
def _update_reluctance(problem: Problem, pattern: Pattern, item: int, t: int) -> None:
    if is_open(pattern, item, t):
        pattern.reluctance[block_of(item), t, lane_of(item)] = reluctance_at(problem, pattern, item, t)


@inlined
def _update_reluctances(problem: Problem, pattern: Pattern) -> tuple[int, int]:
    """After the move's toggles. Returns the first and the last period whose lots may change."""
    first, last = problem.periods, 0
    for index in range(pattern.status.toggles):
        item, t = pattern.toggled[index, 0], pattern.toggled[index, 1]
        after = next_setup(problem, pattern, item, t, 1)
        _update_reluctance(problem, pattern, item, t)
        first, last = min(first, t), max(last, t)
        if after != NO_PERIOD:
            _update_reluctance(problem, pattern, item, after)
            last = max(last, after if pattern.marginal[NOW, after] != NO_ITEM else t)
    return first, last


@inlined
def _try_move(problem: Problem, pattern: Pattern, allowed: float) -> bool:
    """Keeps it if it raises the cost by no more than is allowed."""
    (first, last), rise = _update_reluctances(problem, pattern), 0.0
    for block in range(len(pattern.reluctance)):
        store(load(pattern.waiting, NOW, block, last + 1, 0), pattern.waiting, ON_TRIAL, block, last + 1, 0)
    t = last
    while True:
        fill_period(problem, pattern, t)
        pattern.status.steps += 1
        rise += pattern.cost[ON_TRIAL, t] - pattern.cost[NOW, t]
        if t == 0 or (t <= first and _is_settled(pattern, t)):
            break
        if t <= first - LOOK_BACK and (first - t) & 1 == 0 and rise + _likely_rest(problem, pattern, t) > allowed:
            return False
        t -= 1
    if rise > allowed:
        return False
    _keep(pattern, t, last)
    return True


@inlined
def _is_settled(pattern: Pattern, t: int) -> bool:
    """Whether the earlier periods stay as they are."""
    differ = 0
    for block in range(len(pattern.reluctance)):
        now, trial = load(pattern.waiting, NOW, block, t, 0), load(pattern.waiting, ON_TRIAL, block, t, 0)
        differ |= mask_bits(maximum(now - trial, trial - now) > splat(SAME) * now)
    return differ == 0


@inlined
def _likely_rest(problem: Problem, pattern: Pattern, t: int) -> float:
    more = splat(0.0)
    for block in range(len(pattern.reluctance)):
        change = load(pattern.waiting, ON_TRIAL, block, t, 0) - load(pattern.waiting, NOW, block, t, 0)
        more += change * load(problem.by_block, UNIT_LOAD, block, t, 0)
    rest = total(more) * max(pattern.price[t], pattern.price[t - 1])
    return min(rest * CAUTION, rest / CAUTION)


@inlined
def _keep(pattern: Pattern, first: int, last: int) -> None:
    for t in range(first, last + 1):
        pattern.cost[NOW, t], pattern.marginal[NOW, t] = pattern.cost[ON_TRIAL, t], pattern.marginal[ON_TRIAL, t]
        for block in range(len(pattern.reluctance)):
            store(load(pattern.waiting, ON_TRIAL, block, t, 0), pattern.waiting, NOW, block, t, 0)
