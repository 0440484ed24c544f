"""Compiling the pricing routines, or loading them from the cache."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from bnp_dist.engines.jit.compiling import Part, load
from bnp_dist.engines.pricing.knapsack import PeriodPatterns
from bnp_dist.engines.pricing.wagner_whitin import ItemPlans


def load_kernels(notify: Callable[[str], None]) -> None:
    load([Part(str(Path(__file__).parent), _exercise)], notify)


def _exercise() -> None:
    matrix, vector = np.ones((2, 2)), np.ones(2)
    ItemPlans(matrix, matrix, matrix > 0.0).price(matrix, matrix, lambda: False)
    PeriodPatterns(matrix, matrix, matrix, vector, vector, vector).price(matrix, matrix, lambda: False)
