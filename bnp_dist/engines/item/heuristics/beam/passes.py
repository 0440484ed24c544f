"""A pass of the beam search, as Python sees it."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.heuristics.beam.plant import new_plant
from bnp_dist.engines.item.heuristics.beam.state import COST, PLACES, WAITING, new_beam, new_guide, state_size
from bnp_dist.engines.item.heuristics.beam.sweep import sweep, write_plan
from bnp_dist.engines.item.network.problem import cost_scale
from bnp_dist.engines.jit.arrays import records_of
from bnp_dist.model.arrays import Floats
from bnp_dist.model.batches import rounded
from bnp_dist.model.net import NetProblem
from bnp_dist.model.routing import sum_by

TRIAL_PRICES = np.array([0.0, 0.5, 0.8, 1.0, 1.25, 1.7, 2.5, 6.0])  # times a row's price
LEAST_PRICE = 0.3  # in usual prices; they are multiples of this in a row with a lower one
SHORTAGE_PRICE = 30.0  # of time that the earlier periods do not have, in usual prices
MOST_BYTES = 48 * 2**20  # of the states
STEP_EFFORTS, FIELD_EFFORT = (4e-8, 8e-8), 1e-10  # of a state in a step: without choices or with, and for each field
PASS_EFFORT, CELL_EFFORT = 5e-4, 6e-7  # of the rest: fixed, and for each route and period
BURST = 0.02  # the effort between two looks at the clock


class Tuning(NamedTuple):
    """No choice is best for all instances, so passes differ in these."""

    markup: float = 1.1  # a factor on the relaxation's prices, which are too low for whole setups
    surcharge: float = 0.05  # on top of that in the first period, in usual prices
    reach: float = 6.0  # the periods over which the surcharge falls to 1 / e
    levelling: float = 0.7  # from 0 to 1: how far states with less waiting load are ranked among themselves alone
    grain: float = 0.2  # amounts this close count as the same, in periods of demand
    split: float = 0.0  # the share of an excess that one lot may give up, before another gives up the rest
    disorder: float = 0.0  # of the items, which are decided from the longest lot to the shortest

    def varied(self, random: np.random.Generator) -> "Tuning":
        markup, surcharge, reach, grain = np.exp(random.normal(0.0, (0.12, 0.8, 0.6, 0.6)))
        return Tuning(
            markup=min(max(self.markup * markup, 0.9), 2.0),
            surcharge=min(max(self.surcharge * surcharge, 0.02), 100.0),
            reach=min(max(self.reach * reach, 2.0), 100.0),
            levelling=min(max(self.levelling + random.normal(0.0, 0.2), 0.0), 0.95),
            grain=min(max(self.grain * grain, 0.03), 0.6),
            split=random.uniform(0.2, 0.7) * (random.random() < 0.5),
            disorder=random.random(),
        )

    def safer(self) -> "Tuning":
        """After a pass that has put off more than the first periods could make."""
        surcharge, reach = min(2.5 * self.surcharge + 0.1, 100.0), min(1.5 * self.reach, 100.0)
        return self._replace(surcharge=surcharge, reach=reach, levelling=0.5 * (self.levelling + 0.95))


class Pass:
    """One sweep from the last period to the first, at one width and one set of prices."""

    def __init__(
        self, net: NetProblem, prices: Floats, usual: Floats, effort: float, tuning: Tuning, random: np.random.Generator
    ) -> None:
        """`prices` are the relaxation's and `usual` what time is usually worth, by row. It takes about this effort."""
        (items, periods), first = net.demand.shape, net.first_routes
        demand, scale = np.maximum(net.demand.mean(axis=1), 1e-100), cost_scale(net)
        setup_time, unit_time = (
            np.minimum.reduceat(sum_by(net.use_route, time, len(net.route_item)).min(axis=1), first)
            for time in (net.setup_time, net.unit_time)
        )
        lot = np.sqrt(2.0 * net.setup_cost[first].mean(axis=1) * demand / (net.holding_cost.mean(axis=1) + 1e-100))
        time = np.maximum(lot, demand) * (unit_time + 1e-100) * np.exp(tuning.disorder * random.normal(size=items))
        self._plant = plant = new_plant(net, np.argsort(-time, kind="stable"))

        usual, falling = usual.reshape(-1, periods).T, np.exp(-np.arange(periods) / tuning.reach)[:, None]
        price = np.ascontiguousarray(tuning.markup * prices.reshape(-1, periods).T + tuning.surcharge * falling * usual)
        unmade = np.maximum.reduceat(np.abs(net.unit_cost).max(axis=1), first)
        unmade += SHORTAGE_PRICE * (usual.max() * unit_time + scale / demand)
        so_far = (net.capacity + net.overtime_limit).reshape(-1, periods).sum(axis=0).cumsum()
        self._guide = new_guide(
            plant,
            price,
            np.ascontiguousarray(np.maximum(price, LEAST_PRICE * usual)[:, :, None] * TRIAL_PRICES),
            records_of(unmade=unmade, unit_time=unit_time, setup_time=setup_time, grains=1.0 / (tuning.grain * demand)),
            records_of(time=so_far, price=SHORTAGE_PRICE * usual.max()),
        )

        self._net, self._step_effort = net, STEP_EFFORTS[plant.has_choices] + FIELD_EFFORT * state_size(plant)
        width = effort / (self._step_effort * periods * (2 * items + len(plant.steps)))
        self._beam = new_beam(plant, max(4, int(min(width, MOST_BYTES / (8 * PLACES * state_size(plant))))))
        status = self._beam.status
        status["scale"], status["levelling"], status["split"] = scale, tuning.levelling, tuning.split

    @property
    def is_running(self) -> bool:
        return bool(self._beam.status["period"] and self._beam.status["count"])

    @property
    def effort(self) -> float:
        steps = int(self._beam.status["work"])
        return PASS_EFFORT + CELL_EFFORT * self._net.setup_cost.size + self._step_effort * steps

    def step(self) -> None:
        sweep(self._plant, self._guide, self._beam, int(self._beam.status["work"] + BURST / self._step_effort))

    def plan(self) -> Floats | None:
        """The cheapest production that meets all demand, once the pass has ended."""
        beam, plant = self._beam, self._plant
        waiting = beam.states[: beam.status["count"], WAITING : WAITING + plant.items]
        places = np.flatnonzero((np.abs(waiting) <= 1e-10 * self._net.demand.sum(axis=1)).all(axis=1))
        if not len(places):
            return None
        lots = np.zeros(plant.periods * (len(plant.routes) - 1))
        write_plan(beam, places[beam.states[places, COST].argmin()], lots)
        return rounded(np.ascontiguousarray(lots.reshape(plant.periods, -1).T), self._net.batch_size[:, None])
