"""A quick way to a plan that fits the capacity, whatever it costs."""

import numpy as np

from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem


def has_greedy_plan(net: NetProblem, capacity: Floats) -> bool:
    """True proves that a plan exists within this capacity, with no overtime. False proves nothing.

    It works backwards, filling each period with the lots that lose the least of their time to the setup, and leaving
    the rest to earlier periods. The generator keeps only draws that pass, so a change here changes its instances.
    """
    unmade = np.zeros(len(net.demand))
    for t in reversed(range(len(capacity))):
        unmade += net.demand[:, t]
        waiting = np.flatnonzero(unmade)
        making, setup = net.unit_time[waiting, t] * unmade[waiting], net.setup_time[waiting, t]
        order = np.argsort(np.divide(setup, making, out=np.zeros_like(setup), where=making > 0.0), kind="stable")
        over = np.cumsum((making + setup)[order]) - capacity[t]
        unit_time = net.unit_time[waiting[order], t]
        left = np.divide(over, unit_time, out=np.where(over > 0.0, np.inf, 0.0), where=unit_time > 0.0)
        unmade[waiting[order]] = np.clip(left, 0.0, unmade[waiting[order]])
    return not unmade.any()
