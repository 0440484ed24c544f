"""The model as variables and rows, for all that goes to a general solver, and its facility-location form.

Both work on net demands. Checkpoints name variables by their position, so a new family goes last.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bnp_dist.engines.compact.mip import Mip, MipBuilder
from bnp_dist.engines.compact.rule_rows import Cells, Core, RuleRows
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import PAID_SETUPS
from bnp_dist.model.net import NetProblem
from bnp_dist.model.routing import ROUTES, SEVERAL_RESOURCES, require_features
from bnp_dist.model.rules import CARRY_OVER, FAMILIES, LIMITS, STORES
from bnp_dist.model.schema import Owner

SUPPORTED_RULES = (
    *("receipts", "firm lots", "shortfalls", "least lots", "largest lots", "shelf life"),
    *(FAMILIES, STORES, CARRY_OVER, LIMITS, PAID_SETUPS),
)
SUPPORTED = SEVERAL_RESOURCES, ROUTES, "backlog", "lost sales", "batches", *SUPPORTED_RULES
MAX_SHARES = 10_000_000  # about 2 GiB before the solver has made its own copies


class Model(NamedTuple):
    mip: Mip
    production: Callable[[Floats], Floats]  # reads [route, period] off the variables' values
    cells: Cells  # of the rules' families

    def matrix(self, family: str, shape: tuple[int, ...]) -> Ints:
        """The positions of one of the rules' variables, by owner and period, with -1 where there is none."""
        positions = np.full(shape, -1)
        if family in self.cells:
            positions[*self.cells[family].T] = self.mip.variables[family]
        return positions


def classic_model(net: NetProblem, extend: Callable[[MipBuilder, NetProblem], None] | None = None) -> Model:
    """Lots, setups and stocks, with each lot at most its setup times the largest useful lot. `extend` adds more."""
    require_features(net.features, SUPPORTED, "the classic model", "use --method item")
    builder = MipBuilder()
    setup, capacity = _setups_and_capacity(builder, net)
    make = builder.variables("make", net.unit_cost)
    stock = builder.variables("stock", net.holding_cost)
    builder.add(capacity[net.use_resource], make[net.use_route], net.unit_time)

    balance = builder.rows("balance", "=", net.demand - net.rules.receipts if net.rules else net.demand)
    builder.add(balance[net.route_item], make, 1.0)
    builder.add(balance, stock, -1.0)
    builder.add(balance[:, 1:], stock[:, :-1], 1.0)
    if net.may_be_late.any():
        late = net.may_be_late[:, None]
        backlog = builder.variables(
            "backlog", np.where(late, net.backlog_cost[:, :-1], 0.0), np.where(late, np.inf, 0.0)
        )
        builder.add(balance[:, :-1], backlog, 1.0)
        builder.add(balance[:, 1:], backlog, -1.0)
    if net.may_be_lost.any():
        price = np.where(net.may_be_lost, net.lost_sale_cost, 0.0)[:, None] * np.ones_like(net.demand)
        most = net.rules.most_lost if net.rules else net.demand * net.may_be_lost[:, None]
        builder.add(balance, builder.variables("lost", price, most), 1.0)

    link = builder.rows("link", "<=", np.zeros_like(net.setup_cost))
    builder.add(link, make, 1.0)
    builder.add(link, setup, -net.largest_lot)
    if net.has_batches:
        _whole_batches(builder, make, net.batch_size, net.lot_beside(0.0) if net.rules else net.largest_lot)
    cells = RuleRows(builder, net, net.rules, Core(setup, make, stock, link, capacity)).cells if net.rules else {}
    if extend:
        extend(builder, net)
    return Model(builder.build(net.constant), lambda values: values[make], cells)


def _whole_batches(builder: MipBuilder, make: Ints, batch_size: Floats, largest_lot: Floats) -> None:
    """The variables `batches` count each lot's, with a row for each route that has a batch size."""
    routes = np.flatnonzero(batch_size)
    size, zeros = batch_size[routes, None], np.zeros(make[routes].shape)
    whole = builder.rows("whole", "=", zeros)
    builder.add(whole, make[routes], 1.0)
    builder.add(whole, builder.variables("batches", zeros, np.round(largest_lot[routes] / size), integer=True), -size)


def owners(net: NetProblem, family: str) -> tuple[Owner, Ints]:
    """What the rows of a family of the classic model stand for. Its columns are periods."""
    if family in ("capacity", "overtime"):
        return "resource", np.arange(net.resources)
    if family in ("batches", "whole"):
        return "route", np.flatnonzero(net.batch_size)
    if family in ("setup", "make", "link"):
        return "route", np.arange(len(net.route_item))
    return "item", np.arange(len(net.demand))


def facility_location_model(net: NetProblem) -> Model:
    """A variable for the share of each demand that each period makes (Krarup and Bilde). Only for plain problems."""
    periods = np.arange(len(net.capacity))
    has_demand = net.demand > 0.0
    if (count := int((has_demand * (periods + 1)).sum())) > MAX_SHARES:
        raise InputError(
            f"the facility-location model of this instance has {count:,} variables, past the limit of "
            f"{MAX_SHARES:,}; use another method"
        )
    item, due, made = np.nonzero(has_demand[:, :, None] & (periods[:, None] >= periods))
    amount = net.demand[item, due]
    held = np.cumsum(np.pad(net.holding_cost, ((0, 0), (1, 0))), axis=1)

    builder = MipBuilder()
    setup, capacity = _setups_and_capacity(builder, net)
    share = builder.variables("share", amount * (net.unit_cost[item, made] + (held[item, due] - held[item, made])), 1.0)
    builder.add(capacity[0, made], share, net.unit_time[item, made] * amount)
    builder.add(builder.rows("demand", "=", has_demand.astype(float))[item, due], share, 1.0)

    link = builder.rows("link", "<=", np.zeros_like(amount))
    builder.add(link, share, 1.0)
    builder.add(link, setup[item, made], -1.0)

    def production(values: Floats) -> Floats:
        lots = np.zeros_like(net.demand)
        np.add.at(lots, (item, made), values[share] * amount)
        return lots

    return Model(builder.build(net.constant), production, {})


def _setups_and_capacity(builder: MipBuilder, net: NetProblem) -> tuple[Ints, Ints]:
    """The setup variables [route, period] and the capacity rows [resource, period]."""
    setup = builder.variables("setup", net.setup_cost, net.can_set_up * 1.0, integer=True)
    shape = net.resources, net.demand.shape[1]
    capacity = builder.rows("capacity", "<=", net.capacity).reshape(shape)
    builder.add(capacity[net.use_resource], setup[net.use_route], net.setup_time)
    if net.overtime_limit.any():
        builder.add(capacity.ravel(), builder.variables("overtime", net.overtime_cost, net.overtime_limit), -1.0)
    return setup, capacity
