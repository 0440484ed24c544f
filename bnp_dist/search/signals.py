"""Turns Ctrl-C, SIGTERM and a closed terminal into a request to stop, so that a run ends with all that it has."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

# A second signal breaks off at once, but not one that follows this closely: `timeout` and Slurm send them in pairs.
_ECHO_SECONDS = 1.0
HANG_UP = [signal.SIGHUP] if hasattr(signal, "SIGHUP") else []


class StopSignals:
    """Call it to ask whether a signal has come. Only the main thread can catch any."""

    def __init__(self) -> None:
        self._since: float | None = None
        self._abrupt = False
        self._earlier: dict[int, Any] = {}

    def __call__(self) -> bool:
        return self._since is not None

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            # Under nohup, or in a program with a handler of its own, a hang-up does not mean stop.
            deadly = [number for number in HANG_UP if signal.getsignal(number) == signal.SIG_DFL]
            for number in (signal.SIGINT, signal.SIGTERM, *deadly):
                self._earlier[number] = signal.signal(number, self._note)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._earlier.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    @contextmanager
    def breaking_off(self) -> Iterator[None]:
        """For start-up, which never asks: inside this block a signal raises KeyboardInterrupt."""
        self._abrupt = True
        try:
            yield
        except Exception:
            if self():  # an import that is broken off can fail with any error
                raise KeyboardInterrupt from None
            raise
        finally:
            self._abrupt = False

    def _note(self, number: int, _: object) -> None:
        now = time.monotonic()
        if self._since is None:
            self._since = now
            if self._abrupt:
                raise KeyboardInterrupt
        elif now > self._since + _ECHO_SECONDS and number not in HANG_UP:  # which is no sign of impatience
            raise KeyboardInterrupt
