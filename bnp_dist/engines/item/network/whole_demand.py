"""The problem without batches that the tree searches in the place of one with them."""

import numpy as np

from bnp_dist.model.arrays import Floats
from bnp_dist.model.batches import in_whole_batches, surplus
from bnp_dist.model.net import NetProblem


def relaxed(net: NetProblem) -> NetProblem:
    """For any setups, its best plan costs no more than the best in whole batches."""
    return tightened(net).without_batches()


def tightened(net: NetProblem) -> NetProblem:
    """The same problem, with the demand that whole batches imply.

    What an item has made so far is whole batches. So where that must cover the demand so far, it covers that demand
    rounded up: in every period, or in the last if the item may be late, and in none if its demand may be lost.
    """
    return with_whole_demand(net, np.where(net.may_be_lost, 0.0, item_batches(net)))


def with_whole_demand(net: NetProblem, size: Floats) -> NetProblem:
    """Rounds the demand up to batches of these sizes, by item. The stock that this leaves joins the constant."""
    demand = in_whole_batches(net.demand, size, net.may_be_late)
    stock = surplus(np.cumsum(demand, axis=1), np.cumsum(net.demand, axis=1))
    return net._replace(demand=demand, constant=net.constant + net.stock_cost(stock))


def item_batches(net: NetProblem) -> Floats:
    """Each item's batch size, which its first route always has."""
    return net.batch_size[net.first_routes]
