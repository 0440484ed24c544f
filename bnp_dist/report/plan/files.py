"""The files that a planner gets from a solve: plan.xlsx, plan.csv and plan.html.

With resources there is also plan-load.csv, and with plant rules plan-rules.csv.
"""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path

from bnp_dist.diagnosis.savings import savings_of_an_hour
from bnp_dist.formats.excel import TooLargeForExcel
from bnp_dist.formats.plan.csv_file import write_load_csv, write_plan_csv, write_rules_csv
from bnp_dist.formats.plan.edits import is_edited, record_as_written, set_aside
from bnp_dist.formats.plan.rule_tables import rule_tables
from bnp_dist.formats.plan.workbook import PlanTexts, write_plan_workbook
from bnp_dist.model.arrays import Floats
from bnp_dist.model.breakdown import Breakdown, break_down, is_routed
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance
from bnp_dist.model.result import Result
from bnp_dist.report.plan.words import about_changes, about_savings, in_words

_log = logging.getLogger(__name__)

_SECONDS = 60.0


def write_plan_files(
    folder: Path,
    instance: Instance,
    result: Result,
    input_notes: Sequence[str] = (),
    savings_seconds: Callable[[], float] = lambda: _SECONDS,
    *,
    only_csv: bool = False,
) -> list[Path]:
    """Without a plan there is only the page. An earlier plan's tables go, unless someone edited them.

    `savings_seconds` gives the most that is spent on the worth of one more hour. `only_csv` leaves out the workbook
    and the page, which take seconds for a large plan.
    """
    folder.mkdir(parents=True, exist_ok=True)
    names = "plan.xlsx", "plan.csv", "plan-load.csv", "plan-rules.csv", "plan.html"
    workbook, table, load, rules, page = (folder / name for name in names)
    for path in filter(is_edited, (workbook, table, load, rules)):
        _log.warning("%s was edited, so it is kept as %s", path, set_aside(path).name)

    plan, savings, tables = break_down(instance, result), None, []
    if plan:
        if not only_csv:
            savings = _savings(instance, result, plan, savings_seconds)
            notes = [*input_notes, *(f"assumed: {sentence}" for sentence in instance.assumptions)]
            texts = _texts(result, notes, savings)
            try:
                write_plan_workbook(workbook, instance, plan, savings, texts)
                tables.append(workbook)
            except TooLargeForExcel as error:
                _log.warning("%s is not written: %s. %s has the whole plan.", workbook, error, table.name)
        write_plan_csv(table, instance, plan)
        tables.append(table)
        if is_routed(instance):
            write_load_csv(load, instance, plan)
            tables.append(load)
        if of_rules := rule_tables(instance, plan):
            write_rules_csv(rules, of_rules)
            tables.append(rules)
    for path in {workbook, table, load, rules} - set(tables):
        path.unlink(missing_ok=True)
    record_as_written(folder, tables)
    if only_csv:
        page.unlink(missing_ok=True)
        return tables
    _write_page(page, instance, result, plan, savings, input_notes)
    return [*tables, page]


def write_plan_file(path: Path, instance: Instance, result: Result) -> None:
    """Just one of the files, under any name that ends in .xlsx, .csv or .html."""
    plan, suffix = break_down(instance, result), path.suffix.lower()
    savings = _savings(instance, result, plan, lambda: _SECONDS) if plan and suffix != ".csv" else None
    if suffix == ".html":
        _write_page(path, instance, result, plan, savings, ())
    elif plan is None:
        raise InputError(f"{path}: there is no plan to write; the solve's status is {result.status!r}")
    elif suffix == ".csv":
        write_plan_csv(path, instance, plan)
    else:
        try:
            write_plan_workbook(path, instance, plan, savings, _texts(result, (), savings))
        except TooLargeForExcel as error:
            raise InputError(f"{path}: {error}; write .csv") from None


def _texts(result: Result, notes: Sequence[str], savings: Floats | None) -> PlanTexts:
    return PlanTexts([*in_words(result), *about_changes(result)], notes, about_savings(savings))


def _write_page(
    path: Path, instance: Instance, result: Result, plan: Breakdown | None, savings: Floats | None, notes: Sequence[str]
) -> None:
    from bnp_dist.report.html import write_page  # Matplotlib is slow to load
    from bnp_dist.report.plan.page import plan_page

    write_page(path, plan_page(instance, result, plan, savings, notes))


def _savings(instance: Instance, result: Result, plan: Breakdown, seconds: Callable[[], float]) -> Floats | None:
    kept_periods = 0 if result.kept_through is None else instance.periods.index(result.kept_through) + 1
    return savings_of_an_hour(instance, plan, kept_periods, seconds)
