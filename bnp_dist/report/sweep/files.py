"""Writes a sweep's report: one page, and its tables and plots as files of their own."""

import json
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from bnp_dist.formats.atomic import replacing
from bnp_dist.formats.cells.write import write_csv
from bnp_dist.report.html import render
from bnp_dist.report.sweep import paper as sweep_paper
from bnp_dist.report.sweep import plots as sweep_plots
from bnp_dist.report.sweep import summary as sweep_summary
from bnp_dist.report.sweep.comparison import Comparison, counted_gap
from bnp_dist.report.sweep.latex import to_latex
from bnp_dist.report.sweep.open_jobs import open_jobs, standing
from bnp_dist.report.sweep.table import Table, printable, to_markdown
from bnp_dist.sweep.store import Sweep

_TABLES = (
    sweep_summary.summary,
    sweep_summary.head_to_head,
    sweep_paper.root_times,
    sweep_paper.proofs_and_plans,
    sweep_paper.root_gaps_by_level,
    sweep_paper.times_by_level,
    sweep_paper.proofs_by_level,
    sweep_summary.by_instance,
    sweep_summary.without_result,
)
_PLOTS = (sweep_plots.proved_over_time, sweep_plots.performance_profile, sweep_plots.gap_by_level)


class SweepReport(NamedTuple):
    page: Path
    tables: dict[str, Table]
    contradictions: list[str]
    caveats: list[str]
    standing: str


def write_sweep_report(sweep: Sweep) -> SweepReport:
    comparison = Comparison(sweep)
    makers = (*_TABLES, open_jobs) if sweep.conditions.prove else _TABLES
    tables = {table.name: _with_caveat(table, comparison) for table in (make(comparison) for make in makers)}
    plots = {plot.name: plot for draw in _PLOTS if (plot := draw(comparison))}
    findings = comparison.contradictions(), _caveats(comparison), standing(comparison)
    report = SweepReport(sweep.folder / "report.html", tables, *findings)
    for table in tables.values():
        path = sweep.folder / "tables" / table.name
        _write(path.with_suffix(".md"), to_markdown(table))
        _write(path.with_suffix(".tex"), to_latex(table))
        write_csv(path.with_suffix(".csv"), [table.headings, *table.rows])
    for plot in plots.values():
        _write(sweep.folder / "plots" / f"{plot.name}.svg", plot.svg)
    page = render(
        "sweep.html",
        name=sweep.folder.resolve().name.encode(errors="replace").decode(),
        report=report,
        plots=plots,
        comparison=comparison,
        jobs=sweep.jobs(),
        hardware=_tally(row.hardware for row in comparison.rows),
        versions=_tally(row.versions for row in comparison.rows),
    )
    _write(report.page, page)
    return report


def _with_caveat(table: Table, comparison: Comparison) -> Table:
    """Each table may be copied into a paper on its own."""
    return table._replace(note=f"{comparison.caveat} {table.note}".strip())


def _caveats(comparison: Comparison) -> list[str]:
    """What a reader must know before comparing the methods."""
    rows, jobs, caveats = comparison.rows, len(comparison.sweep.jobs()), []
    if comparison.sweep.conditions.prove:
        if len(comparison.runs) > 1:
            caveats.append(
                "With --prove, jobs get unequal time, so the methods' counts of proofs and gaps do not compare."
            )
    elif len(rows) < jobs:
        caveats.append(f"The sweep is unfinished: {len(rows):,} of {jobs:,} jobs are done.")
    if comparison.caveat:
        caveats.append(comparison.caveat)
    for status, count in Counter(row.status for row in rows if not row.has_result).items():
        caveats.append(f"Jobs {status}: {count:,}. Their causes are in the table of failures.")
    first_skips = {row.variant: row for row in reversed(rows) if row.status == "skipped"}
    caveats += [printable(f"Skipped {row.job}: {row.message}") for row in reversed(first_skips.values())]
    if blank := sum(row.gap is None and bool(counted_gap(row)) for row in rows):
        caveats.append(f"Jobs that failed or have no plan or no bound: {blank:,}. The mean gap counts each as 100%.")
    if len({frozenset((row.instance, row.seed) for row in runs) for runs in comparison.runs.values()}) > 1:
        caveats.append(
            "The methods have not all run on the same instances. "
            "Only the head-to-head table and the performance profile allow for that."
        )
    if len({json.loads(text).get("cpu") for text in {row.hardware for row in rows} if text}) > 1:
        caveats.append("The jobs ran on different processors, so their times may not compare.")
    if len({json.loads(text).get("bnp-dist") for text in {row.versions for row in rows} if text}) > 1:
        caveats.append("The jobs ran on different versions of bnp-dist.")
    return caveats


def _tally(objects: Iterable[str | None]) -> list[tuple[dict[str, object], int]]:
    return [(json.loads(text), count) for text, count in Counter(objects).most_common() if text]


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(exist_ok=True)
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8")
