"""How large an instance and its numbers may be."""

import numpy as np

from bnp_dist.model.errors import InputError

MAX_ITEMS = 100_000
MAX_PERIODS = 1_000
MAX_CELLS = 2_000_000  # items x periods, and routes x periods
MAX_VALUE = 1e15
MAX_RESOURCES = 500
MAX_RESOURCE_PERIODS = 5_000  # each pivot of the master works on all these rows
MAX_ROUTES_OF_ITEM = 100
MAX_USE_PERIODS = 6_000_000


def number_fault(value: float) -> str | None:
    """Why a parameter cannot have this value, as the end of a sentence; None if it can."""
    if not np.isfinite(value):
        return f"is {value}, not a finite number"
    if value < 0.0:
        return f"is negative ({value:g})"
    if value > MAX_VALUE:
        return f"is {value:g}, above the limit of {MAX_VALUE:g}"
    return None


def check_size(items: int, periods: int) -> None:
    """Refuses an empty instance, or one past the size limits."""
    if items < 1 or periods < 1:
        raise InputError("an instance needs at least one item and one period")
    if items > MAX_ITEMS or periods > MAX_PERIODS or items * periods > MAX_CELLS:
        raise InputError(
            f"{items:,} items x {periods:,} periods is past the limit of {MAX_ITEMS:,} items, "
            f"{MAX_PERIODS:,} periods and {MAX_CELLS:,} items x periods"
        )


def check_routing_size(resources: int, routes: int, uses: int, periods: int) -> None:
    """Refuses resources and routes past the size limits. A use is one route's claim on one resource."""
    if resources > MAX_RESOURCES or resources * periods > MAX_RESOURCE_PERIODS:
        raise InputError(
            f"{resources:,} resources x {periods:,} periods is past the limit of {MAX_RESOURCES:,} resources "
            f"and {MAX_RESOURCE_PERIODS:,} resources x periods"
        )
    if routes * periods > MAX_CELLS or uses * periods > MAX_USE_PERIODS:
        raise InputError(
            f"{routes:,} routes with {uses:,} uses of a resource over {periods:,} periods is past the limit of "
            f"{MAX_CELLS:,} routes x periods and {MAX_USE_PERIODS:,} uses x periods"
        )
