"""The classic model split into what the items keep themselves, and the rows and variables that link them."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.compact.formulation import Model
from bnp_dist.engines.compact.units import USUAL_DEMAND
from bnp_dist.engines.rules.counts import Counts
from bnp_dist.engines.rules.pricing.items import LOOSE_LOTS, run_bits
from bnp_dist.model.arrays import Flags, Floats, Ints
from bnp_dist.model.net import NetProblem
from bnp_dist.model.net_rules import NetRules

# The families that the dynamic program knows. Any other row is a linking row, and any other variable a shared one.
OWN_ROWS = "balance", "link", "whole", "firm", "min_lot", "max_lot", "shelf_life", "safety", "entered", "started"
OWN_QUANTITIES = "make", "stock", "backlog", "lost", "below"
OWN_VARIABLES = *OWN_QUANTITIES, "setup", "batches", "carry", "through"
USUAL_LOT = 2.0 * USUAL_DEMAND


class Links(NamedTuple):
    """Rows `value @ variables <= most`, each scaled so that a usual lot or setup loads it by about 1."""

    most: Floats
    first: Ints  # [row, then count, + 1], into the next two
    variable: Ints
    value: Floats
    shared: Ints  # variables
    is_stored: Flags  # [variable + 1]: whether a column needs it for more than its cost


def links_of(net: NetProblem, rules: NetRules, model: Model, counts: Counts, levels: Ints) -> Links:
    mip, has_loose_runs, has_loose_lots = model.mip, run_bits(net, rules) == 0, levels[net.route_item] >= LOOSE_LOTS
    is_link = ~_members(mip.rows, OWN_ROWS, len(mip.right_side)) & (mip.right_side < np.inf)
    is_shared = ~_members(mip.variables, OWN_VARIABLES, len(mip.cost))
    is_shared[mip.variables["through"]] = has_loose_runs[model.cells["through"][:, 0]]
    for families, is_loose in ((("entered", "started"), has_loose_runs), (("min_lot", "max_lot"), has_loose_lots)):
        for family in families:
            is_link[mip.rows[family]] = is_loose[model.cells[family][:, 0]]
    lengths = np.diff(mip.row_start)
    entries = np.repeat(is_link, lengths)
    row, variable = np.repeat(np.arange(is_link.sum()), lengths[is_link]), mip.column[entries]
    value, size = mip.value[entries], np.zeros(is_link.sum())
    np.maximum.at(size, row, np.abs(value) * _usual_values(net, model)[variable])
    size[size == 0.0] = 1.0
    is_stored = np.append(mip.integer | _members(mip.variables, ("make", "lost"), len(mip.cost)), False)
    is_stored[variable] = True
    return Links(
        mip.right_side[is_link] / size,
        np.concatenate([[0], np.append(lengths[is_link], counts.lengths).cumsum()]),
        np.append(variable, counts.variables),
        np.append(value / size[row], np.ones(len(counts.variables))),
        np.flatnonzero(is_shared & (mip.upper > 0.0)),
        is_stored,
    )


def _usual_values(net: NetProblem, model: Model) -> Floats:
    """Of the variables. An item that needs no lot has no unit of its own, so it must not set a row's scale."""
    variables, is_idle = model.mip.variables, ~net.useful_lot.any(axis=1)
    usual = np.where(_members(variables, OWN_QUANTITIES, len(model.mip.cost)), USUAL_LOT, 1.0)
    usual[variables["make"][is_idle]] = 0.0
    usual[variables["stock"][np.logical_and.reduceat(is_idle, net.first_routes)]] = 0.0
    return usual


def _members(families: dict[str, Ints], names: tuple[str, ...], size: int) -> Flags:
    flags = np.zeros(size, bool)
    for name in families.keys() & names:
        flags[families[name]] = True
    return flags
