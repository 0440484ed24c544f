import numpy as np
import pytest

from bnp_dist import generate
from bnp_dist.engines.item.branching.candidates import MAX_SUMS
from bnp_dist.engines.item.branching.context import sums_in, with_sums
from bnp_dist.engines.item.branching.nodes import NO_WARM_START
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.branching.sums.study import MOST_REPLACED
from bnp_dist.engines.item.engine import ItemEngine
from bnp_dist.model.net import net_problem
from bnp_dist.model.settings import Settings
from bnp_dist.search.lease import ROOT, Lease

INSTANCE = generate(items=6, periods=9, capacity_use=0.95, time_between_orders=2)


def work(**fields):
    return ItemEngine(INSTANCE, Settings()).work(Lease(id=0, **fields), lambda: False)


@pytest.mark.parametrize("seconds", [0.0, 60.0])
def test_a_study_even_of_the_bare_root_has_a_lesson_unless_it_is_cut_short(seconds):
    lesson = work(task="study", nodes=[ROOT], seconds=seconds, objective=1e9).lesson
    assert bool(lesson) == (len(sums_in(lesson, net_problem(INSTANCE))) > 0) == (seconds > 0)


@pytest.mark.parametrize(("known", "new"), [(0, 9), (100, 600), (MAX_SUMS - 5, 12), (MAX_SUMS, 600)])
def test_new_sums_take_the_free_places_and_then_those_of_the_least_used(known, new):
    rng = np.random.default_rng(0)
    old, found = np.split(rng.integers(-7, 8, (known + new, 6, 9)), [known])
    subtree = Subtree(net_problem(INSTANCE))
    uses = rng.permutation(known) + 1.0
    subtree.state.ranking.observed[:, :, -MAX_SUMS:][:, :, :known] = uses
    lessons = tuple(with_sums(NO_WARM_START, part) for part in (old[:3], found[:5], found[2:]))
    context = with_sums(NO_WARM_START, old)
    report = work(task="restart", nodes=[], context=context, statistics=subtree.statistics, lessons=lessons)

    sums = sums_in(report.context, net_problem(INSTANCE))
    taken = min(new, max(MAX_SUMS - known, MOST_REPLACED))
    kept = uses > known + taken - MAX_SUMS
    assert len(sums) == min(known + new, MAX_SUMS)
    assert (sums[:known] == old).all(axis=(1, 2)).tolist() == kept.tolist()
    assert {each.tobytes() for each in sums} == {each.tobytes() for each in [*old[kept], *found[:taken]]}
    subtree.adopt(report.context, subtree.statistics + report.statistics)
    assert (subtree.state.ranking.observed[:, :, -MAX_SUMS:][:, :, :known] == uses * kept).all()
