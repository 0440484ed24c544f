"""What the engine needs to know of a decomposition."""

from typing import Literal, NamedTuple, Protocol

from bnp_dist.engines.compact.mip import Mip
from bnp_dist.engines.pricing.priced import Blocks
from bnp_dist.model.arrays import Flags, Floats, Ints
from bnp_dist.model.columns import Columns


class Cells(NamedTuple):
    """Every (item, period) is one slot of one block. All fields are contiguous and [block, slot]."""

    item: Ints
    period: Ints
    setup_cost: Floats
    unit_cost: Floats
    row: Ints  # the master row that the cell enters; a block's cells enter different rows
    setup_use: Floats  # a setup's coefficient there
    unit_use: Floats  # and that of a unit made


class Decomposition(Protocol):
    """It is built from a `NetProblem`. A column is a setup and a quantity for each slot of one block."""

    kind: Literal["item", "period"]  # as stored with its columns
    cells: Cells
    # The master without columns: its rows, the last of them named "convexity" with one per block, and its own
    # variables, each with a finite upper bound.
    master: Mip
    blocks: Blocks
    first_duals: Floats  # a guess for the master's rows, of valid signs; zeros will do

    def inner_cost(self, columns: Columns) -> Floats:
        """What each column costs beyond its setups and units. Pricing counts this too."""

    def rebuild(self, columns: Columns) -> Columns:
        """Valid columns that resemble these, which may have been made for other data."""


def select(columns: Columns, which: Ints | Flags) -> Columns:
    return Columns(columns.kind, columns.block[which], columns.setups[which], columns.production[which])
