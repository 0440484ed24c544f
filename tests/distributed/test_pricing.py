import time
from contextlib import closing

import numpy as np
import pytest
import ray

import bnp_dist
from bnp_dist.distributed import pricing
from bnp_dist.distributed.pricing_actors import PricingActors
from bnp_dist.distributed.session import ray_session
from bnp_dist.engines.colgen.engine import DECOMPOSITIONS, load_kernels
from bnp_dist.engines.pricing.priced import Priced
from bnp_dist.generator.draw import generate
from bnp_dist.model.net import net_problem
from bnp_dist.model.settings import Settings
from tests.distributed.support import wait_until
from tests.oracle import optimum

INSTANCE = generate(items=3, periods=3, time_between_orders=2, capacity_use=0.9, seed=1)


def never():
    return False


@pytest.fixture(scope="module")
def local_ray():
    load_kernels(print)
    with ray_session(None, 2):
        yield


@pytest.fixture
def free_ray(local_ray):
    wait_until(lambda: ray.available_resources().get("CPU") == 2)


def test_actors_price_as_this_process_does_even_when_one_dies(free_ray, caplog):
    rng, net = np.random.default_rng(0), net_problem(generate(items=7, periods=9))
    both = [decomposition(net) for decomposition in DECOMPOSITIONS.values()]
    with closing(PricingActors(2, None, never)) as actors:
        assert len(actors) == 2
        for turn, decomposition in enumerate([both[0]] * 2 + [both[1]] * 4):
            if turn == 4:
                ray.kill(actors._members[0].handle)
                wait_until(lambda: actors._pool.listen(0.1) or len(actors) < 2)
            shape = decomposition.cells.item.shape
            prices = rng.uniform(-20, 200, shape), rng.uniform(-3, 1, shape)
            found, expected = (
                actors.price(decomposition.blocks, *prices, never),
                decomposition.blocks.price(*prices, never),
            )
            for field in range(3):
                assert np.array_equal(found[field], expected[field])
        assert actors.price(decomposition.blocks, *prices, lambda: True) is None
    assert "Pricing goes on" in caplog.text


@pytest.mark.parametrize("method", DECOMPOSITIONS)
def test_parallel_pricing_reaches_the_serial_bound_and_the_optimum(free_ray, method):
    serial = bnp_dist.solve(INSTANCE, method=method, pricing="serial", workers=1, root_only=True)
    parallel = bnp_dist.solve(INSTANCE, method=method, strategy="up-first", pricing="parallel", workers=2)
    assert (parallel.status, parallel.workers) == ("optimal", 2)
    assert parallel.root_bound == pytest.approx(serial.root_bound, rel=1e-9)
    assert parallel.objective == pytest.approx(optimum(INSTANCE), rel=1e-6)


class Timed:
    """Stands in for the blocks or the actors, and moves a clock of its own."""

    now = 0.0

    def __init__(self, seconds):
        self.seconds, self.rounds = seconds, 0

    def price(self, *_):
        Timed.now += self.seconds
        self.rounds += 1
        return Priced(None, None, None, steps=1000)

    def __len__(self):
        return 2

    def close(self):
        pass


@pytest.mark.parametrize(
    ("serial_seconds", "parallel_seconds", "time_limit", "least", "most"),
    [(0.5, 0.3, None, 800, 900), (0.5, 0.7, None, 100, 130), (0.005, 0.001, None, 0, 0), (0.5, 0.3, 5, 0, 0)],
)
def test_auto_follows_the_measured_times(monkeypatch, serial_seconds, parallel_seconds, time_limit, least, most):
    actors = Timed(parallel_seconds)
    monkeypatch.setattr("bnp_dist.distributed.pricing_actors.PricingActors", lambda *_: actors)
    monkeypatch.setattr("bnp_dist.distributed.node.usable_cpus", lambda: 2)
    monkeypatch.setattr(time, "perf_counter", lambda: Timed.now)
    with closing(pricing.SharedPricer(Settings(method="period", time_limit=time_limit), never)) as pricer:
        pricer.serving(Timed(serial_seconds))
        for _ in range(1000):
            pricer.price(None, None, never)
            if pricer._starter:
                pricer._starter.join()
    assert least <= actors.rounds <= most
