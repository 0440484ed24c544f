"""Turning a solver's approximate answer into a plan that passes `check`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bnp_dist.engines.compact.formulation import Model, classic_model
from bnp_dist.engines.compact.highs import Status, load, run
from bnp_dist.engines.compact.units import rescale
from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.check import Verdict, check
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import net_problem
from bnp_dist.model.plan import Plan
from bnp_dist.model.rule_plans import clean_rule_plan


class CheckedPlan(NamedTuple):
    plan: Plan
    verdict: Verdict

    @property
    def cost(self) -> float:
        return self.verdict.cost


class LotSizer:
    """Makes checked plans for given setups."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._net = net_problem(instance)
        self.scaled = rescale(self._net)

    def read_off(self, model: Model, values: Floats, setups: Flags) -> CheckedPlan | None:
        """The plan in the values of a model of the scaled problem."""
        lost = model.mip.variables.get("lost")
        carried = np.append(values, 0.0)[model.matrix("carry", setups.shape)] > 0.5
        return self.cleaned(setups, model.production(values), None if lost is None else values[lost], carried)

    def cleaned(
        self, setups: Flags, scaled_production: Floats, scaled_lost: Floats | None = None, carried: Flags | bool = False
    ) -> CheckedPlan | None:
        """These lots without their noise, if they are feasible then."""
        checked = self.checked(setups, scaled_production, scaled_lost, carried)
        return checked if checked.verdict.feasible else None

    def checked(
        self, setups: Flags, scaled_production: Floats, scaled_lost: Floats | None, carried: Flags | bool
    ) -> CheckedPlan:
        """The same, whatever `check` says of them."""
        lost = None if scaled_lost is None else scaled_lost * self.scaled.quantity
        net, answer = self._net, Plan(scaled_production * self.scaled.lot_quantity, setups, lost)
        plan = clean_rule_plan(net, net.rules, answer, setups | carried) if net.rules else net.clean_plan(*answer)
        return CheckedPlan(plan, check(self._instance, *plan))

    def cheapest(
        self, setups: Flags, should_stop: Callable[[], bool], batches: Floats | None = None, carry: Floats | None = None
    ) -> CheckedPlan | None:
        """The best lots for these setups, by linear programming; None if there are none or it is told to stop.

        A problem with batches or carry-over needs the values of the model's variables `batches` or `carry`.
        """
        model = classic_model(self.scaled.net)
        mip = model.mip
        setup = mip.variables["setup"]
        mip.lower[setup] = mip.upper[setup] = setups & self.scaled.net.can_set_up
        for name, values in (("batches", batches), ("carry", carry)):
            if values is not None:
                mip.lower[mip.variables[name]] = mip.upper[mip.variables[name]] = np.round(values)
        highs = load(mip.relaxed(), primal_feasibility_tolerance=1e-9)
        highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(should_stop()))
        if run(highs) != Status.kOptimal:
            return None
        return self.read_off(model, np.array(highs.getSolution().col_value), setups)
