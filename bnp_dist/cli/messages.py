"""Shows the library's log messages on standard error, and keeps users' text from acting on the terminal."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager


def printable(text: str, keep: str = "\n") -> str:
    """With control characters spelt out."""
    return "".join(letter if letter.isprintable() or letter in keep else ascii(letter)[1:-1] for letter in text)


def show(text: str) -> None:
    """Prints on standard output, spelling out the letters that its encoding lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


class _ToStderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        try:
            # Looked up each time, because a live display puts its own stream there.
            print(printable(record.getMessage()), file=sys.stderr, flush=True)
        except OSError:
            self.handleError(record)


@contextmanager
def showing_messages() -> Iterator[None]:
    log, handler = logging.getLogger("bnp_dist"), _ToStderr()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
