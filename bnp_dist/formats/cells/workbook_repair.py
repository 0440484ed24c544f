"""Keeps what calamine would drop from a workbook.

Calamine is many times faster than the other readers, but it gives a formula error, or a formula that was never
calculated, as an empty cell, which would pass for a demand of zero. It also gives the code 00417, stored as a number
with the format 00000, as 417. Such cells are rewritten as text before it sees them. A long number in a cell formatted
as a date or a duration would crash it, so that cell loses its format.
"""

import io
import re
import zipfile
from pathlib import Path

from bnp_dist.formats.cells.grid import check_grid_size
from bnp_dist.model.errors import InputError

MAX_UNPACKED_BYTES = 500_000_000
NOT_CALCULATED = "#NOT-CALCULATED"

_FILLED_CELL = re.compile(rb"<(?P<ns>(?:\w+:)?)c\b(?P<attributes>[^>]*)(?<!/)>(?P<body>.*?)</(?P=ns)c>", re.DOTALL)
_FILLED_COLUMN = re.compile(rb' r="([A-Z]+)\d+"[^>]*(?<!/)><(?!/)')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_LONG_VALUE = re.compile(rb"v>\s*-?(?:\d{7}|[\d.]+[eE]\+?\d)")  # as a date, past the year 4600
_BUILT_IN_TIMES = (*range(14, 23), 45, 46, 47)
_FORMULA_RESULT = re.compile(rb"<(?:/(?:\w+:)?f>|(?:\w+:)?f\b[^>]*/>)\s*(?:<(?:\w+:)?v>([^<]*))?")
# The BOOLERR and FORMULA records of an .xls file, where they hold an error code.
_XLS_ERROR = re.compile(
    rb"\x05\x02\x08\x00.{6}[\x00\x07\x0f\x17\x1d\x24\x2a]\x01|\x06\x00.{8}\x02\x00[\x00\x07\x0f\x17\x1d\x24\x2a]\0\0\0\xff\xff",
    re.DOTALL,
)


def repaired(path: Path, content: bytes) -> bytes:
    if not content.startswith(b"PK"):
        if _XLS_ERROR.search(content):
            raise InputError(f"{path}: a cell holds a formula error; mend it, or save as .xlsx to be told which")
        return content
    parts = _unpack(path, content)
    if "xl/workbook.bin" in parts:
        raise InputError(f"{path}: .xlsb workbooks are not read; save it as .xlsx")
    sheets = {name: xml for name, xml in parts.items() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)}
    formats = _number_formats(parts.get("xl/styles.xml", b""))
    widths = {style: len(code) for style, code in formats.items() if re.fullmatch(rb"00+", code)}
    times = {style for style, code in formats.items() if re.search(rb"[dhmsy]", code, re.IGNORECASE)}
    results = {name: set(_FORMULA_RESULT.findall(xml)) if b"f>" in xml else set() for name, xml in sheets.items()}
    # Programs that cannot calculate store 0 for every formula, and ask the next one to calculate on loading.
    placeholders = b'fullCalcOnLoad="1"' in parts.get("xl/workbook.xml", b"") and all(
        values <= {b"0", b""} for values in results.values()
    )
    changed = {}
    for name, xml in sheets.items():
        _check_extent(path, xml)
        uncalculated = b"" in results[name] or (placeholders and results[name])
        if uncalculated or b't="e"' in xml or any(b' s="%s"' % style in xml for style in widths):
            changed[name] = _FILLED_CELL.sub(lambda cell: _repaired_cell(cell, widths, placeholders), xml)
        if any(b' s="%s"' % style in xml for style in times) and _LONG_VALUE.search(xml):
            changed[name] = _FILLED_CELL.sub(lambda cell: _untimed_cell(cell, times), changed.get(name, xml))
    if b'value-type="error"' in parts.get("content.xml", b""):  # OpenDocument: the error is the cell's shown text
        xml = parts["content.xml"].replace(b' office:string-value=""', b"")
        changed["content.xml"] = xml.replace(b'value-type="error"', b'value-type="string"')
    return _pack(parts | changed) if changed else content


def _unpack(path: Path, content: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path}: unpacked, the workbook is past the limit of {MAX_UNPACKED_BYTES // 10**6} MB")
        return {name: archive.read(name) for name in archive.namelist()}


def _pack(parts: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def _check_extent(path: Path, xml: bytes) -> None:
    """Calamine allocates the whole rectangle at once, so one far cell could exhaust the memory."""
    if used := set(_FILLED_COLUMN.findall(xml)):
        letters = max(used, key=lambda letters: (len(letters), letters))
        columns = sum((letter - ord("A") + 1) * 26**k for k, letter in enumerate(reversed(letters)))
        last_value = max(xml.rfind(b"v>"), xml.rfind(b"is>"))
        last_row = re.match(rb' r="[A-Z]*(\d+)', xml[xml.rfind(b' r="', 0, last_value) :][:30])
        check_grid_size(str(path), int(last_row[1]) if last_row else 1, columns)


def _number_formats(styles: bytes) -> dict[bytes, bytes]:
    """The format of each style that has one of its own, or a built-in one for dates and times."""
    formats = {b"%d" % number: b"d" for number in _BUILT_IN_TIMES}
    for tag in re.findall(rb"<(?:\w+:)?numFmt [^>]*", styles):
        formats[_attribute(tag, b"numFmtId")] = _attribute(tag, b"formatCode")
    listed = re.search(rb"<(?:\w+:)?cellXfs.*cellXfs>", styles, re.DOTALL)
    used = [_attribute(tag, b"numFmtId") for tag in re.findall(rb"<(?:\w+:)?xf\b[^>]*", listed[0] if listed else b"")]
    return {b"%d" % style: formats[number] for style, number in enumerate(used) if number in formats}


def _untimed_cell(cell: re.Match[bytes], times: set[bytes]) -> bytes:
    style = _attribute(cell["attributes"], b"s")
    return cell[0].replace(b' s="%s"' % style, b"", 1) if style in times and _LONG_VALUE.search(cell[0]) else cell[0]


def _repaired_cell(cell: re.Match[bytes], widths: dict[bytes, int], placeholders: bool) -> bytes:
    ns, attributes, body = cell.groups()
    kind = _attribute(attributes, b"t") or b"n"
    value = found[1] if (found := _VALUE.search(body)) else b""
    if kind == b"e":
        text = value or b"#N/A"
    elif _FORMULA.search(body) and (placeholders or (kind == b"n" and not value)):
        text = NOT_CALCULATED.encode()
    elif kind == b"n" and value.isdigit() and (width := widths.get(_attribute(attributes, b"s"))):
        text = value.zfill(width)
    else:
        return cell[0]
    return b'<%sc%s t="str"><%sv>%s</%sv></%sc>' % (ns, re.sub(rb' t="\w*"', b"", attributes), ns, text, ns, ns)


def _attribute(tag: bytes, name: bytes) -> bytes:
    return tag.partition(b" " + name + b'="')[2].partition(b'"')[0]
