"""What a sweep is asked to do: its methods, its jobs, and the conditions that all jobs share."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bnp_dist.model.instance import Instance
from bnp_dist.model.settings import Settings
from bnp_dist.model.tolerances import DEFAULT_GAP

DEFAULT_TIME_LIMIT = 60.0
_WITHOUT = "-without-"  # as in item-without-sums+cuts


class Variant(NamedTuple):
    """A method with its search strategy: one contender in a comparison."""

    method: str  # with the parts that it lacks, if it is an ablation
    strategy: str = "auto"

    @property
    def whole_method(self) -> str:
        return self.method.partition(_WITHOUT)[0]

    @property
    def parts_off(self) -> tuple[str, ...]:
        _, is_ablation, parts = self.method.partition(_WITHOUT)
        return tuple(parts.split("+")) if is_ablation else ()

    def without(self, parts: Sequence[str]) -> "Variant":
        off = dict.fromkeys((*self.parts_off, *parts))
        return self._replace(method=self.whole_method + _WITHOUT + "+".join(off)) if off else self

    def __str__(self) -> str:
        return self.method if self.strategy == "auto" else f"{self.method}:{self.strategy}"


DEFAULT_VARIANT = Variant(Settings.method)


class Job(NamedTuple):
    instance: str
    variant: Variant
    seed: int

    def __str__(self) -> str:
        return f"{self.instance} by {self.variant}" + (f", seed {self.seed}" if self.seed else "")


class Task(NamedTuple):
    job: Job
    instance: Instance
    settings: Settings


class SweepProgress(NamedTuple):
    done: int  # proved, if the sweep is `proving`
    jobs: int
    running: int
    seconds_left: float | None  # at the pace so far; None until that is known
    proving: bool = False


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
    budget: float | None = None  # seconds; what the time limit was chosen from, if anything; or the last to `prove` in
    node_limit: int | None = None
    gap: float = DEFAULT_GAP
    root_only: bool = False
    job_workers: int = 1
    certificate: bool = False
    prove: bool = False

    def settings(self, variant: Variant, seed: int = 0) -> Settings:
        return Settings(
            method=variant.whole_method,
            without=variant.parts_off,
            certify=self.certificate,
            strategy=variant.strategy,
            seed=seed,
            time_limit=None if self.prove else self.time_limit,
            node_limit=self.node_limit,
            gap=self.gap,
            root_only=self.root_only,
            workers=None if self.prove else self.job_workers,
        )

    def differences(self, earlier: "Conditions") -> list[str]:
        """Why a sweep begun under `earlier` cannot go on under these. An unstated time limit means the earlier one.

        Proving lifts all limits on a job, and so can take over from a sweep with any.
        """
        kept = ("gap", "certificate") if self.prove else vars(self)
        return [
            f"--{name.replace('_', '-')} was {_shown(was)} and is now {_shown(now)}"
            for name, now in vars(self).items()
            if name in kept and now != (was := getattr(earlier, name))
            if not (now is None and name in ("time_limit", "budget"))
        ]


def _shown(value: float | None) -> str:
    if value is None or value is False:
        return "not given"
    return "given" if value is True else f"{value:.12g}"
