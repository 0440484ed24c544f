"""HiGHS keeps a pool of threads for each calling thread, so each case plays the caller in a new one."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest

import bnp_dist
from bnp_dist.model.settings import METHODS
from tests.oracle import optimum

INSTANCE = bnp_dist.generate(items=3, periods=3, capacity_use=0.9, seed=1)


def callers_own_run():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 2)
    highs.addConstr(2 * highs.addIntegral(obj=-1) <= 7)
    assert highs.run() == highspy.HighsStatus.kOk


@pytest.mark.parametrize("method", [method for method in METHODS if method != "cplex"])
@pytest.mark.parametrize("caller_first", [True, False])
def test_neither_breaks_the_other(method, caller_first):
    def as_caller():
        if caller_first:
            callers_own_run()
        result = bnp_dist.solve(INSTANCE, method=method, workers=1)
        callers_own_run()
        return result

    with ThreadPoolExecutor(1) as thread:
        result = thread.submit(as_caller).result()
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum(INSTANCE)))
