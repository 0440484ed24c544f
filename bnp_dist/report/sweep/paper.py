"""The four tables of Pimentel, Alvelos and Valério de Carvalho, from a sweep's rows."""

from collections.abc import Callable

from bnp_dist.model.tolerances import DEFAULT_GAP
from bnp_dist.report.sweep.comparison import Comparison, mean, percent
from bnp_dist.report.sweep.table import AMOUNT, COUNT, PERCENT, SECONDS, Cell, Column, Table
from bnp_dist.sweep.row import Row

# The figures that the paper's text states, in the columns of its second table. It gives no root gaps there.
_PUBLISHED: list[list[Cell]] = [
    ["classic, CPLEX 8.1", "published", 180, 61, 307.90, None, 109, 49],
    ["by item", "published", 180, 59, 381.90, None, 109, 60],
    ["by period", "published", 180, 0, None, None, 109, 0],
]
_NOT_QUOTED = "The paper's own figures for this table are not quoted here."


def root_times(comparison: Comparison) -> Table:
    return Table(
        "paper-1-root-time",
        "Table 1: mean time of the root relaxation",
        f"Over the runs that solved it within the time limit. {_NOT_QUOTED}",
        [Column("Method"), Column("Roots solved", COUNT), Column("Mean time (s)", SECONDS)],
        [
            (str(variant), sum(row.root_seconds is not None for row in runs), mean(row.root_seconds for row in runs))
            for variant, runs in comparison.runs.items()
        ],
    )


def proofs_and_plans(comparison: Comparison) -> Table:
    proved = {row.instance for row in comparison.rows if row.proved}
    rows: list[list[Cell]] = []
    for variant, runs in comparison.runs.items():
        above = [comparison.above_best(row) for row in runs if row.instance not in proved]
        best_plans = sum(share is not None and share <= DEFAULT_GAP for share in above)
        cells = [_proofs(runs), _time_of_proofs(runs), _root_gap(comparison, runs), len(above), best_plans]
        source = f"this sweep, proved{comparison.within}" if comparison.within else "this sweep"
        rows.append([str(variant), source, len(runs), *cells])
    return Table(
        "paper-2-proofs",
        "Table 2: proofs, root gaps and best plans",
        f"The root gap is ({comparison.optimum} − root bound) ÷ {comparison.optimum}, over the instances that some "
        "method here proved. Best plans are counted on the rest, and a tie counts for each method. "
        f"The published rows are the paper's{comparison.within and ' proofs of optimality'}, "
        "for Trigeiro's 180 instances of 10 items, with 3,600 s each on a 2 GHz Pentium 4; "
        "its root gaps are not quoted here.",
        [
            Column("Method"),
            Column("Source"),
            Column("Runs", COUNT),
            Column("Proved", COUNT),
            Column("Mean time of those (s)", AMOUNT),
            Column(f"Mean {comparison.root_gap_name} (%)", PERCENT),
            Column("No method proved", COUNT),
            Column("Best plans on those", COUNT),
        ],
        rows + _PUBLISHED,
    )


def root_gaps_by_level(comparison: Comparison) -> Table:
    return Table(
        "paper-3-root-gap-by-level",
        f"Table 3: mean {comparison.root_gap_name} (%) by factor level",
        f"Over the instances that some method here proved. {_NOT_QUOTED}",
        *_by_level(comparison, PERCENT, lambda runs: _root_gap(comparison, runs)),
    )


def times_by_level(comparison: Comparison) -> Table:
    return Table(
        "paper-4-time-by-level",
        f"Table 4: mean time of a proof{comparison.within} (s) by factor level",
        "As in the paper, each mean is over the method's own proofs, so a method that proves harder instances can "
        f"look slower; the table of proofs by level has the counts. {_NOT_QUOTED}",
        *_by_level(comparison, SECONDS, _time_of_proofs),
    )


def proofs_by_level(comparison: Comparison) -> Table:
    return Table(
        "proofs-by-level",
        f"Proofs{comparison.within} by factor level",
        "The runs behind each mean time of a proof by factor level.",
        *_by_level(comparison, COUNT, _proofs),
    )


def _by_level(
    comparison: Comparison, format: str, measure: Callable[[list[Row]], Cell]
) -> tuple[list[Column], list[list[Cell]]]:
    known = f"Best plan proved{comparison.within}" if comparison.within else "Optimum known"
    columns = [Column("Factor"), Column("Level"), Column("Instances", COUNT), Column(known, COUNT)]
    columns += [Column(str(variant), format) for variant in comparison.runs]
    return columns, [
        [
            *(level.factor, level.name, len(level.instances), len(level.instances & comparison.solved)),
            *(measure(comparison.runs_at(variant, level)) for variant in comparison.runs),
        ]
        for level in comparison.levels
    ]


def _proofs(runs: list[Row]) -> int:
    return sum(row.proved for row in runs)


def _time_of_proofs(runs: list[Row]) -> float | None:
    return mean(row.seconds for row in runs if row.proved)


def _root_gap(comparison: Comparison, runs: list[Row]) -> float | None:
    return percent(mean(map(comparison.root_gap, runs)))
