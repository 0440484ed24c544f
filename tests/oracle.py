"""The tests' judge of optima: HiGHS on the model as it is stated, sharing no code with the package.

It is meant for small instances with quantities of ordinary size. Costs may have any common scale.
"""

import pickle

import highspy
import numpy as np

_known = {}  # many tests ask about the same instance, for one way of solving after another


def optimum(instance, kept=None, setups=None):
    """The least cost of a plan, or None if there is no plan.

    `kept` fixes the first periods' lots, and `setups` every setup; both are [route, period].
    """
    question = pickle.dumps((instance, kept, setups))
    if question not in _known:
        _known[question] = _solved(instance, kept, setups)
    return _known[question]


def _solved(instance, kept, setups):
    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 1e-9, "mip_abs_gap": 0.0}
    # Without presolve and heuristics small models solve faster, and less of HiGHS has to be right.
    options |= {"presolve": "off", "mip_heuristic_run_feasibility_jump": False, "mip_feasibility_tolerance": 1e-8}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    costs = [instance.setup_cost, instance.holding_cost, instance.unit_cost, instance.routing.setup_cost]
    money = max(cost.max() for cost in costs) / 1000 or 1.0

    items, periods = instance.shape
    resources = _resources(instance)
    loads = {(name, t): [] for name in resources for t in range(periods)}
    route_number = 0
    for i in range(items):
        supply = [[] for _ in range(periods)]
        most = float(instance.demand[i].sum() + instance.safety_stock[i].max())
        batch = 0.0 if instance.batch_size is None else float(instance.batch_size[i])
        for route in _routes(instance, i, resources):
            for t in range(periods):
                fixed = kept is not None and t < kept.shape[1]
                low, high = (float(kept[route_number, t]),) * 2 if fixed else (0.0, most + batch)
                made = highs.addVariable(lb=low, ub=high, obj=_number("unit_cost", instance, i, t, route) / money)
                setup = highs.addBinary(obj=_number("setup_cost", instance, i, t, route) / money)
                highs.addConstr(made - high * setup <= 0)
                if batch:
                    highs.addConstr(made - batch * highs.addIntegral(ub=high // batch + 1) == 0)
                if setups is not None:
                    highs.addConstr(setup == float(setups[route_number, t]))
                supply[t].append(made)
                for name, use in route["uses"].items():
                    unit, fixed_time = (
                        _number(key, instance, i, t, route | use) for key in ("unit_time", "setup_time")
                    )
                    loads[name, t].append(unit * made + fixed_time * setup)
            route_number += 1
        _balance(highs, instance, i, supply, money)
    for (name, t), load in loads.items():
        resource = resources[name]
        if resource.get("overtime_cost") is not None:
            limit = np.inf if resource.get("overtime_limit") is None else resource["overtime_limit"][t]
            load.append(-1.0 * highs.addVariable(ub=limit, obj=resource["overtime_cost"][t] / money))
        if load:
            highs.addConstr(highs.qsum(load) <= resource["capacity"][t])

    assert highs.run() != highspy.HighsStatus.kError
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal, highs.getModelStatus()
    return highs.getObjectiveValue() * money


def _resources(instance):
    if instance.resources:
        return {resource["name"]: resource for resource in instance.resources}
    return {"capacity": {key: getattr(instance, key) for key in ("capacity", "overtime_cost", "overtime_limit")}}


def _routes(instance, i, resources):
    return (instance.routes or {}).get(instance.items[i]) or [{"uses": {name: {}}} for name in resources]


def _number(key, instance, i, t, stated):
    return float(stated[key][t] if key in stated else getattr(instance, key)[i, t])


def _balance(highs, instance, i, supply, money):
    late = instance.backlog_cost is not None and instance.backlog_cost[i, 0] < np.inf
    lost = instance.lost_sale_cost is not None and instance.lost_sale_cost[i] < np.inf
    before = target = float(instance.initial_stock[i])
    for t, sources in enumerate(supply):
        demand, floor = float(instance.demand[i, t]), float(instance.safety_stock[i, t])
        losable = demand
        if (late or lost) and instance.safety_stock[i].any():
            # Lateness and loss apply to the net demand, so they are measured against a plan that is just in time.
            floor = max(floor, target - demand)
            losable, target = max(demand + floor - target, 0.0), floor
        after = highs.addVariable(lb=floor, obj=instance.holding_cost[i, t] / money)
        if late and t < len(supply) - 1:
            after = after - highs.addVariable(obj=instance.backlog_cost[i, t] / money)
        if lost:
            sources.append(highs.addVariable(ub=losable, obj=instance.lost_sale_cost[i] / money))
        highs.addConstr(highs.qsum(sources) - after + before == demand)
        before = after
