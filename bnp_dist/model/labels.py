"""Lines up pandas objects with the items and periods by their labels. pandas is never imported here."""

import logging
from collections.abc import Iterable
from datetime import datetime, time
from typing import Any, NamedTuple

import numpy as np

from bnp_dist.model.errors import InputError
from bnp_dist.model.periods.labelled import time_order
from bnp_dist.model.words import listed

_log = logging.getLogger(__name__)


class Axis(NamedTuple):
    kind: str  # "item" or "period"
    names: tuple[str, ...]
    labels: tuple[str, ...] = ()  # the demand's own, in the same order, where they are not the names
    is_reordered: bool = False  # the names are labels that came in another order, so a position is ambiguous


def is_pandas(given: object, names: Iterable[str] = ("Series", "DataFrame")) -> bool:
    """By its class alone: Arrow may be halfway through importing pandas in the thread that writes a checkpoint."""
    kinds = [(kind.__module__.partition(".")[0], kind.__name__) for kind in type(given).__mro__]
    return any(("pandas", name) in kinds for name in names)


def indexes(given: Any, dimensions: int) -> list[Any]:
    """The pandas index of a parameter along each of its dimensions, or None."""
    if is_pandas(given):
        return [*given.axes, None][:dimensions]
    rows = given if dimensions == 2 and isinstance(given, list | tuple) else ()
    return [None, next((row.index for row in rows if is_pandas(row)), None)][:dimensions]


def texts(index: Any) -> tuple[str, ...]:
    """Labels as names."""
    return tuple(map(as_name, _varying(index)))


def _varying(index: Any) -> Any:
    """Without a first level that is the same throughout, as `pivot` adds."""
    while index.nlevels > 1 and len(index) > 1 and index.get_level_values(0).nunique() == 1:
        index = index.droplevel(0)
    return index


def is_numbering(index: Any) -> bool:
    """Whether it is the 0, 1, 2, ... that pandas gives to what has no labels."""
    return index.dtype.kind == "i" and np.array_equal(index, np.arange(len(index)))


def numbered(count: int, first: int = 1) -> tuple[str, ...]:
    """The names of items or periods that have none."""
    return tuple(map(str, range(first, first + count)))


def labelled_axis(
    kind: str, names: tuple[str, ...] | None, count: int, of_demand: Any, of_others: dict[str, Any]
) -> Axis:
    """The names that were given; else the demand's labels; else those that all other parameters agree on."""
    labels = () if of_demand is None else texts(of_demand)
    if of_demand is not None and not is_numbering(of_demand):
        if names is None:
            return _named_by(kind, of_demand)
        return Axis(kind, names, labels if set(names).isdisjoint((*labels, *map(str, of_demand))) else ())
    others = {name: texts(index) for name, index in of_others.items() if index is not None and not is_numbering(index)}
    others = {name: other for name, other in others.items() if len(other) == count and set(other) != set(labels)}
    if names is None and others:
        (first, names), *_ = others.items()
        for name in (name for name, other in others.items() if other != names):
            raise InputError(
                f"{first} and {name} have their {kind} labels in different orders, or different labels, and demand has "
                f"none; give demand as a DataFrame with labels, or name its {kind}s with {kind}s=[...]"
            )
        return _named_by(kind, of_others[first])._replace(labels=labels)
    return Axis(kind, names or numbered(count), labels)


def _named_by(kind: str, index: Any) -> Axis:
    labels = texts(index)
    names = tuple(labels[t] for t in time_order(_varying(index), labels)) if kind == "period" else labels
    if names != labels:
        _log.warning(
            "The periods' labels came as %s, and were put in time order: %s. periods=[...] states another order.",
            listed(labels),
            listed(names),
        )
    return Axis(kind, names, is_reordered=names != labels)


def require_time_order(index: Any) -> None:
    """For an index that is given as the periods' names. It is as likely to come from a pivot as the demand's own."""
    labels = texts(index)
    if (order := time_order(_varying(index), labels)) != sorted(order):
        raise InputError(
            f"the periods {listed(labels)} are not in time order, which is {listed([labels[t] for t in order])}; "
            "sort the data so, or give periods as a list to keep this order"
        )


