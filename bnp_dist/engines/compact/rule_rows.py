"""The plant rules as variables and rows of the classic model."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.compact.mip import MipBuilder
from bnp_dist.model.arrays import Flags, Floats, Ints
from bnp_dist.model.net import NetProblem
from bnp_dist.model.net_rules import NetRules
from bnp_dist.model.rules import NONE, PRODUCTION, SETUP, STOCK

Cells = dict[str, Ints]  # by family, each member's (owner, period)


class Core(NamedTuple):
    """The positions of the variables and rows that the rules build on, each [owner, period]."""

    setup: Ints
    make: Ints
    stock: Ints
    link: Ints
    capacity: Ints


class RuleRows:
    """A family of the rules has members only where it applies. `cells` says where that is."""

    def __init__(self, builder: MipBuilder, net: NetProblem, rules: NetRules, core: Core) -> None:
        self._builder, self._net, self._rules, self._core = builder, net, rules, core
        self.cells: Cells = {}
        carry = self._carry_over()
        self._lots(carry)
        self._stocks()
        self._families()
        self._side_rows()

    def _variables(self, name: str, where: Flags, cost: Floats | float, upper: Floats | float, whole: bool) -> Ints:
        cost, upper = (np.broadcast_to(values, where.shape)[where] for values in (cost, upper))
        return self._placed(name, where, self._builder.variables(name, cost, upper, whole))

    def _rows(self, name: str, where: Flags, most: Floats | float) -> Ints:
        return self._placed(name, where, self._builder.rows(name, "<=", np.broadcast_to(most, where.shape)[where]))

    def _placed(self, name: str, where: Flags, members: Ints) -> Ints:
        """Their positions as a matrix, with NONE elsewhere."""
        positions, self.cells[name] = np.full(where.shape, NONE), np.argwhere(where)
        positions[where] = members
        return positions

    def _add(self, rows: Ints, variables: Ints, coefficients: Floats | float) -> None:
        entries = np.broadcast_arrays(rows, variables, coefficients)
        exists = (entries[0] != NONE) & (entries[1] != NONE)
        self._builder.add(*(field[exists] for field in entries))

    def _lots(self, carry: Ints) -> None:
        rules, (setup, make, *_) = self._rules, self._core
        self._add(self._rows("firm", rules.firm > 0.0, -rules.firm), make, -1.0)
        least = self._rows("min_lot", rules.min_lot > 0.0, 0.0)
        self._add(least, setup, rules.min_lot)
        self._add(least, make, -1.0)
        most = self._rows("max_lot", rules.max_lot < self._net.lot_beside(0.0), 0.0)
        self._add(most, make, 1.0)
        for opening in (setup, carry):
            self._add(most, opening, -rules.max_lot)

    def _stocks(self) -> None:
        rules, stock = self._rules, self._core.stock
        self._add(self._rows("shelf_life", rules.most_stock < np.inf, rules.most_stock), stock, 1.0)
        below = self._variables("below", rules.target > 0.0, rules.shortfall_cost, rules.target, False)
        safety = self._rows("safety", rules.target > 0.0, -rules.target)
        self._add(safety, stock, -1.0)
        self._add(safety, below, -1.0)

    def _families(self) -> None:
        net, rules, core = self._net, self._rules, self._core
        family = self._variables("family", np.ones(rules.group_cost.shape, bool), rules.group_cost, 1.0, True)
        self._add(core.capacity[rules.group_resource], family, rules.group_time)
        member = self._rows("member", np.broadcast_to((rules.use_group != NONE)[:, None], net.setup_time.shape), 0.0)
        if len(family):
            self._add(member, core.setup[net.use_route], 1.0)
            self._add(member, family[rules.use_group], -1.0)

    def _carry_over(self) -> Ints:
        """Suerie and Stadtler's rows. `through` is a run that fills a whole period, and `alone` their sum.

        No plan needs both a carried run and a setup for one lot, so the rows leave that out.
        """
        net, rules, core = self._net, self._rules, self._core
        may_enter, resource = rules.may_be_carried, rules.carrier
        has_carrier = np.broadcast_to((resource != NONE)[:, None], may_enter.shape)
        carries = np.broadcast_to(np.isin(np.arange(net.resources), resource)[:, None], core.capacity.shape)
        periods = np.arange(may_enter.shape[1])
        carry = self._variables("carry", may_enter, 0.0, 1.0, True)
        through = self._variables("through", may_enter & (periods < periods[-1]), 0.0, 1.0, False)
        alone = self._variables("alone", carries, 0.0, 1.0, False)
        self._add(core.link, carry, -net.lot_beside(0.0))
        self._add(self._rows("one_run", carries, 1.0)[resource], carry, 1.0)
        total = self._rows("all_through", carries, 0.0)
        self._add(total[resource], through, 1.0)
        self._add(total, alone, -1.0)

        entered = self._rows("entered", through != NONE, 0.0)
        self._add(entered, through, 1.0)
        self._add(entered, carry, -1.0)
        started = self._rows("started", has_carrier & (periods > 0), 0.0)
        self._add(started, carry, 1.0)
        self._add(started[:, 1:], core.setup[:, :-1], -1.0)
        self._add(started[:, 1:], through[:, :-1], -1.0)
        once = self._rows("once", has_carrier, 1.0)
        for variables, sign in ((core.setup, 1.0), (carry, 1.0), (through, -1.0), (alone[resource], 1.0)):
            self._add(once, variables, sign)
        return carry

    def _side_rows(self) -> None:
        rules, core, periods = self._rules, self._core, self._net.demand.shape[1]
        of_stores, of_limits = np.split(rules.most, [rules.stores * periods])
        stores = self._rows("store", np.ones((rules.stores, periods), bool), of_stores.reshape(-1, periods))
        rows = np.append(stores, self._rows("limit", np.ones((len(of_limits), 1), bool), of_limits[:, None]))
        row, kind, owner, period, coefficient = rules.terms
        for own, variables in ((PRODUCTION, core.make), (SETUP, core.setup), (STOCK, core.stock)):
            cells = np.column_stack([rows[row], variables[owner * (kind == own), period]])[kind == own]
            cells, same = np.unique(cells, axis=0, return_inverse=True)  # a solver takes each entry only once
            self._builder.add(cells[:, 0], cells[:, 1], np.bincount(same, coefficient[kind == own], len(cells)))
