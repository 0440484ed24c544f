"""Steps that give a node's prices, the cuts that have one, and the setups that they fix."""

from bnp_dist.engines.item.branching.proof.journal import NO_STEP, PRICES, Journal, begin_step, end_step, put
from bnp_dist.engines.item.cuts.covers import CODES, LEAST_CODE, divisor_of, hours_of, length_of
from bnp_dist.engines.item.cuts.overflows import stretch_length
from bnp_dist.engines.item.lp.state import Master
from bnp_dist.engines.item.lp.warm_start import TIGHT, word
from bnp_dist.engines.item.network.cut_table import BITS, COVER, CUT, FLAG, ROUTE, Cuts, part_name
from bnp_dist.engines.item.network.decisions import COUNT_GROUP, ON, WORD_BITS, first_count_row
from bnp_dist.engines.item.network.groups import ALL_ROUTES
from bnp_dist.engines.item.network.problem import ITEM_LOT_LIMIT, Problem
from bnp_dist.engines.jit.lanes import float_bits, lowest_bit
from bnp_dist.engines.jit.linking import inlined, kernel

LOT_CUT, MIXING_CUT, COVER_CUT, OVERFLOW_CUT = range(4)
SAME_BOUND = 1e-13  # relative


@kernel
def note_prices(problem: Problem, master: Master, journal: Journal, node: int, bound: float, fixes: bool) -> None:
    """The master's prices, which prove this bound. If it `fixes`, all that was fixed since `journal.sets` follows."""
    status, decisions, price = journal.status, master.decisions, master.basis.price
    is_own = node == status.node
    if is_own and status.spare != NO_STEP and bound >= status.spare_bound * (1.0 - SAME_BOUND):
        status.used = status.spare
    start = begin_step(journal, node)
    status.used += 2
    for row in range(problem.periods):
        put(journal, float_bits(max(price[row], 0.0) / problem.load_unit[row]))
    for row in range(first_count_row(problem, decisions), master.basis.status.rows):
        if decisions.counts[COUNT_GROUP, row] == ALL_ROUTES:  # a row on one setup is a fixing to the verifier
            put(journal, float_bits(max(price[row], 0.0)))
    journal.words[start + 2] = status.used - start
    _put_priced_cuts(problem, master, journal)
    journal.words[start + 3] = status.used - start
    if fixes:
        _put_new_fixings(problem, master, journal)
    end_step(journal, start, PRICES)
    if is_own and not fixes:
        status.spare, status.spare_bound = start, bound


@inlined
def copy_fixings(master: Master, journal: Journal) -> None:
    sets = master.decisions.sets
    for side in range(2):
        for item in range(sets.shape[1]):
            for index in range(sets.shape[2]):
                journal.sets[side, item, index] = sets[side, item, index]


@inlined
def has_new_fixings(master: Master, journal: Journal) -> bool:
    sets, differs = master.decisions.sets, False
    for side in range(2):
        for item in range(sets.shape[1]):
            for index in range(sets.shape[2]):
                differs |= journal.sets[side, item, index] != sets[side, item, index]
    return differs


@inlined
def _put_new_fixings(problem: Problem, master: Master, journal: Journal) -> None:
    for side in range(2):
        for item in range(problem.items):
            now, before = master.decisions.sets[side, item], journal.sets[side, item]
            for index in range(len(now)):
                bits = word(now, index) ^ word(before, index)
                while bits:
                    put(journal, 2 * (item * problem.periods + WORD_BITS * index + lowest_bit(bits)) + (side == ON))
                    bits &= bits - 1


@inlined
def _put_priced_cuts(problem: Problem, master: Master, journal: Journal) -> None:
    cuts, last = master.decisions.cuts, 0
    for cut in range(cuts.size.used):
        first, price = last, master.basis.price[problem.periods + cut]
        while last < cuts.size.parts and cuts.names[last, CUT] == cut:
            last += 1
        if price > TIGHT:
            put(journal, float_bits(price))
            _put_cut(problem, cuts, journal, first, last)


@inlined
def _put_cut(problem: Problem, cuts: Cuts, journal: Journal, first: int, last: int) -> None:
    item, t, bits = part_name(cuts, first)
    kind, size = MIXING_CUT if bits & (FLAG - 1) else LOT_CUT, problem.along_periods[ITEM_LOT_LIMIT, item, t]
    if bits & COVER:
        kind = OVERFLOW_CUT if bits & (CODES - 1) < LEAST_CODE else COVER_CUT
        size = divisor_of(hours_of(problem, t), bits & (CODES - 1)) * problem.load_unit[t]
    put(journal, last - first)
    put(journal, kind)
    put(journal, t)
    put(journal, float_bits(size * (kind in (MIXING_CUT, COVER_CUT))))
    for part in range(first, last):
        bits = cuts.names[part, BITS]
        put(journal, cuts.names[part, ROUTE])
        length = stretch_length(problem, bits, t) if kind == OVERFLOW_CUT else length_of(problem, bits, t)
        put(journal, length if kind >= COVER_CUT else bits & (FLAG - 1))
        put(journal, max(t - (bits & (CODES - 1)), 0) if kind == OVERFLOW_CUT else int(bits & FLAG != 0))
