"""From the numbers and names that a caller gives to read-only arrays of the full shape."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, time, timedelta
from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bnp_dist.model.arrays import Floats
from bnp_dist.model.errors import InputError
from bnp_dist.model.labels import Axis, aligned, is_pandas, labelled_axis, require_time_order
from bnp_dist.model.limits import MAX_VALUE, number_fault
from bnp_dist.model.schema import Parameter

_NO_NUMBERS: dict[tuple[type, ...], str] = {
    (timedelta, np.timedelta64): "holds durations, not numbers; divide it by the unit that all of the instance's times "
    "have, as in x / pd.Timedelta(hours=1) or x / np.timedelta64(1, 'h')",
    (date, time, np.datetime64): "holds dates or times of day, not numbers; dates belong in the periods' labels, and "
    "two of them give a number of hours as in (end - start) / pd.Timedelta(hours=1)",
    (complex, np.complexfloating): "must hold only real numbers",
}


def numbers(name: str, given: ArrayLike) -> Floats:
    """NumPy alone would take a duration or a date for its count of ticks, and ignore a mask or an imaginary part."""
    try:
        values = np.asarray(given)
        kinds = set(map(type, values.flat)) if values.dtype == object else {values.dtype.type}
        advice = next((advice for bad, advice in _NO_NUMBERS.items() if any(issubclass(x, bad) for x in kinds)), None)
        if advice is None:
            values = np.asarray(given if values.dtype.kind in "SU" else values, dtype=np.float64)
            return np.where(np.ma.getmask(given), np.nan, values) if isinstance(given, np.ma.MaskedArray) else values
    except (TypeError, ValueError, OverflowError):
        advice = "must hold only numbers, in rows of equal length"
    raise InputError(f"{name} {advice}")


def named_axis(kind: str, given: Iterable[object] | None, count: int, parameters: Mapping[str, Any]) -> Axis:
    """`parameters` has the pandas index of demand, and of the others, along this axis; None where they have none."""
    names = None if given is None else distinct(kind, given)
    if kind == "period" and is_pandas(given, ["Index"]):
        require_time_order(given)
    if names is not None and len(names) != count:
        raise InputError(f"demand has {count} {kind}s, but there are {len(names)} {kind} names")
    axis = labelled_axis(kind, names, count, parameters["demand"], dict(parameters))
    distinct(kind, axis.names)
    return axis


def distinct(kind: str, given: Iterable[object], owner: str = "") -> tuple[str, ...]:
    names = tuple(map(str, given))
    if len(set(names)) < len(names):
        name, uses = Counter(names).most_common(1)[0]
        raise InputError(f"the {kind} name {name!r} is used {uses} times{owner}")
    return names


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Says that a name is not known, and suggests the nearest that is."""
    known = list(known)
    nearest = get_close_matches(name, known, n=1, cutoff=0.5) or get_close_matches(name.lower(), known, 1, 0.5)
    choices = ", ".join(known[:20]) + (", ..." if len(known) > 20 else "")
    return f"unknown {kind} {name!r}; " + (f"did you mean {nearest[0]!r}?" if nearest else f"use {choices}")


def spread(name: str, given: ArrayLike, *axes: Axis, allow_infinite: bool = False) -> Floats:
    """One number, one along the first axis, or all of them, as a valid array over the axes."""
    shape = tuple(len(axis.names) for axis in axes)
    values = numbers(name, aligned(name, given, *axes))
    if values.shape not in ((), shape, shape[:1], (1, *shape[1:]), (shape[0], 1)[: len(shape)]):
        matrix = f", or a {shape[0]} x {shape[1]} matrix" if len(shape) == 2 else ""
        raise InputError(
            f"{name} has shape {values.shape}; give one number, or one per {axes[0].kind} ({shape[0]}){matrix}"
        )
    if values.ndim == 1 and len(shape) == 2:
        values = values[:, None]
    values = np.add(values, 0.0, out=np.empty(shape))  # adding zero turns -0.0 into 0.0
    valid = (values >= 0.0) & (
        values <= (np.where(np.isinf(values), np.inf, MAX_VALUE) if allow_infinite else MAX_VALUE)
    )
    if not valid.all():
        at = np.argwhere(~valid)[0]
        place = ", ".join(f"{axis.kind} {axis.names[k]!r}" for axis, k in zip(axes, at, strict=True))
        raise InputError(f"{name}{',' if ' of ' in name else ' of'} {place} {number_fault(values[*at])}")
    values.flags.writeable = False
    return values


def by_item(name: str, given: Mapping[Any, Any], items: Axis) -> list[Any]:
    """The values of a mapping from item names, in the items' order, with None for those left out."""
    stated = dict(zip(distinct("item", given, f" in {name}"), given.values(), strict=True))
    values = [stated.pop(item, None) for item in items.names]
    for item in stated:
        raise InputError(f"{name}: {unknown('item', item, items.names)}")
    return values


def series(given: Mapping[str, Any], names: Sequence[str], place: str, periods: Axis) -> dict[str, Floats]:
    """Those of the named numbers that are stated, each with one for every period."""
    return {name: spread(f"{name} of {place}", given[name], periods) for name in names if given.get(name) is not None}


def check_keys(given: Any, known: Sequence[str], place: str) -> None:
    if not isinstance(given, Mapping):
        raise InputError(f"{place} must be a mapping, {{...}}, with keys among {', '.join(known)}")
    for key in given:
        if key not in known:
            raise InputError(f"{place}: {unknown('key', str(key), known)}")


def is_list(given: Any) -> bool:
    return isinstance(given, Sequence) and not isinstance(given, str)


def _with_blanks_as(value: float, given: Any) -> Any:
    """A blank is None, or in a pandas object, which turns None into NaN, any missing value."""
    if is_pandas(given):
        return given.astype(object).where(given.notna(), value) if given.isna().to_numpy().any() else given
    if isinstance(given, np.ndarray) and given.dtype == object:
        given = given.tolist()
    if isinstance(given, Sequence) and not isinstance(given, str):
        return [part if isinstance(part, float | int) else _with_blanks_as(value, part) for part in given]
    return value if given is None else given


def optional(parameter: Parameter, given: Any, *axes: Axis) -> Floats | None:
    """A parameter that only some items have: blank for the others, and None if no item has it."""
    if given is None:
        return None
    name, items = parameter.name, axes[0].names
    given = _with_blanks_as(parameter.blank, by_item(name, given, axes[0]) if isinstance(given, Mapping) else given)
    if isinstance(given, Sequence) and not isinstance(given, str) and len(given) == len(items):
        given = [numbers(name, aligned(name, value, *axes[1:])) for value in given]
        axes = tuple(axis._replace(is_reordered=False) for axis in axes)  # the rows are in time order now
        if len(axes) == 2 and (rows := [value for value in given if value.ndim]):
            given = [value if value.ndim else np.full(rows[0].shape, value) for value in given]
    values = spread(name, given, *axes, allow_infinite=parameter.blank == np.inf)
    users, by_row = parameter.users(values), values.reshape(len(values), -1)
    for i in np.flatnonzero(users & np.isinf(by_row).any(axis=1)):
        raise InputError(f"{name} of item {items[i]!r} must be given for all periods or for none")
    for i, t in np.argwhere((by_row > 0.0) & (by_row < parameter.least)):
        raise InputError(f"{name} of item {items[i]!r} is {by_row[i, t]:g}, below the limit of {parameter.least:g}")
    return values if users.any() else None
