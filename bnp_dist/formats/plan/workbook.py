"""A plan as a workbook. Its cells are values, not formulas; `check` reads the Production sheet back."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from bnp_dist.formats.atomic import replacing
from bnp_dist.formats.plan.tables import PRODUCTION_SHEET
from bnp_dist.model.arrays import Floats
from bnp_dist.model.breakdown import Breakdown
from bnp_dist.model.instance import Instance

_COLUMNS_A_PAGE = 20
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#0072B2"}
_ADVICE = (
    f"To try another plan, change the quantities on the {PRODUCTION_SHEET} sheet, save, and run: "
    "bnp-dist check INPUT plan.xlsx",
    "Setups follow from the quantities. The other sheets show the plan as it was solved, and do not update.",
)


class _Table(NamedTuple):
    corner: str
    rows: Sequence[str]
    columns: Sequence[str]
    values: Floats  # [row, column]
    formats: Sequence[str]  # [column]


def write_plan_workbook(path: Path, instance: Instance, plan: Breakdown, summary: Sequence[str]) -> None:
    """`summary` is a headline and the sentences under it."""
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        _add_summary(book, plan, summary)
        production = _add_table(book, PRODUCTION_SHEET, _by_item_and_period(instance, plan.production))
        lot = {"type": "cell", "criteria": ">", "value": 0, "format": book.add_format({"bg_color": "#D5E9F6"})}
        production.conditional_format(1, 1, *instance.shape, lot)
        _add_table(book, "Stock", _by_item_and_period(instance, plan.verdict.stock))
        _add_table(book, "Capacity", _capacity(instance, plan))
        _add_table(book, "Costs", _costs(instance, plan))
    with replacing(path) as temporary:
        temporary.write_bytes(content.getvalue())


def _by_item_and_period(instance: Instance, values: Floats) -> _Table:
    return _Table("Item", instance.items, instance.periods, values, [_number_format(values)] * values.shape[1])


def _capacity(instance: Instance, plan: Breakdown) -> _Table:
    load, capacity = plan.verdict.load, instance.capacity
    times = np.column_stack([plan.production_time, plan.setup_time, load, capacity, plan.verdict.overtime])
    use = np.divide(load, capacity, out=np.zeros_like(load), where=capacity > 0.0)
    columns = ["Production time", "Setup time", "Load", "Capacity", "Overtime", "Use"]
    return _Table(
        "Period", instance.periods, columns, np.column_stack([times, use]), [_number_format(times)] * 5 + ["0%"]
    )


def _costs(instance: Instance, plan: Breakdown) -> _Table:
    costs = np.column_stack([*plan.item_costs.values(), plan.item_totals])
    columns = ["Setups", *(f"{name.capitalize()} cost" for name in plan.item_costs), "Total cost"]
    values = np.column_stack([plan.setups.sum(axis=1), costs])
    return _Table("Item", instance.items, columns, values, ["0"] + [_number_format(costs)] * costs.shape[1])


def _number_format(values: Floats) -> str:
    is_whole = (np.abs(values - np.round(values)) <= 1e-9 * values).all()
    return "General" if is_whole or values.max() < 1.0 else "#,##0.00;-#,##0.00;0"


def _add_summary(book: Workbook, plan: Breakdown, summary: Sequence[str]) -> None:
    sheet = _add_sheet(book, "Summary", 2)
    sheet.hide_gridlines(2)
    sheet.set_column(0, 1, 22)
    sheet.write_string(0, 0, summary[0], book.add_format({"bold": True, "font_size": 15}))
    sheet.set_row(0, 24)
    for row, sentence in enumerate(summary[1:], start=1):
        sheet.write_string(row, 0, sentence)
    costs = plan.verdict.costs | {"total": plan.verdict.cost}
    numbers = {"num_format": _number_format(np.array([*costs.values()])), "align": "right"}
    for row, (name, cost) in enumerate(costs.items(), start=len(summary) + 1):
        look = {"bold": True, "top": 1} if name == "total" else {}
        sheet.write_string(row, 0, f"{name.capitalize()} cost", book.add_format(look))
        sheet.write_number(row, 1, cost, book.add_format(numbers | look))
    for row, sentence in enumerate(_ADVICE, start=len(summary) + len(costs) + 2):
        sheet.write_string(row, 0, sentence, book.add_format({"font_color": "#5D6975"}))


def _add_table(book: Workbook, title: str, table: _Table) -> Worksheet:
    """Names are written as strings into cells formatted as text, so none is ever taken for a formula or a number."""
    sheet = _add_sheet(book, title, len(table.columns))
    text = book.add_format({"num_format": "@"})
    header = book.add_format(_HEADER | {"num_format": "@", "align": "right"})
    styles = {code: book.add_format({"num_format": code, "align": "right"}) for code in dict.fromkeys(table.formats)}
    formats: list[Format] = [styles[code] for code in table.formats]

    sheet.set_column(0, 0, _width([table.corner, *table.rows]))
    sheet.set_column(1, len(table.columns), _width([*table.columns, f"{table.values.max():,.2f}"]))
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(0)
    sheet.repeat_columns(0)
    sheet.write_string(0, 0, table.corner, book.add_format(_HEADER))
    for column, name in enumerate(table.columns, start=1):
        sheet.write_string(0, column, name, header)
    for row, (name, values) in enumerate(zip(table.rows, table.values.tolist(), strict=True), start=1):
        sheet.write_string(row, 0, name, text)
        for column, (value, style) in enumerate(zip(values, formats, strict=True), start=1):
            sheet.write_number(row, column, value, style)
    return sheet


def _add_sheet(book: Workbook, title: str, columns: int) -> Worksheet:
    sheet = book.add_worksheet(title)
    sheet.set_landscape()
    sheet.set_header("&L&A")  # the sheet's name
    sheet.fit_to_pages(-(-columns // _COLUMNS_A_PAGE), 0)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1 A2:A1048576"})
    return sheet


def _width(texts: Sequence[str]) -> int:
    return min(max(map(len, texts)) + 3, 50)
