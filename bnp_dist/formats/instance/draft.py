"""What a reader found in a file, before `--set` completes it into an instance."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import DEFAULTS, REQUIRED, Instance


@dataclass
class Draft:
    """`arguments` are those of `Instance`; `notes` tell the user how the file was understood."""

    arguments: dict[str, Any]
    notes: list[str] = field(default_factory=list)

    def complete(self, values: Mapping[str, float]) -> Instance:
        """The instance, with each of `values` in place of what the file has or lacks."""
        arguments: dict[str, Any] = {**self.arguments, **values}
        if "demand" in values:
            arguments["demand"] = [[values["demand"]] * len(arguments["periods"])] * len(arguments["items"])
        if missing := [name for name in REQUIRED if name not in arguments]:
            options = " ".join(f"--set {name}=VALUE" for name in missing)
            remedy = f"add it, or give {options}"
            if self.notes:  # only tables have any
                remedy += f", or point to it with --column NAME={missing[0]} or --sheet NAME={missing[0]}"
            raise InputError("\n  ".join([f"no {' and no '.join(missing)}; {remedy}", *self.notes]))
        if values:
            self.notes.append("set: " + ", ".join(f"{name}={value:g}" for name, value in values.items()))
        defaults = [f"{name}={value:g}" for name, value in DEFAULTS.items() if name not in arguments]
        if "overtime_cost" not in arguments:
            defaults.append("no overtime")
        elif "overtime_limit" not in arguments:
            defaults.append("no limit on overtime")
        if defaults:
            self.notes.append("defaults: " + ", ".join(defaults))
        return Instance(**arguments)


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Says that a name is not known, and suggests the nearest that is."""
    known = list(known)
    nearest = get_close_matches(name.lower(), known, n=1, cutoff=0.5)
    return f"unknown {kind} {name!r}; " + (f"did you mean {nearest[0]!r}?" if nearest else f"use {', '.join(known)}")
