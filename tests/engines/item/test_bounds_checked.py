import os
import subprocess
import sys
from pathlib import Path

from tests.rounds import sample

SOLVES = """
import pytest
from bnp_dist import generate, solve
from bnp_dist.engines.item.lp import state
from bnp_dist.search import in_process
from tests.early_restarts import restart_early
from tests.random_instances import random_instance, random_plant, with_batches
from tests.rounds import sample
from tests.engines.item.small_machines import small_machines

def fail(*args, **options):
    raise

in_process.log.debug = fail  # a worker would otherwise outlive the IndexError
restart_early(pytest.MonkeyPatch())
shapes = [(1, 1), (7, 7), (8, 8), (9, 16), (16, 31), (3, 32), (3, 33), (41, 5)]
instances = [random_instance(seed, *shape) for shape in shapes for seed in range(3)]
instances += [generate(items=10, periods=40, capacity_use=0.95), generate(items=70, periods=24, capacity_use=0.95)]
instances += [random_plant(seed, *shape) for shape in shapes[:-1] for seed in range(2)] + [small_machines(0, 3, 33)]
instances += [generate(items=4, periods=8, machines=8, capacity_use=0.8, time_between_orders=3)]
instances += [generate(items=41, periods=16, machines=9, routes=3, machine_variability=0.3, backlog_cost=3)]
instances += [with_batches(random_plant(seed, *shape), seed) for shape in shapes[:3] for seed in range(3)]
instances += [generate(items=3, periods=9, batch=1.5, backlog_cost=3, lost_sale_cost=9)]
for index, instance in sample(enumerate(instances)):
    state.MOST_DENSE = 1000 * (index % 2)
    print(solve(instance, workers=1, time_limit=2, node_limit=600 if instance.is_plain else 100).status)
"""


def test_kernels_stay_inside_their_arrays():
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    root = Path(__file__).parents[3]
    run = subprocess.run([sys.executable, "-c", SOLVES], env=environment, cwd=root, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert len(run.stdout.split()) == len(sample(range(53)))
