"""One `--set`, such as `capacity=100`, `demand*=1.1` or `capacity[line 1, W3]+=8`."""

import re
from typing import NamedTuple

import numpy as np

from bnp_dist.formats.instance.options import option
from bnp_dist.model.arguments import unknown
from bnp_dist.model.arrays import Floats
from bnp_dist.model.errors import InputError
from bnp_dist.model.limits import number_fault
from bnp_dist.model.schema import SCHEMA

CARRY_OVER = "carry_over"  # the one setting that is no parameter
_TARGET = re.compile(r"\s*(?P<parameter>[^\[\]]*?)\s*(\[(?P<scope>.+)\])?\s*(?P<operator>[-+*/]?)=?", re.DOTALL)
_OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}


class Change(NamedTuple):
    parameter: str
    scope: str  # what stands in the brackets
    operator: str  # empty where the value takes the place of the old one
    value: float

    @property
    def is_whole(self) -> bool:
        """Whether it is one value for everything, so that the file need not have the parameter."""
        return not (self.scope or self.operator)

    def applied_to(self, values: Floats, where: np.ndarray) -> Floats:
        """A copy, changed `where` that is true. NaN stands for no value."""
        if not self.operator:
            return np.where(where, self.value, values)
        if not np.isfinite(values[where]).any():
            raise self.error(f"there is no {self.parameter} to change; give it a value first")
        changed = _OPERATIONS[self.operator](values, self.value, out=values.copy(), where=where)
        if (changed < 0).any():
            raise self.error(f"this makes a {self.parameter} of {np.nanmin(changed):g}, and none may be negative")
        return changed

    def error(self, cause: str) -> InputError:
        return InputError(f"--set {self}: {cause}")

    def __str__(self) -> str:
        return f"{self.parameter}{f'[{self.scope}]' * bool(self.scope)}{self.operator}={self.value:.12g}"


def parse_change(target: str, value: float) -> Change:
    """`target` is what stands before the number."""
    if not (parts := _TARGET.fullmatch(target)):
        raise InputError(f"--set: cannot read {target!r}; write it like 'capacity[line 1, W3]+=8'")
    change = Change(parts["parameter"], parts["scope"] or "", parts["operator"], value)
    if change.parameter not in (*SCHEMA, CARRY_OVER):
        raise InputError(f"--set: {unknown('parameter', change.parameter, [*SCHEMA, CARRY_OVER])}")
    if change.parameter == CARRY_OVER and (change.operator or value not in (0, 1)):
        raise change.error("write carry_over=1 to allow it, or carry_over=0")
    if fault := number_fault(value):
        hint = f"; to lower it, write {change._replace(operator='-', value=-value)}" if value < 0 else ""
        raise InputError(f"--set: {change.parameter} {fault}{hint}")
    if change.operator == "/" and value == 0:
        raise change.error("this divides by zero")
    return change


def set_option(parameter: str, value: float | str, operator: str = "", **scope: str) -> str:
    """The option as a shell takes it, as in `set_option("overtime_cost", "COST", resource="line 1")`."""
    names = ", ".join(f"{kind}:{name}" for kind, name in scope.items())
    number = value if isinstance(value, str) else f"{value:.12g}"
    if not names and operator != "*":
        return f"--set {parameter}{operator}={number}"
    return option("--set", f"{parameter}{f'[{names}]' * bool(names)}{operator}={number}")
