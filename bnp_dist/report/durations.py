"""Estimated lengths of time, in the units that people think in."""

_YEAR = 365.25 * 86_400.0
_UNITS = {"years": _YEAR, "days": 86_400.0, "h": 3600.0, "min": 60.0}
_LONGEST = 1000 * _YEAR


def time_range(seconds: tuple[float, float]) -> str:
    """As in "5 to 20 min" or "40 min to 3 h"."""
    if seconds[1] >= _LONGEST:
        return "over {} {}".format(*_rough(min(seconds[0], _LONGEST)))
    (low, low_unit), (high, high_unit) = map(_rough, seconds)
    if low_unit != high_unit:
        return f"{low} {low_unit} to {high} {high_unit}"
    return f"about {high} {high_unit}" if low == high else f"{low} to {high} {high_unit}"


def _rough(seconds: float) -> tuple[str, str]:
    """A whole number with at most two significant digits, of the largest unit that fits twice."""
    unit, size = next((pair for pair in _UNITS.items() if seconds >= 2.0 * pair[1]), ("s", 1.0))
    return f"{max(float(f'{seconds / size:.2g}'), 1.0):,.0f}", unit
