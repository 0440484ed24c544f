"""The one place where input files become bytes and text."""

import codecs
import re
from pathlib import Path

from bnp_dist.model.errors import InputError

MAX_FILE_BYTES = 100_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LATIN_PAGES = ("cp1252", "cp1250", "mac_roman", "cp850")
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "big5", "cp949", "cp874"]
_USUAL_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøùúûüýßœąćčďęěłńňőřśšťůűźżž"
_USUAL_SIGNS = "€£¥°²³µ×½¼¾®™–—’“”ºª\xa0"


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = b"" if path.stat().st_size > MAX_FILE_BYTES else file.read(MAX_FILE_BYTES + 1)
        size = max(len(content), path.stat().st_size)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if size > MAX_FILE_BYTES:
        raise InputError(f"{path}: the file is past the limit of {MAX_FILE_BYTES // 10**6} MB")
    if not content:
        raise InputError(f"{path}: the file is empty")
    return content


def decode(path: Path, content: bytes, encoding: str | None = None, notes: list[str] | None = None) -> str:
    """The file's text with Unix line ends. An encoding that had to be inferred is named in `notes`."""
    chosen = _unicode_encoding(content) or encoding
    if chosen is None:
        chosen = "utf-8" if _is_mostly_utf8(content) else _code_page(content)
        if chosen != "utf-8" and notes is not None:
            notes.append(f"{path.name}: text read as {chosen}; if names look wrong, give --encoding")
    try:
        text = content.decode(chosen)
    except LookupError:
        raise InputError(f"--encoding: unknown encoding {chosen!r}; try utf-8, cp1252 or shift_jis") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: the text is not {chosen}; save the file as UTF-8, or give --encoding"
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file or a workbook")
    return text


def _unicode_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark states, or UTF-16 where every other byte is mostly zero."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:400:2], content[1:400:2]
    for low, high, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 10 * low.count(0) < len(low):
            return encoding
    return None


def _is_mostly_utf8(content: bytes) -> bool:
    """A stray byte is then an error with a line number, not a reason to garble every other accent."""
    text = content.decode("utf-8", errors="ignore")
    strays = len(content) - len(text.encode())
    return len(text) - len(text.encode("ascii", errors="ignore")) >= 2 * strays


def _code_page(content: bytes) -> str:
    """Statistics tell other scripts apart, but a few accents are too little for them: those are judged by eye."""
    sample = b"\n".join(dict.fromkeys(re.findall(rb"[ -~]{0,3}(?:[\x80-\xff][ -~]{0,3})+", content[:1_000_000])))
    if re.search(rb"[\x80-\xff]{4}|(?:[\x81-\x9f][\x40-\xff]){3}", sample):
        from charset_normalizer import from_bytes

        if (best := from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best()) and _decodes(content, best.encoding):
            return best.encoding
    usable = [page for page in _LATIN_PAGES if _decodes(content, page)]
    return min(usable, key=lambda page: _oddities(sample.decode(page)))


def _oddities(text: str) -> int:
    """Counts rare signs, and capitals or signs in the middle of a word."""
    odd = sum(not (sign.isascii() or sign.lower() in _USUAL_LETTERS or sign in _USUAL_SIGNS) for sign in text)
    for before, sign, after in zip(f" {text}", text, f"{text[1:]} ", strict=False):
        if not sign.isascii() and before.isalpha():
            odd += (before.islower() and sign.isupper()) or (not sign.isalpha() and sign != "’" and after.isalpha())
    return odd


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
