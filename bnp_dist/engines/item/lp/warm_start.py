"""The second part of a node's record: its warm start, which is only ever a hint.

It has the number of prices, the number of further pairs of words, each row's price in two words, and then those pairs.
The last of them are the slots' variables, each with the tree arc beside it:

- item + 2**17 * the place of the arc's route + 2**24 * the place at the tree arc's stop (see `arcs.place_of`);
- 2**30 if it leaves a hub + 2**20 * start + 2**10 * stop + the tree arc's stop.

A plain master has no other pairs. Any other first has these, and a price of exactly 0 only for a row that is slack:

- 2**31 + the number of the cuts' parts, and the number of pairs for the trees. By that bit, either master can read
  the other's warm start;
- a pair for each part of a cut that is not slack: 2**22 * period + route, and its bits;
- if the trees are small, a word for each line and period: 2**11 * the place at its stop + 2 * stop + (mode < 0).
  Identical machines tie nearly everywhere, so the prices alone say little about the trees.
"""

import numpy as np

from bnp_dist.engines.item.cuts.rows import add_cut_rows
from bnp_dist.engines.item.lp.path_trees import tree_arc
from bnp_dist.engines.item.lp.state import ITEM, SLACK, Master, held_arc
from bnp_dist.engines.item.network.arcs import Arc, arc_at, leaves_hub, line_at, place_of, tail_of
from bnp_dist.engines.item.network.cut_table import (
    BITS,
    CUT,
    FIRST_PERIOD,
    ROUTE,
    clear_cuts,
    cut_room,
    name_part,
    part_room,
)
from bnp_dist.engines.item.network.decisions import first_count_row
from bnp_dist.engines.item.network.problem import ITEM_OF, Problem, has_hubs, line_count
from bnp_dist.engines.jit.arrays import Words
from bnp_dist.engines.jit.lanes import float_bits, float_from_bits
from bnp_dist.engines.jit.linking import inlined

# The most lines × periods for which the trees are kept: in general, and with identical machines.
MOST_TREE_CELLS, MOST_TIED_CELLS = 20_000, 500_000
HAS_PARTS = 1 << 31
ROUTE_BITS = 22  # of a part's first word
TIGHT = 1e-100  # the least price of a row that is not slack


@inlined
def word(record: Words, at: int) -> int:
    return np.int64(record[at])  # type: ignore[return-value]


@inlined
def tree_pairs(problem: Problem, has_twins: bool) -> int:
    cells = line_count(problem) * problem.periods
    return (cells + 1) // 2 if has_hubs(problem) and cells <= (MOST_TIED_CELLS if has_twins else MOST_TREE_CELLS) else 0


