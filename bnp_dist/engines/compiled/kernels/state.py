"""The arrays that the kernels work on. Kernels never allocate; `workspace` makes all of these.

An item's plans are the paths from period 0 to the horizon's end, along arcs (start, stop): a lot made in `start`
that covers the demand before `stop`. The arc (t, t + 1) over a period with no demand is idle, and needs no setup.

Arrays marked [block, period, lane] hold item `8 * block + lane`, so that eight items are priced at once. Those marked
[item, period] run on past the horizon, so that eight periods are scanned at once.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bnp_dist.model.arrays import Floats, Ints

Words = NDArray[np.uint32]
Record = Any  # one element of a structured array: scalars that kernels can change

ALL_ITEMS = -1  # in place of an item, in a count of setups
MAX_COUNT_ROWS = 60  # below a node with this many, branching is on single setups only
MAX_TERMS = 640  # in all of a node's weighted rows
MAX_FACTOR = 7  # of a term, either way


class Problem(NamedTuple):
    items: int
    periods: int
    constant: float
    cost_scale: float  # a typical cost per item and period
    by_block: Floats  # [field, block, period, lane]
    by_item: Floats  # [field, item, period]
    overtime_cost: Floats  # [row]; zero for the count rows
    overtime_limit: Floats  # [row]; zero for the count rows
    excess_cost: Floats  # [row]: what a heuristic pays for load beyond the overtime limit; infinite in a proof


# Loads are in units of a typical item's load, which keeps pivots near 1.
DEMAND, HOLDING_COST, UNIT_COST, SETUP_COST, UNIT_LOAD, SETUP_LOAD = range(6)


class Terms(NamedTuple):
    """The weighted rows' setups, in the order of their rows, and chained by setup. Term 0 is empty: a chain's end."""

    size: Record  # TERMS_SIZE
    table: Ints  # [term, (ITEM, PERIOD, FACTOR, ROW, EARLIER)]: EARLIER is the same setup's term in an earlier row
    latest: Ints  # [item, period]: the setup's last term


PERIOD, FACTOR, ROW, EARLIER = range(1, 5)
TERMS_SIZE = np.dtype([("used", "i8")])


class Decisions(NamedTuple):
    """A node's restrictions. Rows are the periods' capacities, then the counts of setups, all as `<=`."""

    sets: Words  # [OFF or ON, item, word]: the fixed setups, 32 periods a word
    fixed: Floats  # [block, period, lane]: the same, as -1, 1, or 0 if free
    limit: Floats  # [row]: the right-hand side
    counts: Floats  # [COUNT_*, row]: a count row is sign * (setups of an item, or all, in [start, stop)) <= limit
    terms: Terms


OFF, ON = range(2)
COUNT_ITEM, COUNT_START, COUNT_STOP, COUNT_SIGN = range(4)


class Trees(NamedTuple):
    """The key part of the basis: for each item, one arc out of every period, forming a tree of shortest paths."""

    stop: Ints  # [item, period]: where the period's tree arc ends
    lot: Floats  # [item, period]: that arc's lot size
    to_go: Floats  # [item, period]: the priced cost along the tree to the horizon's end; infinite if there is no way
    # [item, period]: 1 where lots pay for their setup. -1 where the setup's price is negative, so that it is taken
    # whole and lots come free. 0 where it is fixed.
    mode: Floats


class Basis(NamedTuple):
    """The working basis, with a slot per row. A slot holds one of three things.

    - An arc outside its item's tree. Its column is that of the cycle it closes.
    - The part of a setup that makes nothing (mode 1), or the part that is not taken (mode -1).
    - A row's excess: its activity less its limit. That costs nothing below zero, then overtime, then `excess_cost`.
    """

    status: Record  # BASIS_STATUS
    inverse: Floats  # [row, slot]
    holder: Ints  # [slot, (ITEM, START, STOP)]: STOP equals START for a setup; ITEM is ~row for an excess
    slots: Floats  # [LOWER, UPPER, VALUE or WEIGHT, slot]
    piece: Ints  # [row]: where its excess is, one of the five below
    price: Floats  # [row]: the dual value
    price_range: Floats  # [LOWER or UPPER, row]: the prices at which its excess stays where it is


ITEM, START, STOP = range(3)
LOWER, UPPER, VALUE, WEIGHT = range(4)  # WEIGHT: one over the squared length of the slot's row of the inverse
SLACK, AT_LIMIT, OVERTIME, AT_OVERTIME_LIMIT, BEYOND = range(5)  # the odd ones are points
BASIS_STATUS = np.dtype([("rows", "i8"), ("objective", "f8")])


class Master(NamedTuple):
    decisions: Decisions
    trees: Trees
    basis: Basis


class Pricing(NamedTuple):
    """The Wagner-Whitin recursion's tables at the latest prices."""

    setup_price: Floats  # [block, period, lane]
    unit_price: Floats  # [block, period, lane]
    to_go: Floats  # [block, period + 1, lane]: the least cost from a period on, entered with no stock
    lot_to_go: Floats  # [block, period, lane]: the same if a lot starts there, without its setup
    lot_stop: Floats  # [block, period, lane]: where the best arc out of the period ends
    value: Floats  # [item]: the cheapest plan's priced cost
    line: Floats  # [3, period + 1, lane]: scratch


class Scratch(NamedTuple):
    tally: Record  # TALLY
    column: Floats  # [row]
    direction: Floats  # [slot]
    form: Floats  # [slot]: the coefficients of an affine function of the slots' values
    price_rate: Floats  # [row]: the direction of a dual step
    grid: Floats  # [SETUP_PRICE, SETUP_RATE, TO_GO_RATE or FLOW, item, period]
    breakpoint: Floats  # [STEP, RATE or CHOICE, item]: where the item's tree stops being shortest along the step
    marked: Ints  # [item]; all zero between uses
    listed: Ints  # some items
    longest: Ints  # [item]: the longest lot that the ratio test looks at


SETUP_PRICE, SETUP_RATE, TO_GO_RATE, FLOW = range(4)
STEP, RATE, CHOICE = range(3)
TALLY = np.dtype(
    [
        ("work", "f8"),  # nominal nanoseconds, counted from operations
        ("pivots", "i8"),
        ("bound", "f8"),  # the Lagrangian bound that goes with the tables in `Pricing`
    ]
)
