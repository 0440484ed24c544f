"""`bnp-dist report`."""

import argparse
import logging
from pathlib import Path
from typing import TYPE_CHECKING

from bnp_dist.model.errors import InputError

if TYPE_CHECKING:
    from bnp_dist.report.sweep.table import Table
    from bnp_dist.sweep.store import Sweep

_log = logging.getLogger(__name__)

_SUMMARY_COLUMNS = 6  # as many as fit a terminal
_OPEN_COLUMNS, _OPEN_JOBS = 7, 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the --out of a sweep, finished or not, or of a solve")


def run(args: argparse.Namespace) -> int:
    from bnp_dist.formats.stored.result import RESULT_FILE
    from bnp_dist.sweep.store import RESULTS, load_sweep

    if (args.folder / RESULTS).exists():
        report_sweep(load_sweep(args.folder))
    elif (args.folder / RESULT_FILE).exists():
        _report_solve(args.folder / RESULT_FILE)
    else:
        raise InputError(f"{args.folder}: is not a folder with a sweep's {RESULTS} or a solve's {RESULT_FILE}")
    return 0


def report_sweep(sweep: "Sweep") -> None:
    from bnp_dist.report.sweep.files import write_sweep_report

    report = write_sweep_report(sweep)
    _print_table(report.tables["summary"], _SUMMARY_COLUMNS)
    if sweep.conditions.prove:
        print(f"\n{report.standing}")
        _print_open_jobs(report.tables["open"])
    for caveat in report.caveats:
        _log.warning("%s", caveat)
    for contradiction in report.contradictions:
        _log.warning("Contradiction: %s", contradiction)
    print(f"\nThe report is {report.page}, with tables/ and plots/ beside it.")


def _print_open_jobs(table: "Table") -> None:
    if table.rows:
        print()
        _print_table(table._replace(rows=table.rows[:_OPEN_JOBS]), _OPEN_COLUMNS)
    if len(table.rows) > _OPEN_JOBS:
        print(f"and {len(table.rows) - _OPEN_JOBS:,} more, in the report")


def _print_table(table: "Table", columns: int) -> None:
    rows = [row[:columns] for row in (table.headings, *table.shown())]
    name_width, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *cells in rows:
        numbers = (cell.replace("–", "-").rjust(width) for cell, width in zip(cells, widths, strict=True))
        print(name.ljust(name_width), *numbers, sep="  ")


def _report_solve(result_file: Path) -> None:
    from bnp_dist.formats.stored.result import read_result
    from bnp_dist.report.plan.files import write_plan_files

    stored = read_result(result_file)
    for path in write_plan_files(result_file.parent, stored.instance, stored.result, stored.input_notes):
        print(f"Wrote {path}")
