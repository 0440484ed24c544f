"""The units in headers. Most are decoration, but minutes beside hours or pallets beside cases would spoil a plan."""

import re
from collections.abc import Iterator
from dataclasses import replace

from bnp_dist.formats.cells.grid import Cell, Label, name_of
from bnp_dist.formats.instance.options import column_option
from bnp_dist.formats.instance.tables.layout import DIMENSIONS, LOT_LIMITS, ORDERS, UNITS, Layout
from bnp_dist.formats.instance.tables.problems import Question
from bnp_dist.formats.instance.tables.propose.rules import spoken
from bnp_dist.formats.instance.tables.propose.topics import Topic
from bnp_dist.formats.instance.tables.propose.vocabulary import Vocabulary, names_a_parameter
from bnp_dist.formats.instance.tables.read.assemble import STOCKS
from bnp_dist.formats.instance.tables.read.block import Block
from bnp_dist.formats.instance.tables.read.contents import Contents
from bnp_dist.formats.instance.tables.read.lines import Lines
from bnp_dist.model.words import fold, listed, words

_SPELLINGS = {
    "seconds": "s sec secs second seconds segundos secondes",
    "minutes": "min mins minute minutes minuten minutos minuto",
    "hours": "h hr hrs hour hours std stunden heures horas heure hora",
    "day": "day days daily dia dias jour jours tage",
    "shift": "shift shifts turno turnos",
    "week": "week weeks wk weekly semana semanas semaine semaines wks wochen",
    "month": "month months monthly mes meses mois monate",
    "year": "year years yr annum annual ano an annee",
}
_UNIT_OF = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_SCALED = re.compile(r"%|000|\b(thousands?|millions?|percent|k|keur|teur|kusd|cents?|ct)\b|/ ?100\b|per 100\b")
_AMOUNTS = (
    "unit piece pc pcs ea each qty quantity unidad unidade unidades unite stuck stk szt,kg kilo kilogram,g gram,"
    "t ton tonne tonelada,lb pound,l litre liter litro,hl,case cs box boxes carton ctn caja caixa colis karton kiste,"
    "pallet pal plt palette paletten palete palet paleta,dozen,bag sack saco,drum,crate,roll"
)
_AMOUNT_OF = {word: kind.split()[0] for kind in _AMOUNTS.split(",") for word in kind.split()}
_UNIT = Topic("unit uom um measure einheit me unidad unidade unite medida mesure")
_PACKED = ("case", "pallet", "dozen", "crate")
_PER = re.compile(r"/|(?<![a-z])p(?:er|ar|or|ro)(?![a-z])")


def time_unit(role: str, header: str) -> str:
    """The unit of time that the header gives to numbers of this role, if any."""
    if role == "shelf_life":
        return next(
            (unit for part in time_units(spoken(header)) for unit in part), "day" * ("(d)" in header.casefold())
        )
    power = DIMENSIONS[role].time if role in DIMENSIONS else 0
    before, after = time_units(header) if power else ([], [])
    units = before + [unit for unit in after if unit in UNITS[:3]] if power > 0 else after  # "time per unit (min)"
    hourly = "hours" * bool(role == "rate" and re.search(r"\b(uph|pph|hourly)\b", header.casefold()))
    return next((unit for unit in units if unit in UNITS[:5] or power < 0), hourly)


def time_units(header: str) -> tuple[list[str], list[str]]:
    """The units of time before and after the header's "per"."""
    before, *after = _PER.split(header.casefold())
    units = [[_UNIT_OF[word] for word in words(part) if word in _UNIT_OF] for part in (before, " ".join(after))]
    return units[0], units[1]


def measures_in(header: str) -> tuple[set[str], set[str]]:
    """The units of weight, volume or packing before and after the header's "per"."""
    before, *after = _PER.split(header.casefold())
    known = _AMOUNT_OF | {"m2": "m2", "m3": "m3", "cbm": "m3", "ml": "ml"}
    parts = [
        {known.get(x) or known.get(x.removesuffix("s"), "unit") for x in words(part)}
        for part in (before, " ".join(after))
    ]
    return parts[0] - {"unit"}, parts[1] - {"unit"}


def check_units(contents: Contents, period: str, has_set_capacity: bool, vocabulary: Vocabulary) -> Iterator[Question]:
    """`period` is the unit that one lasts. The user's mapping of a header vouches for its numbers."""
    # Machines are mostly planned in hours, so times in minutes need a capacity that says what it is in.
    has_unit = (
        has_set_capacity
        or not contents.resources
        or any(x.parameter == "capacity" and x.entry.unit for x in contents.used)
    )
    amount = _amount(contents.demand) if contents.demand else ""
    for block in {(x.heading.name, x.entry.role): x for x in contents.used if x.entry.ground != "user"}.values():
        name, unit, role = block.heading.name, block.entry.unit, block.entry.role
        as_they_are = {block.option(role): "take the numbers as they are"}
        if cause := _fault(block, period):
            answers = {block.option("rate"): "take its inverse"} if "speed" in cause else {}
            yield Question(
                block.heading, f"{name!r} {cause}; convert the numbers and the header", answers | as_they_are
            )
        elif (
            not has_unit and unit not in ("", "hours") and role != "shelf_life" and not vocabulary.is_named(block.table)
        ):
            doubt = (
                f"{name!r} is in {unit}, and the capacity states no unit; put it in a header, as in 'Machine (hours)'"
            )
            answers = {block.option(role): f"take the capacity to be in {unit} too"}
            yield Question(
                block.heading,
                doubt,
                answers
                if len({x.entry.unit for x in contents.used if x.parameter != "shelf_life"} - {""}) == 1
                else {},
            )
        elif contents.demand and (own := _amount(block)) and amount and _differ(own, amount):
            doubt = f"{name!r} and {contents.demand.heading.name!r} count in different units; convert one of them"
            yield Question(block.heading, doubt, {block.option(role): "take the two units as the same"})


