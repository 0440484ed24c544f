"""The instance's periods in time order, and the place in it of each table's labels."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bnp_dist.formats.cells.grid import Cell, Label, name_of
from bnp_dist.formats.instance.tables.block import Block
from bnp_dist.formats.instance.tables.doubts.ask import ask
from bnp_dist.formats.instance.tables.gaps import name_like, skipped
from bnp_dist.model.arrays import Ints
from bnp_dist.model.periods.meaning import Period
from bnp_dist.model.periods.order import in_time_order, numbers_in_names
from bnp_dist.model.words import listed


class Gaps(NamedTuple):
    """What to do about periods that the tables skip."""

    choice: str | None = None  # the user's: "keep" or "skip"
    can_fill: bool = False  # whether the demand is all that such a period lacks


class Horizon:
    """One block, the leader, states the periods. Those of the others are matched to them."""

    def __init__(self, leader: Block, meanings: Mapping[Cell, Period], notes: list[str], gaps: Gaps) -> None:
        assert leader.periods is not None
        self._leader, self._meanings = leader, meanings
        stated = _coarsened([meanings[label.cell] for label in leader.periods.labels])
        labels: dict[Period, Label] = {}
        for period, label in zip(stated, leader.periods.labels, strict=True):
            labels.setdefault(period, label)
        self._periods = in_time_order(list(labels), leader.is_long, notes)
        units = {period.unit for period in self._periods}
        self.unit = units.pop() if len(units) == 1 else "text"
        self._fill_gaps(labels, gaps, notes)
        self.labels = [labels[period] for period in self._periods]
        self.names = [_name(labels[period], period) for period in self._periods]
        self.filled = [t for t, label in enumerate(self.labels) if label.cell not in meanings]
        self._by_name = {label.name: t for t, label in enumerate(self.labels)}
        self._by_period = {period: t for t, period in enumerate(self._periods)}
        self._by_view: dict[Period, list[int]] = defaultdict(list)
        for t, label in enumerate(self.labels):
            for view in _views(meanings.get(label.cell, self._periods[t])):
                self._by_view[view].append(t)
        self._check_order_of_lines()

    @property
    def length(self) -> str:
        """The unit that one period lasts."""
        steps = [later.number - earlier.number for earlier, later in pairwise(self._periods)]
        return "week" if self.unit == "day" and 5 <= min(steps, default=0) <= 7 else self.unit

    def positions(self, block: Block) -> Ints:
        """The period of each of the block's columns or lines."""
        assert block.periods is not None
        positions = [self._position(label) for label in block.periods.labels]
        self._check_years(block.periods.labels, positions)
        return np.array(positions)[block.periods.which]

    def _check_years(self, labels: list[Label], positions: list[int]) -> None:
        """October of two years must not add up in a period called October, nor a day in a period called 10."""
        first: dict[int, Period] = {}
        for label, t in zip(labels, positions, strict=True):
            period = self._meanings[label.cell]
            if period.dated and not self._periods[t].dated:
                whole = next((view for view in period.views() if view.unit == self._periods[t].unit), period)
                whole = whole if whole.dated else period
                if whole.unit == "day" or first.setdefault(t, whole) != whole:
                    raise label.error(
                        f"is {label.name!r} in the period {self.names[t]!r}? "
                        f"Give the periods their years in {self._leader.grid.source}"
                    )

    def _position(self, label: Label) -> int:
        if label.name in self._by_name:
            return self._by_name[label.name]
        period = self._meanings[label.cell]
        for view in _views(period):
            if view in self._by_period:
                return self._by_period[view]
        for view in _views(period)[: 2 if period.unit == "text" else 1]:
            if len(self._by_view.get(view, ())) == 1:
                return self._by_view[view][0]
        raise label.error(
            f"the period {label.name!r} is missing from {self._leader.grid.source}, which has {listed(self.names)}; "
            "add it there, or correct or delete it here"
        )

    def _fill_gaps(self, labels: dict[Period, Label], gaps: Gaps, notes: list[str]) -> None:
        """A skipped period may be one without demand, or none at all. A capacity by period shows which."""
        periods, is_long = self._periods, self._leader.is_long
        is_one_kind = len({(period.unit, period.dated) for period in periods}) == 1
        if gaps.choice == "skip" or not is_one_kind or not (missing := skipped(periods, is_long)):
            return
        if gaps.choice == "keep":
            for t, between in sorted(missing.items(), reverse=True):
                before = labels[periods[t]]
                labels |= {period: before._replace(cell=name_like(period, before.name)) for period in between}
                periods[t + 1 : t + 1] = between
            return
        t, between = next(iter(missing.items()))
        before, after = labels[periods[t]], labels[periods[t + 1]]
        doubt = (
            f"a period is missing between {before.name!r} and {after.name!r}: {name_like(between[0], before.name)!r}"
        )
        is_settled = self.unit in ("number", "week") and (not gaps.can_fill or (self.unit == "number" and not is_long))
        if is_settled and not (is_long and skipped(periods, False)):
            notes.append(f"warning: {after.place}: {doubt}; add it, or they count as one after the other")
            return
        answers = {"--empty-periods keep": "plan such periods, with no demand"} if gaps.can_fill else {}
        answers["--empty-periods skip"] = "let the periods follow each other as they stand"
        remedy = (
            "add a line with quantity 0 for it" if is_long else "add it, with a capacity of 0 if nothing can be made"
        )
        raise ask(after, f"{doubt}; {remedy}", answers)

    def _check_order_of_lines(self) -> None:
        leader = self._leader
        if self.unit != "text" or not leader.is_long or numbers_in_names(self._periods):
            return
        assert leader.items is not None
        by_item = np.argsort(leader.items.which, kind="stable")
        back = (np.diff(self.positions(leader)[by_item]) < 0) & (np.diff(leader.items.which[by_item]) == 0)
        if back.any():
            raise self.labels[0].error(
                f"the time order of {listed(self.names)} is unknown; use dates, or list them in a capacity table"
            )


def _views(period: Period) -> list[Period]:
    if period.unit == "text":
        return [period, period._replace(text=" ".join(name_of(period.text).casefold().split()))]
    return period.views()


def _name(label: Label, period: Period) -> str:
    return label.name[:7] if isinstance(label.cell, date) and period.unit == "month" else label.name


def _coarsened(periods: list[Period]) -> list[Period]:
    """Days that are a month apart stand for their months, and Mondays for their weeks."""
    if any(period.unit != "day" for period in periods):
        return periods
    days = sorted({period.day for period in periods})
    steps = {(later - earlier).days for earlier, later in pairwise(days)}
    monthly = len({(day.year, day.month) for day in days}) == len(days) and min(steps, default=0) >= 26
    if all(day.day == 1 for day in days) or (monthly and any(step % 28 for step in steps)):
        unit = "month"
    elif 7 in steps and all(day.weekday() == 0 for day in days):
        unit = "week"
    else:
        return periods
    return [next(view for view in period.views() if view.unit == unit) for period in periods]
