"""The arrays of the dual simplex method: the basis, and its scratch space."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.lp.factors import Factors, new_factors
from bnp_dist.engines.item.network.arcs import Arc, leaves_hub
from bnp_dist.engines.item.network.decisions import Decisions
from bnp_dist.engines.item.network.problem import LONGEST_GAP, Problem
from bnp_dist.engines.item.network.variables import kind_count
from bnp_dist.engines.jit.arrays import Record, aligned_zeros, new_record, padded
from bnp_dist.engines.jit.lanes import LANES
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.model.arrays import Floats, Ints


class Trees(NamedTuple):
    """The key part of the basis: for each item, one arc out of every node, forming a tree of shortest paths."""

    stop: Ints  # [line, period]: the period where the node's tree arc ends
    onto: Ints  # [line, period]: the line where it ends; only kept if there are hubs
    lot: Floats  # [line, period]: that arc's size
    to_go: Floats  # [line, period]: the priced cost along the tree to the horizon's end; infinite if there is no way
    # [line, period]: 1 where lots pay for their setup. -1 where the setup's price is negative, so that it is taken
    # whole and lots come free. 0 where it is fixed, and on a hub.
    mode: Floats


class Basis(NamedTuple):
    """The working basis, with a slot per row. A slot holds one of three things.

    - An arc outside its item's tree. Its column is that of the cycle it closes.
    - The part of a setup that makes nothing (mode 1), or the part that is not taken (mode -1).
    - A row's excess: its activity less its limit. That costs nothing below zero, then overtime, then `excess_cost`.
    """

    status: Record  # BASIS_STATUS
    inverse: Floats  # [row, slot], unless it is sparse
    factors: Factors  # if it is
    holder: Ints  # [slot, (ITEM, LINE, START, ONTO, STOP)]: an item and its `Arc`; ITEM is ~row for an excess
    slots: Floats  # [LOWER, UPPER, VALUE, WEIGHT or SPARE, slot]; the last is scratch
    piece: Ints  # [row]: where its excess is, one of the five below
    price: Floats  # [row]: the dual value
    price_range: Floats  # [LOWER or UPPER, row]: the prices at which its excess stays where it is
    changing: Ints  # scratch


ITEM, LINE, START, ONTO, STOP = range(5)
LOWER, UPPER, VALUE, WEIGHT, SPARE = range(5)  # WEIGHT: the squared length of the slot's row of the inverse
SLACK, AT_LIMIT, OVERTIME, AT_OVERTIME_LIMIT, BEYOND = range(5)  # the odd ones are points
BASIS_STATUS = np.dtype([("rows", "i8"), ("objective", "f8"), ("is_sparse", "i8"), ("most_dense", "i8")])
LARGE_BASIS, MOST_DENSE = 96, 1000  # rows; past the latter, sparse factors are faster than the explicit inverse


class Master(NamedTuple):
    decisions: Decisions
    trees: Trees
    basis: Basis


class Scratch(NamedTuple):
    tally: Record  # TALLY
    column: Floats  # [row]
    direction: Floats  # [slot]
    form: Floats  # [slot]: the coefficients of an affine function of the slots' values
    price_rate: Floats  # [row]: the direction of a dual step
    grid: Floats  # [TO_GO_RATE etc., line, period]
    breakpoints: Floats  # [item, STEP, RATE or CHOICE, lane]: where the item's tree stops being shortest along the step
    first_step: Floats  # [item]: the least of those steps
    marked: Ints  # [item]; all zero between uses
    listed: Ints  # some items
    entering: Ints  # [field, index]: see `factorising`
    longest: Ints  # [LOTS or ENTRIES, item]: the longest that the ratio test looks at


TO_GO_RATE, FLOW, PRODUCTION, HELD = range(4)
# Each kind of variable has its prices at PRICES + 2 * kind, and then their rates. A plain master has only the setups'.
PRICES, RATES = 4, 5
UNIT_PRICE, UNIT_RATE, SETUP_PRICE, SETUP_RATE, STOCK_PRICE, STOCK_RATE, BACKLOG_PRICE, BACKLOG_RATE = range(4, 12)
LOTS, ENTRIES = range(2)
EXTRA_LENGTH = 1  # the ratio test looks at arcs this much longer than any in the item's tree, and a gap in demand
STEP, RATE, CHOICE = range(3)
TALLY = np.dtype(
    [
        ("work", "f8"),  # nominal nanoseconds, counted from operations
        ("pivots", "i8"),
        ("tie", "f8"),  # reduced costs below this are tied, and the larger pivot wins
        ("noise", "f8"),  # rates below this share of the length of the prices' direction count as zero
        ("stalled", "i8"),  # pivots in a row that have gained nothing
        ("short_steps", "i8"),  # the ratio test stops at the first breakpoint
        ("bound", "f8"),  # the Lagrangian bound that goes with the tables in `Pricing`
    ]
)


@inlined
def held_arc(basis: Basis, slot: int) -> Arc:
    holder = basis.holder
    return Arc(holder[slot, LINE], holder[slot, START], holder[slot, ONTO], holder[slot, STOP])


@inlined
def look_past(problem: Problem, scratch: Scratch, item: int, arc: Arc) -> None:
    """Makes the ratio test look at arcs of this kind that are a little longer."""
    kind = ENTRIES if leaves_hub(problem, arc) else LOTS
    extra = EXTRA_LENGTH + problem.links[LONGEST_GAP, item]
    scratch.longest[kind, item] = max(scratch.longest[kind, item], arc.stop - arc.start + extra)


def new_master(problem: Problem, decisions: Decisions) -> Master:
    rows, grid = len(problem.capacity), problem.along_periods.shape[1:]
    trees = Trees(*aligned_zeros(2, *grid).view(np.int64), *aligned_zeros(3, *grid))
    trees.to_go[:, problem.periods + 1 :] = np.inf
    trees.to_go[: problem.first_hub, problem.periods] = np.inf  # only a hub ends a plan
    holder, piece = np.zeros((rows, 5), np.int64), np.zeros(rows, np.int64)
    status, dense = new_record(BASIS_STATUS), min(rows, padded(MOST_DENSE + 1))
    stride = dense + LANES * (dense > LARGE_BASIS and dense // LANES % 2 == 0)  # or a column would share few cache sets
    status["most_dense"] = MOST_DENSE
    basis = Basis(
        status,
        aligned_zeros(dense, stride),
        new_factors(rows * (rows > MOST_DENSE)),
        holder,
        aligned_zeros(5, rows),
        piece,
        aligned_zeros(rows),
        aligned_zeros(2, rows),
        np.empty(dense + 1, np.int64),
    )
    return Master(decisions, trees, basis)


def new_scratch(problem: Problem) -> Scratch:
    column, direction, form, price_rate = aligned_zeros(4, len(problem.capacity))
    (marked, listed), longest = np.zeros((2, 2, problem.items + 1), np.int64)
    grid = aligned_zeros(PRICES + 2 * kind_count(problem), *problem.along_periods.shape[1:])
    steps = aligned_zeros(problem.items, 3, LANES), np.full(padded(problem.items), np.inf)
    lists = marked, listed, np.empty((12, 2 * len(column)), np.int64), longest
    return Scratch(new_record(TALLY), column, direction, form, price_rate, grid, *steps, *lists)
