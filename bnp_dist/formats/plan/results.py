"""Reading a plan from a result's fields, as `solve --json` prints them."""

import logging
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from bnp_dist.formats.plan.names import Names, PlanNames
from bnp_dist.model.arrays import Floats
from bnp_dist.model.errors import InputError
from bnp_dist.model.result import Result
from bnp_dist.model.routing import SOLE_RESOURCE

_log = logging.getLogger(__name__)

_LOT = '{"item": ..., "route": ..., "period": ..., "quantity": ...}'


class StatedPlan(NamedTuple):
    production: Floats  # [route, period]
    setups: Floats | None = None  # None where they follow from production
    objective: float | None = None  # the cost that the file claims
    lost: Floats | None = None  # [item, period]; None where it follows from production


def fields_of(result: Result) -> dict[str, Any]:
    """Its fields, with `empty_setups` if any setup makes nothing, since no lot tells the route of those."""
    fields = result.to_dict()
    if result.plan and result.instance and (is_empty := result.plan.setups & (result.plan.production == 0.0)).any():
        routing = result.instance.routing
        fields["empty_setups"] = [
            {"item": result.items[routing.route_item[k]], "route": routing.routes[k], "period": result.periods[t]}
            for k, t in np.argwhere(is_empty).tolist()
        ]
    return fields


def plan_from(result: dict[str, Any], names: PlanNames) -> StatedPlan:
    """Where an item has several routes, `lots` tells what is made. Elsewhere `production` does, if it is there."""
    if result.get("production") is None and result.get("lots") is None:
        raise InputError(f"holds no plan; the solve's status is {result.get('status')!r}")
    items, periods = _order(result, "items", names.items), _order(result, "periods", names.periods)

    def matrix(key: str) -> Floats | None:
        if result.get(key) is None:
            return None
        values = np.zeros((len(names.items.names) + 1, len(names.periods.names) + 1))  # unknown names go to the edge
        values[np.ix_(items, periods)] = _matrix(result, key, (len(items), len(periods)))
        return values[:-1, : names.shape[1]]

    production, setups = matrix("production"), None
    # An earlier plan's route may have gone since, and its lots must not pass to the item's only route unnoticed.
    routes_matter = names.has_choice or (names.is_routed and not names.items.strict)
    if production is None or (routes_matter and result.get("lots") is not None):
        lots = _lots(result["lots"], names)
        setups = _setups(result, lots, names) if names.items.strict else None
        if production is not None and not np.allclose(names.by_item(lots), production, rtol=1e-9, atol=0.0):
            _log.warning('The plan\'s "production" is not the sum of its "lots". The lots are what is read.')
    elif names.has_choice:
        lots = _on_only_routes(production, names)
    else:
        lots, setups = production, matrix("setups")
        _warn_of_other_lots(result.get("lots"), production, names)
    objective = result.get("objective")
    return StatedPlan(lots, setups, objective if isinstance(objective, int | float) else None, matrix("lost"))


def _order(result: dict[str, Any], key: str, names: Names) -> list[int]:
    """The instance's place for each of the result's names, or -1. A result without names is in the instance's order."""
    stated = names.names if result.get(key) is None else result[key]
    if not isinstance(stated, list | tuple) or (names.strict and len(stated) != len(names.names)):
        raise InputError(
            f'"{key}" must list {len(names.names)} names, as the instance does; is this another instance\'s plan?'
        )
    spellings = list(map(str, stated))
    for name in sorted(set(names.names) - set(spellings)) if names.strict else ():
        raise InputError(f'"{key}" lacks {name!r}; is this another instance\'s plan?')
    order = [-1 if (position := names.place(name)) is None else position for name in spellings]
    if len(set(order) - {-1}) + order.count(-1) < len(order):
        raise InputError(f'"{key}" names one of the instance\'s {key} twice')
    return order


def _matrix(result: dict[str, Any], key: str, shape: tuple[int, int]) -> Floats:
    with suppress(TypeError, ValueError, OverflowError):
        if (values := np.array(result[key], dtype=np.float64)).shape == shape:
            return values
    raise InputError(f'"{key}" must be {shape[0]} rows of {shape[1]} numbers, a row per item')


def _setups(result: dict[str, Any], lots: Floats, names: PlanNames) -> Floats | None:
    """Beside `lots`, which have been read. None where they follow from those."""
    carried, empty = [lot for lot in result["lots"] if lot.get("carried")], result.get("empty_setups") or []
    if not (isinstance(empty, list) and all(isinstance(setup, dict) for setup in empty)):
        raise InputError('"empty_setups" must be a list of {"item": ..., "route": ..., "period": ...}')
    if not (carried or empty):
        return None
    is_empty = _lots([setup | {"quantity": 1} for setup in empty], names, "empty_setups") > 0.0
    return ((lots > 0.0) & (_lots(carried, names) == 0.0) | is_empty) * 1.0


def _lots(stated: Any, names: PlanNames, key: str = "lots") -> Floats:
    if not isinstance(stated, list):
        raise InputError(f'"{key}" must be a list of {_LOT}')
    lots = np.zeros(names.shape)
    for number, lot in enumerate(stated, start=1):
        try:
            _enter(lot, lots, names)
        except (ValueError, OverflowError) as error:
            raise InputError(f'lot {number} of "{key}": {error}') from None
    return lots


def _enter(lot: Any, lots: Floats, names: PlanNames) -> None:
    if not (isinstance(lot, dict) and {"item", "period"} <= lot.keys() and type(lot.get("quantity")) in (int, float)):
        raise ValueError(f"must be {_LOT}, with a number as its quantity")
    item, t = names.items.place(str(lot["item"])), names.period(str(lot["period"]))
    if item is None or t is None or lot["quantity"] == 0:
        return
    route = None if lot.get("route") is None else str(lot["route"])
    k = names.route(item, route)
    if k is None and (route == SOLE_RESOURCE or not names.is_routed):  # one side has no names for its routes
        k = names.route(item, None)
    if k is None:
        raise ValueError(names.no_route(item, route))
    if lots[k, t]:
        raise ValueError("an earlier lot has the same item, route and period; keep one")
    lots[k, t] = lot["quantity"]


def _on_only_routes(production: Floats, names: PlanNames) -> Floats:
    lots = np.zeros(names.shape)
    for item in np.flatnonzero(production.any(axis=1)).tolist():
        if (k := names.route(item, None)) is None:
            raise InputError(f'has no "lots", but {names.no_route(item, None)}')
        lots[k] = production[item]
    return lots


def _warn_of_other_lots(stated: Any, production: Floats, names: PlanNames) -> None:
    """Someone may have edited the lots, and must not take the verdict on `production` for theirs."""
    if stated is None or not names.items.strict:
        return
    with suppress(InputError):
        if np.array_equal(_lots(stated, names), production):
            return
    _log.warning('The plan\'s "lots" differ from its "production". The production is what is read.')
