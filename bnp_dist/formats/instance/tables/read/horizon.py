"""The instance's periods in time order, and the place in it of each table's labels."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

import numpy as np

from bnp_dist.formats.cells.grid import Cell, Label, name_of
from bnp_dist.formats.cells.periods import period_readings
from bnp_dist.formats.instance.tables.layout import Entries, setting
from bnp_dist.formats.instance.tables.problems import Problems, Question
from bnp_dist.formats.instance.tables.read.block import Block
from bnp_dist.formats.instance.tables.read.gaps import name_like, skipped
from bnp_dist.model.arrays import Ints
from bnp_dist.model.periods.meaning import UNIT_OF, Period, chosen_readings, is_fiscal
from bnp_dist.model.periods.order import in_time_order, numbers_in_names
from bnp_dist.model.schema import ONE_PER_ITEM, RESOURCE_PARAMETERS
from bnp_dist.model.words import listed, words

_MOST_MISSING = 3
LATER = -1  # the position of a date after the last period
DAYS = {"hours": 1 / 24, "day": 1, "week": 7, "month": 30, "quarter": 90, "year": 365}


class Horizon:
    """One block, the leader, states the periods. Those of the others are matched to them.

    The demand leads, unless it is order lines, which need not mention every period.
    """

    def __init__(self, blocks: Sequence[Block], of_routes: Sequence[Block], settings: Entries) -> None:
        dated = {x: x.periods for x in blocks if x.periods and x.parameter not in ONE_PER_ITEM}
        leader = min(dated, key=lambda x: (x.is_long, x.parameter != "demand", x.parameter != "capacity"))
        self.leader = leader = max(dated, key=lambda block: len(dated[block].labels)) if leader.is_long else leader
        # Whether the demand is all that a skipped period lacks.
        self.can_fill = all(
            x.parameter == "demand" or (x.is_long and x.is_aside and x.parameter not in RESOURCE_PARAMETERS)
            for x in dated
        )
        every = [label for block in (*dated, *of_routes) if block.periods for label in block.periods.labels]
        self._title = name_of(dated[leader].title)
        self._titles = " ".join(name_of(names.title) for names in dated.values())
        self._meanings = meanings = _meanings(every, settings)
        self.stated = _coarsened([meanings[label.cell] for label in dated[leader].labels])
        labels: dict[Period, Label] = {}
        for period, label in zip(self.stated, dated[leader].labels, strict=True):
            labels.setdefault(period, label)
        self._periods = list(labels)
        if setting(settings, "order") != "file":
            if odd := out_of_calendar(self._periods):
                cause = "is not a period of the same kind as the others; correct it, or leave it out in the layout"
                raise labels[odd].error(f"{labels[odd].name!r} {cause}")
            self._periods = in_time_order(self._periods, leader.is_long, [])
        units = {period.unit for period in self._periods}
        self.unit = units.pop() if len(units) == 1 else "text"
        self._fill_gaps(labels, setting(settings, "empty_periods"))
        self.labels = [labels[period] for period in self._periods]
        self.names = [_name(labels[period], period) for period in self._periods]
        self.filled = [t for t, label in enumerate(self.labels) if label.cell not in meanings]
        self._by_name = {label.name: t for t, label in enumerate(self.labels)}
        self._by_period = {period: t for t, period in enumerate(self._periods)}
        self._by_view: dict[Period, list[int]] = defaultdict(list)
        for t, label in enumerate(self.labels):
            for view in _views(meanings.get(label.cell, self._periods[t])):
                self._by_view[view].append(t)

    @property
    def length(self) -> str:
        """The unit that one period lasts."""
        steps = [later.number - earlier.number for earlier, later in pairwise(self._periods)]
        return "week" if self.unit == "day" and 5 <= min(steps, default=0) <= 7 else self.unit

    @property
    def days(self) -> float | None:
        """How long each period lasts; None if they differ, or if their names do not tell."""
        steps = {later.number - earlier.number for earlier, later in pairwise(self._periods)}
        titles = (UNIT_OF.get(word.removesuffix("s"), "") for word in words(self._titles) if len(word) > 1)
        unit = next(filter(DAYS.__contains__, titles), "") if self.unit == "number" else self.unit
        if unit == "day":
            return min(steps) if len(steps) == 1 else None
        return DAYS[unit] * min((x for x in steps if x > 0), default=1) if unit in DAYS and not self.gaps else None

    def positions(self, block: Block, are_orders: bool = False) -> Ints:
        """The period of each of the block's columns or lines."""
        assert block.periods is not None
        positions, problems = [], Problems()
        for label in block.periods.labels:
            with problems.noted():
                positions.append(self._due(label) if are_orders else self._position(label))
        Problems(problems[:_MOST_MISSING]).refuse()
        self._check_years(block.periods.labels, name_of(block.periods.title), positions)
        return np.array(positions)[block.periods.which]

    def _due(self, label: Label) -> int:
        """Days that stand for weeks have no known end, so a later date must lie a whole step after the last of them."""
        first, last = (pick(self._periods, key=lambda period: period.number) for pick in (min, max))
        end = last.number + (max(0, (self.days or np.inf) - 1) if last.unit == "day" else 0)
        views = self._meanings[label.cell].views() if last.dated and self.unit != "text" else []
        numbers = [view.number for view in views if view.dated and view.unit == last.unit]
        if numbers and max(numbers) < first.number:
            raise label.error(
                f"this order is overdue: {label.name!r} is before the first period, {self.names[0]!r}; "
                "type when it is now expected, or delete it if it is in stock"
            )
        return LATER if any(number > end for number in numbers) else self._position(label)

    def _check_years(self, labels: list[Label], title: str, positions: list[int]) -> None:
        """October of two years must not add up in a period called October, nor a day in a period called 10."""
        first: dict[int, Period] = {}
        for label, t in zip(labels, positions, strict=True):
            period = self._meanings[label.cell]
            is_other = (
                period.unit not in ("number", "text") and self._periods[t].dated and label.name != self.labels[t].name
            )
            if is_other and is_fiscal(self.labels[t].name, self._title) != is_fiscal(label.name, title):
                raise label.error(
                    f"is {label.name!r} in the period {self.names[t]!r}? A fiscal calendar need not follow the "
                    f"months; name the periods here as {self.leader.grid.source} does, or use dates there"
                )
            if period.dated and not self._periods[t].dated:
                whole = next((view for view in period.views() if view.unit == self._periods[t].unit), period)
                whole = whole if whole.dated else period
                if whole.unit == "day" or first.setdefault(t, whole) != whole:
                    raise label.error(
                        f"is {label.name!r} in the period {self.names[t]!r}? "
                        f"Give the periods their years in {self.leader.grid.source}; "
                        "if they are fiscal, use their names here"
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
        is_unplaced = period.unit == "day" and self.unit == "text"
        hint = ". A date falls only into the calendar's months and weeks, not into fiscal periods" * is_unplaced
        raise label.error(
            f"the period {label.name!r} is missing from {self.leader.grid.source}, which has {listed(self.names)}; "
            f"add it there, or correct or delete it here{hint}"
        )

    @property
    def gaps(self) -> dict[int, list[Period]]:
        """The periods that are skipped after each position."""
        is_one_kind = len({(period.unit, period.dated) for period in self._periods}) == 1
        return skipped(self._periods, self.leader.is_long) if is_one_kind else {}

    def _fill_gaps(self, labels: dict[Period, Label], choice: str | None) -> None:
        """A skipped period may be one without demand, or none at all."""
        periods, is_long = self._periods, self.leader.is_long
        if choice == "skip" or not (missing := self.gaps):
            return
        if choice == "keep":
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
        answers = {"--empty-periods keep": "plan such periods, with no demand"} if self.can_fill else {}
        answers["--empty-periods skip"] = "let the periods follow each other as they stand"
        remedy = (
            "add a line with quantity 0 for it" if is_long else "add it, with a capacity of 0 if nothing can be made"
        )
        raise Question(after, f"{doubt}; {remedy}", answers)

    def check_order_of_lines(self) -> None:
        leader = self.leader
        if self.unit != "text" or not (leader.is_long and leader.items) or numbers_in_names(self._periods):
            return
        by_item = np.argsort(leader.items.which, kind="stable")
        back = (np.diff(self.positions(leader)[by_item]) < 0) & (np.diff(leader.items.which[by_item]) == 0)
        if back.any():
            raise self.labels[0].error(
                f"the time order of {listed(self.names)} is unknown; use dates, or list them in a capacity table"
            )


def out_of_calendar(periods: list[Period]) -> Period | None:
    """A period that keeps them from having an order in time."""
    kinds = Counter((period.unit, period.dated) for period in periods)
    if (len(kinds) == 1 and periods[0].unit != "text") or numbers_in_names(periods):
        return None
    return min(periods, key=lambda period: (period.unit != "text", kinds[period.unit, period.dated]))


def date_orders(labels: Sequence[Label], given: str | None) -> list[str]:
    """The orders of day and month that all labels fit: 13/02/2027 shows which way 01/02/2027 goes."""
    typed = [label for label in labels if period_readings(label.cell).keys() & {"dmy", "mdy"}]
    orders = ([given] if given else ["dmy", "mdy"]) if typed else []
    misfits = {order: [label for label in typed if order not in period_readings(label.cell)] for order in orders}
    if typed and all(misfits.values()):
        label, cause = misfits[orders[0]][0], f"--dates {given}" if given else "the other dates"
        raise label.error(f"{label.name!r} has day and month in another order than {cause}; type it as 2027-01-31")
    return [order for order in orders if not misfits[order]]


def _meanings(labels: Sequence[Label], settings: Entries) -> dict[Cell, Period]:
    found = {label.cell: period_readings(label.cell) for label in labels}
    if len(orders := date_orders(labels, setting(settings, "dates"))) > 1:
        label = next(label for label in labels if "dmy" in found[label.cell])
        answers = {f"--dates {order}": f"take it as {found[label.cell][order].day}" for order in orders}
        raise Question(label, f"the date {label.name!r} may have its day or its month first", answers)
    chosen = chosen_readings(list(found.values()), [*orders, "dmy"][0], setting(settings, "numbers") == "weeks")
    return {cell: period or Period("text", text=str(cell)) for cell, period in zip(found, chosen, strict=True)}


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
