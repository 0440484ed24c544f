"""What a solve gives back, and how it stands on the way."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.tolerances import relative_gap

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason = Literal["finished", "time_limit", "node_limit", "root_only", "interrupted"]


class Progress(NamedTuple):
    """The search at one moment."""

    seconds: float
    nodes: int
    open_nodes: int
    objective: float | None
    bound: float | None
    busy_workers: int
    workers: int


class Milestone(NamedTuple):
    """A point on the course of plan and bound."""

    seconds: float
    objective: float | None
    bound: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """The outcome of a solve. What is unknown is None. Matrices are [item, period]."""

    status: Status
    stop_reason: StopReason
    method: str
    workers: int
    objective: float | None
    bound: float | None
    root_bound: float | None
    root_seconds: float | None
    nodes: int
    seconds: float
    items: tuple[str, ...]
    periods: tuple[str, ...]
    production: Floats | None = None
    setups: Flags | None = None
    stock: Floats | None = None
    overtime: Floats | None = None
    history: tuple[Milestone, ...] = ()
    message: str | None = None  # why the instance is infeasible, where that is known

    @property
    def gap(self) -> float | None:
        return None if self.objective is None or self.bound is None else relative_gap(self.objective, self.bound)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values, as `--json` prints it."""
        scalars = ("status", "stop_reason", "method", "workers", "objective", "bound", "gap", "root_bound")
        fields = {name: getattr(self, name) for name in (*scalars, "root_seconds", "nodes", "seconds", "message")}
        setups = None if self.setups is None else self.setups.astype(int)
        plan = {"production": self.production, "setups": setups, "stock": self.stock, "overtime": self.overtime}
        names = {"items": list(self.items), "periods": list(self.periods)}
        return fields | names | {name: None if values is None else values.tolist() for name, values in plan.items()}
