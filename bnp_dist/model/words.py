"""The words of a label or a header."""

import re
import unicodedata


def without_units(text: str) -> str:
    return re.sub(r"[(（][^()（）]*[)）]|\[[^\[\]]*\]", " ", text).strip()


def words(text: str) -> list[str]:
    """The words in lower case, without accents."""
    plain = text.casefold()
    if not plain.isascii():
        plain = "".join(c for c in unicodedata.normalize("NFKD", plain) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", plain)
