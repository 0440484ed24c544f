"""One cycle of annealing from hot to cold, as Python sees it."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.compact.formulation import Model
from bnp_dist.engines.rules.annealing.anneal import FALL, HEAT, anneal
from bnp_dist.engines.rules.annealing.plant import Plant, new_plant
from bnp_dist.engines.rules.annealing.replan import Replanner
from bnp_dist.engines.rules.annealing.state import new_state
from bnp_dist.engines.rules.pricing.items import EXACT, first_levels, new_items
from bnp_dist.engines.rules.scale import usual_demands, usual_lot_cost
from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.batches import rounded_up
from bnp_dist.model.net import NetProblem
from bnp_dist.model.net_rules import NetRules
from bnp_dist.model.plan import Plan
from bnp_dist.model.routing import sum_by
from bnp_dist.model.rules import NONE

WORK_EFFORT, MOVE_WORK = 3e-8, 25.0
BURST = 0.01  # the effort between two looks at the clock
COLD = 0.08  # the last temperature, in usual costs of a lot
HASTE = 200.0  # in a cycle of fewer rounds, the weights rise faster
UP, DOWN = 0.07, 0.015  # of a weight's logarithm in a round
REPLANNING = 0.4  # the share of the effort
QUENCH, QUENCH_HEAT = 0.15, 0.2  # the share of the rounds at the end, in which no weight falls, and of their heat
EXTENSIONS = 4  # of that end, while a rule is broken or overtime is below its price
ROUND_MOVES = 2.0  # for each cell
ROW_WEIGHT, ITEM_WEIGHT = 0.3, 1.0


class Draft(NamedTuple):
    """A plan in the scaled problem's units, which may break rules."""

    plan: Plan
    carried: Flags


class Annealer:
    def __init__(self, net: NetProblem, rules: NetRules, model: Model) -> None:
        self.net, self.rules, self.plant = net, rules, new_plant(net, rules)
        levels, costs = first_levels(net), np.append(model.mip.cost, 0.0)
        self.replanner = Replanner(new_items(net, rules, model, levels), costs, costs.copy(), levels == EXACT)
        usual, self.lot_cost = usual_demands(net), usual_lot_cost(net, rules)
        self.least_weights = np.append(_row_weights(self.plant, usual), ITEM_WEIGHT / usual) * self.lot_cost

    def first_draft(self, setups: Flags | None = None) -> Draft:
        """What an item lacks in a period is made at the latest of these setups, or else then, on its first route."""
        net, rules, items = self.net, self.rules, np.arange(len(self.net.demand))
        lots = np.where(rules.firm > 0.0, np.maximum(rules.firm, rules.min_lot), 0.0)
        lots = rounded_up(lots, net.batch_size[:, None])
        arriving = sum_by(net.route_item, lots, len(items)) + rules.receipts - net.demand
        route, start, stock = net.first_routes, np.full(len(items), NONE), np.zeros(len(items))
        for t in range(lots.shape[1]):
            own = np.flatnonzero([] if setups is None else setups[:, t])
            route[net.route_item[own]], start[net.route_item[own]] = own, t
            cell, stock = (route, np.where(start == NONE, t, start)), stock + arriving[:, t]
            lacking = np.where(stock < -1e-9, np.maximum(-stock, rules.min_lot[cell] - lots[cell]), 0.0)
            made = rounded_up(lacking, net.batch_size[route])
            lots[cell] += made
            stock += made
        return Draft(Plan(lots, lots > 0.0), np.zeros(lots.shape, bool))


def _row_weights(plant: Plant, usual: Floats) -> Floats:
    """The reciprocal of the load of a usual lot or stock."""
    counts = np.append(np.diff(plant.cells["first"]), np.diff(plant.stocks["first"]))
    size = np.repeat(np.repeat(np.append(usual[plant.routes["item"]], usual), plant.periods), counts)
    row, load = plant.entries["row"], plant.entries["unit"] * size + plant.entries["setup"]
    total, count = (np.bincount(row, values, len(plant.rows)) for values in (load, load > 0.0))
    return ROW_WEIGHT * np.divide(count, total, out=np.ones(len(total)), where=total > 0.0)


class Cycle:
    def __init__(self, annealer: Annealer, start: Draft, heat: float, effort: float, seed: int) -> None:
        """It takes about this effort. `heat` is the first temperature, in usual costs of a lot."""
        self._annealer, net, plant = annealer, annealer.net, annealer.plant
        self._state = state = new_state(plant, 3.0 * annealer.least_weights, seed)
        lost = np.zeros(net.demand.shape) if start.plan.lost is None else start.plan.lost
        state.values[: state.status["setups"]] = np.append(start.plan.production, lost[net.may_be_lost])
        runs, (route, t) = state.values[state.status["runs"] :].reshape(net.resources, -1), np.nonzero(start.carried)
        runs[:] = NONE
        runs[annealer.rules.carrier[route], t] = route
        moves = max(ROUND_MOVES * len(plant.cells), 100.0)
        self._round_effort = moves * MOVE_WORK * WORK_EFFORT / (1.0 - REPLANNING)
        self._rounds = rounds = max(int(effort / self._round_effort), 8)
        haste, self._last_rounds = max(1.0, HASTE / rounds), max(int(QUENCH * rounds), 3)
        self._extensions = EXTENSIONS
        cooling = (COLD / heat) ** (1.0 / rounds)
        self._schedule = np.array(
            [heat * annealer.lot_cost, cooling, np.exp(UP * haste), np.exp(-DOWN), moves, REPLANNING]
        )

    @property
    def is_running(self) -> bool:
        return self._rounds > 0

    @property
    def effort(self) -> float:
        return WORK_EFFORT * int(self._state.status["work"])

    def step(self) -> None:
        if self._rounds == self._last_rounds:
            self._schedule[[HEAT, FALL]] = self._schedule[HEAT] * QUENCH_HEAT, 1.0
        left = self._rounds - self._last_rounds * (self._rounds > self._last_rounds)
        rounds = min(left, int(BURST / self._round_effort) + 1)
        anneal(
            self._annealer.plant,
            self._state,
            self._annealer.replanner,
            self._annealer.least_weights,
            self._schedule,
            rounds,
        )
        self._rounds -= rounds
        status = self._state.status
        if self._rounds == 0 and self._extensions and (status["broken"] or status["penalty"] < -1e-4 * status["cost"]):
            self._rounds, self._extensions = self._last_rounds - 1, self._extensions - 1

    def best(self) -> Draft | None:
        """The cheapest that broke no rule."""
        return self._draft(self._state.best) if self._state.status["best"] < np.inf else None

    def last(self) -> Draft:
        return self._draft(self._state.values)

    def _draft(self, values: Floats) -> Draft:
        net, status = self._annealer.net, self._state.status
        routes, periods = net.setup_cost.shape
        lots, setups = values[: status["stocks"]].reshape(2, -1, periods)
        lost, runs = np.zeros(net.demand.shape), values[status["runs"] :].reshape(-1, periods)
        lost[net.may_be_lost] = lots[routes:]
        carried = runs[self._annealer.rules.carrier] == np.arange(routes)[:, None]
        return Draft(
            Plan(lots[:routes].copy(), setups[:routes] > 0.0, lost if net.may_be_lost.any() else None), carried
        )
