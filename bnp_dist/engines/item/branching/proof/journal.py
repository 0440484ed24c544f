"""The kernels' buffer of steps, and the names by which steps refer to nodes."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.branching.candidates import MAX_SUM_TERMS
from bnp_dist.engines.item.lp.warm_start import word
from bnp_dist.engines.item.network.cut_table import part_room
from bnp_dist.engines.item.network.decisions import Decisions
from bnp_dist.engines.item.network.problem import Problem
from bnp_dist.engines.jit.arrays import Record, Words, new_record
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.model.arrays import Ints

PRICES, SPLIT_SETUP, SPLIT_SUM, RENAME = range(1, 5)  # the kinds of step
LENGTH_SHIFT = 8  # in a step's first word
ROOT_NAME = 0
NO_STEP = -1
WORDS_PER_BURST = 2**18  # with more, the kernel returns early


class Journal(NamedTuple):
    status: Record  # JOURNAL_STATUS
    words: Ints  # empty if nothing is recorded
    sets: Words  # a copy of the decisions' own, from before a round of fixing


JOURNAL_STATUS = np.dtype(
    [
        ("used", "i8"),  # words
        ("node", "i8"),  # the name of the one being solved
        ("spare", "i8"),  # where the last step begins, if it only gives this node's bound; or NO_STEP
        ("spare_bound", "f8"),
    ]
)


@inlined
def is_on(journal: Journal) -> bool:
    return len(journal.words) > 0


@inlined
def put(journal: Journal, value: int) -> None:
    journal.words[journal.status.used] = value
    journal.status.used += 1


@inlined
def begin_step(journal: Journal, node: int) -> int:
    start = journal.status.used
    put(journal, 0)
    put(journal, node)
    journal.status.spare = NO_STEP
    return start


@inlined
def end_step(journal: Journal, start: int, kind: int) -> None:
    journal.words[start] = kind + ((journal.status.used - start) << LENGTH_SHIFT)


@inlined
def keep_trial(journal: Journal, first: int, trial: int, is_best: bool) -> None:
    """The steps of the best branching so far begin at `first`, and the latest one's at `trial`. Only one stays."""
    size = journal.status.used - trial
    for at in range(size * is_best):
        journal.words[first + at] = journal.words[trial + at]
    journal.status.used = first + size if is_best else trial


@inlined
def mixed(name: int, value: int) -> int:
    """A step of two polynomial hashes, side by side. It never overflows, which a kernel's integers must not."""
    high, low = (name >> 31) * 1_583_458_089 + value + 1, (name & 0x7FFFFFFF) * 784_588_716 + value + 1
    return ((high % 2_147_483_647) << 31) + low % 2_147_483_629


@inlined
def name_of(record: Words, size: int, depth: int) -> int:
    """A hash of the node's decisions, so that a node needs no name of its own on its way or in a checkpoint."""
    name = ROOT_NAME
    for at in range(size if depth else 0):
        name = mixed(name, word(record, at))
    return name


def name_in_python(decisions: bytes, depth: int) -> int:
    name = ROOT_NAME
    for value in np.frombuffer(decisions if depth else b"", "<u4").tolist():
        name = mixed(name, value)
    return name


def packed(steps: list[bytes]) -> bytes:
    """Empties the list into the content of one frame."""
    import pyarrow as pa  # which a solve with no files never needs

    plain = b"".join(steps)
    steps.clear()
    return len(plain).to_bytes(8, "little") + pa.Codec("zstd").compress(plain, asbytes=True)


def new_journal(problem: Problem, decisions: Decisions, *, on: bool) -> Journal:
    """It has room for a burst and one more node: its own prices, its fixings, and two branchings with their prices."""
    prices, split = 4 + len(problem.capacity) + 8 * part_room(decisions.cuts), 7 + 2 * MAX_SUM_TERMS
    size = WORDS_PER_BURST + 16 * prices + problem.routes * problem.periods + 2 * split
    return Journal(new_record(JOURNAL_STATUS), np.empty(size * on, np.int64), np.zeros_like(decisions.sets))
