"""The words that planners use for our parameters, in headers and in the names of sheets."""

import re
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

from bnp_dist.formats.cells.grid import Cell, is_literal, name_of, tidy
from bnp_dist.formats.instance.tables.layout import ANY_VALUE, FIELDS, LOT_LIMITS, ORDERS, PARAMETERS, SHARING
from bnp_dist.formats.instance.tables.propose.phrases import HEADERS
from bnp_dist.formats.instance.tables.propose.rules import rule_in
from bnp_dist.model.arguments import unknown
from bnp_dist.model.errors import InputError
from bnp_dist.model.schema import SCHEMA
from bnp_dist.model.words import without_units, words

_KEYS = ("item", "period", "year", "resource", "route", "parameter", "store", "limit")
COLUMN_ROLES = (*PARAMETERS, "rate", *FIELDS, *_KEYS, "value", *SHARING, "keep", "ignore")
SHEET_ROLES = (*PARAMETERS, "rate", "items", "resources", "routes", "families", "stores", "limits", "ignore")
RESOURCE_WORDS = (
    "resource machine line workcenter workcentre center centre workstation station equipment asset maschine linie "
    "maquina linea recurso ligne ressource linha"
)

_SUBJECTS = tuple(name for name in PARAMETERS if name not in ORDERS)  # a table of orders takes more than its name
_SUFFIXES = {
    "item": "number no nr code id name",
    "period": "number no nr name start starting",
    "shelf_life": "in hours days weeks months years periods dias jours tage",
}
_ITEM_TABLES = (
    "item items product products sku skus article articles material materials parameters itemmaster productos produits "
    "produtos articulos artigos itens"
)
UNIT_WORDS = (
    "per in of a each unit units piece pieces pcs pc item qty quantity setup batch lot run period month week day year "
    "h hr hrs hour hours min mins minute minutes s sec secs second seconds days shifts eur euro euros usd gbp chf kg l"
    " level levels balance target available required produced unidad unidades unite unites unidade unitario unitaire "
    "mes mois semana semaine periodo periode hora horas heure heures minutos disponible disponibles disponivel"
)
# After "Batch size", any other unit may not be the demand's, and "min" is a minimum.
_COUNTING = "in per of each unit units piece pieces pcs pc ea item qty quantity unidad unidades unite unites unidade"
_PAST = frozenset(("history", "historical", "actual", "actuals", "previous", "old", "historico", "historique"))
LINKS = frozenset(
    ["de", "del", "d", "du", "des", "da", "do", "la", "l", "por", "par", "en", "em"]
)  # as in "coût de stockage"
_TOTALS = "total totals sum subtotal summe gesamt gesamtergebnis totaal totale totaux totales somme suma soma razem"
_TOTALS += " average avg mean итого всего 合计 合計"
_AROUND_TOTALS = "grand sub all of general geral demand forecast orders sales items products"


class Meaning(NamedTuple):
    role: str
    rank: int = 0  # among columns of one role the lowest wins; 0 is the user's own mapping


class Values(frozenset[str]):
    """The values that `--column 'Status: Closed, Void=ignore'` lists."""

    def has(self, cell: Cell) -> bool:
        return _fold(name_of(cell)) in self or (ANY_VALUE in self and cell != "")


_NOTHING = Meaning("")
_PHRASES = {
    phrase.replace(" ", ""): Meaning(role, rank)
    for role, tiers in HEADERS.items()
    for rank, tier in enumerate(tiers.split(";"), start=1)
    for phrase in tier.split(",")
} | {name.replace("_", ""): Meaning(name, 1) for name in SCHEMA if name not in HEADERS}


