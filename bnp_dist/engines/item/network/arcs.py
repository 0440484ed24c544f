"""The shape of an item's network. A node is a line and a period, and a plan is a path from period 0 to the end.

A node on the item's *hub* stands for entering a period with neither stock nor backlog. There are three kinds of arc.

- A *lot* leads from a route's node to a later hub. It is made at its start, and covers the demand before its stop.
- An *entry* leads from a hub to a route's node, in the same period or later. The lot there also serves, late, the
  demand from the entry's start to before its stop.
- An *idle* arc leads from a hub over a period with no demand, and needs no setup.

If no item has a choice of routes or may be late, each item's route is its hub too, and there are no entries.
"""

from typing import NamedTuple

from bnp_dist.engines.item.network.problem import DEMAND, Problem, first_route, has_hubs
from bnp_dist.engines.jit.linking import inlined

Node = tuple[int, int]  # a line and a period
NO_DEMAND = 1e-100  # the size of a lot that serves none


class Arc(NamedTuple):
    """One whose ends are the same node stands for that setup's own variable."""

    line: int
    start: int
    onto: int  # the line at its stop
    stop: int


@inlined
def hub_of(problem: Problem, item: int) -> int:
    return problem.first_hub + item


@inlined
def tail_of(arc: Arc) -> Node:
    return arc.line, arc.start


@inlined
def head_of(arc: Arc) -> Node:
    return arc.onto, arc.stop


@inlined
def is_setup(arc: Arc) -> bool:
    return (arc.stop == arc.start) & (arc.onto == arc.line)


@inlined
def leaves_hub(problem: Problem, arc: Arc) -> bool:
    """Whether it starts on a line that is only a hub."""
    return has_hubs(problem) and arc.line >= problem.first_hub


@inlined
def made_at(problem: Problem, arc: Arc) -> Node:
    """Where the demand that it serves is made. For an idle arc out of a hub, that is on no route."""
    return head_of(arc) if leaves_hub(problem, arc) else tail_of(arc)


@inlined
def is_lot(problem: Problem, arc: Arc) -> bool:
    if has_hubs(problem):
        return arc.line < problem.first_hub
    return (arc.stop > arc.start + 1) | (problem.along_periods[DEMAND, arc.line, arc.start] > 0.0)


@inlined
def arc_size(problem: Problem, arc: Arc) -> float:
    """The demand that it serves. A lot's is never quite zero, which tells an empty lot from an idle arc."""
    size, t = NO_DEMAND if is_lot(problem, arc) else 0.0, arc.start
    while t < arc.stop:
        size += problem.along_periods[DEMAND, arc.line, t]
        t += 1
    return size


@inlined
def comes_before(node: Node, other: Node) -> bool:
    """An order that every arc follows. Hubs have the last lines, and come first in their period."""
    return (node[1] < other[1]) | ((node[1] == other[1]) & (node[0] > other[0]))


@inlined
def place_of(problem: Problem, item: int, line: int) -> int:
    """A small number for one of the item's lines: 0 for its hub, and then its routes."""
    return 0 if line == hub_of(problem, item) else line - first_route(problem, item) + 1


@inlined
def line_at(problem: Problem, item: int, place: int) -> int:
    return hub_of(problem, item) if place == 0 else first_route(problem, item) + place - 1


@inlined
def arc_at(problem: Problem, item: int, place: int, from_hub: bool, start: int, stop: int) -> Arc:
    """The arc between the item's hub and the line at `place`, in the given direction."""
    line, hub = line_at(problem, item, place), hub_of(problem, item)
    if from_hub:
        return Arc(hub, start, line, stop)
    return Arc(line, start, line if stop == start else hub, stop)
