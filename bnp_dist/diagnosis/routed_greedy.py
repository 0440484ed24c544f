"""Extra time that gives an instance with routes, backlog, lost sales or batches a plan, by building one."""

import numpy as np

from bnp_dist.diagnosis.shortage import latest_demand
from bnp_dist.model.arrays import Floats
from bnp_dist.model.batches import rounded, rounded_down
from bnp_dist.model.net import NetProblem

_ROUNDING = 1e-12  # the share of an item's demand that may be left over by rounding alone


def routed_extra(net: NetProblem, available: Floats) -> Floats:
    """The time that a greedy plan takes beyond what is `available`, [resource, period].

    The plan fills the periods from the last to the first, items with the fewest routes first, each on its quickest
    routes. What is left over is then made when it is due, on the route that this overloads least.
    """
    due, plan = latest_demand(net), _Plan(net, available)
    order = sorted(np.flatnonzero(due.any(axis=1)).tolist(), key=lambda i: len(plan.routes[i]))
    unmade, made = [0.0] * len(due), np.zeros_like(due)
    for t in reversed(range(due.shape[1])):
        for i in order:
            if (wanted := unmade[i] + due[i, t]) > 0.0:
                unmade[i] = plan.fill(i, t, wanted)
                made[i, t] = wanted - unmade[i]

    needed = np.cumsum(due, axis=1)
    behind = needed - np.cumsum(made, axis=1)
    behind = np.maximum.accumulate(np.where(behind > _ROUNDING * needed, behind, 0.0), axis=1)
    left_over = np.diff(behind, axis=1, prepend=0.0)
    for i, t in np.argwhere(left_over > _ROUNDING * needed).tolist():
        plan.force(i, t, left_over[i, t])
    return np.where(-plan.room > _ROUNDING * available, -plan.room, 0.0)


class _Plan:
    """The time that is left, as lots are added."""

    def __init__(self, net: NetProblem, available: Floats) -> None:
        self._net = net
        self.room = available.copy()
        self.routes = _ranges(net.route_item.tolist(), len(net.demand))
        self._uses = _ranges(net.use_route.tolist(), len(net.route_item))
        self._is_set_up = np.zeros(net.setup_cost.shape, bool)

    def fill(self, item: int, t: int, wanted: float) -> float:
        """Makes as much as fits, and returns the rest."""
        for route in sorted(self.routes[item], key=lambda k: sum(time for _, time in self._times(k, t, wanted))):
            lot = wanted
            for use, (resource, setup) in zip(self._uses[route], self._times(route, t, 0.0), strict=True):
                room, unit_time = self.room[resource, t] - setup, self._net.unit_time[use, t]
                lot = min(lot, 0.0 if room < 0.0 else room / unit_time if unit_time else np.inf)
            rest = wanted - lot
            if self._net.has_batches:
                size = self._net.batch_size[route]
                lot = float(rounded_down(np.array(lot), size))
                rest = float(rounded(np.array(wanted - lot), size))
            if lot > 0.0:
                self._add(route, t, lot)
                wanted = rest
        return wanted

    def force(self, item: int, t: int, lot: float) -> None:
        def overload(route: int) -> float:
            return sum(max(time - max(self.room[r, t], 0.0), 0.0) for r, time in self._times(route, t, lot))

        self._add(min(self.routes[item], key=overload), t, lot)

    def _add(self, route: int, t: int, lot: float) -> None:
        for resource, time in self._times(route, t, lot):
            self.room[resource, t] -= time
        self._is_set_up[route, t] = True

    def _times(self, route: int, t: int, lot: float) -> list[tuple[int, float]]:
        """What a lot would add to the load of each of the route's resources."""
        net, is_new = self._net, not self._is_set_up[route, t]
        return [
            (net.use_resource[use], net.unit_time[use, t] * lot + net.setup_time[use, t] * is_new)
            for use in self._uses[route]
        ]


def _ranges(owners: list[int], count: int) -> list[range]:
    """The places of each owner in an ascending list."""
    starts = np.searchsorted(owners, range(count + 1)).tolist()
    return list(map(range, starts, starts[1:]))
