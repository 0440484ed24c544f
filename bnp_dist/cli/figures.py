"""Costs and gaps on the terminal."""

from bnp_dist.model.numbers import amount

SMALL_COST = 1000.0


def cost(value: float | None) -> str:
    """Small costs keep enough digits to tell a plan from its bound."""
    if value is None:
        return "-"
    return f"{value:.6g}" if value < SMALL_COST else amount(value)


def percent(gap: float | None) -> str:
    if gap is None:
        return "-"
    return f"{gap:.2%}" if gap >= 1e-3 or gap == 0.0 else f"{gap:.4%}"
