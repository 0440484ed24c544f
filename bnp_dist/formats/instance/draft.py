"""What a reader found in a file, before `--set` completes it into an instance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from bnp_dist.formats.cells.grid import Label
from bnp_dist.formats.instance.changes.apply import (
    with_carry_over_changed,
    with_items_changed,
    with_resources_changed,
    with_whole_values,
)
from bnp_dist.formats.instance.changes.change import Change
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance
from bnp_dist.model.schema import DEFAULTS, REQUIRED


@dataclass
class Draft:
    """`arguments` are those of `Instance`, with routes as a list by item; `notes` say how the file was understood."""

    arguments: dict[str, Any]
    notes: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    item_labels: Sequence[Label] = ()  # the cells that name the items of a spreadsheet
    source_of: Callable[[str], Label | None] = lambda message: None  # the cell that a refusal of `Instance` is about

    def complete(self, changes: Sequence[Change]) -> Instance:
        """The instance, with the changes made to what the file has or lacks."""
        arguments = with_whole_values(self.arguments, {x.parameter: x.value for x in changes if x.is_whole})
        if missing := [name for name in REQUIRED if name not in _stated(arguments)]:
            options = " ".join(f"--set {name}=VALUE" for name in missing)
            remedy = f"add it, or give {options}"
            if self.notes:  # only tables have any
                remedy += f", or point to it with --column NAME={missing[0]} or --sheet NAME={missing[0]}"
            raise InputError("\n  ".join([f"no {' and no '.join(missing)}; {remedy}", *self.notes]))
        arguments = with_carry_over_changed(with_resources_changed(arguments, changes), changes)
        for owner in arguments.get("resources", [arguments]) if self.item_labels else ():
            if not owner.get("carry_over") and (item := owner.pop("initial_setup", None)) is not None:
                self.notes.append(f"warning: the initial setup for {item!r} is ignored, as there is no carry-over")
        if changes:
            self.notes.append("set: " + ", ".join(map(str, changes)))
        stated = _stated(arguments)
        defaults = [f"{name}={value:g}" for name, value in DEFAULTS.items() if name not in stated]
        if "overtime_cost" not in stated:
            defaults.append("no overtime")
        elif "overtime_limit" not in stated:
            defaults.append("no limit on overtime")
        if defaults:
            self.notes.append("defaults: " + ", ".join(defaults))
        instance = with_items_changed(Instance(**arguments), changes)
        instance.assumptions = tuple(self.assumptions)
        return instance


def _stated(arguments: dict[str, Any]) -> set[str]:
    """The parameters that any item, resource or route has."""
    routes = [route for of_item in arguments.get("routes", ()) for route in of_item or ()]
    uses = [use for route in routes for use in route["uses"].values()]
    return {name for part in (arguments, *arguments.get("resources", ()), *routes, *uses) for name in part}
