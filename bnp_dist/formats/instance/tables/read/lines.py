"""A table's rows as its layout has them: the keys of each, and which of them count."""

import re
from collections import defaultdict
from dataclasses import replace
from operator import itemgetter

from bnp_dist.formats.cells.grid import Cell
from bnp_dist.formats.cells.numbers import is_number
from bnp_dist.formats.instance.tables.frame import filled, text_of
from bnp_dist.formats.instance.tables.layout import ANY_VALUE, KEYS, NUMBERS, OF_RULES, ORDERS, TERMS, Entry, setting
from bnp_dist.formats.instance.tables.problems import Problems, Question, column_answers
from bnp_dist.formats.instance.tables.read.locate import Found
from bnp_dist.formats.instance.tables.sums import Sums

NO_ITEM = "these values have no item; type its name here, or 'Total' if they are totals"
_MOST_BY_CHANCE = 2  # two items may each name the other, as substitutes do
_PLAIN = Entry("keep")


class Lines:
    """`groups` has the rows that count, by the rule that gives them a parameter or a unit, and by the key they lack.

    A row whose label names a parameter, as "capacity" does among items, has no key in that column.
    """

    def __init__(self, found: Found) -> None:
        self.layout, frame, self.entries = found
        self.keys: dict[str, list[int]] = defaultdict(list)
        for c, entry in self.entries.items():
            self.keys[entry.role] += [c] * (entry.role in KEYS)
        self.values = [c for c, entry in self.entries.items() if entry.role in NUMBERS]
        keys = [c for role in ("item", "period", "resource", "parameter") for c in self.keys[role]]
        for c in (c for c, entry in self.entries.items() if entry.fill):
            frame = frame.filled_down(c, [other for other in keys if other != c])
        self.frame = frame.joined(self.keys["item"])
        self.mark = {"point": ".", "comma": ","}.get(setting(self.layout.settings, "decimal") or "")
        self.is_bought = setting(self.layout.settings, "routes") == "bought"
        has_items = self.keys["item"] or any(entry.item is not None for entry in self.entries.values())
        has_resources = self.keys["resource"] or any(entry.resource for entry in self.entries.values())
        self.has_items = bool(has_items)
        # Orders, limits and the like name resources and routes, but do not say which there are.
        stated = (*self.entries.values(), *(x for rules in self.layout.rows.values() for x in rules.values()))
        roles = {entry.role for entry in stated if entry.role in NUMBERS} - {"value"}
        self.only_refers = bool(roles) and roles <= set(
            (*ORDERS, *TERMS, "most", "most_per_period") if has_items else OF_RULES
        )
        self.has_routes = bool(has_items and (has_resources or self.is_bought)) and not self.only_refers
        self.is_long = bool(self.keys["period"] and (self.keys["item"] or self.keys["resource"]))
        self.rules = {c: self._rules(c) for c in self.entries if self._has_rules(c)}
        self.ignored = [self.frame.heading(c) for c, entry in self.entries.items() if entry.role == "ignore"]
        self.groups: dict[tuple[Entry, int | None], list[int]] = defaultdict(list)
        self._sort()
        for item in self.keys["item"][:1]:
            self._check_second_list(item)

    def key(self, role: str) -> int | None:
        return next(iter(self.keys[role]), None)

    def cell(self, row: int, role: str) -> Cell:
        if not (columns := self.keys[role]):
            return ""
        return self.cells([row], role)[0] if columns[0] in self.rules else self.frame.grid.rows[row][columns[0]]

    def cells(self, rows: list[int], role: str) -> list[Cell]:
        """The rows' keys, under the names that the layout gives them."""
        c = self.keys[role][0]
        cells = list(map(itemgetter(c), map(self.frame.grid.rows.__getitem__, rows)))
        if c not in self.rules:
            return cells
        names = {cell: _name(rule, role) for cell, rule in self.rules[c].items()}
        others = {cell: name for cell, name in names.items() if name not in (None, text_of(cell))}
        return [others.get(cell) or cell for cell in cells] if others else cells

    def rule(self, row: int, column: int) -> Entry:
        return self.rules.get(column, {}).get(self.frame.grid.rows[row][column], _PLAIN)

    def has_values(self, row: int) -> bool:
        """Words alone, with no key beside them, are a footnote."""
        cells = self.frame.grid.rows[row]
        values = [cells[c] for c in self.values if cells[c] != ""]
        has_key = any(cells[c] != "" for columns in self.keys.values() for c in columns)
        return bool(values) and (has_key or any(re.search(r"[\d#]", str(cell)) for cell in values))

    def _check_second_list(self, item: int) -> None:
        """The items again in another order, with numbers after each list, are a second table with no gap before it."""
        frame = self.frame
        for c in (c for c, entry in self.entries.items() if entry.role == "ignore"):
            (first, second), heading = sorted((item, c)), frame.heading(c)
            is_namesake = heading.cell == frame.heading(item).cell
            has_numbers = any(first < k < second for k in self.values) and self.values[-1] > second
            if has_numbers and (is_namesake or self.entries[c].ground != "user"):
                own, others = frame.column(item), frame.column(c)
                names = set(others) - {""}
                is_list = names <= set(own) and (is_namesake or len(names) == len(filled(others)) > _MOST_BY_CHANCE)
                if is_list and any(x not in ("", y) for x, y in zip(others, own, strict=True)):
                    doubt = "these are the items again in another order; put an empty column before a second table"
                    raise Question(
                        heading,
                        doubt,
                        column_answers([heading.name], {} if is_namesake else {"ignore": "read it as one table"}),
                    )

    def _has_rules(self, column: int) -> bool:
        return self.frame.keys[column] in self.layout.rows or self.entries[column].role in ("parameter", "status")

    def _rules(self, column: int) -> dict[Cell, Entry]:
        stated = self.layout.rows.get(self.frame.keys[column], {})
        rules = {
            x: stated.get(text_of(x), stated.get(ANY_VALUE) if x != "" else None) for x in self.frame.column(column)
        }
        return {cell: rule for cell, rule in rules.items() if rule}

    def _sort(self) -> None:
        frame, special, totals, problems = self.frame, set(), [], Problems()
        for c, rules in self.rules.items():
            plain = {cell for cell, rule in rules.items() if rule.role == "keep" and not rule.unit}
            is_closed = self.entries[c].role in ("parameter", "status")
            cells = zip(frame.rows, frame.column(c), strict=True)
            special |= {row for row, cell in cells if cell not in plain and (is_closed or cell in rules)}
        self.groups[_PLAIN, None] = plain_rows = [row for row in frame.rows if row not in special]
        for row in sorted(special):
            with problems.noted():
                rule, c = self._rule_of(row)
                if rule.role in ("ignore", "note", "total"):
                    self.ignored.append(frame.label(row, c))
                    totals += [(row, c)] * (rule.role == "total")
                    continue
                lacks = c if rule.role in (*NUMBERS, "crew") and not rule.has_axis else None
                self.groups[replace(rule, item=None, period=None, resource=()), lacks].append(row)
        plain_rows.sort()
        sums = Sums(frame.grid, plain_rows, self.values) if totals else None
        cause = "the layout has this row as a total, but it is no sum of others; type its name here"
        problems += [frame.label(*place).error(cause) for place in totals if sums and not sums.adds_up(place[0])]
        problems.refuse()

    def _rule_of(self, row: int) -> tuple[Entry, int]:
        """The rule that decides about the row, and its column. One that leaves it out comes first."""
        cells = self.frame.grid.rows[row]
        rules = {c: self.rule(row, c) for c in self.rules if cells[c] in self.rules[c]}
        for c, rule in rules.items():
            is_one_cell = self.has_routes and self.entries[c].role == "resource" and self.keys["item"]
            if rule.role == "total" or (rule.role == "ignore" and not is_one_cell):
                return rule, c
            if rule.role == "note" and not any(is_number(cells[k]) for k in self.values):
                return rule, c
        stated = [(rule, c) for c, rule in rules.items() if rule.role in (*NUMBERS, "crew") or rule.unit]
        stated.sort(key=lambda pair: (pair[0].role not in NUMBERS, self.entries[pair[1]].role == "parameter"))
        for c in (c for c in self.keys["status"] + self.keys["parameter"] * (not stated) if c not in rules):
            if self.has_values(row):
                where = f"{text_of(cells[c])!r} under {self.frame.keys[c]!r}"
                raise self.frame.label(row, c).error(f"the layout has no entry for the rows with {where}; add one")
            return Entry("note"), c
        return stated[0] if stated else (_PLAIN, 0)


def _name(rule: Entry, role: str) -> str | None:
    return {"item": rule.item, "period": rule.period, "resource": next(iter(rule.resource), None)}.get(role)
