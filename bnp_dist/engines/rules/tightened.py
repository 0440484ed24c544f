"""The classic model made ready for a tree: finite bounds, no rows on one variable, and counts to branch on."""

import numpy as np

from bnp_dist.engines.compact.formulation import Model, classic_model
from bnp_dist.engines.compact.mip import Mip, MipBuilder
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.net import NetProblem
from bnp_dist.model.routing import sum_by

NONE = -1


def tree_model(net: NetProblem) -> Model:
    """Checkpoints name its variables by their position."""
    model = classic_model(net, _add_counts)
    mip, (items, periods) = model.mip, net.demand.shape
    most = np.minimum(net.lot_beside(0.0), net.rules.max_lot if net.rules else np.inf)
    supply = sum_by(net.route_item, most, items) + (net.rules.receipts + net.rules.most_lost if net.rules else 0.0)
    mip.upper[mip.variables["make"]] = net.lot_beside(0.0)
    mip.upper[mip.variables["stock"]] = np.cumsum(supply, axis=1)
    if (backlog := mip.variables.get("backlog")) is not None:
        mip.upper[backlog] = np.minimum(mip.upper[backlog], np.cumsum(net.demand, axis=1)[:, : periods - 1])
    return model._replace(mip=_without_single_rows(mip))


def _add_counts(builder: MipBuilder, net: NetProblem) -> None:
    """The setups on each resource in each period and so far, and those on all resources so far."""
    setup, (routes, periods) = builder.family("setup"), net.setup_cost.shape
    for name, variables, owner, owners in (
        ("setups", setup[net.use_route], net.use_resource, net.resources),
        *([("all_setups", setup, np.zeros(routes, int), 1)] if net.resources > 1 else []),
    ):
        _count(builder, name, variables, owner, np.zeros((owners, periods)))
    if net.rules and len(resource := net.rules.group_resource):
        family = builder.family("family").reshape(-1, periods)
        _count(builder, "families", family, resource, np.zeros((net.resources, periods)))


def _count(builder: MipBuilder, name: str, variables: Ints, owner: Ints, zeros: Floats) -> None:
    most = np.bincount(owner, minlength=len(zeros))[:, None] + zeros
    each, rows = builder.variables(name, zeros, most, integer=True), builder.rows(name, "=", zeros)
    builder.add(rows[owner], variables, 1.0)
    builder.add(rows, each, -1.0)
    so_far = builder.variables(f"{name}_so_far", zeros, most.cumsum(axis=1), integer=True)
    rows = builder.rows(f"{name}_so_far", "=", zeros)
    builder.add(rows, each, 1.0)
    builder.add(rows[:, 1:], so_far[:, :-1], 1.0)
    builder.add(rows, so_far, -1.0)


def _without_single_rows(mip: Mip) -> Mip:
    """A row that says only `±variable <= number` becomes its bound. The rows that are left have no names."""
    length, first = np.diff(mip.row_start), mip.row_start[:-1]
    single = np.flatnonzero((length == 1) & ~mip.is_equation)
    single = single[np.abs(mip.value[first[single]]) == 1.0]
    column, is_upper, limit = mip.column[first[single]], mip.value[first[single]] > 0.0, mip.right_side[single]
    np.minimum.at(mip.upper, column[is_upper], limit[is_upper])
    np.maximum.at(mip.lower, column[~is_upper], -limit[~is_upper])
    stays = ~np.isin(np.arange(len(length)), single)
    return mip._replace(
        right_side=mip.right_side[stays],
        is_equation=mip.is_equation[stays],
        row_start=np.append(0, length[stays].cumsum()),
        column=mip.column[np.repeat(stays, length)],
        value=mip.value[np.repeat(stays, length)],
        rows={},
    )
