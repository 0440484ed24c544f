"""Reading back what the quantities of plan.xlsx or plan.csv leave open.

A lot has a setup, and nothing else has, unless its run type says otherwise. So a planner who moves an ordinary lot
need not move its setup. With plant rules, the demand that is lost is a choice too.
"""

from collections.abc import Iterator

import numpy as np

from bnp_dist.formats.cells.grid import Grid, name_of
from bnp_dist.formats.plan.names import PlanNames
from bnp_dist.formats.plan.tables import header, long_places, quantities
from bnp_dist.model.arrays import Floats
from bnp_dist.model.breakdown import CARRIED, SETUP_ONLY

RUNS_SHEET, LOST_SHEET = "Special runs", "Late and lost"


def setups_from(grids: list[Grid], names: PlanNames, production: Floats) -> Floats | None:
    """[route, period]; None where they follow from the quantities."""
    setups = production > 0.0
    for grid, top, headings in _tables(grids, RUNS_SHEET, {"period", "run_type"}):
        for line, t, column in long_places(grid, top, headings, names, value="run_type"):
            kind = name_of(grid.rows[line.item_label.row][column])
            if kind.casefold() not in ("", CARRIED, SETUP_ONLY):
                cause = f"the run type is {kind!r}; it must be {CARRIED!r}, {SETUP_ONLY!r} or empty"
                raise grid.error(line.item_label.row, column, cause)
            if kind:
                setups[line.known_route(names), t] = kind.casefold() == SETUP_ONLY
    return None if np.array_equal(setups, production > 0.0) else setups.astype(np.float64)


def lost_from(grids: list[Grid], names: PlanNames, mark: str | None) -> Floats | None:
    """[item, period]; None if the file does not state it."""
    lost, period = np.zeros((len(names.items.names), names.shape[1])), "period" if len(grids) == 1 else "due"
    tables = list(_tables(grids, LOST_SHEET, {period, "lost"}))
    for grid, top, headings in tables:
        places = list(long_places(grid, top, headings, names, period, "lost"))
        for (line, t, _), quantity in zip(places, quantities(grid, places, mark, "lost demand"), strict=True):
            lost[line.item, t] += quantity
    return lost if tables else None


def _tables(grids: list[Grid], sheet: str, needed: set[str]) -> Iterator[tuple[Grid, int, list[str]]]:
    """The file's only table, or the sheets of that name, if they have these columns."""
    for grid in grids:
        if len(grids) == 1 or grid.name.strip().casefold().startswith(sheet.casefold()):
            top, headings = header(grid)
            if needed <= set(headings := [heading.replace(" ", "_") for heading in headings]):
                yield grid, top, headings
