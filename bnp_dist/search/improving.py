"""How much of the effort goes to improving the incumbent, rather than to the tree."""

import math

from bnp_dist.search.lease import Lease, Report

HIGH_SHARE = 0.6
LOW_SHARES, HIGH_SHARES = (0.03, 0.15), (0.05, HIGH_SHARE)  # with a narrow gap, and with a wide one
# While the gap is wide no proof is near, and a better plan narrows it more than the tree does.
WIDE_GAP = 0.02
# The fruitless effort that halves the share, with no gap and with a wide one; later, what the incumbent took to find.
PATIENCES = 0.004, 0.3
LEAST_SLICE = 0.004  # of a lone worker
LEAST_CHARGE = 0.25  # of its slice, for a lease that came back early
# Workers that improve only because the tree has no use for them. They too cost the driver time, so their number
# falls as they stay fruitless.
SPARE_IMPROVERS, LEAST_SPARE, SPARE_PATIENCE = 32, 2, 1.0
SPARE_SLICE = 0.02  # the least for those, and at least this much for each of them, to spare the driver:
SPARE_SLICE_EACH = 0.004


def spare_slice(improving: int) -> float:
    return max(SPARE_SLICE, SPARE_SLICE_EACH * improving)


class Improving:
    """The search earns credit, which improving spends. Once the gap is narrow, spare workers run up a debt."""

    def __init__(self, *, allowed: bool) -> None:
        self._allowed = allowed
        self.effort = 0.0
        self._has_searched = False
        self._effort_at_last_gain = 0.0
        self._credit = 0.0
        self._gap = WIDE_GAP
        self._failures = 0  # in a row

    def is_wanted(self, *, spare: bool, workers: int, improving: int) -> bool:
        """Whether an idle worker should improve. It is `spare` if it could not search now."""
        if not self._allowed or not self._has_searched or self._failures > workers + 2:
            return False
        if spare:
            promise = max(self._promise(SPARE_PATIENCE), min(1.0, self._gap / WIDE_GAP))
            return improving < max(LEAST_SPARE, min(SPARE_IMPROVERS, 2.0 * math.sqrt(workers)) * promise)
        return self._credit > LEAST_SLICE * (workers == 1) and improving < HIGH_SHARE * workers

    def slice_for(self, effort: float, workers: int) -> float:
        """A lone worker spends no more than its credit, which a short search would never earn back."""
        return effort if workers > 1 else min(effort, self._credit)

    def note_lease(self, lease: Lease) -> None:
        if self._credit > 0.0 or self._gap < WIDE_GAP:
            self._credit -= lease.effort

    def note_search(self, spent: float, *, gap: float | None, slowness: float) -> None:
        """`gap` is None while there is no plan. It counts as wider by the `slowness` of a node, in usual nodes."""
        self._has_searched |= spent > 0.0
        self._gap = WIDE_GAP if gap is None else gap * max(1.0, slowness)
        share = HIGH_SHARE if gap is None else self._share()
        self._credit += spent * share / (1.0 - share)

    def note_report(self, lease: Lease, report: Report, *, gained: bool) -> None:
        spent = max(report.effort, LEAST_CHARGE * lease.effort)
        self.effort += spent
        self._credit -= max(0.0, spent - lease.effort)  # a large instance's smallest step may overrun its slice
        self._failures = 0
        if gained:
            self._effort_at_last_gain = self.effort

    def note_failure(self) -> None:
        self._failures += 1

    def _share(self) -> float:
        width = min(1.0, self._gap / WIDE_GAP)
        least, most, patience = (low + (high - low) * width**2 for low, high in (LOW_SHARES, HIGH_SHARES, PATIENCES))
        return max(least, most * self._promise(patience))

    def _promise(self, least_patience: float) -> float:
        """From 1, while plans keep coming, down to 0."""
        fruitless = self.effort - self._effort_at_last_gain
        return 0.5 ** (fruitless / max(least_patience, self._effort_at_last_gain))
