"""A plan that keeps each item's own rules and passes few of the others, for plants too large for a general solver."""

from bnp_dist.engines.compact.formulation import classic_model
from bnp_dist.engines.compact.lots import LotSizer
from bnp_dist.model.check import Verdict
from bnp_dist.model.instance import Instance

_EFFORT, _MOST_CELLS = 1.5, 20_000  # routes x periods
_ITEM_WEIGHT = 1e7  # of the runs and the items: beyond what the weight of any other row can rise to


def near_plan(instance: Instance) -> Verdict | None:
    """What `check` says of the last draft of one cycle of annealing."""
    from bnp_dist.engines.rules.annealing.cycle import Annealer, Cycle  # which loads Numba

    sizer = LotSizer(instance)
    net = sizer.scaled.net
    if net.rules is None or net.setup_cost.size > _MOST_CELLS:
        return None
    annealer = Annealer(net, net.rules, classic_model(net))
    annealer.least_weights[annealer.plant.first_run_row :] *= _ITEM_WEIGHT
    cycle = Cycle(annealer, annealer.first_draft(), 1.0, _EFFORT, 0)
    while cycle.is_running:
        cycle.step()
    (lots, setups, lost), carried = cycle.last()
    return sizer.checked(setups, lots, lost, carried).verdict
