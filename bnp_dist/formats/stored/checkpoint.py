"""checkpoint.arrow: a row per open node, and the search's state in the header."""

import base64
import io
import math
import zlib
from collections.abc import Iterator
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from bnp_dist.formats.stored.arrow_file import open_batches, write_batches
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance, fingerprint
from bnp_dist.model.judge import judge
from bnp_dist.model.plan import Plan
from bnp_dist.search.pool import ROW_OVERHEAD, Row
from bnp_dist.search.state import SearchState, Snapshot

CHECKPOINT_FILE = "checkpoint.arrow"
PREVIOUS_FILE = "checkpoint.previous.arrow"
_VERSION = 1
_SCHEMA = pa.schema(
    [("bound", pa.float64()), ("depth", pa.int64()), ("decisions", pa.large_binary()), ("warm", pa.large_binary())]
)
_BATCH_BYTES = 2**20  # few enough that a thread that writes holds the interpreter only briefly
# Warm starts are most of a node's size and only save time, so a large checkpoint keeps this much of them.
_WARM_BYTES = 16 * 2**20


class OtherInstance(InputError):
    pass


def write_checkpoint(path: Path, snapshot: Snapshot, instance: Instance, method: str, node_format: int) -> None:
    state = snapshot.state
    header = {
        "instance": fingerprint(instance),
        "method": method,
        "node_format": node_format,
        "incumbent": None
        if state.incumbent is None
        else [_packed(array) for array in state.incumbent if array is not None],
        "bound": _finite(state.bound),
        "closed_bound": _finite(state.closed_bound),
        "root_bound": state.root_bound,
        "root_seconds": state.root_seconds,
        "nodes": int(state.nodes),
        "restarted_at": int(state.restarted_at),
        "statistics": None if state.statistics is None else _packed(state.statistics),
        "context": base64.b64encode(state.context).decode(),
        "cpu_seconds": state.cpu_seconds,
        "certificate": state.certificate,
    }
    write_batches(path, _SCHEMA, _node_batches(snapshot.open_nodes), "checkpoint", _VERSION, header)


def read_checkpoint(path: Path, instance: Instance, method: str, node_format: int) -> Snapshot:
    """Refuses, by name, a checkpoint that is damaged or that this search cannot go on from.

    An engine reads every node format up to its own.
    """
    with open_batches(path, "checkpoint", _VERSION) as (reader, header, _):
        state = _state_in(header, path, instance, method, node_format)
        rows: list[Row] = []
        for batch in map(reader.get_batch, range(reader.num_record_batches)):
            rows += zip(*(batch[name].to_numpy(zero_copy_only=False).tolist() for name in _SCHEMA.names), strict=True)
    return Snapshot(state, rows)


def _state_in(header: dict[str, Any], path: Path, instance: Instance, method: str, node_format: int) -> SearchState:
    if header["instance"] != fingerprint(instance):
        raise OtherInstance(
            f"{path}: is the checkpoint of another instance; after a change of data, use --warm-start. "
            "To resume, repeat any --keep or --change-cost, with the same earlier plan"
        )
    if header["method"] != method:
        raise InputError(f"{path}: was written by --method {header['method']}, and only that method can resume it")
    if header["node_format"] not in range(1, node_format + 1):
        raise InputError(f"{path}: has node format {header['node_format']}, which this bnp-dist does not know")
    state = SearchState(
        bound=math.inf if header["bound"] is None else header["bound"],
        closed_bound=math.inf if header["closed_bound"] is None else header["closed_bound"],
        root_bound=header["root_bound"],
        root_seconds=header["root_seconds"],
        nodes=header["nodes"],
        restarted_at=header.get("restarted_at", 0),
        statistics=None if header["statistics"] is None else _unpacked(header["statistics"]),
        context=base64.b64decode(header["context"]),
        cpu_seconds=header.get("cpu_seconds", 0.0),
        certificate=header.get("certificate"),
    )
    if header["incumbent"] is not None:
        state.incumbent = Plan(*map(_unpacked, header["incumbent"]))
        if (cost := judge(instance, state.incumbent)) is None:
            raise InputError(f"{path}: holds a plan that fails the check")
        state.objective = cost
    return state


def has_open_nodes(path: Path) -> bool:
    """Whether the file holds an unfinished search. One that cannot be read might."""
    try:
        with open_batches(path, "checkpoint", _VERSION) as (reader, _, _):
            return any(map(len, map(reader.get_batch, range(reader.num_record_batches))))
    except InputError:
        return True


def _node_batches(rows: list[Row]) -> Iterator[pa.RecordBatch]:
    start = warm_bytes = 0
    while start < len(rows):
        some = rows[start : start + 1 + _BATCH_BYTES // (ROW_OVERHEAD + len(rows[start][2]) + len(rows[start][3]))]
        columns = [list(map(itemgetter(field), some)) for field in range(3)]
        warm = [row[3] for row in some] if warm_bytes < _WARM_BYTES else [b""] * len(some)
        yield pa.record_batch([*columns, warm], schema=_SCHEMA)
        start, warm_bytes = start + len(some), warm_bytes + sum(map(len, warm))


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _packed(array: Any) -> str:
    file = io.BytesIO()
    np.save(file, array, allow_pickle=False)
    return base64.b64encode(zlib.compress(file.getvalue(), 1)).decode()


def _unpacked(text: str) -> Any:
    return np.load(io.BytesIO(zlib.decompress(base64.b64decode(text))), allow_pickle=False)
