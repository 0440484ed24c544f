"""What passes between a compact solve and the MIP solver that runs it in another thread."""

from dataclasses import dataclass
from typing import Literal

from bnp_dist.engines.compact.mip import Mip
from bnp_dist.model.arrays import Floats

Ending = Literal["finished", "infeasible", "time_limit", "node_limit", "interrupted"]


@dataclass(kw_only=True)
class Job:
    mip: Mip
    gap: float
    seconds: float
    node_limit: int | None
    seed: int
    careful: bool  # no presolve and tight tolerances, to settle an answer that is in doubt
    stop: bool = False

    # The solver keeps these up to date.
    values: Floats | None = None
    bound: float = 0.0
    nodes: int = 0
    open_nodes: int = 0
