"""Parts of the default method, turned off."""

import functools

import pytest

from bnp_dist import InputError, generate, solve
from bnp_dist.model.settings import PARTS
from bnp_dist.search import splitting
from tests.engines.item.proofs import assert_proves
from tests.oracle import optimum
from tests.random_instances import random_instance, random_plant, with_batches

HARD = generate(items=8, periods=16, time_between_orders=4, setup_time=43, capacity_use=0.95)
NEEDED_BY = {
    "cuts": generate(items=4, periods=24, shape="intermittent", capacity_use=0.9),
    "windows": generate(items=3, periods=48, shape="steady", time_between_orders=3, setup_time=43),
    "regions": generate(items=40, periods=16, time_between_orders=4, setup_time=43, capacity_use=0.95),
}


@functools.cache
def course(shape, without):
    result = solve(NEEDED_BY.get(shape, HARD), workers=1, node_limit=900, without=without)
    return result.nodes, result.bound, {point.objective for point in result.history}


@pytest.mark.parametrize("part", PARTS)
def test_each_part_changes_the_search(part, monkeypatch):
    shape = part if part in NEEDED_BY else None
    monkeypatch.setattr(splitting, "FIRST_SEARCH", 0.0)
    assert course(shape, (part,)) != course(shape, ())


@pytest.mark.parametrize("seed", range(36))
def test_any_parts_leave_the_optimum_as_it_is(seed):
    instance = [random_instance(seed, 4, 7), random_plant(seed), with_batches(random_plant(seed, 2, 4), seed)][seed % 3]
    parts = [part for k, part in enumerate(PARTS) if (seed + 1) * 2654435761 >> k + 8 & 1]
    assert_proves(instance, optimum(instance), without=parts)


def test_with_every_kind_of_search_for_plans_off_it_still_ends():
    instance = random_instance(3, 5, 8)
    assert_proves(instance, optimum(instance), without="beam, regions, polishing")


def test_a_tree_with_cuts_goes_on_without_them(tmp_path):
    instance = generate(items=4, periods=7, machines=2, machine_variability=0.3)
    assert solve(instance, workers=1, out=tmp_path, node_limit=5).status != "optimal"
    assert_proves(instance, optimum(instance), out=tmp_path, resume=True, without="cuts")


def test_bad_requests_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"no part 'fixings'; choose from .*fixing"):
        solve(HARD, without="fixings")
    with pytest.raises(InputError, match="not of classic"):
        solve(HARD, without="cuts", method="classic")
    with pytest.raises(InputError, match="--warm-start"):
        solve(HARD, without="heuristics", warm_start=tmp_path)
