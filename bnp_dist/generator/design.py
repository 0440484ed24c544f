"""Trigeiro's experimental design, and the instance names that state a point of it.

A public instance is named like `X11429A`. A generated one of the same family is named
`gen-10x20-var25-tbo4-setup43-cap95-seed1`, so that neither can be taken for the other.
"""

import re
from typing import NamedTuple


class Design(NamedTuple):
    """A size and the four factors, in the units of `generate`."""

    items: int
    periods: int
    demand_variability: float
    time_between_orders: float
    setup_time: float
    capacity_use: float


class Plant(NamedTuple):
    """What a generated instance has beyond Trigeiro's design, in the units of `generate`."""

    shape: str | None = None
    machines: int = 1
    routes: int | None = None
    machine_variability: float = 0.0
    backlog_cost: float | None = None
    lost_sale_cost: float | None = None
    batch: float | None = None


TRIGEIRO_PLANT = Plant()
SHAPES = {
    "steady": "demand from the first period on",
    "abc": "a few items are most of the volume",
    "intermittent": "most demands are zero, and the rest are large",
    "seasonal": "a late peak above the capacity, which must be built ahead",
    "shutdown": "no capacity for a while in the second half",
    "daily": "no capacity and no demand on two days in seven",
    "dominant": "one item has an order in every fourth period that no period can hold",
    "twins": "items come in identical fours",
    "times-only": "setups take time, and cost nothing",
    "money": "as abc, with setup costs in the millions, and unit costs",
    "stocked": "as abc, with safety stock and limited overtime",
}
DEFAULT = Design(10, 20, demand_variability=0.25, time_between_orders=2.0, setup_time=11.0, capacity_use=0.85)

# Each factor's levels, lowest first, under the digit that stands for them in a public instance's name.
LEVELS = {
    "demand_variability": {"1": 0.25, "2": 1.0},
    "time_between_orders": {"1": 1.0, "2": 2.0, "4": 4.0},
    "setup_time": {"1": 11.0, "2": 43.0},
    "capacity_use": {"7": 0.75, "8": 0.85, "9": 0.95},
}

_PUBLIC = re.compile(r"X([123])([12])([124])([12])([789])[A-E]")
_NUMBER = r"(\d+(?:\.\d+)?)"
_GENERATED = re.compile(rf"gen-(\d+)x(\d+)-var{_NUMBER}-tbo{_NUMBER}-setup{_NUMBER}-cap{_NUMBER}-seed\d+")


def generated_name(design: Design, seed: int, plant: Plant = TRIGEIRO_PLANT) -> str:
    more = f"-{plant.shape}" if plant.shape else ""
    if plant.machines > 1:
        more += f"-machines{plant.machines}-routes{plant.routes or plant.machines}"
        more += f"-unlike{_short(100 * plant.machine_variability)}"
    for word, value in (("backlog", plant.backlog_cost), ("lost", plant.lost_sale_cost), ("batch", plant.batch)):
        more += "" if value is None else f"-{word}{_short(value)}"
    return (
        f"gen-{design.items}x{design.periods}-var{_short(100 * design.demand_variability)}"
        f"-tbo{_short(design.time_between_orders)}-setup{_short(design.setup_time)}"
        f"-cap{_short(100 * design.capacity_use)}{more}-seed{seed}"
    )


def design_of(name: str) -> Design | None:
    """What a public or a generated instance's name says about it; None for any other name."""
    if match := _PUBLIC.fullmatch(name):
        size, *digits = match.groups()
        factors = (levels[digit] for levels, digit in zip(LEVELS.values(), digits, strict=True))
        return Design(10 * int(size), 20, *factors)
    if match := _GENERATED.fullmatch(name):
        items, periods, variability, between, setup, use = map(float, match.groups())
        return Design(int(items), int(periods), variability / 100, between, setup, use / 100)
    return None


def _short(value: float) -> str:
    return f"{value + 0.0:.6f}".rstrip("0").rstrip(".")