def unit_columns(lines: Lines) -> list[Label]:
    """The headers of the columns that give each line's unit."""
    headings = (x for x in lines.ignored if x.row == lines.frame.header and not lines.frame.is_numeric(x.column))
    return [x for x in headings if any(map(_UNIT.is_all_of, (x.name, x.name.lower())))]


def check_unit_columns(contents: Contents, vocabulary: Vocabulary) -> Iterator[Question]:
    """An item's lines add up, and are netted with its stock, only if a column of units gives them the same."""
    stated: dict[Cell, tuple[str, Cell, Block]] = {}
    tables = {block: table.lines for table in contents.tables for block in table.blocks}
    counted = (x for x in contents.blocks + contents.of_rules if x.parameter in ("demand", *STOCKS, *ORDERS))
    for block in (x for x in counted if x.items and not x.items.across):
        lines = tables[block]
        for heading in (x for x in unit_columns(lines) if not vocabulary.is_mapped(x.cell)):
            cells = (block.grid.rows[row][heading.column] for row in block.rows)
            for item, cell in dict.fromkeys(
                x for x in zip(lines.cells(block.rows, "item"), cells, strict=True) if x[1] != ""
            ):
                word = fold(name_of(cell)).rstrip("s.")
                unit = _AMOUNT_OF.get(word, word)
                first, text, source = stated.setdefault(item, (unit, cell, block))
                if first != unit and (source is block or {first, unit} <= _AMOUNT_OF.keys()):
                    units = listed(sorted(map(name_of, (text, cell))))
                    doubt = f"the lines of {name_of(item)!r} are in different units, {units}; convert them to one"
                    yield Question(heading, doubt, {column_option(heading.name, "ignore"): "add them up as they are"})
                    break


def assume_units(layout: Layout, contents: Contents) -> None:
    """A stock in pallets beside a demand in no stated unit may or may not be in the same."""
    if contents.demand is None or _amount(contents.demand):
        return
    packed = {x.heading: own for x in contents.blocks if x.parameter in STOCKS and (own := _amount(x)) in _PACKED}
    of_rules = (x for x in contents.used if x.parameter in (*LOT_LIMITS, *ORDERS))
    packed |= {x.heading: own for x in of_rules if (own := _amount(x)) not in ("", "unit")}
    for table in layout.tables if packed else ():
        for key, entry in table.columns.items():
            if entry.heading in packed and entry.ground == "header":
                why = f"the demand states no unit, and is taken to be in {packed[entry.heading]}s too"
                table.columns[key] = replace(entry, ground="assumed", why=why)


def _power(block: Block) -> int:
    """Of an item's quantity, in the unit of the block's numbers."""
    return DIMENSIONS[block.entry.role].quantity if block.entry.role in DIMENSIONS else 0


def _amount(block: Block) -> str:
    """The unit in which the header counts an item: the one after "per" for a price or a time."""
    before, *after = _PER.split(block.heading.name.casefold())
    name, bracketed = [*re.split(r"[(\[]", before, maxsplit=1), ""][:2]
    text = {-1: " ".join(after), 0: "", 1: bracketed or name * (block.parameter != "batch_size")}[_power(block)]
    parts = [word if word in _AMOUNT_OF else word.removesuffix("s") for word in words(text)]
    kinds = [_AMOUNT_OF[word] for word in parts if word in _AMOUNT_OF]
    if named := [kind for kind in kinds if kind != "unit"]:
        return named[0]
    is_one_word = _power(block) > 0 and bool(bracketed) and len(parts) == 1 and parts[0].isalpha()
    return "" if not is_one_word or parts[0] in _UNIT_OF else _AMOUNT_OF.get(parts[0], parts[0])


def _differ(own: str, demands: str) -> bool:
    """A "unit" may be a can or a bottle, but no pallet or kilogram."""
    return own != demands and ("unit" not in (own, demands) or {own, demands} <= set(_AMOUNT_OF.values()))


def _fault(block: Block, period: str) -> str | None:
    name = block.heading.name.casefold()
    before, after = time_units(name)
    spans = [unit for unit in after if unit in ("day", "week", "month", "year")]
    if _SCALED.search(name) and (block.has_header or names_a_parameter(name)):
        return "is scaled or a percentage"
    if block.entry.role == "rate" or not (names_a_parameter(name) or block.entry.role in ("demand", "most_per_period")):
        return None
    if block.parameter == "unit_time" and re.search(r"(units?|pcs|pieces|kg|l) ?(/|per) ?(h|min|s)[a-z]*\b", name):
        return "is a speed, not a time per unit"
    if block.parameter == "safety_stock" and any(unit in ("day", "week", "month") for unit in before):
        return "is a time, not a quantity"
    if block.parameter in LOT_LIMITS and time_units(re.sub(r"^\W*min\b", "", name.replace("_", " ")))[0]:
        return "is a time, not a quantity"
    spans += [unit for unit in before if unit in UNITS[3:] and block.parameter == "most_per_period"]
    if spans and spans[0] != period and (period not in ("text", "number") or spans[0] == "year"):
        return f"is per {spans[0]}, not per period"
    return None
