"""A sparse mixed-integer program that belongs to no solver."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bnp_dist.model.arrays import Flags, Floats, Ints


class Mip(NamedTuple):
    """Minimise `cost @ v + offset` with `lower <= v <= upper`, and each row `=` or `<=` its right-hand side."""

    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    integer: Flags
    right_side: Floats
    is_equation: Flags
    row_start: Ints  # the matrix, row by row
    column: Ints
    value: Floats
    variables: dict[str, Ints]  # the positions of each named family
    rows: dict[str, Ints]

    def relaxed(self) -> "Mip":
        return self._replace(integer=np.zeros_like(self.integer))

    def without_constants(self) -> "Mip":
        """Less its fixed variables and their cost, and its rows with no limit. It keeps the names of the whole rows."""
        is_free, has_limit = self.lower < self.upper, self.right_side < np.inf
        row = np.repeat(np.arange(len(has_limit)), np.diff(self.row_start))
        fixed = np.bincount(row, self.value * np.where(is_free, 0.0, self.lower)[self.column], len(has_limit))
        stays, new_row = is_free[self.column] & has_limit[row], np.cumsum(has_limit) - 1
        return self._replace(
            **{name: getattr(self, name)[is_free] for name in ("cost", "lower", "upper", "integer")},
            right_side=(self.right_side - fixed)[has_limit],
            is_equation=self.is_equation[has_limit],
            row_start=np.searchsorted(new_row[row[stays]], np.arange(has_limit.sum() + 1)),
            column=(np.cumsum(is_free) - 1)[self.column[stays]],
            value=self.value[stays],
            variables={},
            rows={name: new_row[family] for name, family in self.rows.items() if has_limit[family].all()},
        )


class MipBuilder:
    """Collects whole families of variables, rows and coefficients. Arguments broadcast against each other."""

    def __init__(self) -> None:
        self._variables: dict[str, Ints] = {}
        self._rows: dict[str, Ints] = {}
        self._variable_data: list[tuple[np.ndarray, ...]] = []
        self._row_data: list[tuple[np.ndarray, ...]] = []
        self._entries: list[tuple[np.ndarray, ...]] = []

    def variables(self, name: str, cost: Floats, upper: ArrayLike = np.inf, integer: bool = False) -> Ints:
        self._variable_data.append(np.broadcast_arrays(cost, upper, integer))
        return _number(self._variables, name, cost)

    def rows(self, name: str, relation: str, right_side: Floats) -> Ints:
        self._row_data.append(np.broadcast_arrays(right_side, relation == "="))
        return _number(self._rows, name, right_side)

    def family(self, name: str) -> Ints:
        return self._variables[name]

    def add(self, rows: Ints, variables: Ints, coefficients: ArrayLike) -> None:
        self._entries.append(np.broadcast_arrays(rows, variables, coefficients))

    def build(self, offset: float) -> Mip:
        cost, upper, integer = _joined(self._variable_data)
        right_side, is_equation = _joined(self._row_data)
        row, column, value = _joined(self._entries)
        order = np.argsort(row, kind="stable")
        order = order[value[order] != 0.0]
        return Mip(
            cost=cost,
            offset=offset,
            lower=np.zeros_like(cost),
            upper=upper,
            integer=integer,
            right_side=right_side,
            is_equation=is_equation,
            row_start=np.searchsorted(row[order], np.arange(len(right_side) + 1)),
            column=column[order],
            value=value[order],
            variables=self._variables,
            rows=self._rows,
        )


def _number(families: dict[str, Ints], name: str, like: Floats) -> Ints:
    first = sum(family.size for family in families.values())
    families[name] = first + np.arange(like.size).reshape(like.shape)
    return families[name]


def _joined(parts: list[tuple[np.ndarray, ...]]) -> list[np.ndarray]:
    return [np.concatenate([array.ravel() for array in field]) for field in zip(*parts, strict=True)]
