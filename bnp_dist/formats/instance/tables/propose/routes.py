"""The sketch of a table of routes: lines of an item and a machine, or a matrix of items by machines."""

import re
from collections import defaultdict
from collections.abc import Set
from dataclasses import replace

from bnp_dist.formats.cells.grid import Label, is_literal, name_of
from bnp_dist.formats.cells.numbers import is_blank, is_number, truth
from bnp_dist.formats.instance.options import column_option, sheet_option
from bnp_dist.formats.instance.tables.frame import text_of
from bnp_dist.formats.instance.tables.layout import NUMBERS, OF_ROUTES, PARAMETERS, Entry
from bnp_dist.formats.instance.tables.problems import Question, column_answers
from bnp_dist.formats.instance.tables.propose.item_key import distinct
from bnp_dist.formats.instance.tables.propose.keys import share_known
from bnp_dist.formats.instance.tables.propose.route_keys import RouteKeys
from bnp_dist.formats.instance.tables.propose.status import check_statuses
from bnp_dist.formats.instance.tables.propose.table import Table
from bnp_dist.formats.instance.tables.propose.terms import (
    BOUGHT,
    HEADCOUNT,
    REFERENCES,
    ROUTE,
    SHARED,
    is_headed,
    measure,
    resource_text,
)
from bnp_dist.formats.instance.tables.propose.topics import MONEY, Topic, is_index_header
from bnp_dist.formats.instance.tables.propose.vocabulary import says_total
from bnp_dist.model.words import fold, listed

_COSTS = {"unit_cost": "the cost of one unit", "setup_cost": "the cost of a setup or an order"}
_READINGS = {"rate": "units made per unit of time", "unit_time": "the time for one unit"}


