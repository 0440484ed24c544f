import heapq

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bnp_dist.model.errors import InputError
from bnp_dist.sweep.timing import fitting_time_limit, show_duration


def test_shown_durations():
    assert list(map(show_duration, (59.6, 3_599, 29_000))) == ["60 s", "1 h 00 min", "8 h 03 min"]


@given(budget=st.floats(3_600, 1e6), jobs=st.integers(1, 900), slots=st.integers(1, 64))
def test_jobs_that_use_their_whole_limit_just_fit_the_budget(budget, jobs, slots):
    limit, ends = fitting_time_limit(budget, jobs, slots, 1), [0.0] * slots
    for _ in range(jobs):
        heapq.heapreplace(ends, ends[0] + limit + 0.1)
    assert 0.9 * budget < max(ends) < budget


def test_a_budget_that_is_too_short():
    with pytest.raises(InputError, match="too short for 720 jobs, 2 at a time"):
        fitting_time_limit(60, 720, 2, 1)
