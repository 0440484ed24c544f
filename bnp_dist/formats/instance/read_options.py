"""What the user can tell a reader."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from bnp_dist.formats.instance.changes.change import Change, parse_change, set_option
from bnp_dist.formats.instance.options import column_option, option, sheet_option
from bnp_dist.model.errors import InputError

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
    empty_items: str | None = None
    layout: Path | None = None
    strict: bool = False
    decimal_is_shared: bool = False  # with another file, so that an input without tables may ignore it
    changes: tuple[Change, ...] = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "changes", tuple(parse_change(*pair) for pair in self.values.items()))
        if self.decimal not in (None, *_MARKS):
            raise InputError(f"--decimal is 'point' or 'comma', not {self.decimal!r}")
        if self.dates not in (None, "dmy", "mdy"):
            raise InputError(f"--dates is 'dmy' or 'mdy', not {self.dates!r}")
        for flag, choice in (("--empty-periods", self.empty_periods), ("--empty-items", self.empty_items)):
            if choice not in (None, "keep", "skip"):
                raise InputError(f"{flag} is 'keep' or 'skip', not {choice!r}")
        if self.layout and (self.sheets or self.columns):
            raise InputError(
                f"--layout says what each sheet and column holds; edit {self.layout}, and drop --sheet and --column"
            )

    @property
    def given(self) -> list[str]:
        """The parameters that `values` gives in full, whatever the file has."""
        return [change.parameter for change in self.changes if change.is_whole]

    def layout_command(self, path: Path) -> str:
        """The command that writes the layout which these options lead to."""
        parts = [shlex.join(["bnp-dist", "layout", str(path), "layout.toml"])]
        parts += [sheet_option(*pair) for pair in self.sheets.items()] + [
            column_option(*pair) for pair in self.columns.items()
        ]
        settings = ("encoding", "decimal", "dates", "empty_periods", "empty_items")
        parts += [option(f"--{name.replace('_', '-')}", value) for name in settings if (value := getattr(self, name))]
        return " ".join(
            [*parts, *(set_option(change.parameter, change.value) for change in self.changes if change.is_whole)]
        )

    @property
    def mark(self) -> str | None:
        return None if self.decimal is None else _MARKS[self.decimal]

    @property
    def about_tables(self) -> bool:
        has_decimal = self.decimal and not self.decimal_is_shared
        return bool(
            self.sheets
            or self.columns
            or has_decimal
            or self.dates
            or self.empty_periods
            or self.empty_items
            or self.layout
        )
