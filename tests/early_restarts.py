"""Makes even a tiny search sample its tree and restart, and so branch on weighted sums."""

from bnp_dist.search import forecast, restarts, schedule


def restart_early(monkeypatch):
    for name, value in {"FIRST_RESTART": 2, "SPACING": 6, "SAMPLE": 2.0, "CATCH_UP": 0.0}.items():
        monkeypatch.setattr(restarts, name, value)
    monkeypatch.setattr(restarts.Restarts, "_pays", lambda self, *_: self._tree.state.nodes < 600)
    monkeypatch.setattr(schedule, "FIRST_SLICE", 1e-4)
    monkeypatch.setattr(forecast, "FIRST_SAMPLE", 1e-3)
    monkeypatch.setattr(forecast, "SHARE", 0.5)
