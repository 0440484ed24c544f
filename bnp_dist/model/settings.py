"""The choices that shape a solve."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from bnp_dist.model.errors import InputError
from bnp_dist.model.tolerances import DEFAULT_GAP

HIGHS_MASTERS = ("item-highs", "period")
DECOMPOSITIONS = ("item", *HIGHS_MASTERS)
COMPACT_MODELS = ("classic", "facility-location", "cplex")
METHODS = DECOMPOSITIONS + COMPACT_MODELS
STRATEGIES = ("auto", "up-first", "down-first")
PRICINGS = ("auto", "serial", "parallel")
# Of the method item, which `without` turns off.
PARTS = (
    *("cuts", "counts", "sums", "restarts", "strong-branching", "fixing", "long-steps", "windows"),
    *("heuristics", "beam", "regions", "polishing", "dives"),
)


def parts_in(text: str) -> tuple[str, ...]:
    return tuple(part.strip() for part in text.split(","))


@dataclass(frozen=True, kw_only=True)
class Settings:
    method: str = "item"
    strategy: str = "auto"
    pricing: str = "auto"
    time_limit: float | None = None
    node_limit: int | None = None
    gap: float = DEFAULT_GAP
    root_only: bool = False
    workers: int | None = None
    address: str | None = None
    seed: int = 0
    memory_limit: float = 1024.0  # MiB for the driver's process
    without: tuple[str, ...] = ()  # of PARTS, and kept in that order
    certify: bool = False  # the engines report the steps of their proof

    def __post_init__(self) -> None:
        for name, known in (("method", METHODS), ("strategy", STRATEGIES), ("pricing", PRICINGS)):
            if getattr(self, name) not in known:
                raise InputError(f"unknown {name} {getattr(self, name)!r}; choose from {', '.join(known)}")
        self._require_parts()
        self._require("gap", Real, 0, 1, "a number from 0 to below 1")
        self._require("seed", Integral, 0, 2**63, "a whole number, 0 or more")
        self._require("memory_limit", Real, 1, math.inf, "at least 1 (MiB)")
        if self.time_limit is not None:
            self._require("time_limit", Real, 0, math.inf, "a number of seconds, 0 or more")
        for name in ("node_limit", "workers"):
            if getattr(self, name) is not None:
                self._require(name, Integral, 1, math.inf, "a whole number, 1 or more")

    def _require_parts(self) -> None:
        for part in self.without:
            if part not in PARTS:
                raise InputError(f"--without: there is no part {part!r}; choose from {', '.join(PARTS)}")
        if self.without and self.method != "item":
            raise InputError(f"--without turns off parts of --method item, and not of {self.method}")
        object.__setattr__(self, "without", tuple(part for part in PARTS if part in self.without))

    def _require(self, name: str, kind: type, least: float, below: float, wanted: str) -> None:
        value = getattr(self, name)
        is_duration = type(value).__name__ == "timedelta64"  # which NumPy counts among its integers
        if is_duration or not (isinstance(value, kind) and least <= getattr(self, name) < below):
            raise InputError(f"{name} must be {wanted}, not {value!r}")
