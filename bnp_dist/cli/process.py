"""What the command does to a process that is its own, so that Ctrl-C at any moment ends it with no traceback."""

import _thread
import atexit
import gc
import signal
import sys
import threading

_RETRY_SECONDS = 0.01


def run_as_process() -> int:
    presses: list[None] = []

    def interrupt(*_: object) -> None:
        presses.append(None)
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = _interrupt_again
    atexit.register(gc.freeze)  # a last collection over Ray's and Numba's objects would delay the exit
    try:
        if hasattr(signal, "pthread_sigmask"):  # scripts/run holds Ctrl-C back while Python starts
            signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
        from bnp_dist.background import exit_now_if_solving
        from bnp_dist.cli.commands import run_command

        status = run_command(sys.argv[1:])
    except Exception:
        if presses:  # an import that is broken off can fail with any error
            raise KeyboardInterrupt from None
        raise
    finally:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # for Python's shutdown
    exit_now_if_solving(status)
    return status


def _interrupt_again(unraisable: "sys.UnraisableHookArgs") -> None:
    """Inside a finaliser, such as those of the import system, Python would print the interrupt and go on."""
    if isinstance(unraisable.exc_value, KeyboardInterrupt):
        threading.Timer(_RETRY_SECONDS, _thread.interrupt_main).start()
    else:
        sys.__unraisablehook__(unraisable)