@inlined
def save_warm_start(problem: Problem, master: Master, record: Words, header: int) -> None:
    """The cuts that have been found since the node was loaded join those in use, with no price."""
    decisions, trees, basis = master.decisions, master.trees, master.basis
    rows, at, cuts = basis.status.rows, header + 2, decisions.cuts
    first_count = first_count_row(problem, decisions)
    for row in range(rows + cuts.size.found):
        own = row if row < first_count else row - cuts.size.found
        is_new, is_cut = first_count <= row < first_count + cuts.size.found, problem.capacity_rows <= row < first_count
        slack = is_new or basis.piece[own] == SLACK
        if not (is_cut and slack):
            price = basis.price[own] if problem.plain_master else 0.0 if slack else max(basis.price[own], TIGHT)
            at = _save_pair(record, at, float_bits(price) & 0xFFFFFFFF, float_bits(price) >> 32)
    first_pair = at
    if not problem.plain_master:
        at = _save_cuts(problem, master, record, at + 2)
        _save_pair(record, first_pair, HAS_PARTS + (at - first_pair) // 2 - 1, tree_pairs(problem, problem.has_twins))
        at = _save_trees(problem, master, record, at)
    for slot in range(rows):
        item = basis.holder[slot, ITEM]
        if item >= 0:
            arc = held_arc(basis, slot)
            beside, from_hub = tree_arc(problem, trees, tail_of(arc)), leaves_hub(problem, arc)
            place = place_of(problem, item, arc.onto if from_hub else arc.line)
            lines = item + (place << 17) + (place_of(problem, item, beside.onto) << 24)
            at = _save_pair(record, at, lines, (from_hub << 30) + (arc.start << 20) + (arc.stop << 10) + beside.stop)
    _save_pair(record, header, (first_pair - header) // 2 - 1, (at - first_pair) // 2)


@inlined
def _save_pair(record: Words, at: int, first: int, second: int) -> int:
    record[at], record[at + 1] = first, second
    return at + 2


@inlined
def _save_cuts(problem: Problem, master: Master, record: Words, at: int) -> int:
    cuts = master.decisions.cuts
    for part in range(cuts.size.parts + cuts.size.found_parts):
        if part >= cuts.size.parts or master.basis.piece[problem.capacity_rows + cuts.names[part, CUT]] != SLACK:
            where = (cuts.names[part, FIRST_PERIOD] << ROUTE_BITS) + cuts.names[part, ROUTE]
            at = _save_pair(record, at, where, cuts.names[part, BITS])
    return at


@inlined
def room_for_more_cuts(problem: Problem, master: Master) -> tuple[int, int]:
    """And for their parts, once the slack ones have been dropped."""
    cuts = master.decisions.cuts
    room, parts = cut_room(cuts), part_room(cuts)
    for cut in range(cuts.size.used):
        room -= master.basis.piece[problem.capacity_rows + cut] != SLACK
    for part in range(cuts.size.parts):
        parts -= master.basis.piece[problem.capacity_rows + cuts.names[part, CUT]] != SLACK
    return min(room, parts), parts


@inlined
def _save_trees(problem: Problem, master: Master, record: Words, at: int) -> int:
    if tree_pairs(problem, problem.has_twins) == 0:
        return at
    trees, end = master.trees, at + 2 * tree_pairs(problem, problem.has_twins)
    record[end - 1] = 0
    for line in range(line_count(problem)):
        for t in range(problem.periods):
            place = place_of(problem, item_at(problem, line), trees.onto[line, t])
            record[at] = (place << 11) + (trees.stop[line, t] << 1) + (trees.mode[line, t] < 0.0)
            at += 1
    return end


@inlined
def item_at(problem: Problem, line: int) -> int:
    return problem.links[ITEM_OF, line] if line < problem.routes else line - problem.first_hub


@inlined
def hinted_parts(record: Words, header: int) -> tuple[int, int, int, int]:
    """Where the cuts, the trees and the variables begin, and where they end."""
    first = header + 2 + 2 * word(record, header)
    end = first + 2 * word(record, header + 1)
    if first == end or word(record, first) < HAS_PARTS:
        return first, first, first, end
    trees = first + 2 + 2 * (word(record, first) - HAS_PARTS)
    return first + 2, trees, trees + 2 * word(record, first + 1), end


@inlined
def hinted_price(record: Words, header: int, index: int) -> float:
    if index >= record[header]:
        return 0.0
    at = header + 2 + 2 * index
    price = float_from_bits(word(record, at) + (word(record, at + 1) << 32))
    return price if 0.0 < price < np.inf else 0.0


@inlined
def load_cuts(problem: Problem, master: Master, record: Words, header: int) -> None:
    decisions, cuts = master.decisions, master.decisions.cuts
    first, end, _, _ = hinted_parts(record, header)
    clear_cuts(cuts)
    named = min((end - first) // 2, part_room(cuts))
    for part in range(named):
        where = word(record, first + 2 * part)
        name_part(cuts, part, where & ((1 << ROUTE_BITS) - 1), where >> ROUTE_BITS, word(record, first + 2 * part + 1))
    add_cut_rows(problem, decisions, named)


@inlined
def hinted_tree_arc(problem: Problem, record: Words, trees_at: int, line: int, t: int) -> tuple[Arc, bool]:
    """The arc, and whether its setup's mode was -1."""
    hint = word(record, trees_at + line * problem.periods + t)
    return Arc(line, t, line_at(problem, item_at(problem, line), hint >> 11), (hint >> 1) & 1023), hint & 1 == 1


@inlined
def hinted_variable(problem: Problem, record: Words, at: int) -> tuple[int, Arc, Arc]:
    """An item, its variable, and the tree arc beside that."""
    lines, periods = word(record, at), word(record, at + 1)
    item, start = lines & 0x1FFFF, (periods >> 20) & 1023
    arc = arc_at(problem, item, (lines >> 17) & 127, periods >> 30 == 1, start, (periods >> 10) & 1023)
    return item, arc, Arc(arc.line, start, line_at(problem, item, lines >> 24), periods & 1023)
