"""A table of a sweep's report, and how it is written as Markdown."""

import re
from collections.abc import Sequence
from typing import NamedTuple

Cell = str | int | float | None

TEXT, COUNT, AMOUNT, PERCENT, SECONDS = "", ",.0f", ",.2f", ".3f", ",.4f"


class Column(NamedTuple):
    heading: str
    format: str = TEXT

    def show(self, cell: Cell) -> str:
        if cell is None:
            return "–" if self.format else ""
        if isinstance(cell, str):
            return printable(cell)
        return format(cell, "#.4g" if self.format == AMOUNT and 0 < cell < 1 else self.format)


class Table(NamedTuple):
    name: str  # of its files
    title: str
    note: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]

    @property
    def headings(self) -> list[str]:
        return [column.heading for column in self.columns]

    def shown(self) -> list[list[str]]:
        return [[column.show(cell) for column, cell in zip(self.columns, row, strict=True)] for row in self.rows]


def printable(text: str) -> str:
    return text if text.isprintable() else "".join(letter if letter.isprintable() else " " for letter in text)


def to_markdown(table: Table) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(cells) + " |"

    def escaped(cells: Sequence[str]) -> list[str]:
        return [re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", cell) for cell in cells]

    lines = [f"**{table.title}**", "", line(escaped(table.headings))]
    lines.append(line(["---:" if column.format else "---" for column in table.columns]))
    lines += [line(escaped(row)) for row in table.shown()]
    return "\n".join([*lines, "", table.note, ""])
