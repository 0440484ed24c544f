#!/usr/bin/env -S .venv/bin/python
"""Times the reading of generated instances in every layout, at several numbers of items.

Time should grow in line with size, so the microseconds per cell should stay level down each layout.

    scripts/benchmark_reading.py                  # 1,250 to 10,000 items x 52 periods
    scripts/benchmark_reading.py --items 100 200  # a small sample
"""

import argparse
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bnp_dist.formats.cells.write import Row, write_csv, write_xlsx
from bnp_dist.formats.instance.read import read
from bnp_dist.formats.instance.tables.export import separate_tables
from bnp_dist.formats.instance.write import write_instance
from bnp_dist.model.instance import Instance


def make_instance(items: int, periods: int) -> Instance:
    rng = np.random.default_rng(0)
    return Instance(
        items=[f"SKU-{i:06}" for i in range(items)],
        periods=[f"W{t + 1}" for t in range(periods)],
        demand=rng.integers(1, 20_000, (items, periods)) / 10,
        capacity=2000 * items,
        setup_cost=rng.integers(50, 900, items),
        holding_cost=rng.integers(1, 50, items) / 10,
        setup_time=rng.integers(5, 50, items),
    )


def layouts(instance: Instance, folder: Path) -> Iterator[tuple[str, Path]]:
    for layout, name in (("JSON", "a.json"), ("one CSV table", "a.csv"), ("workbook", "a.xlsx")):
        write_instance(folder / name, instance)
        yield layout, folder / name
    tables = separate_tables(instance)
    header, *rows = tables["demand"]
    lines: list[Row] = [(row[0], header[t], row[t]) for row in rows for t in range(1, len(header))]
    long = tables | {"demand": [("item", "period", "quantity"), *lines]}
    turned = tables | {"demand": list(zip(["period", *header[1:]], *rows, strict=True))}
    for layout, variant in (("CSV, periods down", turned), ("CSV, order lines", long)):
        (folder / layout).mkdir()
        for name, table in variant.items():
            write_csv(folder / layout / f"{name}.csv", table)
        yield layout, folder / layout
    write_xlsx(folder / "long.xlsx", long)
    yield "workbook, order lines", folder / "long.xlsx"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--items", type=int, nargs="+", default=[1250, 2500, 5000, 10_000])
    parser.add_argument("--periods", type=int, default=52)
    args = parser.parse_args()
    print("| layout | items | seconds | µs per cell |\n|---|---|---|---|")
    for items in args.items:
        instance = make_instance(items, args.periods)
        with tempfile.TemporaryDirectory() as folder:
            for layout, path in layouts(instance, Path(folder)):
                start = time.perf_counter()
                found = read(path)
                seconds = time.perf_counter() - start
                if found != instance:
                    raise SystemExit(f"{layout}: read as another instance")
                print(f"| {layout} | {items:,} | {seconds:.2f} | {1e6 * seconds / instance.demand.size:.1f} |")


if __name__ == "__main__":
    main()
