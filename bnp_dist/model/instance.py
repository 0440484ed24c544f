"""A lot-sizing instance, validated once so that nothing later has to."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bnp_dist.model.arrays import Floats
from bnp_dist.model.errors import InputError

MAX_ITEMS = 100_000
MAX_PERIODS = 1_000
MAX_CELLS = 2_000_000
MAX_VALUE = 1e15

ITEM_PERIOD_PARAMETERS = (
    "demand",
    "setup_cost",
    "holding_cost",
    "unit_cost",
    "unit_time",
    "setup_time",
    "safety_stock",
)
ITEM_PARAMETERS = ("initial_stock",)
PERIOD_PARAMETERS = ("capacity", "overtime_cost", "overtime_limit")
PARAMETERS = ITEM_PERIOD_PARAMETERS + ITEM_PARAMETERS + PERIOD_PARAMETERS
REQUIRED = ("demand", "capacity", "setup_cost", "holding_cost")
DEFAULTS = {"unit_cost": 0.0, "unit_time": 1.0, "setup_time": 0.0, "initial_stock": 0.0, "safety_stock": 0.0}


class Instance:
    """Items that share one resource over a number of periods.

    `demand` is a matrix with a row per item and a column per period. An item's other parameters take one number,
    one number per item, or a matrix (a single row serves all items); `initial_stock` takes the first two.
    `capacity` and the overtime parameters take one number or one per period. Without `overtime_cost` there is no
    overtime; with it and no `overtime_limit`, overtime is unlimited.

    The attributes of the same names are read-only arrays of the full shape.
    """

    def __init__(
        self,
        *,
        demand: ArrayLike,
        capacity: ArrayLike,
        setup_cost: ArrayLike,
        holding_cost: ArrayLike,
        unit_cost: ArrayLike = DEFAULTS["unit_cost"],
        unit_time: ArrayLike = DEFAULTS["unit_time"],
        setup_time: ArrayLike = DEFAULTS["setup_time"],
        initial_stock: ArrayLike = DEFAULTS["initial_stock"],
        safety_stock: ArrayLike = DEFAULTS["safety_stock"],
        overtime_cost: ArrayLike | None = None,
        overtime_limit: ArrayLike | None = None,
        items: Sequence[str] | None = None,
        periods: Sequence[str] | None = None,
    ) -> None:
        shape = _numbers("demand", demand).shape
        if len(shape) != 2:
            raise InputError("demand must be a matrix with a row per item and a column per period")
        check_size(*shape)
        if overtime_limit is not None and overtime_cost is None:
            raise InputError("overtime_limit needs an overtime_cost; give 0 if overtime is free")
        self.items = _names("item", items, shape[0])
        self.periods = _names("period", periods, shape[1])
        self.demand = self._spread("demand", demand)
        self.capacity = self._spread("capacity", capacity)
        self.setup_cost = self._spread("setup_cost", setup_cost)
        self.holding_cost = self._spread("holding_cost", holding_cost)
        self.unit_cost = self._spread("unit_cost", unit_cost)
        self.unit_time = self._spread("unit_time", unit_time)
        self.setup_time = self._spread("setup_time", setup_time)
        self.initial_stock = self._spread("initial_stock", initial_stock)
        self.safety_stock = self._spread("safety_stock", safety_stock)
        self.overtime_cost = None if overtime_cost is None else self._spread("overtime_cost", overtime_cost)
        self.overtime_limit = None if overtime_limit is None else self._spread("overtime_limit", overtime_limit)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of items and of periods."""
        return len(self.items), len(self.periods)

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some of the constructor's arguments changed."""
        current = {name: getattr(self, name) for name in (*PARAMETERS, "items", "periods")}
        return Instance(**(current | changes))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        return (self.items, self.periods, fingerprint(self)) == (other.items, other.periods, fingerprint(other))

    def __repr__(self) -> str:
        return f"<Instance of {len(self.items)} items x {len(self.periods)} periods>"

    def _spread(self, name: str, given: ArrayLike) -> Floats:
        axes = [("item", self.items), ("period", self.periods)]
        if name in ITEM_PARAMETERS:
            axes = axes[:1]
        elif name in PERIOD_PARAMETERS:
            axes = axes[1:]
        shape = tuple(len(names) for _, names in axes)
        values = _numbers(name, given)
        if values.shape not in ((), shape, shape[:1], (1, *shape[1:]), (shape[0], 1)[: len(shape)]):
            matrix = f", or a {shape[0]} x {shape[1]} matrix" if len(shape) == 2 else ""
            raise InputError(
                f"{name} has shape {values.shape}; give one number, or one per {axes[0][0]} ({shape[0]}){matrix}"
            )
        if values.ndim == 1 and len(shape) == 2:
            values = values[:, None]
        values = np.ascontiguousarray(np.broadcast_to(values, shape) + 0.0)  # adding zero turns -0.0 into 0.0
        wrong = np.argwhere(~((values >= 0.0) & (values <= MAX_VALUE)))
        if len(wrong):
            place = ", ".join(f"{axis} {names[k]!r}" for (axis, names), k in zip(axes, wrong[0], strict=True))
            raise InputError(f"{name} of {place} {number_fault(values[tuple(wrong[0])])}")
        values.flags.writeable = False
        return values


def number_fault(value: float) -> str | None:
    """Why a parameter cannot have this value, as the end of a sentence; None if it can."""
    if not np.isfinite(value):
        return f"is {value}, not a finite number"
    if value < 0.0:
        return f"is negative ({value:g})"
    if value > MAX_VALUE:
        return f"is {value:g}, above the limit of {MAX_VALUE:g}"
    return None


def check_size(items: int, periods: int) -> None:
    """Refuses an empty instance, or one past the size limits."""
    if items < 1 or periods < 1:
        raise InputError("an instance needs at least one item and one period")
    if items > MAX_ITEMS or periods > MAX_PERIODS or items * periods > MAX_CELLS:
        raise InputError(
            f"{items:,} items x {periods:,} periods is past the limit of {MAX_ITEMS:,} items, "
            f"{MAX_PERIODS:,} periods and {MAX_CELLS:,} items x periods"
        )


def fingerprint(instance: Instance) -> str:
    """A hash of the instance's numbers. Stored files hold it, so it must never change for an existing instance."""
    digest = hashlib.sha256(repr(instance.shape).encode())
    for name in PARAMETERS:
        if (values := getattr(instance, name)) is not None:
            digest.update(name.encode() + values.astype("<f8").tobytes())
    return digest.hexdigest()


def _numbers(name: str, given: ArrayLike) -> Floats:
    try:
        return np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must hold only numbers, in rows of equal length") from None


def _names(axis: str, given: Sequence[str] | None, count: int) -> tuple[str, ...]:
    names = tuple(str(name) for name in (range(1, count + 1) if given is None else given))
    if len(names) != count:
        raise InputError(f"demand has {count} {axis}s, but there are {len(names)} {axis} names")
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise InputError(f"the {axis} name {name!r} is used {uses} times")
    return names
