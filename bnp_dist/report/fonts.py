"""Fonts for users' names in a Matplotlib figure. Its own font has no Chinese, Japanese or Korean, among others."""

import contextlib
import logging
from collections.abc import Sequence
from functools import cache

from matplotlib import font_manager, rcParams
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.ft2font import FT2Font

_log = logging.getLogger(__name__)

_BOX = "□"


def drawable(texts: Sequence[str]) -> tuple[list[str], list[str]]:
    """The texts, and the font families that have their letters. A letter that no font has becomes a box."""
    families = list(rcParams["font.family"])
    missing = {letter for text in texts for letter in text if not letter.isascii()}
    for family in families if missing else ():
        missing -= _letters(font_manager.findfont(FontProperties(family=[family])))
    for family in _installed() if missing else ():
        if found := missing & _letters(font_manager.findfont(FontProperties(family=[family]))):
            families.append(family)
            if not (missing := missing - found):
                break
    if missing:
        _say_that_a_font_is_missing()
    return [text.translate(dict.fromkeys(map(ord, missing), _BOX)) for text in texts], families


@cache
def _installed() -> list[str]:
    """The families with an upright font of normal weight, the sans-serif ones first."""
    # Matplotlib lists the system's fonts once for ever, so it lacks any that were installed since.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in fontManager.ttflist}:
        with contextlib.suppress(OSError, RuntimeError, NotImplementedError):
            fontManager.addfont(path)
    weight = font_manager.weight_dict
    names = {
        font.name
        for font in fontManager.ttflist
        if font.style == "normal" and 400 <= weight.get(str(font.weight), font.weight) <= 500  # type: ignore[operator]
    }
    # The last resort has a box for every letter.
    return sorted((name for name in names if "lastresort" not in name.lower().replace(" ", "")), key=_preference)


def _preference(family: str) -> tuple[bool, str]:
    return not any(word in family.lower() for word in ("sans", "gothic", "hei")), family


@cache
def _letters(path: str) -> frozenset[str]:
    try:
        return frozenset(map(chr, FT2Font(path).get_charmap()))
    except (OSError, RuntimeError):
        return frozenset()


@cache
def _say_that_a_font_is_missing() -> None:
    """Once for each process."""
    _log.warning(
        "No installed font has all the letters of these names, so plots show boxes for some. "
        "For Chinese, Japanese and Korean, install Noto Sans CJK, and start Python again."
    )
