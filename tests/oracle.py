"""The tests' judge of optima: HiGHS on the model as it is stated, sharing no code with the package.

It is meant for small instances with quantities of ordinary size. Costs may have any common scale.
"""

import highspy
import numpy as np


def optimum(instance):
    """The least cost of a plan, or None if there is no plan."""
    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 1e-9, "mip_abs_gap": 0.0}
    # Without presolve and heuristics small models solve faster, and less of HiGHS has to be right.
    options |= {"presolve": "off", "mip_heuristic_run_feasibility_jump": False, "mip_feasibility_tolerance": 1e-8}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    money = max(instance.setup_cost.max(), instance.holding_cost.max(), instance.unit_cost.max()) / 1000 or 1.0

    items, periods = instance.shape
    loads = [[] for _ in range(periods)]
    for i in range(items):
        before = float(instance.initial_stock[i])
        for t in range(periods):
            made = highs.addVariable(obj=instance.unit_cost[i, t] / money)
            setup = highs.addBinary(obj=instance.setup_cost[i, t] / money)
            stock = highs.addVariable(lb=instance.safety_stock[i, t], obj=instance.holding_cost[i, t] / money)
            most = float(instance.demand[i, t:].sum() + instance.safety_stock[i, t:].max())
            highs.addConstr(made - stock + before == instance.demand[i, t])
            highs.addConstr(made - most * setup <= 0)
            loads[t].append(float(instance.unit_time[i, t]) * made + float(instance.setup_time[i, t]) * setup)
            before = stock
    for t in range(periods):
        if instance.overtime_cost is not None:
            limit = np.inf if instance.overtime_limit is None else instance.overtime_limit[t]
            loads[t].append(-1.0 * highs.addVariable(ub=limit, obj=instance.overtime_cost[t] / money))
        highs.addConstr(highs.qsum(loads[t]) <= instance.capacity[t])

    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal, highs.getModelStatus()
    return highs.getObjectiveValue() * money
