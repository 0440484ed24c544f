import math

import numpy as np
import pytest

from bnp_dist.search.experience import Experience
from bnp_dist.search.lease import Lease, Report
from bnp_dist.search.state import SearchState


@pytest.mark.parametrize(
    ("workers", "then", "weight"), [(8, math.inf, 0.0), (8, 140.0, 0.125), (8, 120.0, 1.0), (1, math.inf, 1.0)]
)
def test_what_many_workers_learnt_under_a_far_wider_gap_counts_for_little(workers, then, weight):
    state = SearchState(objective=then, root_bound=100.0)
    experience = Experience(state)

    def add(objective, statistics):
        lease = Lease(id=0, task="search", nodes=[], objective=objective, workers=workers)
        experience.add(lease, Report(lease_id=0, statistics=np.array(statistics)))

    add(then, [1.0, 0.0, 0.0])
    state.objective = 110.0
    add(then, [0.0, 1.0, 0.0])
    add(110.0, [0.0, 0.0, 1.0])
    assert state.statistics.tolist() == [weight, weight, 1.0]


def test_what_one_worker_learnt_stays_when_others_join():
    state = SearchState(root_bound=100.0)
    experience, state.objective = Experience(state), 110.0
    for workers in (1, 2):
        lease = Lease(id=0, task="search", nodes=[], objective=110.0, workers=workers)
        experience.add(lease, Report(lease_id=0, statistics=np.ones(1)))
    assert state.statistics.tolist() == [2.0]
