"""A plan as a workbook. Its cells are values, not formulas; `check` reads the Production sheet back."""

import io
import logging
import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from bnp_dist.formats import excel
from bnp_dist.formats.atomic import replacing
from bnp_dist.formats.excel import require_rows, write_text
from bnp_dist.formats.plan import sheets
from bnp_dist.formats.plan.choices import LOST_SHEET, RUNS_SHEET
from bnp_dist.formats.plan.rule_tables import rule_tables
from bnp_dist.formats.plan.sheets import Table
from bnp_dist.formats.plan.tables import PRODUCTION_SHEET
from bnp_dist.model.arrays import Floats
from bnp_dist.model.breakdown import CARRIED, SETUP_ONLY, Breakdown, cost_name, is_routed, may_fall_short
from bnp_dist.model.instance import Instance
from bnp_dist.model.rules import CARRY_OVER

_log = logging.getLogger(__name__)

_COLUMNS_A_PAGE = 20
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#0072B2"}
_RUN_COLOURS = {CARRIED: "#CDEEE2", SETUP_ONLY: "#FBE3C4"}


class PlanTexts(NamedTuple):
    summary: Sequence[str]  # a headline and the sentences under it
    input_notes: Sequence[str]
    about_savings: Sequence[str]


def write_plan_workbook(
    path: Path, instance: Instance, plan: Breakdown, savings: Floats | None, texts: PlanTexts
) -> None:
    """`savings` is the worth of one more unit of time, [resource, period]. It may raise TooLargeForExcel."""
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        _add_summary(book, plan, texts)
        _add_production(book, sheets.production(instance, plan), plan)
        if plan.has_special_runs or CARRY_OVER in instance.rules.features:
            _add_list(book, RUNS_SHEET, sheets.special_runs(instance, plan))
        if is_routed(instance):
            _add_list(book, "What runs where", sheets.what_runs_where(instance, plan))
        _add_table(book, "Stock", sheets.stock(instance, plan))
        if may_fall_short(instance):
            _add_list(book, LOST_SHEET, sheets.late_and_lost(instance, plan))
        _add_table(book, "Capacity", sheets.capacity(instance, plan))
        for title, table in rule_tables(instance, plan).items():
            _add_list(book, title, table)
        _add_table(book, "Costs", sheets.costs(instance, plan))
        if savings is not None and savings.any():
            sheet = _add_table(book, "One more hour", sheets.savings(instance, savings))
            _add_notes(book, sheet, len(instance.periods) + 2, texts.about_savings)
    with replacing(path) as temporary:
        temporary.write_bytes(content.getvalue())


def _add_production(book: Workbook, table: Table, plan: Breakdown) -> None:
    sheet, left, (rows, columns) = _add_table(book, PRODUCTION_SHEET, table), len(table.corner), table.values.shape
    kinds = plan.run_types
    shades = {kind: book.add_format({"bg_color": _RUN_COLOURS[kind]}) for kind in set(kinds.flat) - {""}}
    for k, t in np.argwhere(kinds).tolist():  # the first format that applies to a cell wins
        sheet.conditional_format(k + 1, left + t, k + 1, left + t, {"type": "no_errors", "format": shades[kinds[k, t]]})
    lot = {"type": "cell", "criteria": ">", "value": 0, "format": book.add_format({"bg_color": "#D5E9F6"})}
    sheet.conditional_format(1, left, rows, left + columns - 1, lot)


def _advice(plan: Breakdown) -> list[str]:
    exceptions = f", except as the {RUNS_SHEET} sheet says (green: carried; orange: setup only)" * plan.has_special_runs
    states_losses = plan.verdict.rules is not None and "lost_sales" in plan.costs
    lost = f" Lost demand is read from the {LOST_SHEET} sheet." * states_losses
    return [
        f"To try another plan, change the quantities on the {PRODUCTION_SHEET} sheet, save, and run: "
        "bnp-dist check INPUT plan.xlsx",
        f"Setups follow from the quantities{exceptions}.{lost} "
        "The other sheets show the plan as it was solved, and do not update.",
    ]


