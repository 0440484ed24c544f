"""Numbers as people read them."""


def amount(value: float) -> str:
    """With thousands separators and up to two decimals; below 1, to three significant digits."""
    if abs(value) < 1.0:
        return f"{value + 0.0:.3g}"
    return f"{value:,.2f}".rstrip("0").rstrip(".")
