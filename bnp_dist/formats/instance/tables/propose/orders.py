"""The sketch of a table of open orders: goods on their way, and production that is already released."""

from collections.abc import Set
from dataclasses import replace

from bnp_dist.formats.cells.grid import name_of
from bnp_dist.formats.cells.numbers import is_number
from bnp_dist.formats.cells.periods import looks_like_period
from bnp_dist.formats.instance.options import column_option, sheet_option
from bnp_dist.formats.instance.tables.layout import ORDERS, PARAMETERS, Entry
from bnp_dist.formats.instance.tables.problems import column_answers
from bnp_dist.formats.instance.tables.propose.keys import period_column
from bnp_dist.formats.instance.tables.propose.period_columns import find_period_columns, has_years
from bnp_dist.formats.instance.tables.propose.quantity import ARRIVED, names_a_quantity, order_quantities
from bnp_dist.formats.instance.tables.propose.rule_sketch import RuleSketch
from bnp_dist.formats.instance.tables.propose.rule_words import order_type
from bnp_dist.formats.instance.tables.propose.status import check_statuses
from bnp_dist.formats.instance.tables.propose.table import Table
from bnp_dist.formats.instance.tables.propose.topics import Topic
from bnp_dist.formats.instance.tables.propose.units import measures_in
from bnp_dist.model.words import fold, listed

_UNSURE = "the table's name and the header only suggest that"
_EFFECTS = {"receipts": "take them as goods on their way", "firm": "take them as production that is released"}
_TYPE = Topic("type kind source category order supply")
_ARRIVAL = Topic(
    "due eta arrival arrive arrives expected delivery receipt finish end completion available entrega llegada chegada "
    "livraison fin fim liefertermin endtermin"
)
_ISSUE = Topic("order ordered created placed issued release released start ship shipped etd")
_UNIT = Topic("unit uom measure")
_CUSTOMER = Topic("customer client cliente kunde")
_OPEN = Topic(
    "open new firm firmed confirmed released scheduled approved active pending ordered late overdue due in transit "
    "progress process running started order offen bestatigt freigegeben ouvert ouverte abierto abierta aberto aberta"
)


