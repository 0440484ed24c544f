"""Filling a parameter's array from its blocks, with items and periods matched by name."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bnp_dist.formats.instance.tables.layout import OPTIONAL
from bnp_dist.formats.instance.tables.problems import Question
from bnp_dist.formats.instance.tables.read.block import Block, Names
from bnp_dist.formats.instance.tables.read.horizon import Horizon
from bnp_dist.formats.instance.tables.read.roster import Roster
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.errors import InputError
from bnp_dist.model.schema import DEFAULTS, ONE_PER_ITEM, RESOURCE_PARAMETERS, SCHEMA
from bnp_dist.model.words import listed

STOCKS = tuple(name for name, p in SCHEMA.items() if p.is_netted)


class _Placed(NamedTuple):
    """A block's values, and the item and the period of each; 0 along an axis that it does not vary on."""

    block: Block
    values: Floats
    items: Ints
    periods: Ints
    shape: tuple[int, int]


class Assembler:
    def __init__(self, roster: Roster, horizon: Horizon, values: Mapping[Block, Floats], notes: list[str]) -> None:
        self.roster, self.horizon, self.values, self.notes = roster, horizon, values, notes
        self._shape = (len(roster.names), len(horizon.names))

    def _demand(self, block: Block) -> Floats:
        """Lines for one item and period add up, and an empty cell or a missing line is zero."""
        placed, values = self._place(block), self.values[block]
        if block.items is None and self._shape[0] > 1:
            raise block.heading.error("this demand names no item; add a column of items, or give --column NAME=item")
        self._check_has_all(placed, "add it there, with a demand of 0 if it has none, or delete it here")
        demand = np.zeros(self._shape)
        np.add.at(demand, (placed.items, placed.periods), np.nan_to_num(values))
        if block.is_long or block.may_repeat:
            self.notes.append(f"demand: {len(block.rows):,} lines added up by item and period")
            if idle := sorted(set(range(self._shape[1])) - set(np.unique(placed.periods))):
                self.notes.append(f"demand: no lines, so zero, in {listed(self.horizon.names[t] for t in idle)}")
        elif empty := int(np.isnan(values).sum()):
            self.notes.append(f"demand: {empty:,} empty cell{'s' * (empty > 1)} taken as zero")
        return demand

    def parameter(self, layers: Sequence[Block]) -> Floats:
        """The first layer is the most detailed. What it leaves open comes from the next."""
        if (name := layers[0].parameter) == "demand":
            return self._demand(layers[0])
        placed = [self._place(block) for block in layers]
        shape = self._shape_of(name, True, True)
        array = np.full(shape, np.nan)
        for layer in placed:
            array = np.where(np.isnan(array), self._spread(layer), array)
        if len(placed) > 1:
            self.notes.append(f"{name}: {placed[0].block.grid.name!r} overrides {placed[1].block.grid.name!r}")
        if placed[0].block.is_long and placed[0].block.is_aside and name not in (*RESOURCE_PARAMETERS, "safety_stock"):
            low, high = np.fmin.reduce(array, axis=1, keepdims=True), np.fmax.reduce(array, axis=1, keepdims=True)
            array = np.where(np.isnan(array) & (low == high), low, array)  # order lines repeat their item's value
        if name in OPTIONAL:
            array[np.isnan(array).all(axis=1)] = SCHEMA[name].blank if name in SCHEMA else np.inf
        if np.isnan(array).any():
            array = self._with_default(placed[-1], array)
        if name in RESOURCE_PARAMETERS:
            return array[0]
        return array[:, 0] if name in ONE_PER_ITEM else array

    def _shape_of(self, name: str, by_item: bool, by_period: bool) -> tuple[int, int]:
        return (
            self._shape[0] if by_item and name not in RESOURCE_PARAMETERS else 1,
            self._shape[1] if by_period and name not in ONE_PER_ITEM else 1,
        )

    def _place(self, block: Block) -> _Placed:
        values = self.values[block]
        items = periods = np.zeros((1, 1), dtype=np.int64)
        if block.items is not None and block.parameter not in RESOURCE_PARAMETERS:
            items = self.roster.positions(block)
            self._check_once(block, block.items, items, "item")
            items = items[None, :] if block.items.across else items[:, None]
        if block.periods is not None and block.parameter not in ONE_PER_ITEM:
            periods = self.horizon.positions(block)
            self._check_once(block, block.periods, periods, "period")
            periods = periods[None, :] if block.periods.across else periods[:, None]
        shape = self._shape_of(block.parameter, block.items is not None, block.periods is not None)
        items, periods = np.broadcast_to(items, values.shape), np.broadcast_to(periods, values.shape)
        return _Placed(block, values, items, periods, shape)

    def _check_once(self, block: Block, names: Names, positions: Ints, kind: str) -> None:
        if block.may_repeat:
            return
        seen: dict[int, int] = {}
        for line, position in enumerate(positions.tolist()):
            if (earlier := seen.setdefault(position, line)) != line:
                first, second = names.label(earlier), names.label(line)
                raise second.error(
                    f"duplicate {kind} {second.name!r}: cell {first.grid.address(first.row, first.column)} has "
                    f"{first.name!r} already; merge the two, or rename or delete one"
                )

    def _spread(self, placed: _Placed) -> Floats:
        """The block's values by item and period. Cells for the same place must agree."""
        block, values, items, periods, shape = placed
        stated = np.flatnonzero(~np.isnan(values))[::-1]  # backwards, so that the first cell is the one that stays
        places = (items.ravel()[stated], periods.ravel()[stated])
        source = np.full(shape, -1)
        source[places] = stated
        array = np.where(source >= 0, values.ravel()[source], np.nan)
        if len(clashes := stated[array[places] != values.ravel()[stated]]):
            second = block.label(k := int(clashes[-1]))
            first = block.label(int(source[items.ravel()[k], periods.ravel()[k]]))
            address = first.grid.address(first.row, first.column)
            doubt = f"{block.parameter} is {second.name} here but {first.name} in cell {address}; make them agree"
            raise Question(second, doubt, {block.leave_out: f"do without {block.full_name!r}"})
        return array

    def _check_has_all(self, placed: _Placed, remedy: str) -> None:
        block = placed.block
        axes = [("item", self.roster.labels, placed.items, placed.shape[0])] * (block.parameter != "demand")
        if not (block.is_long and block.parameter == "demand"):
            axes.append(("period", self.horizon.labels, placed.periods, placed.shape[1]))
        for kind, labels, positions, count in axes:
            stated = (
                np.append(positions, self.horizon.filled)
                if (kind, block.parameter) == ("period", "demand")
                else positions
            )
            if len(absent := np.setdiff1d(np.arange(count), stated)):
                label = labels[absent[0]]
                more = f", and neither has {listed(labels[k].name for k in absent[1:])}" * (len(absent) > 1)
                raise label.error(
                    f"the {kind} {label.name!r} has no {block.parameter} in {block.grid.source}{more}; {remedy}"
                )

    def _with_default(self, placed: _Placed, array: Floats) -> Floats:
        """An empty stock is none, and so is a setup time or a unit cost that an item has in no period."""
        name = placed.block.parameter
        is_open = np.isnan(array)
        if name not in STOCKS:
            if name not in OPTIONAL:
                self._check_has_all(placed, "add it there, or delete it here")
            needed = is_open & ~is_open.all(axis=1, keepdims=True) if DEFAULTS.get(name) == 0.0 else is_open
            if needed.any():
                raise self._missing(placed, *np.argwhere(needed)[0])
        names = (self.roster.names[i] for i in np.flatnonzero(is_open.any(axis=1)))
        self.notes.append(f"{name}: empty, so zero, for {listed(names)}")
        return np.nan_to_num(array)

    def _missing(self, placed: _Placed, i: int, t: int) -> InputError:
        block = placed.block
        by_item, by_period = (size > 1 for size in placed.shape)
        cells = np.flatnonzero((placed.items == i * by_item) & (placed.periods == t * by_period))
        owners = [f"item {self.roster.names[i]!r}"] * by_item + [f"period {self.horizon.names[t]!r}"] * by_period
        what = block.parameter + (" of " + " in ".join(owners) if owners else "")
        if len(cells):
            return block.label(int(cells[0])).error(f"the {what} is missing; type it in this empty cell")
        return block.heading.error(f"the {what} is missing; add a line for it")
