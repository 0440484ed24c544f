"""Packing a basis into a vector, and starting a node from one.

The vector has the number of slots, the tight rows, and then the keys and the slots' columns. A shared variable's
column is minus its number, less 1. An item's is its block, size, cost and signature, and then its entries.
"""

import numpy as np

from bnp_dist.engines.jit.entry import entry
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.engines.jit.sharing import by_address
from bnp_dist.engines.rules.master.pool import admit, free_column
from bnp_dist.engines.rules.master.state import BELOW, NEVER, PERTURBATION, TIGHT, Master, dual_pivots
from bnp_dist.model.arrays import Floats

HEAD = 4


def packed_basis(master: Master) -> Floats:
    columns = len(master.blocks) + master.status["slots"]
    vector = np.empty(1 + columns * (1 + HEAD + 2 * master.pool.value.shape[1]))
    return vector[: _pack(master, vector)].copy()


@entry
def _pack(master: Master, vector: Floats) -> int:
    master = by_address(master)
    pool, size, blocks = master.pool, master.status.slots, len(master.blocks)
    vector[0], at = size, 1 + size
    for position in range(size):
        vector[1 + position] = master.slots[position].row
    for number in range(blocks + size):
        column = master.blocks[number].key if number < blocks else master.slots[number - blocks].column
        data = pool.columns[column]
        if data.block < master.status.shared:
            vector[at], at = -1 - column, at + 1
            continue
        vector[at], vector[at + 1], vector[at + 2], vector[at + 3] = data.block, data.size, data.cost, data.signature
        at += HEAD
        for k in range(data.size):
            vector[at], vector[at + 1], at = pool.variable[column, k], pool.value[column, k], at + 2
    return at


@entry
def move_to(master: Master, decisions: np.ndarray, known: int, basis: Floats, is_loaded: bool) -> None:
    """Gives each decision a row. The basis is that of the `known` first ones, and may be the one that is loaded.

    A decision that no plan can pass on the safe side is a *face*: one on a binary variable, or a limit of zero.
    """
    master = by_address(master)
    status = master.status
    status.rows, status.stalls, status.nodes = status.links + len(decisions), 0, status.nodes + 1
    for at in range(known * is_loaded, len(decisions)):
        row, count, sign = master.rows[status.links + at], decisions[at, 0], -1.0 * decisions[at, 1]
        row.first, row.end = master.first[status.links + count], master.first[status.links + count + 1]
        row.sign, row.most, row.side = sign, sign * decisions[at, 2], BELOW
        row.edge = row.most + PERTURBATION * (1.0 + np.sqrt(count + 2.0) * 1e3 % 1.0)
        row.is_face = count < status.binaries or (sign > 0.0 and row.most == 0.0)
        row.low, row.price = 1.0 * (row.is_face and at < known), 0.0
    if not is_loaded:
        _unpack(master, basis)
    status.duals_left = dual_pivots(master)


@inlined
def _unpack(master: Master, vector: Floats) -> None:
    status, pool, size, blocks = master.status, master.pool, int(vector[0]), len(master.blocks)
    for number in range(status.links):
        master.rows[number].side = BELOW
    for column in range(len(pool.columns)):
        pool.columns[column].is_basic = False
    for position in range(size):
        row, master.slots[position].row = master.rows[int(vector[1 + position])], int(vector[1 + position])
        row.side, row.position, row.load, row.needed_at = TIGHT, position, row.edge, status.nodes
    status.slots, status.factored_at, at = size, NEVER, 1 + size
    for number in range(blocks + size):
        if vector[at] < 0.0:
            column, at = int(-1.0 - vector[at]), at + 1
        else:
            column = free_column(master)
            data, block = pool.columns[column], int(vector[at])
            data.size, data.cost, data.signature, at = int(vector[at + 1]), vector[at + 2], vector[at + 3], at + HEAD
            for k in range(data.size):
                pool.variable[column, k], pool.value[column, k], at = int(vector[at]), vector[at + 1], at + 2
            column = admit(master, column, block)
        pool.columns[column].is_basic, pool.columns[column].is_recent = True, True
        if number < blocks:
            master.blocks[number].key = column
        else:
            master.slots[number - blocks].column, master.slots[number - blocks].weight = column, 0.0
