"""Watches a running driver: reports its progress, records the course of plan and bound, and has it checkpointed."""

from collections.abc import Callable
from typing import Protocol

from bnp_dist.model.result import Milestone, Progress
from bnp_dist.search.driver import Driver
from bnp_dist.search.state import Snapshot

PROGRESS_SECONDS = 0.1
MILESTONE_SPACING = 0.02  # a better bound is recorded once the run is this much older, so the history stays short
FIRST_CHECKPOINT_SECONDS = 2.0
CHECKPOINT_SECONDS = 20.0


class Checkpoints(Protocol):
    def save_soon(self, snapshot: Snapshot) -> None:
        """Writes in the background."""

    def seconds_to_save(self, open_nodes: int) -> float:
        """An estimate."""


def note_milestone(history: list[Milestone], now: Milestone) -> None:
    last = history[-1] if history else Milestone(0.0, None, None)
    spaced = now.seconds >= last.seconds * (1.0 + MILESTONE_SPACING)
    if now.objective != last.objective or (now.bound != last.bound and spaced):
        history.append(now)


class Monitor:
    def __init__(
        self,
        time_limit: float | None,
        on_progress: Callable[[Progress], None] | None,
        checkpoints: Checkpoints | None,
    ) -> None:
        self.history: list[Milestone] = []
        self._time_limit = time_limit
        self._on_progress = on_progress
        self._checkpoints = checkpoints
        self._next_progress = 0.0
        self._next_checkpoint = FIRST_CHECKPOINT_SECONDS

    def __call__(self, driver: Driver) -> None:
        seconds, state = driver.seconds, driver.tree.state
        note_milestone(self.history, Milestone(seconds, state.shown_objective, state.shown_bound))
        if seconds < self._next_progress:
            return
        self._next_progress = seconds + PROGRESS_SECONDS
        if self._on_progress:
            self._on_progress(driver.progress())
        if self._checkpoints:
            self._checkpoint(driver, self._checkpoints)

    def _checkpoint(self, driver: Driver, checkpoints: Checkpoints) -> None:
        seconds, saving = driver.seconds, checkpoints.seconds_to_save(driver.tree.open_nodes)
        if self._time_limit is not None:
            driver.time_limit = self._time_limit - saving  # the last checkpoint must fit inside the limit too
        if self._next_checkpoint <= seconds < driver.time_limit - saving:
            self._next_checkpoint = seconds + min(seconds, CHECKPOINT_SECONDS)
            checkpoints.save_soon(driver.tree.snapshot())
