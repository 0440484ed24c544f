import math

import pytest

from bnp_dist.cli.summary import summary
from bnp_dist.report.durations import time_range
from bnp_dist.report.plan.words import in_words
from tests.solved_shop import PLAN, SHOP, result_of


@pytest.mark.parametrize(
    ("seconds", "text"),
    [
        ((0.0, 0.4), "about 1 s"),
        ((12.3, 95.0), "12 to 95 s"),
        ((2400.0, 11_000.0), "40 min to 3 h"),
        ((3e5, 2e7), "4 to 230 days"),
        ((1e8, math.inf), "over 3 years"),
        ((1e30, 1e32), "over 1,000 years"),
    ],
)
def test_a_range_is_in_human_units(seconds, text):
    assert time_range(seconds) == text


def test_the_summary_and_the_page_say_what_a_proof_still_needs():
    result = result_of(SHOP, PLAN, status="feasible", bound=270.0, cpu_seconds_left=(300.0, 1200.0))
    assert summary(SHOP, result).endswith("5 to 20 min.") and in_words(result).search.endswith("5 to 20 min.")
