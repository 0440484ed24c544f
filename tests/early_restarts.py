"""Makes even a tiny search restart, and so branch on weighted sums."""

from bnp_dist.engines.item.branching.sums.study import study
from bnp_dist.search import restarts, schedule


def restart_early(monkeypatch):
    monkeypatch.setattr(restarts, "RESTART_AT", (2, 30, 100, 300))
    monkeypatch.setattr(restarts, "LEAST_DOUBLINGS", 0.0)
    monkeypatch.setattr(restarts, "LEAST_OPEN", 0.0)
    monkeypatch.setattr(schedule, "FIRST_SLICE", 1e-4)
    monkeypatch.setattr(study, "SAMPLE", 2.0)
