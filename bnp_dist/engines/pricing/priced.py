"""What a pricing routine is asked, and what it answers."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from bnp_dist.model.arrays import Flags, Floats


class Priced(NamedTuple):
    """The cheapest column of each block."""

    value: Floats  # [block]; infinite where a block has no column at all
    setups: Flags  # [block, slot]
    production: Floats  # [block, slot]
    steps: int  # a count of the work, at about a nanosecond each


class Pricer(Protocol):
    def price(self, setup_price: Floats, unit_price: Floats, should_stop: Callable[[], bool]) -> Priced | None:
        """Solves every block exactly at these prices, [block, slot], of any sign. None if it was told to stop."""


class Blocks(Pricer, Protocol):
    """The data of some pricing problems. It is picklable, so that another process can keep a share."""

    def share(self, blocks: slice) -> "Blocks":
        """The same for only these blocks."""
