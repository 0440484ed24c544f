"""The units in headers. Most are decoration, but minutes beside hours would make every plan wrong."""

import re
from collections.abc import Sequence

from bnp_dist.formats.instance.options import column_option, sheet_option
from bnp_dist.formats.instance.tables.block import Block
from bnp_dist.formats.instance.tables.doubts.ask import ask
from bnp_dist.formats.instance.tables.vocabulary import Vocabulary
from bnp_dist.model.words import words

_TIMES = ("capacity", "overtime_limit", "setup_time", "unit_time")
_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600}
_SPELLINGS = {
    "seconds": "s sec secs second seconds segundos secondes",
    "minutes": "min mins minute minutes minuten minutos minuto",
    "hours": "h hr hrs hour hours std stunden heures horas heure hora",
    "day": "day days daily dia dias jour jours",
    "shift": "shift shifts turno turnos",
    "week": "week weeks wk weekly semana semanas semaine semaines",
    "month": "month months monthly mes meses mois",
    "year": "year yr annum annual ano an annee",
}
_UNIT_OF = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_SCALED = re.compile(r"%|000|\b(thousands?|millions?|percent|k|keur|teur|kusd|cents?|ct)\b|/ ?100\b|per 100\b")


def unit_factors(blocks: Sequence[Block], period_unit: str, vocabulary: Vocabulary, notes: list[str]) -> list[float]:
    """What to multiply each block by, so that all times are in the capacity's unit."""
    for block in blocks:
        if vocabulary.header(block.heading.cell).rank > 0 and not vocabulary.is_named(
            block.heading.name
        ):  # a mapping vouches
            _check(block, period_unit)
    units = {block: unit for block in blocks if (unit := _time_unit(block))}
    if not units:
        return [1.0] * len(blocks)
    leader = min(units, key=lambda block: (*_TIMES, "overtime_cost").index(block.parameter))
    factors = dict.fromkeys(blocks, 1.0)
    for block, unit in units.items():
        if unit == (common := units[leader]):
            continue
        if unit not in _SECONDS or common not in _SECONDS or leader.parameter != "capacity":
            raise block.heading.error(
                f"{block.heading.name!r} and {leader.heading.name!r} are in different units of time; "
                "state the capacity and all times in hours, minutes or seconds, and say which in each header"
            )
        ratio = _SECONDS[unit] / _SECONDS[common]
        factors[block] = 1 / ratio if block.parameter == "overtime_cost" else ratio
        note = f"{block.parameter} converted from {unit} to {common}, the capacity's unit"
        notes += [note] * (note not in notes)
    return [factors[block] for block in blocks]


def check_units_are_known(blocks: Sequence[Block], vocabulary: Vocabulary) -> None:
    """Machines are mostly planned in hours, so times in minutes need a capacity that says what it is in."""
    if any(block.parameter == "capacity" and _time_unit(block) for block in blocks):
        return
    for block in blocks:
        name, unit = block.heading.name, _time_unit(block)
        if unit not in (None, "hours") and not vocabulary.is_mapped(name) and not vocabulary.is_named(block.table):
            role = "rate" if block.is_rate else block.parameter
            option = sheet_option(block.table, role) if name == block.table else column_option(name, role)
            doubt = (
                f"{name!r} is in {unit}, and the capacity states no unit; put it in a header, as in 'Machine (hours)'"
            )
            raise ask(block.heading, doubt, {option: f"take the capacity to be in {unit} too"})


def _parts(block: Block) -> tuple[list[str], list[str]]:
    """The units of time before and after the header's "per"."""
    before, *after = re.split(r"/|(?<![a-z])p(?:er|ar|or)(?![a-z])", block.heading.name.casefold())
    units = [[_UNIT_OF[word] for word in words(part) if word in _UNIT_OF] for part in (before, " ".join(after))]
    return units[0], units[1]


def _time_unit(block: Block) -> str | None:
    before, after = _parts(block)
    if block.is_rate:
        return next(iter(after), "hours" if re.search(r"\b(uph|pph|hourly)\b", block.heading.name.casefold()) else None)
    if block.parameter in _TIMES:
        units = before + [unit for unit in after if unit in _SECONDS]  # "time per unit (min)"
        return next((unit for unit in units if unit in (*_SECONDS, "day", "shift")), None)
    return after[0] if after and block.parameter == "overtime_cost" else None


def _check(block: Block, period_unit: str) -> None:
    name = block.heading.name.casefold()
    spans = [unit for unit in _parts(block)[1] if unit in ("day", "week", "month", "year")]
    if _SCALED.search(name):
        cause = "is scaled or a percentage"
    elif block.is_rate:
        return
    elif block.parameter == "unit_time" and re.search(r"(units?|pcs|pieces|kg|l) ?(/|per) ?(h|min|s)[a-z]*\b", name):
        cause = "is a speed, not a time per unit"
    elif block.parameter == "safety_stock" and any(u in ("day", "week", "month") for u in _parts(block)[0]):
        cause = "is a time, not a quantity"
    elif spans and spans[0] != period_unit and (period_unit not in ("text", "number") or spans[0] == "year"):
        cause = f"is per {spans[0]}, not per period"
    else:
        return
    doubt = f"{block.heading.name!r} {cause}; convert the numbers and the header"
    option = (sheet_option if block.heading.name == block.table else column_option)(block.heading.name, block.parameter)
    answers = {option.replace("=unit_time", "=rate"): "take its inverse"} if "speed" in cause else {}
    raise ask(block.heading, doubt, answers | {option: "take the numbers as they are"})
