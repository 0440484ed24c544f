"""columns.arrow: a row per column of a decomposition, with the names of the items and periods in the header."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from bnp_dist.formats.stored.arrow_file import read_table, write_table
from bnp_dist.model.columns import Columns
from bnp_dist.model.instance import Instance, fingerprint

COLUMNS_FILE = "columns.arrow"
_PLAIN_VERSION, _VERSION = 1, 2  # version 2 is written only where an item has several routes


class StoredColumns(NamedTuple):
    columns: Columns
    items: list[str]
    periods: list[str]
    routes: list[list[str]]  # of each item; blank where no item has several


def write_columns(path: Path, instance: Instance, columns: Columns) -> None:
    blocks, slots = (instance.items, instance.periods) if columns.kind == "item" else (instance.periods, instance.items)
    owner = instance.routing.route_item[columns.block] if columns.kind == "item" else columns.block
    fields = {
        "block": pa.array(columns.block, pa.int32()),
        "name": pa.array(blocks, pa.large_string()).take(owner),
        "setups": pa.FixedSizeListArray.from_arrays(pa.array(columns.setups.ravel(), pa.bool_()), len(slots)),
        "production": pa.FixedSizeListArray.from_arrays(pa.array(columns.production.ravel(), pa.float64()), len(slots)),
    }
    names = {"items": instance.items, "periods": instance.periods}
    header: dict[str, Any] = {"kind": columns.kind, **names, "fingerprint": fingerprint(instance)}
    has_choices = len(instance.routing.routes) > len(instance.items)
    if has_choices:
        header["routes"] = instance.routing.routes_by_item
    write_table(path, pa.table(fields), "columns", _VERSION if has_choices else _PLAIN_VERSION, header)


def read_columns(path: Path) -> StoredColumns:
    table, header, _ = read_table(path, "columns", _VERSION)

    def matrix(name: str) -> np.ndarray:
        lists = table[name].combine_chunks()
        return np.array(lists.flatten()).reshape(-1, lists.type.list_size)

    columns = Columns(header["kind"], np.array(table["block"], np.int64), matrix("setups"), matrix("production"))
    routes = header.get("routes", [[""]] * len(header["items"]))
    return StoredColumns(columns, header["items"], header["periods"], routes)
