"""What the user can tell a reader."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from bnp_dist.formats.instance.draft import unknown
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import PARAMETERS, number_fault

_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of `read`, which describes them."""

    values: Mapping[str, float] = field(default_factory=dict)
    sheets: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None
    empty_periods: str | None = None

    def __post_init__(self) -> None:
        for name, value in self.values.items():
            if name not in PARAMETERS:
                raise InputError(f"--set: {unknown('parameter', name, PARAMETERS)}")
            if fault := number_fault(value):
                raise InputError(f"--set: {name} {fault}")
        if self.decimal not in (None, *_MARKS):
            raise InputError(f"--decimal is 'point' or 'comma', not {self.decimal!r}")
        if self.dates not in (None, "dmy", "mdy"):
            raise InputError(f"--dates is 'dmy' or 'mdy', not {self.dates!r}")
        if self.empty_periods not in (None, "keep", "skip"):
            raise InputError(f"--empty-periods is 'keep' or 'skip', not {self.empty_periods!r}")

    @property
    def mark(self) -> str | None:
        return None if self.decimal is None else _MARKS[self.decimal]

    @property
    def about_tables(self) -> bool:
        return bool(self.sheets or self.columns or self.decimal or self.dates or self.empty_periods)
