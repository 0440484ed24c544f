"""A plan as CSV, with a line per item and period."""

from collections.abc import Iterator
from pathlib import Path

from bnp_dist.formats.instance.tables.write import Row, write_csv
from bnp_dist.model.breakdown import Breakdown
from bnp_dist.model.instance import Instance


def write_plan_csv(path: Path, instance: Instance, plan: Breakdown) -> None:
    write_csv(path, _rows(instance, plan))


def _rows(instance: Instance, plan: Breakdown) -> Iterator[Row]:
    yield "item", "period", "demand", "production", "setup", "stock"
    matrices = instance.demand, plan.production, plan.setups, plan.verdict.stock
    for i, item in enumerate(instance.items):
        for period, *numbers in zip(instance.periods, *(matrix[i].tolist() for matrix in matrices), strict=True):
            yield item, period, *numbers
