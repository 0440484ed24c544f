"""What runs on each node of a Slurm job but the first: a part of the job's cluster, until its input ends.

It answers once on standard output, so that the first node knows when to stop waiting.
"""

import os
import signal
import socket
import sys
import threading

from bnp_dist.distributed.cluster import explain, stay_joined
from bnp_dist.distributed.node import usable_cpus
from bnp_dist.model.errors import InputError, SolverError
from bnp_dist.search.signals import StopSignals

JOINED, FAILED = b"bnp-dist: joined\n", b"bnp-dist: failed\n"


def main(address: str) -> int:
    answered = False

    def answer(line: bytes) -> None:
        nonlocal answered
        if not answered:
            answered = True
            os.write(1, line)

    try:
        with StopSignals() as signals, signals.breaking_off():
            threading.Thread(target=_stop_at_end_of_input, daemon=True).start()
            stay_joined(address, None, {"num_cpus": usable_cpus()}, on_joined=lambda: answer(JOINED))
    except (InputError, SolverError, OSError) as error:
        status = explain(type(error)(f"{socket.gethostname()} cannot join: {error}"))
        answer(FAILED)
        return status
    except KeyboardInterrupt:
        pass
    return 0


def _stop_at_end_of_input() -> None:
    while os.read(0, 4096):
        pass
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
