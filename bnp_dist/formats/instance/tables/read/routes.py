"""From the ways that the tables allow to the routes of an instance."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from math import prod
from typing import Any

import numpy as np

from bnp_dist.formats.cells.grid import Label
from bnp_dist.formats.instance.options import column_option
from bnp_dist.formats.instance.tables.layout import LOT_LIMITS, OF_ROUTES, Entries, setting
from bnp_dist.formats.instance.tables.problems import Problems, Question
from bnp_dist.formats.instance.tables.read.assemble import Assembler
from bnp_dist.formats.instance.tables.read.block import Block
from bnp_dist.formats.instance.tables.read.contents import Contents
from bnp_dist.formats.instance.tables.read.ways import Way
from bnp_dist.model.arrays import Floats
from bnp_dist.model.limits import MAX_ROUTES_OF_ITEM
from bnp_dist.model.routing import SOLE_RESOURCE, Stated
from bnp_dist.model.schema import DEFAULTS, RESOURCE_PARAMETERS, ROUTE_PARAMETERS, USE_PARAMETERS
from bnp_dist.model.words import listed


@dataclass
class _Part:
    """A machine, with the crews that go with it, or a supplier. A route is one part, or several used together."""

    line: Way
    machine: str | None
    crews: list[str] = field(default_factory=list)
    numbers: dict[tuple[str | None, str], Floats] = field(default_factory=dict)  # by resource and parameter
    gaps: dict[tuple[str | None, str], Label] = field(default_factory=dict)  # the empty cells of those it lacks


class RouteBuilder:
    """`arguments` has the items' own numbers, and `given` those that --set replaces. `roles` are the resources'."""

    def __init__(
        self,
        plant: Contents,
        assembler: Assembler,
        arguments: Mapping[str, Any],
        given: Collection[str],
        roles: Entries,
    ) -> None:
        self._plant, self._assembler, self._arguments, self._given = plant, assembler, arguments, given
        self._roster, self._horizon, self._resource = assembler.roster, assembler.horizon, plant.resource
        self._roles, self._crews = roles, {name for name in plant.resources if setting(roles, name) == "together"}
        self._names = list(plant.resources) or [SOLE_RESOURCE]
        pairs = [pair for table in plant.tables for pair in table.crews]
        self._crew_of = {self._resource(machine): x for machine, crew in reversed(pairs) if (x := self._crew(crew))}
        self._parts: list[dict[tuple[str, str, str | None, str], _Part]] = [{} for _ in self._roster.names]

    def routes(self) -> list[list[Stated]]:
        problems, routes = Problems(), []
        for line in self._plant.ways:
            self._add(line)
        self._allow_the_unmentioned()
        for block, lines, of_crew in self._plant.numbers:
            self._fill(block, self._assembler.values[block].ravel(), lines, of_crew)
        self._fill_from_machines()
        for i in range(len(self._parts)):
            with problems.noted():
                routes.append(self._routes_of(i))
        problems.refuse()
        return routes

    def _key(self, line: Way) -> tuple[str, str, str | None, str]:
        return line.route, line.step, line.machine and self._resource(line.machine), line.supplier

    def _crew(self, label: Label | None) -> str | None:
        return None if label is None or setting(self._roles, label.name) == "ignore" else self._resource(label)

    def _add(self, line: Way) -> None:
        key = self._key(line)
        part = self._parts[self._roster.position(line.item)].setdefault(key, _Part(line, key[2]))
        if key[2] is not None and (crew := self._crew(line.crew)) and crew not in part.crews:
            part.crews.append(crew)

    def _allow_the_unmentioned(self) -> None:
        """Where no table ties an item to a machine, each item can be made on any."""
        lines = self._plant.ways
        used = {part.machine for parts in self._parts for part in parts.values()} - {None}
        crews = set(self._crew_of.values())
        machines = [name for name in self._names if name not in crews and name not in self._crews]
        if any(line.route for line in lines) or used.intersection(machines) or (used and not machines):
            return
        free = machines if used else [name for name in self._names if name not in crews]
        for label, parts in zip(self._roster.labels, self._parts, strict=True):
            line = Way(label, None)
            own = {("", "", name, ""): _Part(line, name) for name in free} | parts
            parts.clear()
            parts.update(own)

    def _fill(self, block: Block, values: Floats, lines: list[Way], of_crew: bool) -> None:
        periods = self._horizon.positions(block) if block.periods else [slice(None)] * len(lines)
        for k, (line, value, t) in enumerate(zip(lines, values.tolist(), periods, strict=True)):
            parts, key = self._parts[self._roster.position(line.item)], self._key(line)
            resource = self._crew(line.crew) if of_crew else None
            for part in [parts[key]] if key in parts else [x for x in parts.values() if x.machine == key[2]]:
                place = (resource or part.machine, block.parameter)
                if math.isnan(value) or (of_crew and resource is None):
                    part.gaps.setdefault(place, block.label(k))
                    continue
                if place not in part.numbers:
                    part.numbers[place] = np.full(len(self._horizon.names), np.nan)
                elif np.any(np.abs(part.numbers[place][t] - value) > 0):
                    raise block.label(k).error(
                        f"item {line.item.name!r} has another {block.parameter} on {place[0] or line.supplier!r} "
                        "already; make them agree, or tell the lines apart in a column called Route or Operation"
                    )
                part.numbers[place][t] = value

    def _fill_from_machines(self) -> None:
        """A machine's own setup cost or rate, and its crew, hold for each item on it that states none."""
        parts = [part for parts in self._parts for part in parts.values()]
        for block in self._plant.of_resources:
            if block.resource and block.parameter not in RESOURCE_PARAMETERS:
                if block.parameter in self._arguments:
                    answers = {column_option(block.full_name, "ignore"): "take the items'"}
                    raise Question(block.heading, f"the items have a {block.parameter} too; delete theirs", answers)
                name, own = self._resource(block.resource), self._assembler.parameter([block])[0]
                for part in (part for part in parts if part.machine == name):
                    part.numbers.setdefault((name, block.parameter), own)
        for part in parts:
            if part.machine in self._crew_of and not part.crews:
                part.crews = [self._crew_of[part.machine]]

    def _routes_of(self, i: int) -> list[Stated]:
        by_route: dict[tuple[str, str], list[_Part]] = defaultdict(list)
        for (route, _, _, supplier), part in self._parts[i].items():
            by_route[route, supplier].append(part)
        routes = []
        for (name, _), parts in by_route.items():
            groups = [parts] if parts[0].machine is None else self._groups(parts)
            if prod(map(len, groups)) > MAX_ROUTES_OF_ITEM:
                raise parts[0].line.item.error(
                    f"its machines combine to more than {MAX_ROUTES_OF_ITEM} routes; list those that are used"
                )
            choices = list(product(*groups))
            routes += [self._route(i, name, chosen, is_only=len(choices) == 1) for chosen in choices]
        if "bought_cost" in self._arguments and np.isfinite(price := self._arguments["bought_cost"][i]).all():
            routes.append({"name": "bought", "setup_cost": 0.0, "unit_cost": price, "uses": {}})
        if not routes:
            label = self._roster.labels[i]
            sources = listed(dict.fromkeys(line.item.grid.name for line in self._plant.ways))
            raise label.error(f"the item {label.name!r} has no machine in {sources}; add one there, or delete it here")
        return routes

    def _groups(self, parts: list[_Part]) -> list[list[_Part]]:
        """A route takes one part from each group."""
        groups: dict[tuple[str, str | None], list[_Part]] = defaultdict(list)
        for part in parts:
            is_apart = part.machine in self._crews or (part.line.route and not part.line.step)
            groups[part.line.step, part.machine if is_apart else None].append(part)
        return list(groups.values())

    def _route(self, i: int, name: str, parts: Sequence[_Part], is_only: bool) -> Stated:
        uses: dict[str, Stated] = {}
        route: Stated = {}
        for key in (key for key in ROUTE_PARAMETERS if key in OF_ROUTES):
            found = ((x, self._number(i, part, x, key)) for part in parts for x in (part.machine, *part.crews))
            stated = [(str(resource), cost) for resource, cost in found if cost is not None]
            # The cost of a crew comes on top of the item's, and that of a machine takes its place.
            is_on_top = not name and key in self._arguments and all(x in self._crews for x, _ in stated)
            is_on_top &= not all(part.machine in self._crews for part in parts)
            if stated and key in LOT_LIMITS:  # a lot must suit all of the route's resources
                route[key] = (np.max if key == "min_lot" else np.min)([x for _, x in stated], axis=0)
            elif stated:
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
                size = self._number(i, part, crew, "crew_size")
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
