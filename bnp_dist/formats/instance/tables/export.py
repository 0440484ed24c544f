"""An instance as tables that read back as the same instance."""

import re
from collections.abc import Sequence

from bnp_dist.formats.instance.tables.block import Block, names_along
from bnp_dist.formats.instance.tables.grid import Grid, Label, tidy
from bnp_dist.formats.instance.tables.horizon import Gaps, Horizon
from bnp_dist.formats.instance.tables.periods import parse_periods, period_readings
from bnp_dist.formats.instance.tables.vocabulary import Vocabulary, mentions_total
from bnp_dist.formats.instance.tables.write import Row
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import ITEM_PARAMETERS, ITEM_PERIOD_PARAMETERS, PERIOD_PARAMETERS, Instance


def separate_tables(instance: Instance) -> dict[str, list[Row]]:
    """Items, demand and capacity, and a table for each parameter of the items that varies by period."""
    items, periods = _item_labels(instance.items), _period_labels(instance.periods)
    steady, varying = _split(instance)
    of_periods = _of_periods(instance)
    tables: dict[str, list[Row]] = {"items": [["item", *steady], *zip(items, *steady.values(), strict=True)]}
    for name, matrix in varying.items():
        tables[name] = [["item", *periods], *zip(items, *zip(*matrix, strict=True), strict=True)]
    tables["capacity"] = [["period", *of_periods], *zip(periods, *of_periods.values(), strict=True)]
    return tables


def one_table(instance: Instance) -> list[Row]:
    """A row per item, and one more, marked in a `parameter` column, for each parameter that varies by period."""
    items, periods = _item_labels(instance.items), _period_labels(instance.periods)
    steady, varying = _split(instance)
    marked = len(varying) > 1
    rows: list[Row] = [["item", *["parameter"] * marked, *steady, *periods]]
    for name, matrix in varying.items():
        for i, item in enumerate(items):
            own = [values[i] if name == "demand" else None for values in steady.values()]
            rows.append([item, *[name] * marked, *own, *matrix[i]])
    return rows + [[name, *[None] * (marked + len(steady)), *row] for name, row in _of_periods(instance).items()]


def _split(instance: Instance) -> tuple[dict[str, list[float]], dict[str, list[list[float]]]]:
    steady, varying = {}, {}
    for name in ITEM_PERIOD_PARAMETERS:
        matrix = getattr(instance, name)
        if name == "demand" or (matrix != matrix[:, :1]).any():
            varying[name] = matrix.tolist()
        else:
            steady[name] = matrix[:, 0].tolist()
    return steady | {name: getattr(instance, name).tolist() for name in ITEM_PARAMETERS}, varying


def _of_periods(instance: Instance) -> dict[str, list[float]]:
    return {name: values.tolist() for name in PERIOD_PARAMETERS if (values := getattr(instance, name)) is not None}


def _item_labels(names: Sequence[str]) -> list[str]:
    """An apostrophe marks each name that the reader would trim, or take for a total or a header."""
    vocabulary = Vocabulary({}, {})

    def is_plain(name: str) -> bool:
        is_ours = vocabulary.header(name).role or mentions_total(name)
        return name == tidy(name) and name[:1] not in ("", "'") and not is_ours

    return [name if is_plain(name) else "'" + name for name in names]


def _period_labels(names: Sequence[str]) -> list[str]:
    """Apostrophes mark all periods, unless the reader would put them into this very order."""
    return list(names) if _read_back_alike(names) else ["'" + name for name in names]


def _read_back_alike(names: Sequence[str]) -> bool:
    if not all(
        re.fullmatch(r"\w([\w ./-]*\w)?", name) and name == tidy(name) and period_readings(name) for name in names
    ):
        return False
    grid = Grid("", "", [list(names)])
    columns = list(range(len(names)))
    periods = names_along(grid, names, columns, 0, across=True)
    block = Block("capacity", grid, [0], columns, None, periods, Label("", grid, 0, 0))
    try:
        horizon = Horizon(block, parse_periods(periods.labels, None, []), [], Gaps())
    except InputError:
        return False
    return horizon.names == list(names) and horizon.unit != "text"
