"""Checkpoints of a solve with kept lots whose remainder was myopic (see `hand_over`), and whose bounds may be false."""

import logging
from pathlib import Path

from bnp_dist.formats.stored.checkpoint import OtherInstance, read_checkpoint
from bnp_dist.model.judge import judge
from bnp_dist.model.kept import Remainder
from bnp_dist.search.state import Snapshot, fresh_start

log = logging.getLogger(__name__)


def read_kept_checkpoint(path: Path, remainder: Remainder, method: str, node_format: int) -> Snapshot:
    """Where the myopic remainder is the exact one, its search goes on. Elsewhere only its plan and its count do."""
    try:
        return read_checkpoint(path, remainder.instance, method, node_format)
    except OtherInstance:
        myopic = Remainder(remainder.whole, remainder.kept, myopic=True)
        earlier = read_checkpoint(path, myopic.instance, method, node_format).state
    log.warning(
        "%s is from a release whose bounds could be too high with these kept lots. "
        "Its plan is kept, and the proof starts again.",
        path,
    )
    start = fresh_start()
    start.state.nodes = start.state.restarted_at = earlier.nodes
    if earlier.incumbent is not None:
        plan = remainder.own_plan(myopic.whole_plan(earlier.incumbent))
        if (cost := judge(remainder.instance, plan)) is not None:
            start.state.incumbent, start.state.objective = plan, cost
    return start
