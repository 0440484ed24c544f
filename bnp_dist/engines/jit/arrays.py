"""The arrays that kernels work on. Kernels never allocate, so Python makes all of them beforehand."""

import ctypes
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bnp_dist.engines.jit.lanes import LANES
from bnp_dist.model.arrays import Floats

Words = NDArray[np.uint32]
Records = Any  # a structured array
Record = Any  # one element of a structured array: scalars that kernels can change


def padded(count: int) -> int:
    """Rounded up to whole vectors."""
    return -(-count // LANES) * LANES


def aligned_zeros(*shape: int) -> Floats:
    """Aligned to a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    raw = np.zeros(size + LANES)
    skip = -ctypes.addressof(ctypes.c_char.from_buffer(raw.data)) // 8 % LANES
    return raw[skip : skip + size].reshape(shape)


def new_record(fields: np.dtype) -> Any:
    return np.zeros(1, fields)[0]


def records_of(**fields: Any) -> Records:
    """The fields broadcast against the first."""
    arrays = {name: np.asarray(values) for name, values in fields.items()}
    records = np.empty(next(iter(arrays.values())).shape, [(name, values.dtype) for name, values in arrays.items()])
    for name, values in arrays.items():
        records[name] = values
    return records
