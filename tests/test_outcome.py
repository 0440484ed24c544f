import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bnp_dist import Instance
from bnp_dist.model.judge import judge
from bnp_dist.model.plan import Plan
from bnp_dist.model.settings import Settings
from bnp_dist.model.tolerances import SMALLEST_GAP, cutoff
from bnp_dist.outcome import result_of, vetted
from bnp_dist.search.contradiction import WrongBound
from bnp_dist.search.state import SearchState

PLAN = Plan(np.ones((1, 1)), np.ones((1, 1), bool))


def one_setup(cost):
    return Instance(demand=[[1]], capacity=1, setup_cost=cost, holding_cost=0)


@given(st.floats(1e-6, 1e12), st.sampled_from([0.0, 1e-9, 1e-6, 1e-3, 0.3]), st.floats(0, 0.99))
def test_a_tree_closed_at_the_cutoff_is_optimal_despite_rounding(cost, gap, constant_share):
    def result(bound):
        found = SearchState(incumbent=PLAN, objective=cost, bound=bound)
        return result_of(one_setup(cost), Settings(gap=gap), found, "finished")

    constant = cost * constant_share
    closed = result((cutoff(cost, gap) - constant) + constant)
    assert closed.status == "optimal"
    assert closed.gap <= max(gap, SMALLEST_GAP)
    assert result(cutoff(cost, gap) * (1 - 1e-11)).status == "feasible"


def test_without_a_plan_only_an_infinite_bound_means_infeasible():
    results = [result_of(one_setup(1), Settings(), SearchState(bound=b), "finished") for b in (0.0, 1e300, math.inf)]
    assert [(r.status, r.bound) for r in results] == [("unknown", None), ("unknown", 1e300), ("infeasible", None)]


def test_the_judge_refuses_a_short_or_malformed_plan():
    assert judge(one_setup(7), PLAN) == 7
    for production in ([[0.5]], [[math.nan]], [[1.0, 1.0]]):
        assert judge(one_setup(7), Plan(np.array(production), PLAN.setups)) is None


@pytest.mark.parametrize("field", ["bound", "root_bound"])
def test_only_rounding_error_is_taken_off_a_bound_in_silence(field, caplog):
    def vet(instance, claim):
        found = result_of(instance, Settings(), SearchState(incumbent=PLAN, objective=7.0, bound=7.0), "finished")
        result, failure = vetted(instance, replace(found, **{field: claim}), None)
        return result.status, getattr(result, field), type(failure)

    assert vet(one_setup(7), 7.000001) == ("optimal", 7.0, type(None))
    assert vet(one_setup(7), 7.00001) == vet(one_setup(7), math.inf) == ("feasible", None, WrongBound)
    assert not caplog.text
    assert vet(one_setup(7).replace(capacity=1 - 1e-9), 8.0) == ("optimal", 7.0, type(None))
    assert "only by its tolerance" in caplog.text
