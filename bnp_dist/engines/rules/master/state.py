"""The master's data.

A *block* is an item or a shared variable, and its columns' weights add up to 1. One basic column of each block is its
*key*; the other basic ones fill *slots*. There are as many slots as tight rows, and only the square matrix of those
two is inverted, so a row that does not bind costs little.

Every row is elastic: its price is `low` while it has room, and `high` while it is passed. So the master always has a
solution, and the keys alone are always a basis. A linking row that has long had no price *sleeps*: both
its prices are zero until a solution passes it.
"""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.jit.arrays import Record, Records, new_record
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.engines.rules.decomposition import Links
from bnp_dist.model.arrays import Flags, Floats, Ints
from bnp_dist.model.rules import NONE

BELOW, TIGHT, ABOVE = -1, 0, 1
PERTURBATION = 1e-7  # the simplex method sees each row with up to twice this much more room, which breaks ties
NEVER = -(2**40)  # as a count of pivots or nodes at which something happened
COLUMNS_PER_ITEM, SPARE_ROWS, FIRST_SLOTS = 15, 64, 72


def _fields(integers: str, floats: str) -> np.dtype:
    return np.dtype([(name, "i8") for name in integers.split()] + [(name, "f8") for name in floats.split()])


STATUS = _fields(
    "links binaries shared rows slots clock listed pivots factored_at stalls duals_left work overflowed nodes",
    "bound value excess size best_listed",
)
# `edge` is `most` with its perturbation. `position` is a tight row's place in the inverse.
ROW = _fields("first end side position needed_at is_face", "sign most edge low high price load rate")
COLUMN = _fields("block size is_basic is_recent", "cost signature")  # the cost of what it does not store
SLOT = _fields("column row", "weight rate")  # with the tight row of the same number
BLOCK = _fields("key", "weight rate cost")  # of its key


class Pool(NamedTuple):
    columns: Records  # the first two for each shared variable stay for good
    variable: np.ndarray  # [column, entry]
    value: Floats
    by_signature: Ints
    listed: Ints  # the columns that were attractive when all were last priced


class Master(NamedTuple):
    status: Record
    rows: Records  # the linking rows, and then those of decisions
    first: Ints  # these three are the table of `Links`
    variable: np.ndarray
    value: Floats
    is_stored: Flags
    costs: Floats  # [variable + 1], as are the next three
    prices: Floats  # the costs, plus the prices of the rows that the variable loads
    solution: Floats
    dense: Floats  # all zeros between its uses
    pool: Pool
    blocks: Records  # the shared variables, and then the items
    slots: Records
    inverse: Floats  # [slot, position]
    vectors: Floats  # [2, slot], for scratch work


def new_master(links: Links, costs: Floats, upper: Floats, binaries: int, items: int, width: int) -> Master:
    """`width` is the most entries that a column can have. The items have no keys yet."""
    status, count, shared = new_record(STATUS), len(links.most), len(links.shared)
    status["links"], status["rows"], status["binaries"], status["clock"] = count, count, binaries, 2 * shared
    status["shared"], rows = shared, np.zeros(count + SPARE_ROWS, ROW)
    own = rows[:count]
    own["first"], own["end"], own["sign"], own["side"] = links.first[:count], links.first[1 : count + 1], 1.0, BELOW
    own["most"], own["edge"] = links.most, links.most + PERTURBATION * (1.0 + np.random.default_rng(0).random(count))
    size = 2 * shared + min(COLUMNS_PER_ITEM * items, 4 * items + 2000)
    pool = _pool(size, width)
    pool.columns["block"][: 2 * shared] = np.arange(2 * shared) // 2
    pool.columns["is_basic"][: 2 * shared : 2], pool.columns["size"][1 : 2 * shared : 2] = 1, 1
    pool.variable[1 : 2 * shared : 2, 0], pool.value[1 : 2 * shared : 2, 0] = links.shared, upper[links.shared]
    blocks = np.zeros(shared + items, BLOCK)
    blocks["key"] = np.append(2 * np.arange(shared), np.full(items, NONE))
    table = links.first, links.variable.astype(np.uint32), links.value, links.is_stored
    zeros = np.zeros(len(costs) + 1)
    vectors = np.append(costs, 0.0), zeros, zeros.copy(), zeros.copy()
    basis = np.zeros(0, SLOT), np.zeros((0, 0)), np.zeros((2, 0))
    return with_slots(Master(status, rows, *table, *vectors, pool, blocks, *basis), FIRST_SLOTS)


def _pool(size: int, width: int) -> Pool:
    columns, entries = np.zeros(size, COLUMN), (np.zeros((size, width), np.uint32), np.zeros((size, width)))
    columns["block"] = NONE
    return Pool(columns, *entries, np.zeros(4 * size + 1, np.int64), np.zeros(size, np.int64))


def with_rows(master: Master, decisions: int) -> Master:
    """With room for those of so many decisions."""
    if master.status["links"] + decisions <= len(master.rows):
        return master
    return master._replace(rows=np.append(master.rows, np.zeros(decisions, ROW)))


def with_slots(master: Master, more: int) -> Master:
    """The pool grows too, since it must hold the basic columns."""
    old, size = master.pool, len(master.slots) + more
    pool = _pool(len(old.columns) + 2 * more, old.value.shape[1])
    for new_part, old_part in zip(pool[:3], old[:3], strict=True):
        new_part[: len(old_part)] = old_part
    slots, inverse = np.append(master.slots, np.zeros(more, SLOT)), np.pad(master.inverse, (0, more))
    return master._replace(pool=pool, slots=slots, inverse=inverse, vectors=np.zeros((2, size)))


@inlined
def row_times(master: Master, row: Record, vector: Floats) -> float:
    total = 0.0
    for at in range(row.first, row.end):
        total += master.value[at] * vector[master.variable[at]]
    master.status.work += 4 + row.end - row.first
    return row.sign * total


@inlined
def add_row(master: Master, row: Record, factor: float, vector: Floats) -> None:
    signed = factor * row.sign
    for at in range(row.first, row.end):
        vector[master.variable[at]] += signed * master.value[at]
    master.status.work += 4 + row.end - row.first


@inlined
def column_times(master: Master, column: int, vector: Floats) -> float:
    pool, total = master.pool, 0.0
    for at in range(pool.columns[column].size):
        total += pool.value[column, at] * vector[pool.variable[column, at]]
    master.status.work += 4 + pool.columns[column].size
    return total


@inlined
def add_column(master: Master, column: int, factor: float, vector: Floats) -> None:
    pool = master.pool
    for at in range(pool.columns[column].size):
        vector[pool.variable[column, at]] += factor * pool.value[column, at]
    master.status.work += 4 + pool.columns[column].size


@inlined
def block_of(master: Master, column: int) -> Record:
    return master.blocks[master.pool.columns[column].block]


@inlined
def dual_pivots(master: Master) -> int:
    """As many as the dual method may take, before the primal one takes over."""
    return 100 + 5 * master.status.slots + 20 * (master.status.rows - master.status.links)
