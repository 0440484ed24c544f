"""What a sweep is asked to do: its methods, its jobs, and the conditions that all jobs share."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from bnp_dist.model.settings import Settings
from bnp_dist.model.tolerances import DEFAULT_GAP

DEFAULT_TIME_LIMIT = 60.0


class Variant(NamedTuple):
    """A method with its search strategy: one contender in a comparison."""

    method: str
    strategy: str = "auto"

    def __str__(self) -> str:
        return self.method if self.strategy == "auto" else f"{self.method}:{self.strategy}"


DEFAULT_VARIANT = Variant(Settings.method)


class Job(NamedTuple):
    instance: str
    variant: Variant
    seed: int

    def __str__(self) -> str:
        return f"{self.instance} by {self.variant}" + (f", seed {self.seed}" if self.seed else "")


class Grid(NamedTuple):
    """The jobs that one command asked for."""

    instances: tuple[str, ...]
    variants: tuple[Variant, ...]
    seeds: tuple[int, ...]

    def jobs(self) -> Iterator[Job]:
        """Instance by instance, so that an unfinished sweep has run every method on the same ones."""
        for instance, seed, variant in itertools.product(self.instances, self.seeds, self.variants):
            yield Job(instance, variant, seed)


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """What must be the same for all jobs of a sweep. Each field is named after its option."""

    time_limit: float | None = None  # None until it is chosen
    budget: float | None = None  # seconds; what the time limit was chosen from, if anything
    node_limit: int | None = None
    gap: float = DEFAULT_GAP
    root_only: bool = False
    job_workers: int = 1

    def settings(self, variant: Variant, seed: int = 0) -> Settings:
        return Settings(
            method=variant.method,
            strategy=variant.strategy,
            seed=seed,
            time_limit=self.time_limit,
            node_limit=self.node_limit,
            gap=self.gap,
            root_only=self.root_only,
            workers=self.job_workers,
        )

    def differences(self, earlier: "Conditions") -> list[str]:
        """Why a sweep begun under `earlier` cannot go on under these. An unstated time limit means the earlier one."""
        return [
            f"--{name.replace('_', '-')} was {_shown(was)} and is now {_shown(now)}"
            for name, now in vars(self).items()
            if now != (was := getattr(earlier, name)) and not (now is None and name in ("time_limit", "budget"))
        ]


def _shown(value: float | None) -> str:
    if value is None or value is False:
        return "not given"
    return "given" if value is True else f"{value:.12g}"
