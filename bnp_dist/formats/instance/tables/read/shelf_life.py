"""A shelf life in days, weeks or months as a whole number of periods."""

import numpy as np

from bnp_dist.formats.instance.tables.problems import Question
from bnp_dist.formats.instance.tables.read.block import Block
from bnp_dist.formats.instance.tables.read.horizon import DAYS, Horizon
from bnp_dist.model.arrays import Floats


def in_periods(block: Block, values: Floats, horizon: Horizon, notes: list[str]) -> Floats:
    """Rounded down, so that nothing is kept too long. Without a unit, the numbers are periods already."""
    unit, answers = block.entry.unit, {block.leave_out: "plan without a shelf life"}
    if not unit:
        for k in np.flatnonzero(values % 1.0 > 0.0):
            raise block.label(int(k)).error("shelf_life must be a whole number of periods; round it down")
        return values
    if unit not in DAYS or (days := horizon.days) is None:
        cause = "that is no length of time" if unit not in DAYS else "the periods have no one known length"
        doubt = f"the shelf life is in {unit.removesuffix('s')}s, and {cause}; state it under 'Shelf life (periods)'"
        raise Question(block.heading, doubt, answers)
    if DAYS[unit] != days:
        notes.append(f"shelf_life converted from {unit.removesuffix('s')}s to periods of {days:g} days, rounded down")
    return np.floor(values * DAYS[unit] / days + 1e-9)
