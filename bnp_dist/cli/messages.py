"""Shows the library's log messages on standard error, and keeps users' text from acting on the terminal."""

import errno
import logging
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr
from typing import TextIO, cast


def printable(text: str, keep: str = "\n") -> str:
    """With control characters spelt out."""
    return "".join(letter if letter.isprintable() or letter in keep else ascii(letter)[1:-1] for letter in text)


def show(text: str) -> None:
    """Prints on standard output, spelling out the letters that its encoding lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except OSError as error:
        if error.errno != errno.EIO or not stat.S_ISCHR(os.fstat(sys.stdout.fileno()).st_mode):
            raise
        discard_output(sys.stdout)  # the terminal has closed


def discard_output(stream: TextIO) -> None:
    """For a stream that nobody reads any more. Python would otherwise complain of it again at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


class _Forgiving:
    """A stream for messages. A closed terminal or a log on a full disk must not end the work that they are about."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> object:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[[], object]) -> None:
        try:
            action()
        except OSError as error:
            if error.errno in (errno.EIO, errno.EPIPE):
                discard_output(self._stream)


class _ToStderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time, because a live display puts its own stream there.
        print(printable(record.getMessage()), file=sys.stderr, flush=True)


@contextmanager
def showing_messages() -> Iterator[None]:
    log, handler = logging.getLogger("bnp_dist"), _ToStderr()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with redirect_stderr(cast(TextIO, _Forgiving(sys.stderr))):
            yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
