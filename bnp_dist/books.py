"""One search's tree, with the files that keep it from run to run: its checkpoints and its certificate."""

import logging
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from bnp_dist.engines import registry
from bnp_dist.model.instance import Instance
from bnp_dist.model.judge import doubt, judge
from bnp_dist.model.kept import Remainder
from bnp_dist.model.settings import Settings
from bnp_dist.search.lease import ROOT
from bnp_dist.search.state import Snapshot, fresh_start, reopened, reopened_for
from bnp_dist.search.tree import Tree

if TYPE_CHECKING:
    from bnp_dist.formats.stored.certificate import CertificateWriter
    from bnp_dist.formats.stored.checkpoint_store import CheckpointStore
    from bnp_dist.formats.stored.out_folder import OutFolder

log = logging.getLogger(__name__)


class Books:
    """It goes on from the folder's checkpoint if the folder resumes. A certificate needs engines that `certify`."""

    def __init__(
        self,
        searched: Instance | Remainder,
        settings: Settings,
        folder: "OutFolder | None",
        certificate: Path | None = None,
    ) -> None:
        instance = searched.instance if isinstance(searched, Remainder) else searched
        refund = searched.refund if isinstance(searched, Remainder) else searched.sunk_cost
        self.store: CheckpointStore | None = None
        self._certificate: CertificateWriter | None = None
        if folder:
            from bnp_dist.formats.stored import checkpoint_store

            node_format = registry.node_format(settings.method)
            self.store = checkpoint_store.CheckpointStore(folder, searched, settings.method, node_format)
        start = self.store.load() if self.store and self.store.resumes else fresh_start()
        stored = self._with_certificate(start, instance, certificate)
        start = reopened_for(settings.gap, stored)
        if self._certificate and start is not stored:
            self._certificate.restart(start.state.bound)
        if self.store and self._certificate:
            self.store.before_saving = self._certificate.sync
        checks = partial(judge, instance), partial(doubt, instance)
        self.tree = Tree(start, settings, *checks, refund, self._certificate)

    def close(self) -> None:
        """Writes the last checkpoint, and ends the certificate. Raises SolverError if that cannot be written."""
        if self.store:
            self.store.save(self.tree.snapshot())
        if self._certificate:
            self._certificate.end(self.tree.state.bound, self.tree.state.incumbent)

    def _with_certificate(self, start: Snapshot, instance: Instance, path: Path | None) -> Snapshot:
        """A proof cannot rest on work that is not in its certificate."""
        state, mark = start.state, start.state.certificate
        if path is None:
            if mark:
                log.warning("Without --certificate, this run's work is not added to %s.", mark["path"])
            return start
        from bnp_dist.formats.stored import certificate

        self._certificate = certificate.CertificateWriter(path, instance, mark)
        if self._certificate.goes_on or not (state.nodes or state.bound):
            return start
        cause = f"{mark['path']} is gone or was changed" if mark else "The earlier run wrote no certificate"
        log.warning("%s, so the proof starts again, with the plan kept.", cause)
        return reopened(replace(state, bound=ROOT.bound), state.context)
