"""The tables that compare methods as solvers: each by itself, each against the default, and job by job."""

from statistics import geometric_mean

from bnp_dist.model.tolerances import DEFAULT_GAP
from bnp_dist.report.sweep.comparison import MEAN_GAP, Comparison, duration, mean, percent
from bnp_dist.report.sweep.table import AMOUNT, COUNT, PERCENT, SECONDS, Cell, Column, Table
from bnp_dist.sweep.experiment import DEFAULT_VARIANT, Variant
from bnp_dist.sweep.row import Row

_NOTICEABLE_SECONDS = 1.0


def summary(comparison: Comparison) -> Table:
    return Table(
        "summary",
        "Summary by method",
        f"A run is a job that neither failed nor was skipped. "
        f"Proved means optimal{comparison.within} or infeasible. {MEAN_GAP} "
        "Nodes a second is all nodes ÷ all time of the unproved runs. Overrun is time past the limit. "
        "The best plan is the instance's cheapest in this sweep. Above best and the last column cover only the runs "
        "with a plan, so compare them only between methods that have plans for the same instances.",
        [
            Column("Method"),
            Column("Runs", COUNT),
            Column(comparison.proved, COUNT),
            Column("No plan", COUNT),
            Column("Mean gap (%)", PERCENT),
            Column("Mean root time (s)", SECONDS),
            Column("Nodes a second", COUNT),
            Column("Worst overrun (s)", ".2f"),
            Column("Above best, mean (%)", PERCENT),
            Column("Above best, worst (%)", PERCENT),
            Column("Failed", COUNT),
            Column("Skipped", COUNT),
            Column("Mean gap with a plan (%)", PERCENT),
        ],
        [_summary_row(comparison, variant) for variant in comparison.sweep.variants],
    )


def _summary_row(comparison: Comparison, variant: Variant) -> list[Cell]:
    runs = comparison.runs.get(variant, [])
    statuses = [row.status for row in comparison.rows if row.variant == variant]
    unproved = [row for row in runs if not row.proved]
    above = [share for row in runs if (share := comparison.above_best(row)) is not None]
    conditions = comparison.sweep.conditions
    overruns = [] if conditions.prove else [duration(row) - (conditions.time_limit or 0.0) for row in runs]
    return [
        str(variant),
        len(runs),
        len(runs) - len(unproved),
        statuses.count("unknown"),
        percent(comparison.mean_gap(variant)),
        mean(row.root_seconds for row in runs),
        sum(row.nodes or 0 for row in unproved) / sum(map(duration, unproved)) if unproved else None,
        max(0.0, *overruns) if overruns else None,
        percent(mean(above)),
        percent(max(above, default=None)),
        statuses.count("failed"),
        statuses.count("skipped"),
        percent(mean(row.gap for row in runs)),
    ]


def head_to_head(comparison: Comparison) -> Table:
    others = [variant for variant in comparison.runs if variant != DEFAULT_VARIANT]
    return Table(
        "head-to-head",
        f"Head to head with the default method, {DEFAULT_VARIANT}",
        "Runs are paired by instance and seed. The time ratio is the geometric mean of the method's time ÷ the "
        "default's, where both prove; above 1, the default is faster. The last column counts the method's proofs "
        "of over a second for which the default took longer or gave none.",
        [
            Column("Method"),
            Column("Both ran", COUNT),
            Column(f"Both prove{comparison.within}", COUNT),
            Column(f"Only the default proves{comparison.within}", COUNT),
            Column(f"Only the method proves{comparison.within}", COUNT),
            Column("Time ratio", AMOUNT),
            Column(f"Method's proofs{comparison.within} over 1 s", COUNT),
            Column("Default slower on those", COUNT),
        ],
        [_duel(comparison, variant) for variant in others] if DEFAULT_VARIANT in comparison.runs else [],
    )


def _duel(comparison: Comparison, variant: Variant) -> list[Cell]:
    defaults = {(row.instance, row.seed): row for row in comparison.runs[DEFAULT_VARIANT]}
    pairs = [(ours, row) for row in comparison.runs[variant] if (ours := defaults.get((row.instance, row.seed)))]
    ratios = [duration(other) / duration(ours) for ours, other in pairs if ours.proved and other.proved]
    long = [(ours, other) for ours, other in pairs if other.proved and duration(other) > _NOTICEABLE_SECONDS]
    return [
        str(variant),
        len(pairs),
        len(ratios),
        sum(ours.proved and not other.proved for ours, other in pairs),
        sum(other.proved and not ours.proved for ours, other in pairs),
        geometric_mean(ratios) if ratios else None,
        len(long),
        sum(not ours.proved or duration(ours) > duration(other) for ours, other in long),
    ]


def by_instance(comparison: Comparison) -> Table:
    return Table(
        "instances",
        "Every job",
        "A row for each instance, method and seed.",
        [
            Column("Instance"),
            Column("Method"),
            Column("Status"),
            Column("Seed", "d"),
            Column("Plan", AMOUNT),
            Column("Bound", AMOUNT),
            Column("Gap (%)", PERCENT),
            Column("Root bound", AMOUNT),
            Column("Root time (s)", SECONDS),
            Column("Nodes", COUNT),
            Column("Time (s)", SECONDS),
        ],
        [
            (
                *(row.instance, str(row.variant), _status(comparison, row), row.seed),
                *(row.objective, row.bound, percent(row.gap), row.root_bound, row.root_seconds, row.nodes, row.seconds),
            )
            for row in comparison.rows
        ],
    )


def _status(comparison: Comparison, row: Row) -> str:
    stopped_at_gap = comparison.within and row.status == "optimal" and (row.gap or 0.0) > DEFAULT_GAP
    return comparison.within.strip() if stopped_at_gap else row.status


def without_result(comparison: Comparison) -> Table:
    return Table(
        "failures",
        "Failed and skipped jobs",
        "The sweep's command with --retry-failed runs these again.",
        [Column("Job"), Column("Status"), Column("Cause")],
        [(str(row.job), row.status, row.message) for row in comparison.rows if not row.has_result],
    )