class RouteTable(RouteKeys):
    """`rest` is what the table says of the items themselves. `is_explicit` says that it can only be one of routes."""

    def __init__(self, table: Table, items: Set[str], resources: Set[str], periods: Set[str]) -> None:
        super().__init__(table, items, resources, periods)
        self.rest: Table | None = table
        self.is_explicit = False
        self._unread: list[int] = []
        if self.are_of_routes:
            self._read()

    def account(self) -> None:
        """Asks about lines that may be out of use."""
        check_statuses(self, self.table.rows, self._unread, True)

    def _read(self) -> None:
        self._name_keys()
        table, rows, has_lines = self.table, self._rows(), self.machine is not None or self.is_bought
        has_bought = self.is_bought or self._name_machines(rows)
        others = [c for c in table.columns if c not in self.columns and c not in self.by_resource]
        measures = {c: x for c in others if has_lines and (x := self._measure_of(c, has_bought))}
        self._keep_one_of_each(measures, rows)
        for c, (resource, rest) in self.by_resource.items():
            self._name_column_of(resource, rest, c, rows)
        has_numbers = any(entry.role in NUMBERS and entry.role != "allowed" for entry in self.columns.values())
        is_routed = self.is_bought or None not in (self.route, self.machine) or self._has_choice(rows)
        is_titled = any(is_headed(caption, ROUTE) for caption in table.captions) and self.route is not None
        self.is_explicit = table.holds.role == "routes" or (is_routed and (has_numbers or is_titled))
        has_matrix = any(self.columns[c].role != "ignore" for c in self.by_resource)
        self.are_of_routes = bool(rows) and (has_lines or has_matrix)
        self._keep_rest([c for c in others if c not in measures])

    def _has_choice(self, rows: list[int]) -> bool:
        """Whether an item has several machines."""
        table = self.table
        if self.is_demand():
            return False
        if self.machine is not None and distinct(table, rows, self.item, self.machine) > distinct(
            table, rows, self.item
        ):
            return True
        columns = [*self.by_resource] if self.machine is None else [self.machine, *self.alternatives]
        return any(sum(not is_blank(table.grid.rows[row][c]) for c in columns) > 1 for row in rows)

    def _name_keys(self) -> None:
        self.column(self.item, "item", share_known(self.table.sample(self.item), self.items)[0] > 0.5 or None)
        self.column(self.crew, "crew", is_said=True)
        self.column(self.route, "route", is_said=True)
        self.column(self.step, "operation", is_said=True)
        self.column(self.supplier, "supplier", is_said=True)
        for c in (self.machine, *self.alternatives):
            self.column(c, "resource", is_said=True)
        if self.is_bought:
            self.settings["routes"] = Entry("bought", "header")
        self.fill(self.item, [self.machine])

    def _rows(self) -> list[int]:
        """The rows that say anything of an item. The others get their rules."""
        table, rows = self.table, []
        for row in table.rows:
            label, cells = table.label(row, self.item), table.grid.rows[row]
            role, is_item = self.vocabulary.header(label.cell).role, fold(label.name) in self.items
            has_machine = self.machine is not None and cells[self.machine] != ""
            if role == "ignore" or (says_total(label.cell) and not has_machine):
                self.row(row, self.item, "ignore", is_said=True)
            elif (label.cell == "" and not has_machine) or (role in PARAMETERS and not is_item):
                self.row(row, self.item, "ignore", is_said=False, why="that is no item")
            else:
                rows += [row] * any(cells[c] != "" for c in table.columns if c != self.item)
                if table.grid.flipped:
                    self.row(row, self.item, "keep", is_item, item=text_of(label.cell))
        return rows

    def _name_machines(self, rows: list[int]) -> bool:
        """Says whether any line is of a supplier: by its name, or as a route without a machine."""
        if self.machine is None:
            return False
        grid = self.table.grid.rows
        firsts = {(c, grid[row][c]): row for row in rows for c in (self.machine, *self.alternatives)}
        suppliers = [self._name_machine(row, c) for (c, _), row in firsts.items()]
        return any(suppliers) or (self.route is not None and any(is_blank(grid[row][self.machine]) for row in rows))

    def _name_machine(self, row: int, c: int) -> bool:
        """Gives a rule to a name that is not a resource's as it stands. Says whether it is a supplier's."""
        cell = self.table.grid.rows[row][c]
        known = self.machines_in(cell)
        if is_bought := not known and BOUGHT.is_in(cell) and not is_literal(cell):
            self.row(row, c, "bought", is_said=True)
        elif self.vocabulary.header(cell).role == "ignore":
            self.row(row, c, "ignore")
        elif (names := tuple(map(resource_text, known or [cell]))) != (text_of(cell),):
            self.row(row, c, "keep", is_said=True, resource=names)
        return is_bought

    def _measure_of(self, column: int, has_bought: bool) -> tuple[str, bool] | None:
        """What a column beside the machines holds, and whether it is of the crew."""
        name, role, vocabulary = self.table.heading(column).name, self.table.role(column), self.vocabulary
        if role == "ignore" or not (role in OF_ROUTES or self.has_numbers(column)):
            return None
        if self.crew is not None and not vocabulary.is_mapped(name):
            found = measure(
                " ".join(part for part in name.replace("_", " ").split() if not SHARED.is_in(part)), vocabulary
            )
            if Topic(HEADCOUNT, SHARED, "of").is_all_of(name) and HEADCOUNT.is_in(name) and not found:
                return "crew_size", False
            if SHARED.is_in(name) and found:
                return found, True
        if role == "setup_cost":
            return role, False
        is_price = MONEY.is_in(name) and Topic(MONEY, BOUGHT).is_all_of(name) and (self.is_bought or BOUGHT.is_in(name))
        if is_price and not vocabulary.is_mapped(name) and (self.is_bought or role != "bought_cost"):
            return ("unit_cost", False) if has_bought else None
        found = measure(name, vocabulary) if role in ("", "capacity", "value", *OF_ROUTES) else None
        if found is None and role in OF_ROUTES:
            found = role
        elif found is None and role == "value" and not self.is_demand():
            found = self._measure_of_table()[0]
        return (found, self.crew is not None and SHARED.is_in(name)) if found else None

    def _measure_of_table(self) -> tuple[str | None, str]:
        """What the table's name, title or corner says that its numbers are, and the text that says so."""
        table, vocabulary = self.table, self.vocabulary
        if table.holds.rank == 0 and table.holds.role in OF_ROUTES:
            return "rate" if vocabulary.means_rate(table.name) else table.holds.role, table.name
        found = [(x, text) for text in (table.corner.name, *table.captions) if (x := measure(text, vocabulary))]
        if len({x for x, _ in found}) != 1:
            return None, table.name
        return max(found, key=lambda pair: bool(re.search(r"/|\(|\bper\b", pair[1])))

    def _keep_one_of_each(self, measures: dict[int, tuple[str, bool]], rows: list[int]) -> None:
        """Of a rate and a time, only one can count. A cost and a purchase price may share the rows between them."""
        table, alike = self.table, defaultdict(list)
        for c, (role, of_crew) in measures.items():
            alike[Entry(role).parameter, of_crew].append(c)
        for (parameter, of_crew), rivals in alike.items():
            chosen = [c for c in rivals if table.is_mapped(c)]
            if all(sum(not is_blank(table.grid.rows[row][c]) for c in rivals) <= 1 for row in rows):
                chosen = rivals
            elif len(chosen) != 1:
                answers = {column_option(x := table.heading(c).name, measures[c][0]): f"take {x!r}" for c in rivals}
                table.ask(table.heading(rivals[1]), f"two columns give the {parameter}", answers)
                chosen = rivals[:1]
            for c in rivals:
                self.column(c, measures[c][0] if c in chosen else "ignore", is_said=True, crew=of_crew and c in chosen)

    def _name_column_of(self, resource: str, rest: str, c: int, rows: list[int]) -> None:
        """A column of a matrix, or a column such as "Labour hours per unit" beside the machines."""
        table, vocabulary, heading = self.table, self.vocabulary, self.table.heading(c)
        names = (f"{table.name}!{heading.name}", heading.name)
        mapped = next((x for x in names if vocabulary.is_mapped(x) and vocabulary.header(x).role), None)
        role, text = measure(mapped or rest, vocabulary), mapped or heading.name
        if mapped and role is None:
            self.columns[c] = Entry("ignore", "user")
            return
        if role is None and not re.search(r"\w", rest):
            role, text = self._measure_of_table()
        cells = {cell for row in rows for k in self.by_resource if not is_blank(cell := table.grid.rows[row][k])}
        marks = {fold(name_of(cell)) for cell in cells}
        if None not in map(truth, cells) and (role is None or not marks <= {"0", "1"}):
            role = "allowed"
        elif role is None:
            self._doubt_about_matrix(c, rest)
        for cell in sorted(cells, key=text_of):
            if role == "allowed" or (truth(cell) is False and not is_number(cell)):
                self.marks[text_of(cell)] = Entry("no" if truth(cell) is False else "yes", "header")
        self.columns[c] = self.entry(
            role or "rate", heading._replace(cell=text), role is not None, resource=(resource,)
        )

    def _doubt_about_matrix(self, column: int, rest: str) -> None:
        table, heading = self.table, self.table.heading(column)
        readings = _READINGS | {"setup_time": "the time for a setup"} | _COSTS
        effects = {role: f"read them as {x}" for role, x in readings.items()} | {"ignore": "leave them out"}
        bare = [c for c, (_, more) in self.by_resource.items() if not more]
        if rest:
            answers = column_answers([heading.name], effects)
        elif all(self.table.role(c) not in PARAMETERS for c in table.columns if c not in self.by_resource):
            answers = {sheet_option(table.name, role): effect for role, effect in effects.items()}
        else:
            answers = column_answers((f"{table.name}!{table.heading(c).name}" for c in bare), effects)
        if not any(isinstance(question, Question) and question.answers == answers for question in self.questions):
            names = listed(table.heading(c).name for c in ([column] if rest else bare))
            doubt = f"nothing says whether the numbers of the machines under {names} are rates, times or costs"
            table.ask(heading, doubt, answers)

    def _keep_rest(self, kept: list[int]) -> None:
        """Hands on the items' own columns, with a row for each item. Other numbers may be of the routes."""
        table = self.table
        others = [c for c in kept if c != self.period]
        self.rest = replace(table, columns=sorted([self.item, *kept]), questions=[])
        if self.is_demand():
            return
        self.column(self.period, "period")
        if any(self.table.role(c) in PARAMETERS for c in others):
            firsts = {table.grid.rows[row][self.item]: row for row in reversed(table.rows)}
            self.rest = replace(self.rest, rows=sorted(firsts.values()))
        else:
            self.rest, self._unread = None, others
            self.leave(others)
        if self.rest is None or len(self.rest.rows) < len(table.rows):
            for c in filter(table.is_numeric, others):
                self._check_unread(table.heading(c), self.table.role(c))

    def _check_unread(self, heading: Label, role: str) -> None:
        header = heading.cell
        if (
            role in ("ignore", "item", *PARAMETERS)
            or says_total(header)
            or is_index_header(header)
            or REFERENCES.is_in(header)
        ):
            return
        has_times = any(entry.parameter == "unit_time" for entry in self.columns.values())
        readings = _COSTS if MONEY.is_in(header) or self.is_bought else {} if has_times else _READINGS
        effects = {role: f"read it as {x}" for role, x in readings.items()} | {"ignore": "leave it out"}
        self.table.ask(heading, f"it is not clear what {heading.name!r} holds", column_answers([heading.name], effects))
