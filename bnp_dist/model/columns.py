"""Columns of a decomposition, and what one solve hands to the next."""

from typing import Literal, NamedTuple

from bnp_dist.model.arrays import Flags, Floats, Ints


class Columns(NamedTuple):
    """Each column is one item's plan over the periods, or one period's pattern over the items.

    The plan of an item with several routes takes a column for each route that it uses.
    """

    kind: Literal["item", "period"]
    block: Ints  # [column]: the route, which is the item unless that has several, or the period
    setups: Flags  # [column, period or item]
    production: Floats  # [column, period or item]


class WarmStart(NamedTuple):
    """Hints from an earlier solve, in this instance's order. The data may have changed, so engines trust neither."""

    setups: Flags | None  # of the earlier plan, [route, period]
    columns: Columns | None