def is_named_by(index: Any, axis: Axis) -> bool:
    """Whether the labels are the axis's names, and those are more than its numbering."""
    return index is not None and axis.names != numbered(len(axis.names)) and _order(index, axis) is not None


def aligned(name: str, given: Any, *axes: Axis) -> Any:
    """A pandas object's values in the order of the axes. Anything else comes back as it is."""
    if len(axes) == 2 and isinstance(given, list | tuple) and any(map(is_pandas, given)):
        return [aligned(name, row, axes[1]) for row in given]
    if axes and axes[-1].is_reordered and _varies_by_position(given, len(axes)):
        raise InputError(
            f"{name} has no period labels, and those of the others were not in time order, so its order is unknown; "
            f"give it labels, or state the order with periods=[...], as in {listed(axes[-1].names)}"
        )
    if not is_pandas(given) or given.ndim > len(axes):
        return given
    values = given.to_numpy()
    if given.ndim < len(axes) and not is_numbering(given.index):
        by_item, by_period = (_order(given.index, axis) for axis in axes)
        if by_item is None and by_period is not None:
            return values[None, by_period]
    for dimension, (index, axis) in enumerate(zip(given.axes, axes, strict=False)):
        values = values.take(_places(name, index, axis), dimension)
    return values


def _varies_by_position(given: Any, dimensions: int) -> bool:
    """Whether it has different values along the last dimension, and no labels for them."""
    if is_pandas(given) and not is_numbering(given.axes[-1]):
        return False
    values = np.asarray(given, dtype=object)
    return values.ndim == dimensions and bool((values != values[..., :1]).any())


def _places(name: str, index: Any, axis: Axis) -> Iterable[int]:
    labels, as_given = texts(index), range(len(index))
    has_names = axis.names != numbered(len(axis.names)) or axis.labels not in ((), numbered(len(axis.names), 0))
    is_foreign = {*axis.names, *axis.labels}.isdisjoint((*labels, *map(str, index)))
    is_named_by_numbers = set(labels) == set(axis.names) or set(labels) == set(axis.labels)
    if is_numbering(index) and not is_named_by_numbers:
        if has_names and name != "demand" and 1 < len(index) == len(axis.names):
            _log.warning("%s has no %s labels, so it is taken in the order of the demand's.", name, axis.kind)
        return as_given
    if (order := _order(index, axis)) is not None:
        return order
    if is_foreign and len(index) == 1 < len(axis.names):  # one row or column serves all
        return as_given
    if is_foreign and not has_names:
        _log.warning("The %ss have no names, so %s is taken in its own order, whatever its labels.", axis.kind, name)
        return as_given
    present = set(labels)
    wanted = axis.names if present.isdisjoint(axis.labels) else axis.labels
    faults = {
        "has no": [label for label in wanted if label not in present],
        "has the unknown": sorted(present - {*axis.names, *axis.labels}),
    }
    causes = [f"{fault} {axis.kind} {names[0]!r}" for fault, names in faults.items() if names]
    raise InputError(
        f"{name} {' and '.join(causes) or f'repeats a label of its {axis.kind}s'}; "
        f"its labels must be those of the {axis.kind}s, or give .to_numpy() to go by position"
    )


def _order(index: Any, axis: Axis) -> list[int] | None:
    """Where each of the axis's names stands in the index; None unless they match one to one."""
    for labels in (texts(index), tuple(map(str, index))):
        place = {label: k for k, label in enumerate(labels)}
        for names in (axis.labels, axis.names):
            if labels == names:
                return list(range(len(names)))
            if len(place) == len(labels) == len(names) and place.keys() == set(names):
                return [place[name] for name in names]
    return None


def as_name(label: object) -> str:
    """A day is named without its midnight, and a whole number without a decimal point."""
    if isinstance(label, tuple):
        return " / ".join(map(as_name, label))
    if isinstance(label, datetime) and label == label and label.time() == time():  # NaT differs from itself
        return label.date().isoformat()
    return str(int(label)) if isinstance(label, float) and label.is_integer() else str(label)
