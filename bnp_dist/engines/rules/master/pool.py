"""Room for the items' columns."""

from bnp_dist.engines.jit.linking import inlined
from bnp_dist.engines.rules.master.state import Master
from bnp_dist.model.rules import NONE


@inlined
def free_column(master: Master) -> int:
    """Empties the next one that has not been basic since the clock's hand last passed it."""
    status, columns = master.status, master.pool.columns
    while True:
        status.clock = status.clock + 1 if status.clock + 1 < len(columns) else 2 * status.shared
        data = columns[status.clock]
        if not (data.is_basic or data.is_recent):
            data.block, data.size, data.cost, data.signature = NONE, 0, 0.0, 0.0
            return status.clock
        data.is_recent = data.is_basic


@inlined
def admit(master: Master, column: int, block: int) -> int:
    """The column that was just filled, or its twin if the pool has one."""
    pool, data = master.pool, master.pool.columns[column]
    place = (int(data.signature % 1e6 * 1e6) + block) % len(pool.by_signature)
    twin = pool.columns[pool.by_signature[place]]
    if twin.block == block and twin.signature == data.signature and twin.cost == data.cost:
        twin.is_recent, master.status.clock = True, column - 1
        return pool.by_signature[place]
    data.block, pool.by_signature[place] = block, column
    return column
