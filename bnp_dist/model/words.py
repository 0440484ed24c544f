"""The words of a label or a header, and names and counts in a sentence."""

import re
import unicodedata
from collections.abc import Iterable

_LONGEST_NAME = 24


def without_units(text: str) -> str:
    return re.sub(r"[(（][^()（）]*[)）]|\[[^\[\]]*\]", " ", text).strip()


def words(text: str) -> list[str]:
    """The words in lower case, without accents."""
    plain = text.casefold()
    if not plain.isascii():
        plain = "".join(c for c in unicodedata.normalize("NFKD", plain) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", plain)


def fold(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def listed(names: Iterable[str], most: int = 6) -> str:
    quoted = [repr(name[:40]) for name in names]
    return ", ".join(
        quoted if len(quoted) <= most else [*quoted[: most - 1], f"... {quoted[-1]} ({len(quoted)} in all)"]
    )
