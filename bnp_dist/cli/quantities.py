"""Durations and gaps as people type them on the command line."""

import argparse
import re

_SECONDS = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1.0),
    **dict.fromkeys(("m", "min", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "day", "days"), 86_400.0),
}
_PART = re.compile(r" *(\d+(?:\.\d*)?|\.\d+) *([a-z]+) *", re.ASCII)


def duration(text: str) -> float:
    """Seconds, from 90, 90s, 5m, 1.5h or 1h30m."""
    try:
        return float(text)
    except ValueError:
        parts = _PART.findall(text.lower())
    if not parts or _PART.sub("", text.lower()) or any(unit not in _SECONDS for _, unit in parts):
        raise argparse.ArgumentTypeError(f"{text!r} is not a duration; write it like 90 (seconds), 5m, 1.5h or 1h30m")
    return sum(float(number) * _SECONDS[unit] for number, unit in parts)


def share(text: str) -> float:
    """A fraction, from 0.01 or 1%."""
    try:
        return float(text[:-1]) / 100.0 if text.endswith("%") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a share; write it like 0.5% or 0.005") from None