class Vocabulary:
    """Our words, and before them the user's mappings of sheets and columns."""

    def __init__(self, sheets: Mapping[str, str], columns: Mapping[str, str]) -> None:
        self._given = {"--sheet": _mapping("--sheet", sheets, SHEET_ROLES)}
        self._given["--column"] = _mapping("--column", columns, COLUMN_ROLES)
        self._unused = {(option, name) for option, mapping in self._given.items() for name in mapping}
        self.header: Callable[[Cell], Meaning] = cache(self._header)

    def _header(self, cell: Cell) -> Meaning:
        """What a column's header or a row's label stands for; the role is empty if nothing."""
        if role := self._mapped("--column", name_of(cell)):
            return _NOTHING if role in ("keep", *SHARING) else _as_meaning(role)
        return _built_in(cell) if isinstance(cell, str) and not is_literal(cell) else _NOTHING

    def is_mapped(self, cell: Cell) -> bool:
        return self._mapped("--column", name_of(cell)) is not None

    def is_named(self, table: str) -> bool:
        """Whether the user has said what this table holds."""
        return self._mapped("--sheet", table) is not None

    def means_rate(self, name: str) -> bool:
        """Whether the user has said that this column or table holds the inverse of the unit time."""
        return "rate" in (self._mapped("--column", name), self._mapped("--sheet", name))

    def sharing(self, resource: str) -> str | None:
        """Whether the user has said that the resource is used "together" with others, or is one of "either"."""
        return role if (role := self._mapped("--column", resource)) in SHARING else None

    def is_kept(self, cell: Cell) -> bool:
        """Whether the user has said that this label is an item or a period like those beside it."""
        return self._mapped("--column", name_of(cell)) == "keep"

    def ignored_values(self, header: Cell) -> Values:
        """The values under this header whose lines the user leaves out."""
        start, values = _fold(name_of(header)) + ":", set()
        for name, role in self._given["--column"].items():
            if role == "ignore" and name.startswith(start) and header != "":
                self._unused.discard(("--column", name))
                listed = name.removeprefix(start)
                values |= {value.strip() for value in (listed, *listed.split(","))}
        return Values(values)

    def table(self, name: str) -> Meaning:
        """What a table of this name holds. Rank 2 is a name that only mentions it, as "Demand 2027" does."""
        if role := self._mapped("--sheet", name):
            return _as_meaning(role)
        parts = [word for word in words(name) if not word.isdigit() and word not in LINKS]
        if (role := _built_in(" ".join(parts)).role) in _SUBJECTS:
            return Meaning(role, 1)
        phrases = ["".join(parts[k : k + n]) for n in (2, 1) for k in range(len(parts))]
        for phrase in phrases:
            meaning = _phrase(phrase)
            if meaning.role == "demand" and not (_PAST.isdisjoint(parts) and (meaning.rank == 1 or not rule_in(name))):
                return _NOTHING  # "Sales history" or "Work orders" has no better claim than a nameless table
            if meaning.role in _SUBJECTS and (meaning.rank == 1 or meaning.role == "demand"):
                return Meaning(meaning.role, 2)
        return Meaning("items", 2) if set(parts) & set(_ITEM_TABLES.split()) else _NOTHING

    def check_used(self) -> None:
        if self._unused:
            option, name = min(self._unused)
            raise InputError(f"{option}: the input has no {option[2:]} named {name!r}")

    def _mapped(self, option: str, text: str) -> str | None:
        if given := self._given[option]:
            for name in (_fold(text), _fold(without_units(text))):
                if name in given:
                    self._unused.discard((option, name))
                    return given[name]
        return None


def _as_meaning(role: str) -> Meaning:
    return Meaning("unit_time" if role == "rate" else role)


def says_total(cell: Cell) -> bool:
    """Whether the label is "Total", "Grand total" or the like."""
    return mentions_total(cell) and all(
        word.isdigit() or word in f"{_TOTALS} {_AROUND_TOTALS} {UNIT_WORDS}".split()
        for word in words(without_units(str(cell)))
    )


@lru_cache(maxsize=1 << 14)
def mentions_total(cell: Cell) -> bool:
    """True also of "Primers total", and of a product called "Total Care"."""
    return isinstance(cell, str) and not is_literal(cell) and not set(words(cell)).isdisjoint(_TOTALS.split())


