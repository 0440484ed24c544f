"""An earlier solve's plan and columns, matched by name to the items, routes and periods of another instance."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from bnp_dist.formats.stored.column_pool import COLUMNS_FILE, read_columns
from bnp_dist.formats.stored.result import RESULT_FILE, read_result
from bnp_dist.model.arrays import Flags, Ints
from bnp_dist.model.change_cost import ChangeCost
from bnp_dist.model.columns import Columns, WarmStart
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance, rules_of
from bnp_dist.model.plan import Plan
from bnp_dist.model.result import Result
from bnp_dist.model.routing import sum_by

Hint = TypeVar("Hint")

log = logging.getLogger(__name__)


def read_warm_start(folder: Path, instance: Instance, method: str) -> WarmStart:
    """A file that is damaged or does not fit is reported and left unused, since the solve can do without it."""
    if not ((folder / RESULT_FILE).exists() or (folder / COLUMNS_FILE).exists()):
        raise InputError(f"{folder}: has no {RESULT_FILE} or {COLUMNS_FILE}; give the --out folder of an earlier solve")
    setups = _or_warning(
        lambda: _earlier_setups(folder / RESULT_FILE, read_result(folder / RESULT_FILE).result, instance)
    )
    if rules_of(instance) or not (folder / COLUMNS_FILE).exists():  # a solve with plant rules neither takes nor has any
        return WarmStart(setups, None)
    return WarmStart(setups, _or_warning(lambda: _earlier_columns(folder / COLUMNS_FILE, instance, method)))


def warm_start_from(result: Result, instance: Instance) -> WarmStart:
    """A result has a plan but no columns."""
    return WarmStart(_or_warning(lambda: _earlier_setups("the earlier result", result, instance)), None)


def read_change_cost(earlier: Path | Result, instance: Instance, price: float) -> ChangeCost:
    """Unlike a warm start, it cannot do without the earlier plan."""
    if isinstance(earlier, Path) and not (earlier / RESULT_FILE).exists():
        raise InputError(f"{earlier}: has no {RESULT_FILE}; give the --out folder of an earlier solve")
    source = "the earlier result" if isinstance(earlier, Result) else earlier / RESULT_FILE
    try:
        result = earlier if isinstance(earlier, Result) else read_result(earlier / RESULT_FILE).result
        plan, route, period = _matched(source, result, instance)
    except InputError as error:
        raise InputError(f"{error}, so --change-cost has nothing to count changes against") from None
    return ChangeCost(price, (route >= 0) & (period >= 0) & plan.setups[route, period], period >= 0)


def _or_warning(read: Callable[[], Hint]) -> Hint | None:
    try:
        return read()
    except InputError as error:
        log.warning("%s. The warm start leaves it unused.", error)
        return None


def _earlier_setups(source: Path | str, result: Result, instance: Instance) -> Flags:
    """New periods, and items with no route in common, are set up on their first route wherever they have demand."""
    plan, route, period = _matched(source, result, instance)
    is_open = plan.setups | (plan.production > 0.0)  # a run that was carried may need a setup now
    item = instance.routing.route_item
    is_known = sum_by(item, route >= 0, len(instance.items))[item] > 0.0
    anew = (np.diff(item, prepend=-1) > 0)[:, None] & (instance.demand[item] > 0.0)
    return np.where(is_known & (period >= 0), (route >= 0) & is_open[route, period], anew)


def _matched(source: Path | str, result: Result, instance: Instance) -> tuple[Plan, Ints, Ints]:
    """The result's plan, and where the instance's routes, as a column, and its periods stand in that."""
    if result.plan is None or result.instance is None:
        raise InputError(f"{source}: holds no plan")
    route = _earlier_routes(source, instance, result.items, result.instance.routing.routes_by_item)[:, None]
    return result.plan, route, _earlier_places(source, "period", instance.periods, result.periods)


def _earlier_columns(path: Path, instance: Instance, method: str) -> Columns:
    """An item's plan makes a new period's demand in that period. A period's pattern leaves a new item out."""
    earlier, items, periods, routes = read_columns(path)
    kind = "period" if method == "period" else "item"
    if earlier.kind != kind:
        raise InputError(
            f"{path}: does not fit, as its columns are by {earlier.kind} and {method} needs them by {kind}"
        )
    route = _earlier_routes(path, instance, items, routes)
    period = _earlier_places(path, "period", instance.periods, periods)
    block_was, slot_was = (route, period) if kind == "item" else (period, route)

    block_now = np.full(sum(map(len, routes)) if kind == "item" else len(periods), -1)
    block_now[block_was[block_was >= 0]] = np.flatnonzero(block_was >= 0)
    kept = np.flatnonzero(block_now[earlier.block] >= 0)
    block = block_now[earlier.block[kept]]
    new = instance.demand[instance.routing.route_item[block]] if kind == "item" else np.zeros(len(slot_was))
    setups = np.where(slot_was >= 0, earlier.setups[np.ix_(kept, slot_was)], new > 0.0)
    production = np.where(slot_was >= 0, earlier.production[np.ix_(kept, slot_was)], new)
    return Columns(earlier.kind, block, setups, production)


def _earlier_routes(source: Path | str, instance: Instance, items: Sequence[str], routes: list[list[str]]) -> Ints:
    """Where each route stood before; -1 for a new one. An item's only route is the same whatever its name."""
    first = np.cumsum([0, *map(len, routes)]).tolist()
    places: list[int] = []
    was = _earlier_places(source, "item", instance.items, items).tolist()
    for i, names in zip(was, instance.routing.routes_by_item, strict=True):
        before = [] if i < 0 else names if len(names) == len(routes[i]) == 1 else routes[i]
        places += [first[i] + before.index(name) if name in before else -1 for name in names]
    return np.array(places)


def _earlier_places(source: Path | str, axis: str, names: Sequence[str], earlier: Sequence[str]) -> Ints:
    """Where each name stood before; -1 for a new one."""
    place = {name: k for k, name in enumerate(earlier)}
    if place.keys().isdisjoint(names):
        raise InputError(f"{source}: does not fit, as it shares no {axis} name with this instance")
    return np.array([place.get(name, -1) for name in names])
