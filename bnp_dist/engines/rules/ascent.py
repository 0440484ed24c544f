"""A subgradient method for the root, which gives a bound, prices and columns long before the simplex method does."""

import numpy as np

from bnp_dist.model.arrays import Floats

FIRST_ROUNDS = 100  # of a cycle; each later one has twice as many
FIRST_STEP, LATER_STEP, LAST_STEP = 0.15, 0.05, 0.002  # as shares of a price plus the usual one
MOMENTUM, MEMORY = 0.8, 0.95


class Ascent:
    """Each price has its own step, as in Adam (Kingma and Ba). The steps shrink over a cycle of rounds."""

    def __init__(self, rows: int, usual_price: float) -> None:
        self.bound, self.rounds, self._usual = -np.inf, 0, usual_price
        self.prices, self.best, self._mean, self._square = np.zeros((4, rows))

    @property
    def cycles(self) -> int:
        """Those that are finished."""
        return (self.rounds // FIRST_ROUNDS + 1).bit_length() - 1

    def step(self, bound: float, subgradient: Floats) -> None:
        """Takes the Lagrangian function at `prices`, and moves them. A cycle starts from the best."""
        if bound > self.bound:
            self.bound, self.best = bound, self.prices
        cycle, self.rounds = self.cycles, self.rounds + 1
        first, progress = (
            LATER_STEP if cycle else FIRST_STEP,
            (self.rounds + FIRST_ROUNDS) / (FIRST_ROUNDS << cycle) - 1.0,
        )
        slope = np.where(self.prices > 0.0, subgradient, np.maximum(subgradient, 0.0))
        self._mean += (1.0 - MOMENTUM) * (slope - self._mean)
        self._square += (1.0 - MEMORY) * (slope**2 - self._square)
        spread = np.sqrt(self._square / (1.0 - MEMORY**self.rounds)) + 1e-9
        step = first * (LAST_STEP / first) ** progress * (self._usual + self.prices)
        self.prices = self.best if self.cycles > cycle else np.maximum(self.prices + step * self._mean / spread, 0.0)

    def packed(self) -> bytes:
        """For another worker to go on from."""
        vectors = self.prices, self.best, self._mean, self._square
        return np.concatenate([[self.rounds, self.bound], *vectors], dtype="<f8").tobytes()

    def adopt(self, packed: bytes) -> None:
        """If it has come further."""
        values = np.frombuffer(packed, "<f8").astype(float)
        if len(values) == 2 + 4 * len(self.prices) and values[0] > self.rounds:
            self.rounds, self.bound = int(values[0]), values[1]
            self.prices, self.best, self._mean, self._square = values[2:].reshape(4, -1)