def _add_summary(book: Workbook, plan: Breakdown, texts: PlanTexts) -> None:
    sheet, summary = _add_sheet(book, "Summary", 2), texts.summary
    sheet.hide_gridlines(2)
    sheet.set_column(0, 1, 22)
    write_text(sheet, 0, 0, summary[0], book.add_format({"bold": True, "font_size": 15}))
    sheet.set_row(0, 24)
    for row, sentence in enumerate(summary[1:], start=1):
        write_text(sheet, row, 0, sentence)
    costs = plan.verdict.costs | {"total": plan.verdict.cost}
    numbers = {"num_format": sheets.number_format(np.array([*costs.values()])), "align": "right"}
    for row, (kind, cost) in enumerate(costs.items(), start=len(summary) + 1):
        look = {"bold": True, "top": 1} if kind == "total" else {}
        write_text(sheet, row, 0, f"{cost_name(kind)} cost", book.add_format(look))
        sheet.write_number(row, 1, cost, book.add_format(numbers | look))
    row = len(summary) + len(costs) + 2
    _add_notes(book, sheet, row, advice := _advice(plan))
    _add_notes(book, sheet, row + len(advice) + 1, texts.input_notes)


def _add_notes(book: Workbook, sheet: Worksheet, top: int, sentences: Sequence[str]) -> None:
    grey = book.add_format({"font_color": "#5D6975"})
    for row, sentence in enumerate(sentences, start=top):
        write_text(sheet, row, 0, sentence, grey)


def _add_list(book: Workbook, title: str, table: Table) -> None:
    """A table with a filter on each column. If it is too long for one sheet, each one's name says which part it has."""
    size = excel.MAX_ROWS - 1
    starts = range(0, max(len(table.rows), 1), size)
    if len(starts) > 1:
        _log.warning("%s has more rows than an Excel sheet holds, so it takes %d sheets.", title, len(starts))
    for number, start in enumerate(starts, start=1):
        part = table._replace(rows=table.rows[start : start + size], values=table.values[start : start + size])
        sheet = _add_table(book, f"{title} ({number} of {len(starts)})" if len(starts) > 1 else title, part)
        sheet.autofilter(0, 0, len(part.rows), len(part.corner) + len(part.columns) - 1)


def _add_table(book: Workbook, title: str, table: Table) -> Worksheet:
    """Names are written as strings into cells formatted as text, so none is ever taken for a formula or a number."""
    require_rows(title, 1 + len(table.rows))
    sheet, left = _add_sheet(book, title, len(table.columns)), len(table.corner)
    text = book.add_format({"num_format": "@"})
    header = book.add_format(_HEADER | {"num_format": "@", "align": "right"})
    styles = {code: book.add_format({"num_format": code, "align": "right"}) for code in dict.fromkeys(table.formats)}
    formats: list[Format] = [styles[code] for code in table.formats]

    widest = f"{np.nanmax(table.values, initial=0.0):,.2f}"
    sheet.set_column(left, left + len(table.columns) - 1, _width([*table.columns, widest]))
    sheet.freeze_panes(1, left)
    sheet.repeat_rows(0)
    sheet.repeat_columns(0, left - 1)
    for column, name in enumerate(table.corner):
        sheet.set_column(column, column, _width([name, *(names[column] for names in table.rows)]))
        write_text(sheet, 0, column, name, book.add_format(_HEADER))
    for column, name in enumerate(table.columns, start=left):
        write_text(sheet, 0, column, name, header)
    for row, (names, values) in enumerate(zip(table.rows, table.values.tolist(), strict=True), start=1):
        for column, name in enumerate(names):
            write_text(sheet, row, column, name, text)
        for column, (value, style) in enumerate(zip(values, formats, strict=True), start=left):
            if not math.isnan(value):
                sheet.write_number(row, column, value, style)
    return sheet


def _add_sheet(book: Workbook, title: str, columns: int) -> Worksheet:
    sheet = book.add_worksheet(title)
    sheet.set_landscape()
    sheet.set_header("&L&A")  # the sheet's name
    sheet.fit_to_pages(-(-columns // _COLUMNS_A_PAGE), 0)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1 A2:D1048576"})
    return sheet


def _width(texts: Sequence[str]) -> int:
    return min(max(map(len, texts)) + 3, 50)
