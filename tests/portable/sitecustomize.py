"""Takes Ray away from a Python process and its children, and with WITHOUT=posix also what Windows lacks."""

import os
import sys

sys.modules["ray"] = None

if os.environ["WITHOUT"] == "posix":
    import select
    import signal
    import types

    # These choose their own way by the platform's name, so they are loaded while they still have what they expect.
    import concurrent.futures.process  # noqa: F401  # isort: skip
    import multiprocessing.popen_spawn_posix  # isort: skip
    import multiprocessing.resource_tracker  # isort: skip
    import filelock  # noqa: F401  # isort: skip
    import psutil  # noqa: F401  # isort: skip

    multiprocessing.popen_fork.signal = types.SimpleNamespace(**vars(signal))
    multiprocessing.resource_tracker._HAVE_SIGMASK = False
    for name in ("resource", "fcntl", "pwd", "grp", "termios", "tty", "pty"):
        sys.modules[name] = None
    for module, names in (
        (signal, "alarm setitimer pause pthread_kill pthread_sigmask siginterrupt sigwait"),
        (signal, "SIGALRM SIGCHLD SIGHUP SIGKILL SIGPIPE SIGQUIT SIGSTOP SIGUSR1 SIGUSR2 SIGWINCH"),
        (os, "fork getloadavg getpgid killpg mkfifo nice pread pwrite sched_getaffinity setsid wait3 wait4"),
        (select, "select"),
    ):
        for name in names.split():
            delattr(module, name)
