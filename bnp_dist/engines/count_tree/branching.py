"""Choosing the count to branch on: the paper's two rules, and reliability pseudo-costs."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bnp_dist.engines.count_tree.decisions import DOWN, UP, encode
from bnp_dist.engines.count_tree.protocols import Counts, Relaxed
from bnp_dist.model.arrays import Floats, Ints

_RELIABLE = 1  # observations in each direction
_LEAST_GAIN = 1e-6


class Tactics(NamedTuple):
    """Of our own search."""

    plunge: float = 0.8  # it stays with the newest node while its bound is in this lower share of the gap
    most_probes: int = 8  # counts, at one node
    lookahead: int = 4  # probes in a row that find no better count
    sum_weight: float = 1.0  # a sum with no record is expected to gain this many times the mean


class Child(NamedTuple):
    decision: bytes
    bound: float = -math.inf  # where probing found one


class Branch(NamedTuple):
    """Both children, the one to search first in front."""

    first: Child
    second: Child


def split(count: int, value: float, first: int) -> Branch:
    down, up = Child(encode(count, DOWN, math.floor(value))), Child(encode(count, UP, math.floor(value) + 1))
    return Branch(up, down) if first == UP else Branch(down, up)


def papers_branch(setups: Floats, fractional: Ints, first: int) -> Branch:
    """Up first on the setup closest to 1, or down first on the one closest to 0."""
    count = int(fractional[np.argmax(first * setups[fractional])])
    return split(count, setups[count], first)


class PseudoCosts:
    """The bound's gain per unit by which a branch moved a count. Arrays are [sum or number, down or up, count]."""

    def __init__(self, counts: Counts, tactics: Tactics, known: Floats | None) -> None:
        self._singles, self._tactics, self.added = counts.singles, tactics, np.zeros((2, 2, counts.size))
        self._all = self.added.copy() if known is None else np.array(known)

    def observe(self, count: int, direction: int, value: float, gain: float) -> None:
        distance = value % 1.0 if direction == DOWN else 1.0 - value % 1.0
        if math.isfinite(gain) and distance > 1e-3:
            for table in (self.added, self._all):
                table[:, int(direction == UP), count] += max(gain, 0.0) / distance, 1.0

    def choose(
        self, values: Floats, fractional: Ints, parent: float, cutoff: float, probe: Callable[[bytes], Relaxed]
    ) -> Branch:
        """Takes the best product of gains, and solves both children of a count that has too short a record."""
        gains, reliable = self._estimates(values, fractional)
        scores = np.maximum(gains, _LEAST_GAIN).prod(axis=0)
        bounds = np.full(gains.shape, -math.inf)
        best = int(np.argmax(np.where(reliable, scores, -1.0) if reliable.any() else scores))
        best_score, fruitless = scores[best] * reliable[best], 0
        order = np.argsort(-scores, kind="stable")
        for k in order[~reliable[order]][: self._tactics.most_probes].tolist():
            count, value = int(fractional[k]), values[fractional[k]]
            children = [probe(child.decision) for child in split(count, value, DOWN)]
            bounds[:, k] = [child.bound for child in children]
            if any(child.state == "paused" for child in children):
                break
            gains[:, k] = np.minimum([child.estimate for child in children], cutoff) - parent
            self.observe(count, DOWN, value, gains[0, k])
            self.observe(count, UP, value, gains[1, k])
            fruitless += 1
            if (score := np.maximum(gains[:, k], _LEAST_GAIN).prod()) > best_score:
                best, best_score, fruitless = k, score, 0
            if fruitless == self._tactics.lookahead or bounds[:, best].max() >= cutoff:
                break
        down, up = split(int(fractional[best]), values[fractional[best]], DOWN)
        down, up = down._replace(bound=bounds[0, best]), up._replace(bound=bounds[1, best])
        return Branch(down, up) if gains[0, best] < gains[1, best] else Branch(up, down)

    def _estimates(self, values: Floats, fractional: Ints) -> tuple[Floats, np.ndarray]:
        total, number = self._all[:, :, fractional]
        mean = (total.sum() + 1.0) / (number.sum() + 1.0)
        mean = mean * np.where(fractional < self._singles, 1.0, self._tactics.sum_weight)
        per_unit = np.where(number > 0.0, total / np.maximum(number, 1.0), mean)
        part = values[fractional] % 1.0
        return per_unit * [part, 1.0 - part], number.min(axis=0) >= _RELIABLE
