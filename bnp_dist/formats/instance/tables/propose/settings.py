"""What holds for a whole file or input: the decimal mark, and the spelling, order and gaps of the periods."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

from bnp_dist.formats.cells.grid import is_literal, name_of
from bnp_dist.formats.cells.numbers import decimal_mark, marks_shown
from bnp_dist.formats.cells.periods import period_readings
from bnp_dist.formats.instance.read_options import ReadOptions
from bnp_dist.formats.instance.tables.layout import Entries, Entry, Layout, apply_options, setting
from bnp_dist.formats.instance.tables.read.contents import Contents
from bnp_dist.formats.instance.tables.read.gaps import skipped
from bnp_dist.formats.instance.tables.read.horizon import Horizon, date_orders, out_of_calendar
from bnp_dist.formats.instance.tables.read.locate import Found
from bnp_dist.formats.instance.tables.read.melt import Melt
from bnp_dist.model.errors import InputError
from bnp_dist.model.periods.meaning import UNIT_OF, are_evenly_spaced
from bnp_dist.model.periods.order import in_time_order
from bnp_dist.model.words import words

_MARKS = {".": "point", ",": "comma"}


def propose_settings(layout: Layout, found: Sequence[Found], contents: Contents, options: ReadOptions) -> str:
    """Adds the settings to the layout, and gives the unit that a period lasts."""
    _propose_marks(layout, contents)
    settings = layout.settings
    dated = [block.periods for block in contents.used if block.periods]
    labels = [label for periods in dated for label in periods.labels]
    titles = {word.removesuffix("s") for periods in dated for word in words(name_of(periods.title)) if len(word) > 1}
    has_years = any(
        x.lines.keys["year"] or setting(x.lines.layout.settings, "above") == "year" for x in contents.tables
    )
    is_open = has_years or any("week" in period_readings(label.cell) for label in labels)
    if is_open and any(UNIT_OF.get(word) == "week" for word in titles):
        settings["numbers"] = Entry("weeks", "header")
        contents = Contents([Melt(table, weeks=True) for table in found], options.given) if has_years else contents
    with suppress(InputError):  # the second step refuses these faults, beside any others
        orders = date_orders(labels, options.dates)
        even = [order for order in orders if are_evenly_spaced([period_readings(x.cell) for x in labels], order)]
        if len(orders) == 1 or len(even) == 1:
            why = "that is the only order that spaces the dates evenly"
            settings["dates"] = Entry(orders[0], "cells") if len(orders) == 1 else Entry(even[0], why=why)
    apply_options(layout, options)
    if contents.demand is not None:
        with suppress(InputError):
            return _propose_order(contents, settings)
    return "text"


def _propose_marks(layout: Layout, contents: Contents) -> None:
    """Each sheet's or file's decimal mark: as it shows itself, or else as the others with its separator do."""
    own: dict[str, set[str]] = defaultdict(set)
    alike: dict[str | None, set[str]] = defaultdict(set)
    texts = []
    for table in contents.tables:
        grid, blocks = table.lines.frame.grid, [x for x in table.blocks if not x.is_text]
        blocks += [x.block for x in table.routes.numbers]
        texts.append({x for block in blocks for x in block.distinct if isinstance(x, str) and ("," in x or "." in x)})
        own[grid.source] |= (shown := marks_shown(texts[-1]))
        alike[grid.separator] |= shown
    for own_layout, table, cells in zip(layout.tables, contents.tables, texts, strict=False):
        grid = table.lines.frame.grid
        mark = decimal_mark(grid, own[grid.source] or alike[grid.separator])
        # Commas between cells speak for a decimal point, but a quoted "1,200" may still be 1.2.
        if mark is None or (not alike[grid.separator] and any("," in cell for cell in cells)):
            continue
        if cells:
            why = "commas separate the cells, and no number shows the mark"
            own_layout.settings["decimal"] = Entry(_MARKS[mark], "cells" if alike[grid.separator] else "assumed", why)


def _propose_order(contents: Contents, settings: Entries) -> str:
    blocks, in_file = contents.blocks + contents.of_resources, {"order": Entry("file"), "empty_periods": Entry("skip")}
    others = contents.of_routes + contents.of_rules
    horizon = Horizon(blocks, others, settings | in_file)
    stated, is_long = list(dict.fromkeys(horizon.stated)), horizon.leader.is_long
    if out_of_calendar(stated):
        is_marked = len(stated) == 1 or all(is_literal(label.cell) for label in horizon.labels)
        settings["order"] = Entry(
            "file", "cells" if is_marked else "assumed", "they are not all dates or numbers of one kind"
        )
        return horizon.length
    wraps: list[str] = []
    ordered = in_time_order(stated, is_long, wraps)
    why = f"they have no year, and {horizon.names[stated.index(ordered[0])]!r} is taken to come first"
    settings["order"] = Entry("time", "assumed" if wraps and ordered != stated else "cells", why)
    horizon = Horizon(blocks, others, settings | {"empty_periods": Entry("skip")})
    is_settled = horizon.unit in ("number", "week") and (
        not horizon.can_fill or (horizon.unit == "number" and not is_long)
    )
    if "empty_periods" not in settings and horizon.gaps and is_settled and not (is_long and skipped(ordered, False)):
        t = next(iter(horizon.gaps))
        why = f"no table has a period between {horizon.names[t]!r} and {horizon.names[t + 1]!r}"
        settings["empty_periods"] = Entry("skip", why=why)
    return horizon.length
