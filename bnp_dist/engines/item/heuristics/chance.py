"""Random numbers for the kernels."""

import numpy as np

from bnp_dist.engines.jit.arrays import Record
from bnp_dist.engines.jit.linking import inlined


@inlined
def draw(status: Record, count: int) -> int:
    """From 0 to before `count`, by a linear congruential generator with Knuth's constants, in the field `random`."""
    status.random = status.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (np.int64(status.random >> np.uint64(32)) * count) >> 32  # type: ignore[return-value]
