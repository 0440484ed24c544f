"""A layout from its TOML file. The user has had the chance to edit it, so each entry's ground is the user's word."""

import re
import tomllib
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from bnp_dist.formats.instance.tables.layout import (
    COLUMNS,
    KEYS,
    MARKS,
    OPEN,
    RESOURCES,
    ROWS,
    SETTINGS,
    TABLE_SETTINGS,
    UNITS,
    Area,
    Entries,
    Entry,
    Layout,
    TableLayout,
)
from bnp_dist.formats.instance.tables.problems import Problems
from bnp_dist.formats.text_file import decode, read_bytes
from bnp_dist.model.arguments import unknown
from bnp_dist.model.errors import InputError

LAYOUT_VERSION = 2  # which adds the roles of the plant rules
_RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,8})(?::([A-Z]{1,3})?([1-9]\d{0,8})?)?")
_DETAILS = {"item": str, "period": str, "resource": str, "of": str, "unit": str, "fill": bool, "crew": bool}
_KINDS = {str: "text in quotes", bool: "true or false", dict: "a table of entries", list: "a list"}


def load_layout(path: Path) -> Layout:
    try:
        top = tomllib.loads(decode(path, read_bytes(path)))
    except (ValueError, RecursionError) as error:
        raise (
            error if isinstance(error, InputError) else InputError(f"{path}: this is not valid TOML: {error}")
        ) from None
    version = top.get("version")
    if type(version) is not int or not 1 <= version <= LAYOUT_VERSION:
        is_later = type(version) is int and version > LAYOUT_VERSION
        cause = f"layout version {version} is past {LAYOUT_VERSION}, the last this release reads; upgrade it"
        raise InputError(f"{path}: {cause if is_later else f'a layout starts with version = {LAYOUT_VERSION}'}")
    return _Parser(path).layout(top)


class _Parser:
    def __init__(self, path: Path) -> None:
        self._path, self._problems = path, Problems()

    def layout(self, top: dict[str, Any]) -> Layout:
        if "reading" in top or "readings" in top:
            readings = self._get("", top, "readings", dict) or {}
            choice = self._settings("", {"reading": OPEN} | top, {"reading": readings}, ("version", "readings"))
            chosen = self._get("readings: ", readings, choice["reading"].role, dict) if choice else None
            self._problems.refuse()
            return self.layout(chosen or {})
        for question in self._get("", top, "open", list) or ():
            self._fault("", "open", f"settle this, and delete it from the list: {question}")
        layout = Layout(
            [self._table(f"table {k}: ", x) for k, x in enumerate(self._get("", top, "table", list) or (), start=1)],
            self._settings("", top, SETTINGS, ("version", "open", "encoding", "resources", "table")),
            self._entries("resources: ", self._get("", top, "resources", dict), RESOURCES),
            self._get("", top, "encoding", str),
        )
        if not self._problems and not any(table.is_used for table in layout.tables):
            self._fault("", "table", "the layout has none that is used")
        self._problems.refuse()
        return layout

    def _fault(self, place: str, key: str, cause: str) -> None:
        self._problems.append(InputError(f"{self._path}: {place}{key!r}: {cause}"))

    def _get(self, place: str, stated: Mapping[str, Any], key: str, kind: type) -> Any:
        if key in stated and not isinstance(stated[key], kind):
            self._fault(place, key, f"must be {_KINDS[kind]}")
        return stated[key] if isinstance(stated.get(key), kind) else None

    def _table(self, place: str, stated: Any) -> TableLayout:
        stated = stated if isinstance(stated, dict) else {}
        sheet, area = self._get(place, stated, "sheet", str), _area(self._get(place, stated, "range", str) or "")
        if sheet is None or area is None:
            self._fault(
                place,
                "sheet" if sheet is None else "range",
                'a table needs one, as in sheet = "Demand" and range = "A1:"',
            )
        place = f"{place[:-2]} ({sheet!r}): " if sheet else place
        table = TableLayout(sheet or "", area or Area(0), self._get(place, stated, "title", str) or "")
        table.settings = self._settings(
            place, stated, TABLE_SETTINGS, ("sheet", "range", "title", "columns", "rows", "marks")
        )
        table.columns = self._entries(f"{place}column ", self._get(place, stated, "columns", dict), COLUMNS)
        table.marks = self._entries(f"{place}mark ", self._get(place, stated, "marks", dict), MARKS)
        for key in (rows := self._get(place, stated, "rows", dict) or {}):
            table.rows[key] = self._entries(f"{place}row ", self._get(place, rows, key, dict), ROWS)
            if key not in table.columns:
                self._fault(f"{place}rows by ", key, unknown("column", key, table.columns))
        counts = Counter(entry.role for entry in table.columns.values() if table.is_used)
        for role in (role for role in KEYS if counts[role] > 1 and role not in ("item", "resource", "status")):
            self._fault(place, "columns", f"only one can be the {role}")
        return table

    def _settings(
        self, place: str, stated: Mapping[str, Any], known: Mapping[str, Any], others: Sequence[str]
    ) -> Entries:
        for key in stated.keys() - {*known, *others}:
            self._fault(place, key, unknown("key", key, [*known, *others]))
        return {
            key: x
            for key in known
            if key in stated
            for x in self._entries(place, {key: stated[key]}, known[key]).values()
        }

    def _entries(self, place: str, stated: Mapping[str, Any] | None, roles: Collection[str]) -> Entries:
        entries = {}
        for key, value in (stated or {}).items():
            details = dict(value) if isinstance(value, dict) and roles in (COLUMNS, ROWS) else {"role": value}
            role, names = details.pop("role", None), details.pop("resource", [])
            names = names if isinstance(names, list) else [names]
            wrong = [name for name, x in details.items() if not isinstance(x, _DETAILS.get(name, ()))]
            if role == OPEN:
                self._fault(
                    place, key, f'this question is open; put one of the answers above it in the place of "{OPEN}"'
                )
            elif not isinstance(role, str) or role not in roles:
                self._fault(place, key, unknown("role", str(role), roles))
            elif wrong or not all(isinstance(name, str) for name in names):
                name = [*wrong, "resource"][0]
                self._fault(
                    place,
                    key,
                    f"{name} must be {_KINDS[_DETAILS[name]]}" if name in _DETAILS else unknown("key", name, _DETAILS),
                )
            elif details.get("unit", UNITS[0]) not in UNITS:
                self._fault(place, key, unknown("unit", details["unit"], UNITS))
            else:
                entries[key] = Entry(role, "user", resource=tuple(names), **details)
        return entries


def _area(text: str) -> Area | None:
    if not (parts := _RANGE.fullmatch(text.strip().upper())):
        return None
    left, right = (
        x and sum((ord(letter) - 64) * 26**k for k, letter in enumerate(x[::-1])) for x in (parts[1], parts[3])
    )
    area = Area(
        int(parts[2]) - 1, int(left) - 1, int(right) - 1 if right else None, int(parts[4]) - 1 if parts[4] else None
    )
    return (
        area
        if (area.right is None or area.left <= area.right) and (area.bottom is None or area.top <= area.bottom)
        else None
    )
