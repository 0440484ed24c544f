"""Refuses the plant rules' numbers that make no sense together."""

from collections.abc import Callable

import numpy as np

from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.errors import InputError
from bnp_dist.model.labels import Axis
from bnp_dist.model.routing import Routing
from bnp_dist.model.tolerances import ROUNDING


def require_sense(of_items: Callable[[str], Floats], routing: Routing, items: Axis, periods: Axis) -> None:
    """`of_items` gives the items' own values of a parameter."""
    routes = np.bincount(routing.route_item)

    def when(wrong: Flags, t: int) -> str:
        return "" if wrong.all() else f", period {periods.names[t]!r},"

    for i in np.flatnonzero(of_items("firm").any(axis=1) & (routes > 1)):
        raise InputError(f"item {items.names[i]!r} has several routes, so its firm lots belong on one of those")
    for name in ("min_lot", "firm"):
        wrong = getattr(routing, name) > routing.max_lot
        for k, t in np.argwhere(wrong):
            i = routing.route_item[k]
            route = f"route {routing.routes[k]!r} of " * bool(routes[i] > 1)
            raise InputError(
                f"{name} of {route}item {items.names[i]!r}{when(wrong[k], t)} is {getattr(routing, name)[k, t]:g}, "
                f"above its max_lot of {routing.max_lot[k, t]:g}"
            )
    life = of_items("shelf_life")
    for i in np.flatnonzero(life != np.floor(life)):
        raise InputError(f"shelf_life of item {items.names[i]!r} is {life[i]:g}; it must be a whole number of periods")
    price, most = of_items("shortfall_cost"), of_items("backlog_cost") + of_items("holding_cost")
    wrong = np.isfinite(price) & (price > most * (1.0 + ROUNDING))
    for i, t in np.argwhere(wrong):
        raise InputError(
            f"shortfall_cost of item {items.names[i]!r}{when(wrong[i], t)} is {price[i, t]:g}, above its backlog_cost "
            f"and holding_cost together ({most[i, t]:g}); it would pay to keep customers waiting for goods in stock"
        )
