"""A node's decisions and warm start, written and read in Python. `records` describes the layout."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.lp.warm_start import HAS_PARTS, ROUTE_BITS
from bnp_dist.engines.item.network.decisions import WORD_BITS, words_per_set
from bnp_dist.engines.item.network.groups import ALL_ROUTES
from bnp_dist.engines.item.network.lot_costs import free_setups
from bnp_dist.model.arrays import Flags, Floats, Ints
from bnp_dist.model.net import NetProblem


class Row(NamedTuple):
    """A limit on a sum of setups: those of a group of routes in the periods [start, stop), or else the terms."""

    group: int
    start: int
    stop: int
    limit: int
    at_least: bool
    terms: tuple[tuple[int, int, int], ...] = ()  # route, period, factor

    def factors(self, groups: Ints | Floats, periods: int) -> Floats:
        """[route, period], given the routes' groups as `groups_of` lays them out."""
        routes = np.arange(groups.shape[1])
        factors = np.zeros((len(routes), periods))
        counted = (self.group == ALL_ROUTES) | (routes == self.group) | (groups == self.group).any(axis=0)
        factors[counted, self.start : self.stop] = 1.0
        for route, t, factor in self.terms:
            factors[route, t] = factor
        return factors


class Restrictions(NamedTuple):
    off: Flags  # [route, period]
    on: Flags
    rows: tuple[Row, ...] = ()


def root_decisions(net: NetProblem) -> bytes:
    """No setup where nothing can or need be made, and every other one that is free."""
    barred = net.largest_lot <= 0.0
    return encode(Restrictions(off=barred, on=free_setups(net) & ~barred))


def encode(restrictions: Restrictions) -> bytes:
    off, on, rows = restrictions
    routes, periods = off.shape
    bits = np.zeros((2, routes, WORD_BITS * words_per_set(periods)), bool)
    bits[:, :, :periods] = off, on
    words, terms = [], []
    for index, row in enumerate(rows):
        words += [2 * (row.group + 1) + row.at_least, (row.start << 16) + row.stop, row.limit % 2**32]
        sign = -1 if row.at_least else 1
        terms += [(index << 26) + 16 * (route * periods + t) + sign * factor + 8 for route, t, factor in row.terms]
    sets = np.packbits(bits, bitorder="little").tobytes()
    return ((len(terms) << 16) + len(rows)).to_bytes(4, "little") + sets + np.array(words + terms, "<u4").tobytes()


def decode(decisions: bytes, routes: int, periods: int) -> Restrictions:
    size, count = 8 * routes * words_per_set(periods), int.from_bytes(decisions[:2], "little")
    bits = np.unpackbits(np.frombuffer(decisions, np.uint8, size, 4), bitorder="little").astype(bool)
    off, on = bits.reshape(2, routes, -1)[:, :, :periods]
    words = np.frombuffer(decisions[4 + size :], "<i4")
    terms: list[list[int]] = [[] for _ in range(count)]
    for word in words[3 * count :].view("<u4").tolist():
        terms[word >> 26].append(word)
    rows = []
    for (who, when, limit), own in zip(words[: 3 * count].reshape(-1, 3).tolist(), terms, strict=True):
        sign = -1 if who & 1 else 1
        unpacked = tuple((*divmod(word >> 4 & 0x3FFFFF, periods), sign * ((word & 15) - 8)) for word in own)
        rows.append(Row((who >> 1) - 1, when >> 16, when & 0xFFFF, limit, bool(who & 1), unpacked))
    return Restrictions(off, on, tuple(rows))


def warm_start_with(prices: Floats, names: Ints | None = None) -> bytes:
    """It has no basis. `names` has a route, a period and bits for each part of its cuts. The prices are the rows'."""
    routes, periods, bits = np.zeros((3, 0), np.int64) if names is None else names.T
    parts = np.column_stack([(periods << ROUTE_BITS) + routes, bits])
    pairs = np.vstack([[HAS_PARTS + len(parts), 0], parts]).astype("<u4")
    return np.array([len(prices), len(pairs)], "<u4").tobytes() + prices.astype("<f8").tobytes() + pairs.tobytes()
