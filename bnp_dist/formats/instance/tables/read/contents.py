"""What all the tables state together."""

from collections.abc import Collection, Sequence

from bnp_dist.formats.cells.grid import Grid, Label, is_literal
from bnp_dist.formats.instance.options import column_option
from bnp_dist.formats.instance.tables.layout import OF_RULES, OPTIONAL
from bnp_dist.formats.instance.tables.problems import Question
from bnp_dist.formats.instance.tables.read.assemble import STOCKS
from bnp_dist.formats.instance.tables.read.block import Block
from bnp_dist.formats.instance.tables.read.melt import Melt
from bnp_dist.model.arguments import unknown
from bnp_dist.model.words import fold


class Contents:
    """What the tables state together, less the parameters that are `given` otherwise. No number is read yet."""

    def __init__(self, tables: Sequence[Melt], given: Collection[str]) -> None:
        self.tables = tables
        stated = [x for table in tables for x in table.blocks if x.parameter == "demand" or x.parameter not in given]
        self.of_rules = [block for block in stated if block.parameter in OF_RULES]
        stated = [block for block in stated if block.parameter not in OF_RULES]
        stated.sort(key=lambda block: (block.parameter != "demand", -block.detail))
        self.blocks = [block for block in stated if not block.resource]
        self.of_resources = [block for block in stated if block.resource]
        self.ways = [way for table in tables for way in table.routes.allowed]
        self.numbers = [x for table in tables for x in table.routes.numbers if x.block.parameter not in given]
        self.of_routes = [numbers.block for numbers in self.numbers]
        self.used = self.blocks + self.of_resources + self.of_routes + [x for x in self.of_rules if not x.is_text]
        self.demand = next((block for block in self.blocks if block.parameter == "demand" and block.periods), None)
        self.has_routes = any(table.lines.has_routes or table.resources for table in tables)
        labels = [label for table in tables for label in table.resources]
        self.resources: dict[str, Label] = {}
        by_fold: dict[str, tuple[str, Grid]] = {}
        for label in labels or [x for way in self.ways for x in (way.machine, way.crew) if x]:
            name, grid = by_fold.setdefault(fold(label.name), (label.name, label.grid))
            is_other = grid is label.grid and (is_literal(label.cell) or label.name != name)  # one table has both
            self.resources.setdefault(label.name if is_other and labels else name, label)
        self._by_fold = {key: name for key, (name, _) in by_fold.items()}

    def resource(self, label: Label) -> str:
        name = label.name if label.name in self.resources else self._by_fold.get(fold(label.name))
        if name is None:
            doubt = f"no table gives a capacity to this {unknown('resource', label.name, self.resources)}"
            raise Question(label, doubt, {column_option(label.name, "ignore"): "leave it out"})
        return name

    def leader(self, of_order: bool = False) -> Block | None:
        """The block that states the items: of the table of items, or else the demand. A stock list may skip some.

        Beside the capacities and apart from the demand, a table does not set their order: checkpoints depend on that.
        """
        by_item = [block for block in self.blocks if block.items]
        lists = [x for x in by_item if not x.periods and x.parameter not in (*STOCKS, *OPTIONAL)]
        calendars = [x for x in self.tables if x.lines.keys["period"] and not x.lines.keys["item"]]
        demands = [x for x in self.tables if self.demand in x.blocks]
        calendars = [x for x in calendars if not any(x is y or _lie_side_by_side(x, y) for y in demands)]
        beside = {b for x in self.tables if any(_lie_side_by_side(x, y) for y in calendars) for b in x.blocks}
        return next(iter([x for x in lists if not (of_order and x in beside)] + by_item), None)


def _lie_side_by_side(first: Melt, second: Melt) -> bool:
    one, other = first.lines.layout, second.lines.layout
    return one.sheet == other.sheet and one.area.top == other.area.top and not one.area.overlaps(other.area)