class OrderTable(RuleSketch):
    """As lines, or as items by periods."""

    def __init__(self, table: Table, items: Set[str]) -> None:
        super().__init__(table, items)
        table = self.table
        has_costs = any(table.role(c) in ("setup_cost", "holding_cost") for c in table.columns)
        if self.item is None or self.named == "other" or (has_costs and not self._is_users):
            return
        stated = [c for c in table.columns if self._role(c) in PARAMETERS and table.role(c) != "unit_cost"]
        headed = [c for c in stated if self._role(c) in ORDERS]
        is_named = self.named in (*ORDERS, "orders")
        if not (is_named or (headed and headed == stated)):
            return
        cells = table.column(self.item)
        if self._items and not self._is_users and not any(fold(name_of(cell)) in self._items for cell in set(cells)):
            return  # orders for materials
        free = [c for c in table.columns if c != self.item]
        periods = find_period_columns(table, [c for c in free if not table.role(c)], False).get("", {})
        period = None if periods else self._period(free)
        quantities = headed or order_quantities(table, [c for c in free if c != period])
        if not (is_named if periods else period is not None and quantities):
            return
        role, is_said = self._subject(free, bool(headed))
        title = table.corner._replace(cell=table.name)
        self.periods(periods, self.entry(role, title, is_said, why=_UNSURE))
        self.settings |= {"above": Entry("year", "cells")} if periods and has_years(table, periods) else {}
        for c in headed if not periods else ():
            self.column(c, "value" if role == "value" else self._role(c), is_said=True)
        if not (periods or headed):
            self.column(quantities[0], role, is_said and names_a_quantity(table, quantities[0]), why=_UNSURE)
            self._check_quantities(quantities, "receipts" if role == "value" else role)
        if period is not None:
            name = table.heading(period).name
            is_due = _ARRIVAL.is_in(name) or (table.role(period) == "period" and not _ISSUE.is_in(name))
            self.column(period, "period", is_due, why="no header says when the goods are due")

    @property
    def is_sure(self) -> bool:
        """Whether the user or a header says that these orders are no demand, even if no other table is."""
        return self._is_users or any(self._role(c) in ORDERS for c in self.columns)

    @property
    def _is_users(self) -> bool:
        return self.vocabulary.is_named(self.table.name)

    def _role(self, c: int) -> str:
        """Elsewhere a bare "Firm" may be the customers' firm orders."""
        table = self.table
        is_firm = self.named in (*ORDERS, "orders") and fold(table.heading(c).name) == "firm" and table.is_numeric(c)
        return table.role(c) or "firm" * is_firm

    def _period(self, free: list[int]) -> int | None:
        """Of several dates, the one on which the goods are there."""
        table = self.table
        dates = [
            c for c in free if (x := table.sample(c)) and all(looks_like_period(y) and not is_number(y) for y in x)
        ]
        dates = [c for c in dates if not table.is_mapped(c) and (table.role(c) or _is_dating(table.heading(c).name))]
        due = [c for c in dates if _ARRIVAL.is_in(table.heading(c).cell)]
        found = period_column(replace(table, questions=[]), self.item)
        if (found is not None and table.is_mapped(found)) or not dates:
            return found
        dates = due or [c for c in dates if not _ISSUE.is_in(table.heading(c).cell)] or dates
        table.choose([table.heading(c) for c in dates], "period")
        return dates[0]

    def _subject(self, free: list[int], is_headed: bool) -> tuple[str, bool]:
        """The role of the quantities, which is "value" if each line has its type, and whether the table says so."""
        table = self.table
        for c in (c for c in free if table.role(c) == "parameter" or _TYPE.is_all_of(table.heading(c).cell)):
            firsts = {cell: row for cell, row in zip(table.column(c), table.rows, strict=True) if cell != ""}
            types = {cell: order_type(cell, self.vocabulary) for cell in firsts}
            if not self._is_users and any(role in ORDERS for role in types.values()):
                self.column(c, "parameter", is_said=True)
                for cell, row in firsts.items():
                    self.row(row, c, types[cell] or "ignore", is_said=True)
                    if not types[cell]:
                        answers = column_answers([name_of(cell)], _EFFECTS | {"ignore": "leave them out"})
                        table.ask(table.label(row, c), f"it is not clear what lines of {name_of(cell)!r} are", answers)
                return "value", True
        has_customers = any(_CUSTOMER.is_in(table.heading(c).cell) for c in free)
        is_ours = fold(table.name) == "firm" or Topic("released running").is_in(table.name)
        if not (self._is_users or is_headed) and (has_customers or (self.named == "orders" and not is_ours)):
            effects = _EFFECTS | {"ignore": "leave them out, as when the demand has them already"}
            effects["demand"] = "take them as the demand"
            doubt = f"{table.name!r} may be the customers' orders, or goods that are bought or made"
            table.ask(table.corner, doubt, {sheet_option(table.name, x): effect for x, effect in effects.items()})
        return self.named if self.named in ORDERS else "firm", self.is_named and self.named in ORDERS

    def _check_quantities(self, columns: list[int], role: str) -> None:
        names = [self.table.heading(c).name for c in columns]
        due = [name for name in names if not ARRIVED.is_in(name)]
        if len(columns) > 1:
            doubt = f"each of {listed(names)} could be the quantity that is still to come"
            if due != names:
                doubt = f"{names[-1]!r} may be a part of {names[0]!r} that is in stock already; if so, subtract it"
            answers = {column_option(name, role): f"take all of {name!r}" for name in due}
            self.table.ask(self.table.heading(columns[-1]), doubt, answers)

    def finish(self, is_alone: bool) -> None:
        super().finish(is_alone)
        for c in (c for c, entry in self.columns.items() if entry.role == "ignore" and not self.table.is_numeric(c)):
            if _UNIT.is_all_of(self.table.heading(c).name.lower()) and any(
                measures_in(name_of(x))[0] for x in self.table.sample(c)
            ):
                self.column(c, "ignore", is_said=False, why="the quantities are taken to be in the demand's unit")
        unread = [c for c, entry in self.columns.items() if entry.role == "ignore"]
        check_statuses(self, self.table.rows, unread, True, _OPEN)


def _is_dating(header: str) -> bool:
    """An order's number, such as P104, may look like a period too."""
    return Topic("date week month day period").is_in(header) or _ARRIVAL.is_in(header)
