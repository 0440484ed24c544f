"""An earlier solve's plan and columns, matched by name to the items and periods of another instance."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from bnp_dist.formats.stored.column_pool import COLUMNS_FILE, read_columns
from bnp_dist.formats.stored.result import RESULT_FILE, read_result
from bnp_dist.model.arrays import Flags, Ints
from bnp_dist.model.columns import Columns, WarmStart
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance

Hint = TypeVar("Hint")

log = logging.getLogger(__name__)


def read_warm_start(folder: Path, instance: Instance, method: str) -> WarmStart:
    """A file that is damaged or does not fit is reported and left unused, since the solve can do without it."""
    if not ((folder / RESULT_FILE).exists() or (folder / COLUMNS_FILE).exists()):
        raise InputError(f"{folder}: has no {RESULT_FILE} or {COLUMNS_FILE}; give the --out folder of an earlier solve")
    setups = _or_warning(lambda: _earlier_setups(folder / RESULT_FILE, instance))
    columns = _or_warning(lambda: _earlier_columns(folder / COLUMNS_FILE, instance, method))
    return WarmStart(setups, columns)


def _or_warning(read: Callable[[], Hint]) -> Hint | None:
    try:
        return read()
    except InputError as error:
        log.warning("%s. The warm start leaves it unused.", error)
        return None


def _earlier_setups(path: Path, instance: Instance) -> Flags:
    """New items and periods are set up wherever they have demand."""
    result = read_result(path).result
    if result.setups is None:
        raise InputError(f"{path}: holds no plan")
    item = _earlier_places(path, "item", instance.items, result.items)[:, None]
    period = _earlier_places(path, "period", instance.periods, result.periods)
    return np.where((item >= 0) & (period >= 0), result.setups[item, period], instance.demand > 0.0)


def _earlier_columns(path: Path, instance: Instance, method: str) -> Columns:
    """An item's plan makes a new period's demand in that period. A period's pattern leaves a new item out."""
    earlier, items, periods = read_columns(path)
    kind = "period" if method == "period" else "item"
    if earlier.kind != kind:
        raise InputError(
            f"{path}: does not fit, as its columns are by {earlier.kind} and {method} needs them by {kind}"
        )
    item = _earlier_places(path, "item", instance.items, items)
    period = _earlier_places(path, "period", instance.periods, periods)
    block_was, slot_was, earlier_blocks = (item, period, items) if kind == "item" else (period, item, periods)

    block_now = np.full(len(earlier_blocks), -1)
    block_now[block_was[block_was >= 0]] = np.flatnonzero(block_was >= 0)
    kept = np.flatnonzero(block_now[earlier.block] >= 0)
    block = block_now[earlier.block[kept]]
    new = instance.demand[block] if kind == "item" else np.zeros(len(slot_was))
    setups = np.where(slot_was >= 0, earlier.setups[np.ix_(kept, slot_was)], new > 0.0)
    production = np.where(slot_was >= 0, earlier.production[np.ix_(kept, slot_was)], new)
    return Columns(earlier.kind, block, setups, production)


def _earlier_places(path: Path, axis: str, names: Sequence[str], earlier: Sequence[str]) -> Ints:
    """Where each name stood before; -1 for a new one."""
    place = {name: k for k, name in enumerate(earlier)}
    if place.keys().isdisjoint(names):
        raise InputError(f"{path}: does not fit, as it shares no {axis} name with this instance")
    return np.array([place.get(name, -1) for name in names])
