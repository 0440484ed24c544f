"""Finding weighted sums of setups that are worth branching on.

A sum that hardly varies among a node's good solutions, and yet is fractional, has two branches that both cost much.
Sums of little variance are short vectors under the setups' covariance, so lattice reduction finds them.
"""

import contextlib

import numpy as np

from bnp_dist.engines.item.branching.candidates import MAX_SUM_TERMS
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.branching.sums.covariance import Covariance
from bnp_dist.engines.item.branching.sums.lattice import reduce_basis
from bnp_dist.engines.item.network.problem import TWIN
from bnp_dist.engines.item.network.terms import MAX_FACTOR
from bnp_dist.engines.jit.arrays import padded
from bnp_dist.engines.jit.lanes import LANES
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.routing import sum_by

DIMENSIONS = 20 * LANES  # the most setups that one reduction combines
FADING = 2.0  # of a setup's claim to be among them, for each period away from a random one
TERM_VARIANCE = 2e-5  # added for each unit of a factor's square, which keeps sums short
PER_NODE = 12
EFFORT, REDUCTION_EFFORT, ARC_EFFORT = 2e-3, 1e-7, 2.5e-7  # of a node: fixed, per pair of setups, and per arc


def best_sums(solved: Subtree, objective: float, random: np.random.Generator) -> Ints:
    """For the node that has just been solved: factors, [sum, route, period], the best first. Twins have the same."""
    problem, covariance = solved.state.problem, Covariance(solved.state, objective - solved.current_node().bound)
    periods, twin = problem.periods, problem.links[TWIN, : problem.routes]
    relaxed = sum_by(twin, solved.setups(), problem.routes)
    claim = covariance.own_variance * np.exp(-FADING * np.abs(np.arange(periods) - random.integers(periods)))
    setups = np.argsort(claim, axis=None, kind="stable")[-DIMENSIONS:]
    factors, variance = _short_vectors(covariance.among(setups) + TERM_VARIANCE * np.eye(len(setups)))
    solved.charge(EFFORT + REDUCTION_EFFORT * len(setups) ** 2 + ARC_EFFORT * problem.routes * periods**2)

    twins = np.bincount(twin, minlength=problem.routes)[setups // periods]
    fraction, terms = factors @ relaxed.ravel()[setups] % 1.0, (factors != 0.0) @ twins
    spread = fraction * (1.0 - fraction)
    fits = (
        (np.count_nonzero(factors, axis=1) >= 2)
        & (terms <= MAX_SUM_TERMS)
        & (np.abs(factors).max(axis=1) <= MAX_FACTOR)
    )
    usable = np.flatnonzero(fits & (spread > 1e-3))
    best = usable[np.argsort(-spread[usable] / variance[usable] ** 0.75, kind="stable")[:PER_NODE]]
    sums = np.zeros((len(best), relaxed.size), np.int64)
    sums[:, setups] = factors[best]
    leading = sums[np.arange(len(best)), (sums != 0).argmax(axis=1), None]
    return (sums * np.sign(leading)).reshape(-1, *relaxed.shape)[:, twin]  # a sum and its negative branch alike


def _short_vectors(covariance: Floats) -> tuple[Floats, Floats]:
    """Whole factors, [vector, setup], and each vector's variance. None are found if rounding has spoilt the matrix."""
    size = len(covariance)
    triangle, factors = np.eye(padded(size)), np.eye(padded(size))
    with contextlib.suppress(np.linalg.LinAlgError):
        triangle[:size, :size] = np.linalg.cholesky(covariance)
    reduce_basis(triangle, factors)
    return factors[:, :size], (triangle**2).sum(axis=1)
