"""From what a plant's tables state to the resources and routes of an instance."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from math import prod
from typing import Any

import numpy as np

from bnp_dist.formats.cells.grid import Label
from bnp_dist.formats.instance.options import column_option
from bnp_dist.formats.instance.tables.assemble import Assembler
from bnp_dist.formats.instance.tables.block import Block
from bnp_dist.formats.instance.tables.doubts.ask import ask
from bnp_dist.formats.instance.tables.horizon import Horizon
from bnp_dist.formats.instance.tables.plant.find import Plant
from bnp_dist.formats.instance.tables.plant.route_columns import CREW_SIZE
from bnp_dist.formats.instance.tables.plant.route_tables import Line
from bnp_dist.formats.instance.tables.plant.sharing import Sharing
from bnp_dist.formats.instance.tables.plant_terms import resource_name
from bnp_dist.formats.instance.tables.roster import Roster
from bnp_dist.formats.instance.tables.vocabulary import Vocabulary
from bnp_dist.model.arguments import unknown
from bnp_dist.model.arrays import Floats
from bnp_dist.model.limits import MAX_ROUTES_OF_ITEM
from bnp_dist.model.routing import SOLE_RESOURCE, Stated
from bnp_dist.model.schema import DEFAULTS, RESOURCE_PARAMETERS, ROUTE_PARAMETERS, USE_PARAMETERS
from bnp_dist.model.words import fold, listed


def resources_of(
    plant: Plant, values: Mapping[Block, Floats], assembler: Assembler, shared: Mapping[str, Any]
) -> list[Stated]:
    """`shared` is what a resource has where it states nothing of its own."""
    resources = []
    for name, resource in plant.resources.items():
        layers = defaultdict(list)
        for block in [*sorted(resource.blocks, key=lambda block: -block.detail), *plant.for_all]:
            if block in values and block.parameter in RESOURCE_PARAMETERS and not np.isnan(values[block]).all():
                layers[block.parameter].append((block, values[block]))
        resources.append({"name": name, **shared} | {key: assembler.parameter(own) for key, own in layers.items()})
    return resources


@dataclass
class _Part:
    """A machine, with the crews that go with it, or a supplier. A route is one part, or several used together."""

    line: Line
    machine: str | None
    crews: list[str] = field(default_factory=list)
    numbers: dict[tuple[str | None, str], Floats] = field(default_factory=dict)  # by resource and parameter
    gaps: dict[tuple[str | None, str], Label] = field(default_factory=dict)  # the empty cells of those it lacks


class RouteBuilder:
    """`arguments` has the items' own numbers, and `given` names those that --set replaces anyway."""

    def __init__(
        self, plant: Plant, roster: Roster, horizon: Horizon, arguments: Mapping[str, Any], given: Sequence[str]
    ) -> None:
        self._plant, self._roster, self._horizon, self._arguments, self._given = (
            plant,
            roster,
            horizon,
            arguments,
            given,
        )
        self._names = list(plant.resources) or [SOLE_RESOURCE]
        self._by_fold = {fold(name): name for name in self._names}
        self._parts: list[dict[tuple[str, str, str | None, str], _Part]] = [{} for _ in roster.names]

    def routes(
        self, values: Mapping[Block, Floats], assembler: Assembler, vocabulary: Vocabulary, notes: list[str]
    ) -> list[list[Stated]]:
        sharing = Sharing(self._plant.resources, vocabulary, notes)
        for line in self._plant.lines:
            self._add(line)
        self._allow_the_unmentioned(sharing)
        for block, lines, of_crew in self._plant.numbers:
            if block in values:
                self._fill(block, values[block].ravel(), lines, of_crew)
        self._fill_from_machines(values, assembler)
        return [self._routes_of(i, sharing) for i in range(len(self._parts))]

    def _resource(self, label: Label) -> str:
        name = resource_name(label.cell)
        if (found := name if name in self._plant.resources else self._by_fold.get(fold(name))) is not None:
            return found
        doubt = f"no table gives a capacity to this {unknown('resource', name, self._names)}"
        raise ask(label, doubt, {column_option(label.name, "ignore"): "leave it out"})

    def _key(self, line: Line) -> tuple[str, str, str | None, str]:
        return line.route, line.step, line.machine and self._resource(line.machine), line.supplier

    def _add(self, line: Line) -> None:
        key = self._key(line)
        part = self._parts[self._roster.position(line.item)].setdefault(key, _Part(line, key[2]))
        if line.crew is not None and key[2] is not None and (crew := self._resource(line.crew)) not in part.crews:
            part.crews.append(crew)

    def _allow_the_unmentioned(self, sharing: Sharing) -> None:
        """Where no table ties an item to a machine, each item can be made on any."""
        lines = self._plant.lines
        used = {part.machine for parts in self._parts for part in parts.values()} - {None}
        crews = {self._resource(x.crew) for x in self._plant.resources.values() if x.crew}
        machines = [name for name in self._names if name not in crews and not sharing.is_crew(name)]
        if any(line.route for line in lines) or used.intersection(machines) or (used and not machines):
            return
        free = machines if used else [name for name in self._names if name not in crews]
        if not used:
            sharing.check_crews_without_times(free)
        for label, parts in zip(self._roster.labels, self._parts, strict=True):
            line = Line(label, None)
            own = {("", "", name, ""): _Part(line, name) for name in free} | parts
            parts.clear()
            parts.update(own)

    def _fill(self, block: Block, values: Floats, lines: list[Line], of_crew: bool) -> None:
        periods = self._horizon.positions(block) if block.periods else [slice(None)] * len(lines)
        for k, (line, value, t) in enumerate(zip(lines, values.tolist(), periods, strict=True)):
            parts, key = self._parts[self._roster.position(line.item)], self._key(line)
            resource = self._resource(line.crew) if of_crew and line.crew else None
            for part in [parts[key]] if key in parts else [x for x in parts.values() if x.machine == key[2]]:
                place = (resource or part.machine, block.parameter)
                if np.isnan(value) or (of_crew and resource is None):
                    part.gaps.setdefault(place, block.label(k))
                    continue
                stated = part.numbers.setdefault(place, np.full(len(self._horizon.names), np.nan))
                if np.any(np.abs(stated[t] - value) > 0):
                    raise block.label(k).error(
                        f"item {line.item.name!r} has another {block.parameter} on {place[0] or line.supplier!r} "
                        "already; make them agree, or tell the lines apart in a column called Route or Operation"
                    )
                stated[t] = value

    def _fill_from_machines(self, values: Mapping[Block, Floats], assembler: Assembler) -> None:
        """A machine's own setup cost or rate, and its crew, hold for each item on it that states none."""
        for name, resource in self._plant.resources.items():
            parts = [part for parts in self._parts for part in parts.values() if part.machine == name]
            for block in (x for x in resource.blocks if x in values and x.parameter not in RESOURCE_PARAMETERS):
                if block.parameter in self._arguments:
                    option = column_option(block.full_name, "ignore")
                    raise ask(
                        block.heading,
                        f"the items have a {block.parameter} too; delete theirs",
                        {option: "take the items'"},
                    )
                numbers = assembler.parameter([(block, values[block])])[0]
                for part in parts:
                    part.numbers.setdefault((name, block.parameter), numbers)
            for part in parts if resource.crew else ():
                part.crews = part.crews or [self._resource(resource.crew)] if resource.crew else []

    def _routes_of(self, i: int, sharing: Sharing) -> list[Stated]:
        by_route: dict[tuple[str, str], list[_Part]] = defaultdict(list)
        for (route, _, _, supplier), part in self._parts[i].items():
            by_route[route, supplier].append(part)
        routes = []
        for (name, _), parts in by_route.items():
            groups = [parts] if parts[0].machine is None else self._groups(parts, sharing)
            if prod(map(len, groups)) > MAX_ROUTES_OF_ITEM:
                raise parts[0].line.item.error(
                    f"its machines combine to more than {MAX_ROUTES_OF_ITEM} routes; list those that are used"
                )
            choices = list(product(*groups))
            routes += [self._route(i, name, chosen, sharing, is_only=len(choices) == 1) for chosen in choices]
        if "bought_cost" in self._arguments and np.isfinite(price := self._arguments["bought_cost"][i]).all():
            routes.append({"name": "bought", "setup_cost": 0.0, "unit_cost": price, "uses": {}})
        if not routes:
            label = self._roster.labels[i]
            sources = listed(dict.fromkeys(line.item.grid.name for line in self._plant.lines))
            raise label.error(f"the item {label.name!r} has no machine in {sources}; add one there, or delete it here")
        return routes

    def _groups(self, parts: list[_Part], sharing: Sharing) -> list[list[_Part]]:
        """A route takes one part from each group."""
        line = parts[0].line
        shared = (
            set()
            if line.route or line.step
            else sharing.used_together([str(part.machine) for part in parts], line.item)
        )
        groups: dict[tuple[str, str | None], list[_Part]] = defaultdict(list)
        for part in parts:
            is_apart = (
                part.machine in shared
                or (line.route and not part.line.step)
                or (part.line.step and sharing.is_crew(str(part.machine)))
            )
            groups[part.line.step, part.machine if is_apart else None].append(part)
        return list(groups.values())

    def _route(self, i: int, name: str, parts: Sequence[_Part], sharing: Sharing, is_only: bool) -> Stated:
        uses: dict[str, Stated] = {}
        route: Stated = {}
        for key in ROUTE_PARAMETERS:
            found = ((x, self._number(i, part, x, key)) for part in parts for x in (part.machine, *part.crews))
            stated = [(str(resource), cost) for resource, cost in found if cost is not None]
            # The cost of a crew comes on top of the item's, and that of a machine takes its place.
            is_on_top = not name and key in self._arguments and all(sharing.is_crew(x) for x, _ in stated)
            is_on_top &= not all(sharing.is_crew(str(part.machine)) for part in parts)
            if stated:
                route[key] = sum(cost for _, cost in stated) + (self._arguments[key][i] if is_on_top else 0.0)
        for part in parts:
            for resource, times in self._times(i, part).items():
                earlier = uses.get(resource)  # at another step
                uses[resource] = (
                    times
                    if earlier is None
                    else {key: self._or_own(i, earlier, key) + self._or_own(i, times, key) for key in USE_PARAMETERS}
                )
        self._check_costs(route, parts[0])
        if not uses and "setup_cost" not in self._arguments:
            route.setdefault("setup_cost", 0.0)
        own = " + ".join(dict.fromkeys(str(part.machine) for part in parts)) if uses else parts[0].line.supplier
        if name:
            own = name if is_only else f"{name}: {own}"
        return {"name": own, "uses": uses} | route

    def _check_costs(self, route: Stated, part: _Part) -> None:
        key, where = ("unit_cost", "when bought") if part.machine is None else ("setup_cost", f"on {part.machine!r}")
        gap, item = part.gaps.get((part.machine, key)), part.line.item
        if key not in (*route, *self._arguments, *self._given) and (gap or part.machine is None):
            raise (gap or item).error(f"the {key} of item {item.name!r} {where} is missing; add it")

    def _times(self, i: int, part: _Part) -> dict[str, Stated]:
        """A crew with no times of its own works as long as its machine, setups included."""
        if part.machine is None:
            return {}
        times = {
            resource: {key: x for key in USE_PARAMETERS if (x := self._number(i, part, resource, key)) is not None}
            for resource in (part.machine, *part.crews)
        }
        gap = part.gaps.get((part.machine, "unit_time"))
        if gap and "unit_time" not in (*times[part.machine], *self._arguments, *self._given):
            what = f"the rate or time of item {part.line.item.name!r} on {part.machine!r}"
            raise gap.error(f"{what} is missing; type it here, or delete the line")
        for crew in part.crews:
            if "unit_time" not in times[crew]:
                size = self._number(i, part, crew, CREW_SIZE)
                followed = {
                    key: self._or_own(i, times[part.machine], key) * (1.0 if size is None else size)
                    for key in USE_PARAMETERS
                }
                times[crew] = followed | times[crew]
        return times

    def _number(self, i: int, part: _Part, resource: str | None, key: str) -> Floats | None:
        """What the part states, with the item's own number in the periods that it leaves open."""
        numbers = part.numbers.get((resource, key))
        if numbers is None or not np.isnan(numbers).any():
            return numbers
        if key not in self._arguments:
            period = self._horizon.names[np.flatnonzero(np.isnan(numbers))[0]]
            raise part.line.item.error(
                f"its {key} on {resource!r} is missing for the period {period!r}; add a line for it"
            )
        return np.where(np.isnan(numbers), self._arguments[key][i], numbers)

    def _or_own(self, i: int, stated: Stated, key: str) -> Any:
        return stated.get(key, self._arguments[key][i] if key in self._arguments else DEFAULTS[key])
