"""Cuts, worked out exactly from their descriptions. Any description that is accepted gives a row that all plans meet.

Each function returns that row, and a scale by which a certificate's price for it is divided.
"""

import math
import struct
from collections.abc import Iterator
from decimal import Decimal

from bnp_dist.verifier.model import MADE, OWN_STOCK, SETUP, STOCK, Model, Number, above, below, row

Part = tuple[int, int, int]  # an item, and two numbers that depend on the kind of cut
Cut = tuple[bytes, float]
NO_CUT = row([], 0.0), 1.0
ZERO = Decimal(0)


def cut(model: Model, description: bytes) -> Cut:
    kind, t, size = struct.unpack_from("<Qqd", description)
    parts = list(struct.iter_unpack("<qQQ", description[24:]))
    model.variable(SETUP, 0, t)
    if len({item for item, _, _ in parts}) < len(parts) or not 0.0 <= size < 1e100:
        raise ValueError
    return (_lot, _mixing, _cover, _overflow)[kind](model, t, Decimal(size), parts)


def _lot(model: Model, t: int, _: Decimal, parts: list[Part]) -> Cut:
    """A lot takes no more than the time that its setup leaves."""
    ((i, _span, _flag),) = parts
    room = model.hours[t] - model.item(i).setup_time[t]
    terms = (model.variable(MADE, i, t), model.item(i).unit_time[t]), (model.variable(SETUP, i, t), -room)
    return (row(terms, 0.0), float(room)) if room > 0 else NO_CUT


def _mixing(model: Model, start: int, size: Decimal, parts: list[Part]) -> Cut:
    """Günlük and Pochet's mixing of the rows `supply + size * setups in start..last >= demand in start..last`.

    The setups are those of periods in which no more than `size` fits. The supply is the stock before `start`, and all
    that the other periods make. Each demand is `size * (needed - 1) + rest`, with `0 < rest <= size`.
    """
    ((i, lasts, has_second_form),) = parts
    item, stop = model.item(i), start + lasts.bit_length()
    if not size:
        return NO_CUT
    steps = []
    for last in (t for t in range(start, stop) if lasts >> (t - start) & 1):
        whole, rest = divmod(item.due(start, last + 1), size)
        steps.append((rest, last, whole + 1) if rest else (size, last, whole))
    steps.sort()
    rests = [ZERO, *(rest for rest, _, _ in steps)]
    weighted = [(rest - lower, last, needed) for lower, (rest, last, needed) in zip(rests, steps, strict=False)]
    if has_second_form:
        weighted.append((size - rests[-1], steps[0][1], steps[0][2] - 1))

    def terms() -> Iterator[tuple[int, Number]]:
        if start:
            yield model.variable(STOCK, i, start - 1), -1.0
        for t in range(start, stop):
            if item.unit_time[t] > 0 and model.hours[t] - item.setup_time[t] <= size * item.unit_time[t]:
                yield model.variable(SETUP, i, t), -sum(weight for weight, last, _ in weighted if last >= t)
            else:
                yield model.variable(MADE, i, t), -1.0

    return row(terms(), -sum(weight * needed for weight, _, needed in weighted)), float(size)


def _cover(model: Model, t: int, divisor: Decimal, parts: list[Part]) -> Cut:
    """The mixed-integer rounding, by the divisor, of `sum of weight * setup - sum of spare <= hours`.

    An item's weight is the time for its next `span` demands, and its spare is `weight * setup - load`, plus the time
    for the lot's own stock after those demands. With no span, the weight is all the hours. Either way no spare is
    negative. A flagged setup is first written as one less its complement.
    """
    hours = room = model.hours[t]
    weights = []
    for i, span, is_complement in parts:
        item = model.item(i)
        weights.append(item.setup_time[t] + item.unit_time[t] * item.due(t, t + span) if span else hours)
        room -= weights[-1] * bool(is_complement)
    whole, rest = _floor_division(room, divisor)
    limit, terms = (divisor - rest) * whole, []
    for (i, span, is_complement), weight in zip(parts, weights, strict=True):
        item, sign = model.item(i), -1 if is_complement else 1
        own_whole, own_rest = _floor_division(sign * weight, divisor)
        rounded = (divisor - rest) * own_whole + max(own_rest - rest, ZERO)
        limit -= rounded * bool(is_complement)
        terms.append((model.variable(SETUP, i, t), sign * rounded - weight + item.setup_time[t]))
        terms.append((model.variable(MADE, i, t), item.unit_time[t]))
        if span:
            terms.append((model.variable(OWN_STOCK + span - 1, i, t), -item.unit_time[t]))
    return row(terms, limit), float(divisor)


def _overflow(model: Model, start: int, _: Decimal, parts: list[Part]) -> Cut:
    """The items' demands in a span of periods need more time than it has, so the overflow is in stock before it.

    An item's stock saves at most its share of the item's time. It was there before `since`, or has had a setup since.
    """
    stop = start + parts[0][1]
    times = []
    for item in (model.item(i) for i, _, _ in parts):
        due = item.due(start, stop)
        times.append(min(item.setup_time[start:stop]) + min(item.unit_time[start:stop]) * due if due else ZERO)
    overflow = sum(times) - sum(model.hours[start:stop], ZERO)
    if overflow <= 0:
        return NO_CUT
    terms: list[tuple[int, Number]] = []
    for (i, _span, since), time in zip(parts, times, strict=True):
        if since > start:
            raise ValueError
        if since and time:
            per_unit = math.nextafter(above(time) / below(model.item(i).due(start, stop)), math.inf)
            terms.append((model.variable(STOCK, i, since - 1), -per_unit))
        terms += [(model.variable(SETUP, i, t), -min(time, overflow)) for t in range(since, start)]
    return row(terms, -overflow), float(overflow)


def _floor_division(number: Decimal, divisor: Decimal) -> tuple[Decimal, Decimal]:
    whole, rest = divmod(number, divisor)  # which rounds towards zero
    return (whole - 1, rest + divisor) if rest < 0 else (whole, rest)
