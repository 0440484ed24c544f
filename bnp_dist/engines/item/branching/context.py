"""What all of a tree's workers share: the root's warm start, then the weighted sums' factors as compressed bytes."""

import zlib

import numpy as np

from bnp_dist.model.arrays import Ints


def root_warm_start(context: bytes) -> bytes:
    prices, variables = int.from_bytes(context[:4], "little"), int.from_bytes(context[4:8], "little")
    return context[: 8 * (1 + prices + variables)]


def packed_sums(context: bytes) -> bytes:
    return context[len(root_warm_start(context)) :]


def sums_in(context: bytes, items: int, periods: int) -> Ints:
    """Factors, [sum, item, period]."""
    packed = packed_sums(context)
    return (
        np.frombuffer(zlib.decompress(packed) if packed else b"", np.int8).reshape(-1, items, periods).astype(np.int64)
    )


def with_sums(context: bytes, sums: Ints) -> bytes:
    return root_warm_start(context) + zlib.compress(sums.astype(np.int8).tobytes())
