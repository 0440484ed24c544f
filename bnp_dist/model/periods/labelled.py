"""The time order of a pandas index of periods, which `pivot`, `unstack` and `groupby` sort by the alphabet."""

import logging
import re
from collections.abc import Sequence
from typing import Any

from bnp_dist.model.errors import InputError
from bnp_dist.model.periods.meaning import Period, Readings, are_evenly_spaced, chosen_readings, readings_of
from bnp_dist.model.periods.order import in_time_order, numbers_in_names
from bnp_dist.model.words import listed

_log = logging.getLogger(__name__)


def time_order(index: Any, names: Sequence[str]) -> list[int]:
    """The places of the index's labels, the earliest first. `names` are those labels as text."""
    stated, kind = list(range(len(names))), index.dtype
    if getattr(kind, "ordered", False) or kind.kind in "mMf" or kind.name.startswith(("period", "interval")):
        return [*map(int, index.argsort())]
    found = [readings_of(name) for name in names]
    is_alphabetical = list(names) in (sorted(names), sorted(names, key=str.casefold))
    typed = [readings for readings in found if readings.keys() & {"dmy", "mdy"}]
    styles = [style for style in ("dmy", "mdy") if all(style in readings for readings in typed)]
    orders = {style: order for style in styles if (order := _order(names, found, style, is_alphabetical))}
    if not orders:
        if is_alphabetical and len(names) > 2 and not re.match(r"\d{4}\D", names[0]):
            _log.warning(
                "The periods run %s, as their labels stand. That is the alphabet's order, as after a pivot; "
                "periods=[...] states their order in time.",
                listed(names),
            )
        return stated
    if not is_alphabetical and stated in orders.values():
        return stated
    likely = [order for style, order in orders.items() if are_evenly_spaced(found, style)] or list(orders.values())
    if likely[0] != likely[-1]:
        raise InputError(
            f"the order of the periods {listed(names)} depends on whether day or month comes first; "
            "convert the labels with pd.to_datetime, or give them in time order as periods=[...]"
        )
    return likely[0]


def _order(names: Sequence[str], found: list[Readings], date_order: str, is_alphabetical: bool) -> list[int] | None:
    """None unless the labels are different periods of one kind."""
    chosen = chosen_readings(found, date_order)
    periods = [period or Period("text", text=name) for name, period in zip(names, chosen, strict=True)]
    place = {period: t for t, period in enumerate(periods)}
    is_one_kind = len({(period.unit, period.dated) for period in periods}) == 1 and periods[0].unit != "text"
    if len(place) < len(periods) or not (is_one_kind or numbers_in_names(periods)):
        return None
    order = [place[period] for period in in_time_order(periods, from_lines=True, notes=[])]
    # Labels with no year may start anywhere in it, and an order that is not the alphabet's says where.
    is_turned = order == [*range(order[0], len(order)), *range(order[0])]
    return sorted(order) if is_turned and not (is_alphabetical or periods[0].dated) else order
