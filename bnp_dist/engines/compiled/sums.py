"""Finding weighted sums of setups that are worth branching on.

A sum that hardly varies among a node's good solutions, and yet is fractional, has two branches that both cost much.
Sums of little variance are short vectors under the setups' covariance, so lattice reduction finds them.
"""

import numpy as np

from bnp_dist.engines.compiled.covariance import Covariance
from bnp_dist.engines.compiled.kernels.candidates import MAX_SUM_TERMS, MAX_SUMS
from bnp_dist.engines.compiled.kernels.lanes import LANES
from bnp_dist.engines.compiled.kernels.lattice import reduce_basis
from bnp_dist.engines.compiled.kernels.state import MAX_FACTOR
from bnp_dist.engines.compiled.subtree import Subtree
from bnp_dist.model.arrays import Floats, Ints

DIMENSIONS = 25 * LANES  # the setups that one reduction combines
TERM_VARIANCE = 2e-5  # added for each unit of a factor's square, which keeps sums short
PER_NODE = 8
FADING = 0.0
EXPO = 0.75


def best_sums(subtree: Subtree, restrictions, random) -> Ints:
    """For the node that `subtree` has just solved: factors, [sum, item and period], the best first."""
    covariance, relaxed = Covariance(subtree.state, restrictions), subtree.setups()
    periods = relaxed.shape[1]
    merit = covariance.own_variance * np.tile(
        np.exp(-FADING * np.abs(np.arange(periods) - random.integers(periods))), len(relaxed)
    )
    setups = np.argsort(-merit, kind="stable")[:DIMENSIONS][::-1]
    norm = np.eye(-(-len(setups) // LANES) * LANES)
    norm[: len(setups), : len(setups)] = covariance.among(setups) + TERM_VARIANCE * np.eye(len(setups))
    triangle, factors = np.linalg.cholesky(norm), np.eye(len(norm))
    steps = reduce_basis(triangle, factors)
    subtree.charge(1e-3 + 1e-7 * steps)
    factors = factors[:, : len(setups)]
    fraction, terms = factors @ relaxed.ravel()[setups] % 1.0, np.count_nonzero(factors, axis=1)
    score = fraction * (1.0 - fraction) / (triangle**2).sum(axis=1) ** EXPO
    usable = (terms >= 2) & (terms <= MAX_SUM_TERMS) & (np.abs(factors).max(axis=1) <= MAX_FACTOR)
    usable &= np.abs(fraction - 0.5) < 0.499
    best = [index for index in np.argsort(-score, kind="stable") if usable[index]][:PER_NODE]
    sums = np.zeros((len(best), relaxed.size), np.int64)
    sums[:, setups] = factors[best]
    return sums * np.sign(sums[np.arange(len(best)), (sums != 0).argmax(axis=1), None])
