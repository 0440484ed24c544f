"""The model's parameters, each stated once. All code that handles parameters in general goes by `SCHEMA`."""

import math
from typing import Any, Generic, Literal, NamedTuple, Self, TypeVar

from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.limits import MAX_VALUE

Owner = Literal["item", "route", "use", "resource"]  # a use is one route's claim on one resource
IfStated = TypeVar("IfStated")  # an array, or None where a parameter may be missing


class Unit(NamedTuple):
    """The powers of money, of an item's quantity and of a resource's time in a parameter's unit."""

    money: int = 0
    quantity: int = 0
    time: int = 0
    is_on_stock: bool = False  # a price that each unit in stock pays at the end of each period


RULES_VERSION = 4
QUANTITY, TIME, TIME_PER_UNIT = Unit(quantity=1), Unit(time=1), Unit(quantity=-1, time=1)
MONEY, PER_UNIT, PER_TIME = Unit(money=1), Unit(money=1, quantity=-1), Unit(money=1, time=-1)
PER_UNIT_IN_STOCK = PER_UNIT._replace(is_on_stock=True)


class Feature(NamedTuple):
    """What an optional parameter adds to the plain problem. A method must declare that it supports it."""

    name: str  # in a user's words
    effect: str  # likewise, as a clause
    absent: float  # the parameter's value for an item that does not have it


class Parameter(NamedTuple):
    """A route's or a use's parameter is given per item, and a route may state its own unless `is_shared`."""

    name: str
    owner: Owner
    unit: Unit
    by_period: bool = True
    default: float | None = None
    is_required: bool = False
    least: float = 0.0  # of its values above zero. No value is negative, or above MAX_VALUE
    version: int = 1  # the first of the JSON instance and of the result that has it
    feature: Feature | None = None
    is_shared: bool = False
    is_netted: bool = False  # folded into the net demand, so that no engine sees it
    is_rule: bool = False  # a plant rule, which the engines find in `NetRules`

    @property
    def blank(self) -> float:
        """Its value where it plays no part."""
        return self.feature.absent if self.feature else 0.0

    def users(self, values: Floats) -> Flags:
        """The rows that have it: all, unless it is optional."""
        return (values != self.blank).reshape(len(values), -1).any(axis=1) | (self.feature is None)


def _parameter(owner: Owner, unit: Unit, **details: Any) -> Any:
    return Parameter("", owner, unit, **details)


def _rule(owner: Owner, unit: Unit, feature: Feature, by_period: bool = True) -> Any:
    return Parameter("", owner, unit, by_period, version=RULES_VERSION, feature=feature, is_rule=True)


class Parameters(Generic[IfStated]):
    """The base of the classes that hold an array for each. Fingerprints follow this order, so add only at the end."""

    demand: Floats = _parameter("item", QUANTITY, is_required=True)
    setup_cost: Floats = _parameter("route", MONEY, is_required=True)
    holding_cost: Floats = _parameter("item", PER_UNIT_IN_STOCK, is_required=True)
    unit_cost: Floats = _parameter("route", PER_UNIT, default=0.0)
    unit_time: Floats = _parameter("use", TIME_PER_UNIT, default=1.0)
    setup_time: Floats = _parameter("use", TIME, default=0.0)
    safety_stock: Floats = _parameter("item", QUANTITY, default=0.0, is_netted=True)
    initial_stock: Floats = _parameter("item", QUANTITY, by_period=False, default=0.0, is_netted=True)
    capacity: Floats = _parameter("resource", TIME, is_required=True)
    overtime_cost: IfStated = _parameter("resource", PER_TIME)
    overtime_limit: IfStated = _parameter("resource", TIME)
    backlog_cost: IfStated = _parameter(
        "item", PER_UNIT, version=2, feature=Feature("backlog", "demand may be met late", math.inf)
    )
    lost_sale_cost: IfStated = _parameter(
        "item", PER_UNIT, by_period=False, version=2, feature=Feature("lost sales", "demand may be lost", math.inf)
    )
    batch_size: IfStated = _parameter(
        "route",
        QUANTITY,
        by_period=False,
        least=1.0 / MAX_VALUE,
        version=3,
        feature=Feature("batches", "lots are whole batches", 0.0),
        is_shared=True,
    )
    receipts: IfStated = _rule("item", QUANTITY, Feature("receipts", "goods are on their way", 0.0))
    firm: IfStated = _rule("route", QUANTITY, Feature("firm lots", "some lots are already released", 0.0))
    shortfall_cost: IfStated = _rule("item", PER_UNIT, Feature("shortfalls", "safety stock may be used", math.inf))
    min_lot: IfStated = _rule("route", QUANTITY, Feature("least lots", "a lot has a least size", 0.0))
    max_lot: IfStated = _rule("route", QUANTITY, Feature("largest lots", "a lot has a largest size", math.inf))
    shelf_life: IfStated = _rule("item", Unit(), Feature("shelf life", "stock has a shelf life", math.inf), False)


SCHEMA = {name: p._replace(name=name) for name, p in vars(Parameters).items() if isinstance(p, Parameter)}
for _name in SCHEMA:
    delattr(Parameters, _name)  # so that a missing array is an error


def _names(*owners: Owner) -> tuple[str, ...]:
    return tuple(name for name, p in SCHEMA.items() if ("item" if p.is_shared else p.owner) in owners)


ITEM_PARAMETERS = _names("item", "route", "use")  # all that an item can state
ROUTE_PARAMETERS, USE_PARAMETERS, RESOURCE_PARAMETERS = _names("route"), _names("use"), _names("resource")
FEATURES = {name: p.feature for name, p in SCHEMA.items() if p.feature}
ONE_PER_ITEM = tuple(name for name, p in SCHEMA.items() if not p.by_period)
REQUIRED = tuple(name for name, p in SCHEMA.items() if p.is_required)
DEFAULTS = {name: p.default for name, p in SCHEMA.items() if p.default is not None}
NET_SCHEMA = tuple(p for p in SCHEMA.values() if not (p.is_netted or p.is_rule))
RULES = tuple(name for name, p in SCHEMA.items() if p.is_rule)


class Flat(Parameters[Floats]):
    """Arrays with a row for each of their owners, and blanks in the place of what is not stated."""

    def __init__(self, **fields: Any) -> None:
        vars(self).update(fields)

    def _replace(self, **changes: Any) -> Self:
        """A copy with some fields changed, and without what its properties have cached."""
        return type(self)(**{name: x for name, x in vars(self).items() if not hasattr(type(self), name)} | changes)
