"""An instance as JSON: the periods' parameters at the top, and an object per item."""

import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bnp_dist.formats.atomic import replacing
from bnp_dist.formats.instance.draft import Draft, unknown
from bnp_dist.model.arrays import Floats
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import (
    DEFAULTS,
    ITEM_PARAMETERS,
    ITEM_PERIOD_PARAMETERS,
    MAX_VALUE,
    PERIOD_PARAMETERS,
    Instance,
    check_size,
    number_fault,
)

VERSION = 1
_OF_ITEMS = ITEM_PERIOD_PARAMETERS + ITEM_PARAMETERS
_TOP_KEYS = ("version", "name", "periods", "items", *PERIOD_PARAMETERS)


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
    top: dict[str, Any] = {"version": VERSION, "periods": instance.periods}
    top |= {name: _plain(values) for name in PERIOD_PARAMETERS if (values := getattr(instance, name)) is not None}
    stated = [name for name in _OF_ITEMS if name not in DEFAULTS or (getattr(instance, name) != DEFAULTS[name]).any()]
    items = (
        {"name": item} | {name: _plain(getattr(instance, name)[i], shorten=name != "demand") for name in stated}
        for i, item in enumerate(instance.items)
    )
    lines = [f"  {_dump(key)}: {_dump(value)}," for key, value in top.items()]
    lines += ['  "items": [', ",\n".join(f"    {_dump(item)}" for item in items), "  ]"]
    with replacing(path) as temporary:
        temporary.write_text("\n".join(["{", *lines, "}\n"]), encoding="utf-8")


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
    if isinstance(top, dict) and top.get("version", "1") != str(VERSION):
        raise InputError(f"format version {top['version']} is not {VERSION}, the one this release reads; upgrade it")
    _check_keys(top, _TOP_KEYS, "the top level")
    items = top.get("items")
    if not isinstance(items, list) or not items:
        raise InputError('"items" must be a list with an object per item')
    names = [_item_name(item, i) for i, item in enumerate(items)]
    periods = _periods(top)
    check_size(len(items), len(periods))
    arguments: dict[str, Any] = {"items": names, "periods": periods}
    arguments |= {key: _series(top[key], key, periods) for key in PERIOD_PARAMETERS if top.get(key) is not None}
    for key in _OF_ITEMS:
        if any(key in item for item in items):
            arguments[key] = [_item_value(item, name, key, periods) for item, name in zip(items, names, strict=True)]
    if "demand" not in arguments:
        raise InputError(f"item {names[0]!r} has no demand")
    return Draft(arguments)


def _check_keys(members: Any, known: Sequence[str], place: str) -> None:
    if not isinstance(members, dict):
        raise InputError(f"{place} must be an object, {{...}}")
    for key in members:
        if key not in known and key in _OF_ITEMS + PERIOD_PARAMETERS:
            raise InputError(f"{place}: {key!r} belongs {'in each item' if key in _OF_ITEMS else 'at the top level'}")
        if key not in known:
            raise InputError(f"{place}: {unknown('key', key, known)}")


def _item_name(item: Any, position: int) -> str:
    _check_keys(item, ("name", *_OF_ITEMS), f"item {position + 1}")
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
    values = [item.get(key) for key in ITEM_PERIOD_PARAMETERS for item in top["items"]]
    values += [top.get(key) for key in PERIOD_PARAMETERS]
    count = next((len(value) for value in values if isinstance(value, list)), None)
    if count is None:
        raise InputError('the number of periods is unknown; give "periods", or a demand as a list')
    return [str(t + 1) for t in range(count)]


def _item_value(item: dict[str, Any], name: str, key: str, periods: list[str]) -> float | Floats:
    if key not in item and key not in DEFAULTS:
        raise InputError(f"item {name!r} has no {key}")
    given, place = item.get(key, DEFAULTS.get(key)), f"{key} of item {name!r}"
    return _number(given, place) if key in ITEM_PARAMETERS else _series(given, place, periods)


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


def _plain(values: Floats, shorten: bool = True) -> float | list[float]:
    numbers = [int(value) if value.is_integer() else value for value in np.atleast_1d(values).tolist()]
    return numbers[0] if shorten and len(set(numbers)) == 1 else numbers


def _dump(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
