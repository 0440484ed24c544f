"""A bound above the cost of a checked plan. All code that caps a bound at a plan's cost does so here."""

import logging
import math
from collections.abc import Callable

from bnp_dist.model.errors import SolverError
from bnp_dist.model.tolerances import contradicts

log = logging.getLogger(__name__)

# Where the best plan costs nothing, no share of its cost allows for rounding error. This much does, and a share of
# the costs that cancel out.
NO_COST, _OF_CANCELLED = 1e-9, 1e-11


class WrongBound(SolverError):
    """No bound of the run can be trusted. Its plans can."""


def capped(bound: float, cost: float, doubt: Callable[[], float], refund: float = 0.0) -> float:
    """The bound, less any rounding error that puts it above the plan's cost. More than that raises WrongBound.

    Bounds hold only for plans that are exact, so one that needs the check's tolerance gets a warning instead.
    `doubt` gives how much more than `cost` it may then cost. `refund` is the most that negative prices take off a cost.
    """
    if contradicts(least := bound - NO_COST - _OF_CANCELLED * refund, cost):
        claim = f"that none costs less than {bound:,.10g}" if bound < math.inf else "that there is none"
        if contradicts(least, cost + doubt()):
            raise WrongBound(
                f"internal error: a checked plan costs {cost:,.10g}, but the search has proved {claim}, so its bounds "
                "are wrong. Please report this. If the decomposition is your own, its pricing must allow exactly the "
                "problem's plans"
            )
        log.warning("The plan passes the check only by its tolerance. Of exact plans, the search proved %s.", claim)
    return min(bound, cost)
