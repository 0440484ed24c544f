"""Makes even a tiny search cut its horizon into windows of about two periods."""

from bnp_dist.engines.item.cuts import room
from bnp_dist.engines.item.windows import passes
from bnp_dist.search import schedule, splitting


def split_early(monkeypatch):
    for name, value in {"LEAST_PERIODS": 2, "FIRST_CELLS": 1, "SHORTEST": 2}.items():
        monkeypatch.setattr(passes, name, value)
    for name, value in {"FIRST_SEARCH": 0.0, "AHEAD": 1e5, "BEHIND": 1e5, "NEAR": 0.0}.items():
        monkeypatch.setattr(splitting, name, value)
    monkeypatch.setattr(room, "MANY_PERIODS", 0)
    monkeypatch.setattr(schedule, "LONGEST_SLICE_ALONE", 3e-5)
