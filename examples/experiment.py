"""A researcher's experiment: how far below the optimum is each method's first bound, as capacity gets tighter?

Run it from a clone, with the package installed:  python examples/experiment.py
"""

from statistics import mean

import bnp_dist

METHODS = ("classic", "period", "item")
SEEDS = (1, 2, 3)


def root_gaps(instance: bnp_dist.Instance) -> dict[str, float]:
    """The share of the optimum that each method's root relaxation leaves unproved."""
    best = bnp_dist.solve(instance, workers=1)
    assert best.status == "optimal" and bnp_dist.check(instance, best).feasible
    bounds = {
        method: bnp_dist.solve(instance, method=method, root_only=True, workers=1).root_bound for method in METHODS
    }
    return {method: 1 - bound / best.objective for method, bound in bounds.items()}


print("capacity use", *(f"{method:>8}" for method in METHODS))
for use in (0.75, 0.85, 0.95):
    gaps = [root_gaps(bnp_dist.generate(items=6, periods=10, capacity_use=use, seed=seed)) for seed in SEEDS]
    print(f"{use:>12.0%}", *(f"{mean(gap[method] for gap in gaps):>8.1%}" for method in METHODS))
