"""The files that a planner gets from a solve: plan.xlsx, plan.csv and plan.html."""

import logging
from pathlib import Path

from bnp_dist.formats.atomic import replacing
from bnp_dist.formats.plan.csv_file import write_plan_csv
from bnp_dist.formats.plan.edits import is_edited, record_as_written, set_aside
from bnp_dist.formats.plan.workbook import write_plan_workbook
from bnp_dist.model.breakdown import break_down
from bnp_dist.model.instance import Instance
from bnp_dist.model.result import Result
from bnp_dist.report.plan_page import plan_page
from bnp_dist.report.plan_words import in_words

_log = logging.getLogger(__name__)


def write_plan_files(folder: Path, instance: Instance, result: Result) -> list[Path]:
    """Without a plan there is only the page. An earlier plan's tables go, unless someone edited them."""
    folder.mkdir(parents=True, exist_ok=True)
    workbook, table, page = folder / "plan.xlsx", folder / "plan.csv", folder / "plan.html"
    for path in filter(is_edited, (workbook, table)):
        _log.warning("%s was edited, so it is kept as %s", path, set_aside(path).name)

    if result.production is None or result.setups is None:
        plan, tables = None, []
        workbook.unlink(missing_ok=True)
        table.unlink(missing_ok=True)
    else:
        plan, tables = break_down(instance, result.production, result.setups), [workbook, table]
        write_plan_workbook(workbook, instance, plan, in_words(result))
        write_plan_csv(table, instance, plan)
    record_as_written(folder, tables)
    with replacing(page) as temporary:
        temporary.write_text(plan_page(instance, result, plan), encoding="utf-8")
    return [*tables, page]
