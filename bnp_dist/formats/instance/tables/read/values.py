"""The numbers in a block's cells, with times in the capacity's unit."""

from collections.abc import Sequence

import numpy as np

from bnp_dist.formats.cells.grid import Cell
from bnp_dist.formats.cells.numbers import duration, is_blank, parse_number, readings
from bnp_dist.formats.instance.tables.layout import DIMENSIONS, FIELDS, OPTIONAL
from bnp_dist.formats.instance.tables.problems import Problems, Question
from bnp_dist.formats.instance.tables.read.block import Block
from bnp_dist.model.arrays import Floats
from bnp_dist.model.limits import MAX_VALUE, number_fault

TIMES = tuple(name for name, unit in DIMENSIONS.items() if unit.time)
_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600}
_MOST_FAULTS = 5


def read_values(block: Block, of_routes: bool = False) -> Floats:
    """With NaN for an empty cell. A dash is zero, but for a route or an optional parameter it is no number at all."""
    lengths, last = block.grid.lengths, max(block.columns)
    if lengths and (short := [row for row in block.rows if lengths[row] <= last]):  # of a CSV file
        cause = "the row ends before the header does; add the missing values, or check that the file is whole"
        raise block.grid.error(short[0], lengths[short[0]], cause)
    values, problems = dict.fromkeys(block.distinct, np.nan), Problems()
    may_lack = of_routes or block.parameter in (*OPTIONAL, *FIELDS)
    for cell in values:
        try:
            if cell != "" and not (may_lack and is_blank(cell)):
                values[cell] = _number(cell, block)
        except ValueError as fault:
            is_unsettled = block.mark is None and isinstance(cell, str) and len(set(readings(cell).values())) > 1
            answers = {
                f"--decimal {x}": f"take the {x} as the decimal mark" for x in ("point", "comma") if is_unsettled
            }
            problems.append(Question(block.label(block.cells.index(cell)), f"{block.parameter} {fault}", answers))
            if is_unsettled or len(problems) == _MOST_FAULTS:
                break
    problems.refuse()
    array = np.fromiter(map(values.__getitem__, block.cells), float, len(block.cells))
    return array.reshape(len(block.rows), len(block.columns))


def _number(cell: Cell, block: Block) -> float:
    if isinstance(cell, str) and ":" in cell and (seconds := duration(cell)) is not None:
        unit = block.entry.unit
        if unit not in _SECONDS or block.entry.role == "rate" or (unit != "hours" and cell.count(":") == 1):
            raise ValueError(f"is the duration {cell}; type a number, or put '(h)' in the header of a time in hours")
        return seconds / _SECONDS[unit]
    number = parse_number(cell, block.mark)
    if not 0.0 <= number <= MAX_VALUE:
        raise ValueError(f"{number_fault(number)}; correct it")
    if block.mark and isinstance(cell, str) and block.mark not in readings(cell):
        raise ValueError(f"is {cell!r}, which does not fit --decimal or the layout's; correct the one or the other")
    if block.entry.role == "rate" and number == 0.0:
        raise ValueError("comes from a rate of 0; correct it, or delete it if the item cannot be made there")
    return 1.0 / number if block.entry.role == "rate" else number


def unit_factors(blocks: Sequence[Block], notes: list[str]) -> dict[Block, float]:
    """What to multiply a block by, so that all times are in the capacity's unit."""
    timed = sorted(
        (x for x in blocks if x.entry.unit and x.parameter in TIMES), key=lambda x: x.parameter != "capacity"
    )
    factors = {}
    for block in (block for block in timed if block.entry.unit != timed[0].entry.unit):
        unit, common = block.entry.unit, timed[0].entry.unit
        if unit not in _SECONDS or common not in _SECONDS or timed[0].parameter != "capacity":
            raise block.heading.error(
                f"{block.heading.name!r} and {timed[0].heading.name!r} are in different units of time; "
                "state the capacity and all times in hours, minutes or seconds, and say which in each header"
            )
        ratio = _SECONDS[unit] / _SECONDS[common]
        factors[block] = ratio if DIMENSIONS[block.parameter].time > 0 else 1 / ratio
        note = f"{block.parameter} converted from {unit} to {common}, the capacity's unit"
        notes += [note] * (note not in notes)
    return factors
