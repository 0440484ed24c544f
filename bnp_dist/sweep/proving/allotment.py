"""Which trees get the cores: those that need the least time, since that finishes the most proofs."""

import math
from collections.abc import Mapping
from typing import NamedTuple, TypeVar

Key = TypeVar("Key")

# A turn is the CPU seconds for which a tree keeps a core, whatever its estimate does.
FIRST_TURN = 3.0  # it closes the easy jobs, and gives the others an estimate
SHORTEST_TURN, LONGEST_TURN = 0.05, 60.0
TURN_GROWTH = 0.5  # of the job's time so far
FIRST_PASS_SHARE, TURN_SHARE = 0.5, 0.25  # the most of the budget left, for all first turns and for a later one

# The time that a job is taken to need, in multiples of what it has had. An estimate is far too high while the plan is
# poor, so the upper limit gives every job more turns as the others' proofs get longer.
LEAST_NEED, MOST_NEED = 0.05, 40.0
NEED_PER_GAP, NEEDS_BY_GAP = 800.0, (1.0, 16.0)  # with no estimate, the gap stands in: 4 times at 0.5%
LOYALTY = 1.5  # a parked tree must need this many times less than an active one to take its place
SHARED_EFFICIENCY = 0.8  # of a worker that shares its tree


class Claim(NamedTuple):
    """An open job, as the allotment sees it."""

    spent: float  # CPU seconds on its tree; 0 if it must have a turn before any other
    estimate: tuple[float, float] | None  # the range of those left
    memory: float = 0.0  # bytes of its open nodes
    is_active: bool = False  # its tree is in memory
    in_turn: bool = False
    usable: int = 1  # workers that it would keep busy
    gap: float | None = None

    @property
    def likely_left(self) -> float:
        return math.sqrt(self.estimate[0] * self.estimate[1]) if self.estimate else math.inf

    @property
    def need(self) -> float:
        if self.estimate is None:
            least, most = NEEDS_BY_GAP
            times = most if self.gap is None else min(max(NEED_PER_GAP * self.gap, least), most)
            return max(times * self.spent, 2.0 * FIRST_TURN * self.is_active)
        return min(max(self.likely_left, LEAST_NEED * self.spent), MOST_NEED * self.spent)

    @property
    def rank(self) -> tuple[bool, float, float]:
        """The first pass waits only for an active tree that is about to close."""
        return not self.in_turn, self.need / LOYALTY if self.is_active else max(self.need, FIRST_TURN), self.spent

    def may_finish_in(self, cpu_seconds: float) -> bool:
        return min(self.need, self.estimate[0] if self.estimate else math.inf) <= cpu_seconds

    def workers_to_finish_in(self, seconds: float) -> int:
        if self.likely_left <= seconds or self.need < self.likely_left:  # the latter is only being tried
            return 1
        return min(self.usable, math.ceil(self.likely_left / (SHARED_EFFICIENCY * seconds)))


class Means(NamedTuple):
    cores: int
    seconds: float  # left of the budget
    memory: float  # bytes for all open nodes
    trees: int  # the most that may be active


def turn(spent: float, means: Means, untried: int) -> float:
    """The next turn of a job, while `untried` jobs have had none."""
    first = min(FIRST_TURN, FIRST_PASS_SHARE * means.cores * means.seconds / max(untried, 1))
    return max(SHORTEST_TURN, first, min(TURN_GROWTH * spent, LONGEST_TURN, TURN_SHARE * means.seconds))


def allot(claims: Mapping[Key, Claim], means: Means) -> dict[Key, int]:
    """The workers of the trees that should be active. Only one in its turn can have none, when cores have left.

    Two trees on a worker each do more than one on two. So a tree gets several only if it needs them to finish in
    time, or if no other tree that may finish wants them.
    """
    ranked = _within_memory(sorted(claims.items(), key=lambda pair: pair[1].rank), means)
    shares = {key: int(place < means.cores) for place, (key, claim) in enumerate(ranked) if claim.in_turn}
    promising = [(key, claim) for key, claim in ranked if claim.may_finish_in(means.cores * means.seconds)]
    promising.sort(key=lambda pair: pair[1].rank[1:])
    free = means.cores - sum(shares.values())

    def raise_to(key: Key, workers: int) -> int:
        nonlocal free
        more = min(free, workers - shares.get(key, 0))
        if more <= 0 or (key not in shares and len(shares) >= means.trees):
            return 0
        shares[key], free = shares.get(key, 0) + more, free - more
        return more

    for group in (promising, ranked):
        for key, claim in group:
            raise_to(key, claim.workers_to_finish_in(means.seconds) if group is promising else 1)
        served = [(key, claim) for key, claim in group if key in shares]
        while sum(raise_to(key, min(shares[key] + 1, claim.usable)) for key, claim in served):
            pass
    return shares


def _within_memory(ranked: list[tuple[Key, Claim]], means: Means) -> list[tuple[Key, Claim]]:
    """None may pass a tree that does not fit, or a large one would wait for ever."""
    total = 0.0
    for place, (_, claim) in enumerate(ranked):
        total += claim.memory
        if total > means.memory and place and not claim.in_turn:
            return ranked[:place]
    return ranked
