"""The numbers in a block's cells."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from bnp_dist.formats.cells.numbers import decimal_mark, is_blank, marks_shown, parse_number, readings
from bnp_dist.formats.instance.tables.block import Block
from bnp_dist.formats.instance.tables.vocabulary import OPTIONAL
from bnp_dist.model.arrays import Floats
from bnp_dist.model.limits import MAX_VALUE, number_fault


def decimal_marks(blocks: Sequence[Block]) -> dict[str, str | None]:
    """Each sheet's or file's decimal mark: as it shows itself, or else as the others with its separator do."""
    own: dict[str, set[str]] = defaultdict(set)
    alike: dict[str | None, set[str]] = defaultdict(set)
    for block in blocks:
        shown = marks_shown(block.cells())
        own[block.grid.source] |= shown
        alike[block.grid.separator] |= shown
    marks = {b.grid.source: decimal_mark(b.grid, own[b.grid.source] or alike[b.grid.separator]) for b in blocks}
    for block in blocks:  # commas between cells speak for a decimal point, but a quoted "1,200" may still be 1.2
        if not alike[block.grid.separator] and any("," in cell for cell in block.cells() if isinstance(cell, str)):
            marks[block.grid.source] = None
    return marks


def read_values(block: Block, mark: str | None, is_given: bool, of_routes: bool = False) -> Floats:
    """The block's numbers, with NaN for an empty cell. `is_given` says that the user chose the decimal mark.

    A dash is zero, but for a route or an optional parameter it is no number at all.
    """
    cells = block.cells()
    numbers = dict.fromkeys(cells, np.nan)
    for cell in numbers:
        if cell == "" or ((of_routes or block.parameter in OPTIONAL) and is_blank(cell)):
            continue
        try:
            numbers[cell] = number = parse_number(cell, mark)
            if not 0.0 <= number <= MAX_VALUE:
                raise ValueError(f"{number_fault(number)}; correct it")
            if block.is_rate:
                if number == 0.0:
                    raise ValueError(
                        "comes from a rate of 0; correct it, or delete it if the item cannot be made there"
                    )
                numbers[cell] = 1.0 / number
            if is_given and isinstance(cell, str) and mark not in readings(cell):
                raise ValueError(f"is {cell!r}, which does not fit --decimal; correct the one or the other")
        except ValueError as fault:
            raise block.label(cells.index(cell)).error(f"{block.parameter} {fault}") from None
    return np.array([numbers[cell] for cell in cells]).reshape(len(block.rows), len(block.columns))
