"""A second bound, beside the tree's: the engine splits the problem into pieces whose bounds add up.

A tree must multiply the choices of parts that hardly affect each other, although their gaps only add. Pieces add them,
and are work for many workers at once. They come in *passes* of growing effort, and each pass splits the problem anew.
"""

import math
from dataclasses import replace

from bnp_dist.search.lease import Lease, Node, Report
from bnp_dist.search.tree import Tree

FIRST_SEARCH = 0.25  # the tree's effort before the first pass
FIRST_PIECE, GROWTH, LONGEST_PIECE = 0.04, 2.0, 3.0  # a piece's effort, and its growth from pass to pass
# The pieces' effort for each unit of the tree's: while they have the higher bound, and while the tree has.
AHEAD, BEHIND = 6.0, 0.4
NEAR = 10.0  # times its effort so far: a tree with less than this left gets all of it
TIME_SHARE = 0.7  # of the time limit's rest, that the pieces still to be searched may count on
MOST_FAILURES = 3


class Splitting:
    def __init__(self, tree: Tree, *, allowed: bool) -> None:
        self._tree, self._allowed, self._can_split = tree, allowed, False
        self._effort = FIRST_PIECE / GROWTH  # of each piece in this pass
        self._waiting: list[bytes] = []
        self._lessons: list[bytes] = []
        self._hint = b""  # a search's lesson
        self._running = self._failures = 0
        self._sum = 0.0  # of this pass so far
        self._bound: float | None = None  # of the best pass
        self._searched = self._credit = 0.0

    @property
    def is_active(self) -> bool:
        return self._allowed and self._can_split and self._searched >= FIRST_SEARCH and self._failures < MOST_FAILURES

    def next_lease(self, blank: Lease, *, spare: bool, left: float | None, seconds_left: float) -> Lease | None:
        """A worker is `spare` if it could not search now. `left` is the tree's effort to its end, if known."""
        is_near = left is not None and left < NEAR * self._searched
        if not self.is_active or not (spare or (self._credit > 0.0 and not is_near)):
            return None
        if self._waiting:
            seconds = TIME_SHARE * seconds_left / math.ceil(len(self._waiting) / blank.workers)
            lease = replace(blank, task="piece", effort=self._effort, seconds=seconds, lessons=(self._waiting.pop(),))
        elif not self._running and (rows := self._tree.open_rows()):
            lease = replace(
                blank,
                task="split",
                nodes=[Node._make(min(rows))],
                effort=FIRST_SEARCH,
                lessons=(self._hint, *self._lessons),
            )
        else:
            return None
        self._running += 1
        return lease

    def note_search(self, report: Report, spent: float) -> None:
        self._can_split, self._hint = self._can_split or report.can_split, report.lesson or self._hint
        self._searched += spent
        if self.is_active:
            self._credit += spent * (AHEAD if self._bound is None or self._bound > self._tree.own_bound else BEHIND)

    def note_report(self, lease: Lease, report: Report) -> None:
        self._running, self._credit = self._running - 1, self._credit - report.effort
        if lease.task == "split":
            self._waiting, self._lessons, self._sum = list(report.pieces), [report.lesson], 0.0
            self._effort, self._allowed = min(GROWTH * self._effort, LONGEST_PIECE), bool(report.pieces)
            return
        self._lessons.append(report.lesson)
        self._sum += report.piece_bound
        if not (self._waiting or self._running):
            self._bound = self._sum if self._bound is None else max(self._bound, self._sum)
            self._tree.raise_bound(self._sum)

    def note_lost(self, lease: Lease) -> None:
        self._running, self._failures = self._running - 1, self._failures + 1
        if lease.task == "piece":
            self._waiting += lease.lessons
