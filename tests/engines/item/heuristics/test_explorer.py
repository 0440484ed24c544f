from bnp_dist import check, generate, solve
from bnp_dist.engines.item.engine import ItemEngine
from bnp_dist.engines.item.heuristics import explorer
from bnp_dist.model.settings import Settings
from bnp_dist.search.lease import Lease


def test_an_explorer_goes_its_own_way_and_reports_only_plans_that_beat_the_incumbent(monkeypatch):
    monkeypatch.setattr(explorer, "FIRST_PATIENCE", 1e-3)
    instance = generate(items=6, periods=9, capacity_use=0.95, time_between_orders=2)
    best = solve(instance, workers=1)

    def reports(objective):
        engine, known = ItemEngine(instance, Settings()), {"incumbent": best.plan, "objective": objective}
        leases = [Lease(id=k, task="improve", nodes=[], effort=0.005, workers=16, **known) for k in range(1, 12)]
        return [engine.work(lease, lambda: False) for lease in leases]

    unbeatable, beatable = reports(best.bound * (1 - 1e-6)), reports(2.0 * best.objective)
    assert [report.plan for report in unbeatable] == [None] * 11
    assert [report.effort for report in unbeatable] == [report.effort for report in beatable]
    verdicts = [check(instance, *report.plan) for report in beatable if report.plan]
    assert verdicts and all(verdict.feasible for verdict in verdicts)