def names_demand(name: str) -> bool:
    """Whether a table's name has a sure word for the demand, or a lesser one such as "orders" with no word unknown."""
    parts = [word for word in words(name) if not word.isdigit() and word not in LINKS]
    meanings = [_phrase(word) for word in parts]
    return Meaning("demand", 1) in meanings or all(
        x.role or word in ("open", "customer") for x, word in zip(meanings, parts, strict=True)
    )


def may_not_be_due(name: str) -> bool:
    """Whether a table's name speaks of the past, of what is made, or of a supply."""
    return bool(rule_in(name)) or any(x in _PAST or re.fullmatch("produ[ck]+[tc]?i?(on|ao)", x) for x in words(name))


def names_a_parameter(text: str) -> bool:
    return _built_in(text).role in PARAMETERS


def nearly_named(header: str) -> str | None:
    """The parameter that the header would name but for a slip of the finger, or for a few more words."""
    parts = words(without_units(header))
    for pair in pairwise(parts):
        if (role := _phrase("".join(pair)).role) in _SUBJECTS:
            return role
    phrases = [phrase for phrase, meaning in _PHRASES.items() if meaning.role in _SUBJECTS]
    nearest = get_close_matches("".join(parts), phrases, n=1, cutoff=0.88)
    return _PHRASES[nearest[0]].role if nearest else None


@lru_cache(maxsize=1 << 14)
def _built_in(text: str) -> Meaning:
    """The longest phrase at the start of the text that only units follow."""
    parts = words(without_units(text[:200]))
    if "".join(parts) in ("setup", "changeover"):  # only the unit can tell
        if re.search(r"\b(h|hrs?|hours?|min|mins|minutes?)\b", text.casefold()):
            return Meaning("setup_time", 1)
        if re.search(r"[$€£]|\b(eur|usd|gbp|chf)\b", text.casefold()):
            return Meaning("setup_cost", 1)
    if parts[-1:] == ["a"]:  # "Demand A" is an item
        return _NOTHING
    is_per = re.search(r"/|\b(par|por)\b", without_units(text).casefold()) and len(parts) > 1
    if is_per and _phrase("".join(parts)).role in ("period", "item") and _phrase(parts[0]).role == "demand":
        return _phrase(parts[0])  # "Demand/month" is no month, as "Demand month" is
    parts = [word for k, word in enumerate(parts) if word not in LINKS or k in (0, len(parts) - 1)]
    for length in range(len(parts), 0, -1):
        meaning = _phrase("".join(parts[:length]))
        if meaning.role == "batch_size":
            others = set(words(text)) - set(parts[:length]) - LINKS
            return meaning if others <= set(_COUNTING.split()) else _NOTHING
        if meaning.role in LOT_LIMITS and re.match(r"\W*\w+\W*/", text):
            return _NOTHING  # "Min/batch" is minutes
        if meaning.role and set(parts[length:]) <= set(_SUFFIXES.get(meaning.role, UNIT_WORDS).split()):
            return meaning
    return _NOTHING


def _phrase(phrase: str) -> Meaning:
    if phrase in _PHRASES:
        return _PHRASES[phrase]
    for role, suffixes in _SUFFIXES.items():  # ProductCode
        for suffix in suffixes.split():
            if (meaning := _PHRASES.get(phrase.removesuffix(suffix), _NOTHING)).role == role:
                return meaning
    singular = _PHRASES.get(re.sub("ies$", "y", phrase).removesuffix("s"), _NOTHING)
    return singular if singular.role in PARAMETERS else _NOTHING


def _fold(name: str) -> str:
    return " ".join(tidy(name).casefold().split())


def _mapping(option: str, given: Mapping[str, str], roles: tuple[str, ...]) -> dict[str, str]:
    mapping = {}
    for theirs, ours in given.items():
        if ours not in roles and theirs in roles:  # the other way round is just as clear
            theirs, ours = ours, theirs
        if ours not in roles:
            raise InputError(f"{option} {theirs}={ours}: {unknown('name', ours, roles)}")
        mapping[re.sub(r"\.(csv|tsv|txt)$", "", _fold(theirs))] = ours
    return mapping
