"""An engine that does what each lease's context tells it to, for testing the workers around it."""

import os
import signal
import time

import numpy as np

from bnp_dist.model.columns import Columns
from bnp_dist.search.lease import ROOT, Lease, Report


def order(lease_id, deed="answer"):
    return Lease(id=lease_id, task="search", nodes=[ROOT], context=deed.encode())


class Puppet:
    """Its reports give its process as `solved`, and the leases that it has had as `effort`."""

    def __init__(self, load=b""):
        self.load = load
        self.leases = 0

    def work(self, lease, should_stop):
        self.leases += 1
        stopped = should_stop()
        match lease.context:
            case b"wait":
                while not (stopped := should_stop()):
                    time.sleep(0.01)
            case b"hang":
                time.sleep(3600)
            case b"freeze":
                os.kill(os.getpid(), signal.SIGSTOP)
                time.sleep(3600)  # the signal may reach this thread only after it has answered
            case b"die":
                os.kill(os.getpid(), signal.SIGKILL)
            case b"raise":
                raise ZeroDivisionError("as told")
        context = b"stopped" if stopped else self.load
        return Report(lease_id=lease.id, nodes=lease.nodes, solved=os.getpid(), effort=self.leases, context=context)

    def columns(self):
        """One that every puppet has, and one of its own."""
        return Columns("item", np.array([0, 1]), np.ones((2, 1), bool), np.array([[0.0], [os.getpid()]]))


def nothing():
    pass
