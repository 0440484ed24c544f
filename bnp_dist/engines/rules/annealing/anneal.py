"""The annealing loop."""

import math

from bnp_dist.engines.jit.entry import entry
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.engines.jit.sharing import by_address
from bnp_dist.engines.rules.annealing.moves import random_move
from bnp_dist.engines.rules.annealing.plant import Plant
from bnp_dist.engines.rules.annealing.replan import Replanner, replan_some
from bnp_dist.engines.rules.annealing.state import (
    MOST_CHANGES,
    State,
    count_again,
    load_of,
    lot_excess,
    stock_excess,
    take_back,
)
from bnp_dist.engines.rules.annealing.transfers import uniform
from bnp_dist.model.arrays import Floats

HEAT, COOLING, RISE, FALL, MOVES, REPLANNING = range(6)  # of the schedule; the first five are for a round


@entry
def anneal(plant: Plant, state: State, own: Replanner, least_weights: Floats, schedule: Floats, rounds: int) -> None:
    """After each round of moves, the weights of the broken rules rise, and the others fall."""
    plant, state, own = by_address(plant), by_address(state), by_address(own)
    status = state.status
    for _ in range(rounds):
        count_again(plant, state)
        for _ in range(int(schedule[MOVES])):
            if status.broken == 0 and status.cost < status.best - 1e-9 * abs(status.cost):
                status.best = status.cost
                for place in range(len(state.values)):
                    state.best[place] = state.values[place]
            cost, penalty, broken, status.changes = status.cost, status.penalty, status.broken, 0
            work, is_made = status.work, True
            if status.credit > 0.0:
                is_made = replan_some(plant, state, own)
            else:
                random_move(plant, state)
            status.work += status.changes + 8
            status.credit += (status.work - work) * (schedule[REPLANNING] - (status.credit > 0.0))
            loss = (status.cost - cost + status.penalty - penalty) / schedule[HEAT] if is_made else math.inf
            if loss > 0.0 and (loss > 16.0 or uniform(state) > math.exp(-loss)):
                take_back(state)
                status.cost, status.penalty, status.broken = cost, penalty, broken
                if status.changes >= MOST_CHANGES:
                    break
        _adjust_weights(plant, state, least_weights, schedule)
        schedule[HEAT] *= schedule[COOLING]


@inlined
def _adjust_weights(plant: Plant, state: State, least: Floats, schedule: Floats) -> None:
    rows, periods, values = len(plant.rows), plant.periods, state.values
    for owner in range(len(least)):
        if owner < rows:
            row = plant.rows[owner]
            is_broken = load_of(state, owner) - (row.free if state.weights[owner] < row.price else row.most) > row.noise
        else:
            item, is_broken = owner - rows, False
            for t in range(periods):
                place = item * periods + t
                is_broken |= stock_excess(plant, place, values[state.status.stocks + place]) > plant.stocks[place].noise
                for route in plant.by_item[plant.first_route[item] : plant.first_route[item + 1]]:
                    cell = route * periods + t
                    is_broken |= lot_excess(plant, cell, values[cell], values[state.status.setups + cell]) > 0.0
        weight = state.weights[owner] * schedule[RISE if is_broken else FALL]
        state.weights[owner] = min(max(weight, least[owner]), 1e6 * least[owner])
