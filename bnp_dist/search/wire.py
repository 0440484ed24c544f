"""Leases and reports as bytes, for a worker in another process.

A call costs the driver far more once it passes 100 KB, so nothing is sent that the worker already has.
"""

import pickle
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from bnp_dist.model.columns import Columns
from bnp_dist.search.lease import Lease, Node, Report
from bnp_dist.search.protocols import Engine
from bnp_dist.search.tasks import perform

STALE = 1.1  # a worker goes on with its own statistics until the tree has grown by this factor

_CODEC = pa.Codec("lz4")  # nodes of one subtree share most of their decisions
_SIZE_BYTES = 8


class Sender:
    """The driver's end of the line to one worker. A worker that fails is replaced, and gets a new line."""

    def __init__(self) -> None:
        self._held: dict[str, Any] = {}
        self._stale_at = 0.0  # nodes in the tree

    def pack(self, lease: Lease) -> bytes:
        fields = _fields(lease)
        is_fresh = lease.nodes_in_tree < self._stale_at and lease.context is self._held.get("context")
        if is_fresh and lease.task != "restart" and self._held["statistics"] is not None:
            del fields["statistics"]
        else:
            self._stale_at, self._held["statistics"] = STALE * lease.nodes_in_tree, lease.statistics
        for name in ("incumbent", "context"):
            if name in self._held and self._held[name] is fields[name]:
                del fields[name]
            self._held[name] = getattr(lease, name)
        return _pack(fields)

    def unpack(self, report: bytes) -> Report:
        return Report(**_unpack(report))


class Receiver:
    """The worker's end."""

    def __init__(self, build_engine: Callable[[], Engine]) -> None:
        self._engine = build_engine()
        self._last = Lease(id=-1, task="search", nodes=[])

    def work(self, message: bytes, should_stop: Callable[[], bool]) -> bytes:
        lease = self._last = replace(self._last, **_unpack(message))
        report = perform(self._engine, lease, should_stop)
        ours, added = lease.statistics, report.statistics
        if ours is not None and added is not None and ours.shape == added.shape:
            self._last = replace(lease, statistics=ours + added)
        return _pack(_fields(report))

    def columns(self) -> Columns:
        return self._engine.columns()


def _fields(message: Lease | Report) -> dict[str, Any]:
    return vars(message) | {"nodes": [node[:] for node in message.nodes]}  # plain tuples pickle far faster


def _pack(fields: dict[str, Any]) -> bytes:
    if fields.get("statistics") is not None:
        fields["statistics"] = fields["statistics"].astype(np.float32)  # they only guide the branching
    plain = pickle.dumps(fields, pickle.HIGHEST_PROTOCOL)
    return len(plain).to_bytes(_SIZE_BYTES) + _CODEC.compress(plain, asbytes=True)


def _unpack(message: bytes) -> dict[str, Any]:
    fields = pickle.loads(_CODEC.decompress(memoryview(message)[_SIZE_BYTES:], int.from_bytes(message[:_SIZE_BYTES])))
    if fields.get("statistics") is not None:
        fields["statistics"] = fields["statistics"].astype(np.float64)
    return fields | {"nodes": list(map(Node._make, fields["nodes"]))}
