import pickle
import random

from bnp_dist.search.engine_cache import KEPT_ENGINES, Receivers, Recipe, Senders
from tests.distributed.puppet import Puppet, order


def test_an_engine_travels_only_to_a_worker_that_lacks_it():
    recipes = [Recipe(tree, pickle.dumps(Puppet)) for tree in range(KEPT_ENGINES + 2)]
    senders, receivers, rng = Senders(recipes[0]), Receivers(recipes[0]), random.Random(0)
    leases = {0: 0}  # that each kept engine has had; the latest is last
    for number in range(200):
        tree = rng.randrange(len(recipes))
        if rng.random() < 0.1:
            senders.forget(tree)
            leases.pop(tree, None)
        message = senders.pack(recipes[tree], order(number))
        assert (message[1] is None) == (tree in leases)
        leases[tree] = leases.pop(tree, 0) + 1
        leases = dict(list(leases.items())[-KEPT_ENGINES:])
        report = senders.unpack(tree, receivers.work(message, lambda: False))
        assert (report.lease_id, report.effort) == (number, leases[tree])
        assert receivers._by_tree.keys() == leases.keys()
