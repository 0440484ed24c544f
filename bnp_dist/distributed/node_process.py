"""The process that owns one Ray node, and takes all of the node's processes and files with it when it ends.

`node.Node` starts it. It is a process of its own because Ray's children die with the thread that started them, and
because something must be left to clean up after a driver that is killed outright.
"""

import contextlib
import json
import os
import resource
import select
import signal
import sys
import threading
import time
from typing import Any, NoReturn

from bnp_dist.distributed.leftovers import remove_node

OBJECT_STORE_BYTES = 512 * 2**20  # leases and reports are small; Ray's default is 30% of the memory
LEAVING_SECONDS = 20.0  # that a broken node's other processes stay: a driver cannot disconnect without the head


def main(folder: str, owner: int, options: dict[str, Any]) -> NoReturn:
    answer = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    ended, ending = os.pipe()
    signal.signal(signal.SIGTERM, lambda *_: os.write(ending, b"!"))  # a scheduler's SIGKILL may follow closely
    threading.Thread(target=_run_node, args=(folder, options, answer, ending), daemon=True).start()
    # Any input, or its end, means stop. A fork of a dead owner may hold the pipe open, hence the test of the parent.
    while os.getppid() == owner and not select.select([sys.stdin.fileno(), ended], [], [], 0.25)[0]:
        pass
    remove_node(os.getpid(), folder)
    os._exit(0)


def _run_node(folder: str, options: dict[str, Any], answer: Any, ending: int) -> None:
    try:
        node = _start_node(folder, options)
        print(json.dumps({"address": node.gcs_address}), file=answer, flush=True)
        while not (dead := node.dead_processes()):
            time.sleep(0.2)
        cause = f"its {dead[0][0]} process ended" + ", or one of that process's agents" * (dead[0][0] == "raylet")
        print(json.dumps({"error": cause}), file=answer, flush=True)
        time.sleep(LEAVING_SECONDS)
    except Exception as error:
        print(json.dumps({"error": str(error) or repr(error)}), file=answer, flush=True)
    finally:
        os.write(ending, b"!")


def _start_node(folder: str, options: dict[str, Any]) -> Any:
    from bnp_dist.distributed.ray_internals import Node, RayParams

    class NodeWithoutApiServer(Node):
        """That server is what asks the cloud metadata addresses and posts usage reports, even with no dashboard."""

        def start_api_server(self, **_: Any) -> None:
            pass

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with contextlib.suppress(ValueError):  # a head holds several sockets for each worker of the cluster
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 2**16)), hard))
    parameters = RayParams(
        temp_dir=os.path.join(folder, "ray"),  # Ray opens this one to all users, so it must lie inside ours
        num_gpus=0,
        object_store_memory=OBJECT_STORE_BYTES,
        include_dashboard=False,
        include_log_monitor=False,
        no_monitor=True,
        dashboard_agent_listen_port=0,
        **options,
    )
    return NodeWithoutApiServer(parameters, head="gcs_address" not in options, shutdown_at_exit=False)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), json.loads(sys.argv[3]))
