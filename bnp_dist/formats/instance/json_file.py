"""An instance as JSON: the capacity or the resources at the top, and an object per item."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bnp_dist.formats.atomic import replacing
from bnp_dist.formats.instance.draft import Draft
from bnp_dist.formats.version import VERSION, format_version
from bnp_dist.model.arguments import unknown
from bnp_dist.model.arrays import Floats
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance
from bnp_dist.model.limits import MAX_VALUE, check_size, number_fault
from bnp_dist.model.routing import CARRY_KEYS, Stated, as_json
from bnp_dist.model.rules import FAMILY_KEYS, KINDS, LIMIT_KEYS, LISTS, OF_ITEMS, STORE_KEYS, TERM_KEYS
from bnp_dist.model.schema import (
    DEFAULTS,
    FEATURES,
    ITEM_PARAMETERS,
    ONE_PER_ITEM,
    RESOURCE_PARAMETERS,
    ROUTE_PARAMETERS,
    SCHEMA,
    USE_PARAMETERS,
)

_ITEM_KEYS = ("name", *ITEM_PARAMETERS, "routes", *OF_ITEMS)
_OF_RESOURCE = (*RESOURCE_PARAMETERS, *CARRY_KEYS)
_TOP_KEYS = ("version", "name", "periods", "items", "resources", *_OF_RESOURCE, *LISTS)
_LISTED = {
    "resources": ("resource", ("name", *_OF_RESOURCE)),
    "families": ("family", FAMILY_KEYS),
    "stores": ("store", STORE_KEYS),
    "limits": ("limit", LIMIT_KEYS),
}
_NAMES = ("initial_setup", "family", "item", "route", "period")
_ROUTE_KEYS = ("name", "uses", *ROUTE_PARAMETERS, *USE_PARAMETERS)


def parse_json(path: Path, text: str) -> Draft:
    try:
        # Whole numbers stay text until they are used: a name keeps its spelling, and no number is too long to parse.
        return _draft(json.loads(text, object_pairs_hook=_object, parse_int=_Whole))
    except json.JSONDecodeError as error:
        cause = "the file is cut off" if error.pos >= len(text.rstrip()) else error.msg
        raise InputError(f"{path}, line {error.lineno}, column {error.colno}: not valid JSON: {cause}") from None
    except RecursionError:
        raise InputError(f"{path}: the JSON is nested too deeply to be an instance") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def write_json(path: Path, instance: Instance) -> None:
    """Writes an item a line. A parameter that is the same in all periods becomes one number."""
    top: dict[str, Any] = {"version": format_version(instance), "periods": instance.periods}
    if instance.resources is None:
        top |= {name: as_json(values) for name in _OF_RESOURCE if (values := getattr(instance, name)) is not None}
    lines = [f"  {_dump(key)}: {_dump(value)}," for key, value in top.items()]
    for key in _LISTED:
        if listed := getattr(instance, key):
            lines += [f'  "{key}": [', ",\n".join(f"    {_dump(as_json(x))}" for x in listed), "  ],"]
    lines += ['  "items": [', ",\n".join(f"    {_dump(item)}" for item in _items(instance)), "  ]"]
    with replacing(path) as temporary:
        temporary.write_text("\n".join(["{", *lines, "}\n"]), encoding="utf-8")


def _items(instance: Instance) -> Iterator[dict[str, Any]]:
    arrays = {name: values for name in ITEM_PARAMETERS if (values := getattr(instance, name)) is not None}
    users = {name: SCHEMA[name].users(x) for name, x in arrays.items() if (x != DEFAULTS.get(name, np.nan)).any()}
    for i, item in enumerate(instance.items):
        own = {name: as_json(arrays[name][i]) for name in users if users[name][i]}
        own["demand"] = own["demand"] if isinstance(own["demand"], list) else [own["demand"]] * len(instance.periods)
        others = {key: of_items for key in (*OF_ITEMS, "routes") if item in (of_items := getattr(instance, key) or {})}
        yield {"name": item} | own | {key: as_json(of_items[item]) for key, of_items in others.items()}


class _Whole(str):
    """A whole number, as the file spells it."""


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = f" in item {members['name']!r}" if "name" in members else ""
        raise InputError(f"the key {key!r} is given twice{owner}")
    return members


def _draft(top: Any) -> Draft:
    if isinstance(top, dict) and top.get("version", "1") not in [str(k + 1) for k in range(VERSION)]:
        if not (isinstance(top["version"], str) and top["version"].isdecimal() and top["version"].strip("0")):
            raise InputError(f'"version" must be a whole number from 1 to {VERSION}, not {top["version"]}')
        raise InputError(f"format version {top['version']} is past {VERSION}, the last this release reads; upgrade it")
    _check_keys(top, _TOP_KEYS, "the top level")
    items = top.get("items")
    if not isinstance(items, list) or not items:
        raise InputError('"items" must be a list with an object per item')
    names = [_item_name(item, i) for i, item in enumerate(items)]
    periods = _periods(top)
    check_size(len(items), len(periods))
    arguments: dict[str, Any] = {"items": names, "periods": periods}
    arguments |= {key: _series(top[key], key, periods) for key in RESOURCE_PARAMETERS if top.get(key) is not None}
    for key in ITEM_PARAMETERS:
        if key not in FEATURES and any(key in item for item in items):
            arguments[key] = [_item_value(item, name, key, periods) for item, name in zip(items, names, strict=True)]
    arguments |= {key: _value(top[key], key, "the instance", periods) for key in CARRY_KEYS if top.get(key) is not None}
    for key in (*FEATURES, *OF_ITEMS):
        if stated := {name: item[key] for item, name in zip(items, names, strict=True) if item.get(key) is not None}:
            arguments[key] = {name: _value(given, key, f"item {name!r}", periods) for name, given in stated.items()}
    for key, (kind, keys) in _LISTED.items():
        if top.get(key) not in ((None, []) if key in LISTS else (None,)):
            arguments[key] = _parts(top[key], f'"{key}"', keys, f"{kind} {{}}", periods)
    if any(item.get("routes") is not None for item in items):
        arguments["routes"] = [
            _routes(item.get("routes"), name, periods) for item, name in zip(items, names, strict=True)
        ]
    if "demand" not in arguments:
        raise InputError(f"item {names[0]!r} has no demand")
    return Draft(arguments)


def _parts(given: Any, place: str, keys: Sequence[str], each: str, periods: list[str]) -> list[Stated]:
    """`each` names one of them, with {} for its title."""
    objects = enumerate(_objects(given, place))
    return [_part(x, keys, each.replace("{}", _title(x, k), 1), periods) for k, x in objects]


def _routes(given: Any, item: str, periods: list[str]) -> list[Stated] | None:
    if given is None:
        return None
    routes = []
    for k, route in enumerate(_objects(given, f'"routes" of item {item!r}')):
        place = f"route {_title(route, k)} of item {item!r}"
        stated = _part(route, _ROUTE_KEYS, place, periods)
        if not isinstance(uses := route.get("uses"), dict):
            raise InputError(f'{place} needs "uses", as in {{"line 1": {{}}}}, or {{}} if it uses no resource')
        used = {name: _part(use, USE_PARAMETERS, f"{place} on {name!r}", periods) for name, use in uses.items()}
        routes.append(stated | {"uses": used})
    return routes


def _objects(given: Any, place: str) -> list[Any]:
    if not isinstance(given, list) or not given:
        raise InputError(f"{place} must be a list of at least one object")
    return given


def _title(given: Any, position: int) -> str:
    return repr(given["name"]) if isinstance(given, dict) and "name" in given else str(position + 1)


def _part(given: Any, keys: Sequence[str], place: str, periods: list[str]) -> Stated:
    """The name and the numbers of one object, such as a resource or a route."""
    _check_keys(given, keys, place)
    return {
        key: _name(value, f"the name of {place}") if key == "name" else _value(value, key, place, periods)
        for key, value in given.items()
        if key != "uses" and value is not None
    }


def _check_keys(members: Any, known: Sequence[str], place: str) -> None:
    if not isinstance(members, dict):
        raise InputError(f"{place} must be an object, {{...}}")
    for key in members:
        if key not in known and key in _ITEM_KEYS[1:] + _OF_RESOURCE:
            home = "in each item" if key in _ITEM_KEYS else "at the top level, or in each resource"
            raise InputError(f"{place}: {key!r} belongs {home}")
        if key not in known:
            raise InputError(f"{place}: {unknown('key', key, known)}")


def _item_name(item: Any, position: int) -> str:
    _check_keys(item, _ITEM_KEYS, f"item {position + 1}")
    return _name(item.get("name", str(position + 1)), f"the name of item {position + 1}")


def _name(given: Any, place: str) -> str:
    if not isinstance(given, str) or any("\ud800" <= character <= "\udfff" for character in given):
        raise InputError(f"{place} must be text")
    return str(given)


def _periods(top: dict[str, Any]) -> list[str]:
    if (given := top.get("periods")) is not None:
        if not isinstance(given, list):
            raise InputError('"periods" must be a list of names')
        return [_name(name, f"the name of period {t + 1}") for t, name in enumerate(given)]
    values = [item.get(key) for key in ITEM_PARAMETERS if SCHEMA[key].by_period for item in top["items"]]
    resources = top["resources"] if isinstance(top.get("resources"), list) else []
    values += [owner.get(key) for owner in (top, *resources) if isinstance(owner, dict) for key in RESOURCE_PARAMETERS]
    count = next((len(value) for value in values if isinstance(value, list)), None)
    if count is None:
        raise InputError('the number of periods is unknown; give "periods", or a demand as a list')
    return [str(t + 1) for t in range(count)]


def _item_value(item: dict[str, Any], name: str, key: str, periods: list[str]) -> float | Floats:
    routes = item.get("routes")
    is_in_routes = isinstance(routes, list) and all(isinstance(x, dict) and x.get(key) is not None for x in routes)
    if key not in item and key not in DEFAULTS and not is_in_routes:
        raise InputError(f"item {name!r} has no {key}")
    return _value(item.get(key, DEFAULTS.get(key, 0.0)), key, f"item {name!r}", periods)


def _value(given: Any, key: str, owner: str, periods: list[str]) -> Any:
    place = f"{key} of {owner}"
    if key in _NAMES:
        return _name(given, place)
    if key == "carry_over":
        if not isinstance(given, bool):
            raise InputError(f"{place} is {_dump(given)[:40]}, and must be true or false")
        return given
    if key == "resources":
        return [_name(name, f"each of the {place}") for name in given] if isinstance(given, list) else given
    if key == "space":
        return (
            {name: _number(x, f"{place} in {name!r}") for name, x in given.items()}
            if isinstance(given, dict)
            else given
        )
    if key == "terms":
        return _parts(given, place, TERM_KEYS, f"term {{}} of {owner}", periods)
    return _number(given, place) if key in (*ONE_PER_ITEM, "most", *KINDS) else _series(given, place, periods)


def _series(given: Any, place: str, periods: list[str]) -> Floats:
    if not isinstance(given, list):
        return np.full(len(periods), _number(given, place))
    if len(given) != len(periods):
        raise InputError(f"{place} has {len(given)} numbers for {len(periods)} periods")
    return np.array([_number(value, place, period) for value, period in zip(given, periods, strict=True)])


def _number(given: Any, place: str, period: str | None = None) -> float:
    is_number = isinstance(given, float | _Whole)
    if is_number and 0.0 <= (value := float(given)) <= MAX_VALUE:
        return value
    fault = number_fault(float(given)) if is_number else f"is {_dump(given)[:40]}, not a number"
    raise InputError(f"{place}{'' if period is None else f', period {period!r},'} {fault}")


def _dump(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
