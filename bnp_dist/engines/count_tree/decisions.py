"""How a node's decisions are stored."""

import numpy as np

UP, DOWN = 1, -1

# A decision is three little-endian 32-bit integers: a count's number, UP or DOWN, and the limit.
# It says `count >= limit` or `count <= limit`. A node's decisions run from the root down.
_STORED = np.dtype("<i4")
DECISION_BYTES = 3 * _STORED.itemsize


def encode(count: int, direction: int, limit: int) -> bytes:
    return np.array([count, direction, limit], _STORED).tobytes()


def as_array(decisions: bytes) -> np.ndarray:
    return np.frombuffer(decisions, _STORED).reshape(-1, 3)


def decode(decisions: bytes) -> list[list[int]]:
    return as_array(decisions).tolist()
