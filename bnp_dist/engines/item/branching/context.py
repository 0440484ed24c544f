"""What all of a tree's workers share: the root's warm start, then the weighted sums' factors as compressed bytes."""

import zlib

import numpy as np

from bnp_dist.model.arrays import Ints
from bnp_dist.model.net import NetProblem

_BY_ROUTE = b"R"  # up to node format 3 there is no such mark, and the factors are by item


def root_warm_start(context: bytes) -> bytes:
    prices, variables = int.from_bytes(context[:4], "little"), int.from_bytes(context[4:8], "little")
    return context[: 8 * (1 + prices + variables)]


def packed_sums(context: bytes) -> bytes:
    return context[len(root_warm_start(context)) :]


def sums_in(context: bytes, net: NetProblem) -> Ints:
    """Factors, [sum, route, period], for a problem whose losses are routes."""
    packed = packed_sums(context)
    factors = np.frombuffer(zlib.decompress(packed.removeprefix(_BY_ROUTE)) if packed else b"", np.int8)
    if packed.startswith(_BY_ROUTE):
        return factors.reshape(-1, *net.setup_cost.shape).astype(np.int64)
    return factors.reshape(-1, *net.demand.shape)[:, net.route_item].astype(np.int64)


def with_sums(context: bytes, sums: Ints) -> bytes:
    return root_warm_start(context) + _BY_ROUTE + zlib.compress(sums.astype(np.int8).tobytes())
