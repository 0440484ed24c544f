import math

from hypothesis import given
from hypothesis import strategies as st

from bnp_dist.search.lease import Node
from bnp_dist.search.pool import ROW_OVERHEAD, NodePool

bounds = st.floats(0, 100)
nodes = st.lists(st.builds(Node, bounds, st.integers(0, 9), st.binary(max_size=9), st.binary(max_size=9)), max_size=6)


@given(st.lists(st.one_of(nodes, st.integers(1, 5), bounds)), st.sampled_from([1, 1000, math.inf]), st.booleans())
def test_the_pool_agrees_with_a_plain_list(steps, cap, depth_first):
    pool, expected = NodePool(cap, depth_first=depth_first), []
    for step in steps:
        if isinstance(step, list):
            pool.add(step)
            expected += step
        elif isinstance(step, int):
            taken = pool.take(step)
            if cap == math.inf and not depth_first:
                assert taken == sorted(expected)[:step]
            for node in taken:
                expected.remove(node)
        else:
            assert pool.prune(step) == min((node.bound for node in expected if node.bound >= step), default=math.inf)
            expected = [node for node in expected if node.bound < step]
        assert sorted(pool.rows()) == sorted(expected)
        assert pool.bound == min((node.bound for node in expected), default=math.inf)
        assert pool.memory == sum(ROW_OVERHEAD + len(node.decisions) + len(node.warm) for node in expected)


def test_a_depth_first_pool_gives_the_deepest_in_their_order():
    stack = [Node(1.0, 1, b"a"), Node(2.0, 2, b"b"), Node(9.0, 3, b"d"), Node(3.0, 3, b"c")]
    pool = NodePool(math.inf, depth_first=True)
    pool.add(stack)
    assert pool.take(3) == stack[1:]
