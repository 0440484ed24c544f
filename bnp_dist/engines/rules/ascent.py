"""A subgradient method for the root, which gives a bound, prices and columns long before the simplex method does."""

import numpy as np

from bnp_dist.model.arrays import Floats

FIRST_STEP, LAST_STEP = 0.15, 0.002  # as shares of a price plus the usual one
MOMENTUM, MEMORY = 0.8, 0.95


class Ascent:
    """Each price has its own step, as in Adam (Kingma and Ba). The steps shrink over a cycle of rounds."""

    def __init__(self, rows: int, usual_price: float) -> None:
        self.bound, self._usual = -np.inf, usual_price
        self.prices, self.best, self._mean, self._square = np.zeros((4, rows))
        self.rounds_left, self._rounds, self._step = 0, 0, 0.0

    def start_cycle(self, rounds: int) -> None:
        self._step = FIRST_STEP / (3.0 if self._rounds else 1.0)
        self._shrink, self.rounds_left = (LAST_STEP / self._step) ** (1.0 / rounds), rounds
        self.prices = self.best.copy()

    def step(self, bound: float, subgradient: Floats) -> None:
        """Takes the Lagrangian function at `prices`, and moves them."""
        if bound > self.bound:
            self.bound, self.best = bound, self.prices
        self._rounds, self.rounds_left, self._step = self._rounds + 1, self.rounds_left - 1, self._step * self._shrink
        slope = np.where(self.prices > 0.0, subgradient, np.maximum(subgradient, 0.0))
        self._mean += (1.0 - MOMENTUM) * (slope - self._mean)
        self._square += (1.0 - MEMORY) * (slope**2 - self._square)
        spread = np.sqrt(self._square / (1.0 - MEMORY**self._rounds)) + 1e-9
        self.prices = np.maximum(self.prices + self._step * (self._usual + self.prices) * self._mean / spread, 0.0)
