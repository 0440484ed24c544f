"""What a sweep's rows say when taken together: best plans, optima, factor levels and contradictions."""

from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean
from typing import NamedTuple

from bnp_dist.generator.design import design_of
from bnp_dist.model.tolerances import DEFAULT_GAP, contradicts, relative_gap
from bnp_dist.sweep.experiment import Variant
from bnp_dist.sweep.row import Row
from bnp_dist.sweep.store import Sweep

MEAN_GAP = (
    "The mean gap counts (plan − bound) ÷ plan for each job: 100% if it failed or has no plan or no bound, "
    "and 0 if it proved that there is no plan."
)

_FACTORS = {
    "demand_variability": "Demand variability",
    "time_between_orders": "Time between orders",
    "setup_time": "Setup time",
    "capacity_use": "Capacity use",
    "items": "Items",
    "periods": "Periods",
}


class Level(NamedTuple):
    factor: str
    name: str
    instances: frozenset[str]


class Comparison:
    """A run is a job that gave a result. Failed jobs enter no mean but `mean_gap`, and skipped jobs none."""

    def __init__(self, sweep: Sweep) -> None:
        self.sweep = sweep
        self.rows = [sweep.rows[job] for job in sweep.jobs() if job in sweep.rows]
        results = [row for row in self.rows if row.has_result]
        by_variant = {variant: [row for row in results if row.variant == variant] for variant in sweep.variants}
        self.runs = {variant: runs for variant, runs in by_variant.items() if runs}
        self.best: dict[str, Row] = {}  # by instance, the run with the cheapest plan
        for row in sorted((row for row in results if row.objective is not None), key=lambda row: row.objective or 0.0):
            self.best.setdefault(row.instance, row)
        self.solved = {row.instance for row in results if row.status == "optimal"}
        self.levels = _levels({row.instance for row in results})
        # Under a wide gap, "proved" and `solved` say less. Headings must say so too, as a CSV file has no caption.
        gap = sweep.conditions.gap
        self.within = f" within {100 * gap:g}%" if gap > DEFAULT_GAP else ""
        self.proved = f"Proved{self.within}"
        self.optimum = "best plan" if self.within else "optimum"
        self.root_gap_name = "root gap to the best plan" if self.within else "root gap"
        self.caveat = self.within and (
            f"In this sweep, proved means within the gap asked for, {100 * gap:g}%, so a cheaper plan may exist."
        )

    def runs_at(self, variant: Variant, level: Level) -> list[Row]:
        return [row for row in self.runs[variant] if row.instance in level.instances]

    def mean_gap(self, variant: Variant, level: Level | None = None) -> float | None:
        """See MEAN_GAP."""
        rows = (row for row in self.rows if row.variant == variant)
        return mean(counted_gap(row) for row in rows if level is None or row.instance in level.instances)

    def root_gap(self, row: Row) -> float | None:
        """The root bound's distance from the best plan, where some run proved that to the sweep's gap."""
        if row.instance not in self.solved or row.root_bound is None:
            return None
        return relative_gap(self.best[row.instance].objective or 0.0, row.root_bound)

    def above_best(self, row: Row) -> float | None:
        """By what share the run's plan costs more than the instance's best in the sweep."""
        if row.objective is None:
            return None
        best = self.best[row.instance].objective
        if not best:
            return None if row.objective else 0.0
        return row.objective / best - 1.0

    def contradictions(self) -> list[str]:
        """Claims that a plan refutes. Each is a bug in one of the two methods."""
        found = []
        for row in self.rows:
            if (best := self.best.get(row.instance)) is None or best.objective is None:
                continue
            name, bound = max(("bound", row.bound or 0.0), ("root bound", row.root_bound or 0.0), key=lambda b: b[1])
            refutation = f"but {best.variant} has a plan that costs {best.objective:.10g}"
            if row.status == "infeasible":
                found.append(f"{row.job}: calls the instance infeasible, {refutation}")
            elif contradicts(bound, best.objective):
                found.append(f"{row.job}: its {name} is {bound:.10g}, {refutation}")
        return found


def counted_gap(row: Row) -> float | None:
    """What a job adds to a mean gap. A method must not look better for having found nothing."""
    if row.status == "skipped" or (row.status == "failed" and row.fingerprint is None):  # the method had no try
        return None
    if row.status == "infeasible":
        return 0.0
    return 1.0 if row.gap is None else min(1.0, row.gap)


def mean(values: Iterable[float | None]) -> float | None:
    """Of those that are known."""
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def percent(share: float | None) -> float | None:
    return None if share is None else 100.0 * share


def duration(row: Row) -> float:
    """A run's seconds, never zero, for ratios and logarithms."""
    return max(row.seconds or 0.0, 1e-6)


def _levels(instances: set[str]) -> list[Level]:
    designs = {name: design for name in instances if (design := design_of(name))}
    levels = []
    for factor, heading in _FACTORS.items():
        members = defaultdict(set)
        for name, design in designs.items():
            members[getattr(design, factor)].add(name)
        if len(members) > 1 or factor not in ("items", "periods"):
            levels += [Level(heading, f"{value:g}", frozenset(members[value])) for value in sorted(members)]
    return levels
