"""Seeded small plants with random mixes of all rules, as JSON, and their optimum by a model that shares no code."""

import json
import math
from itertools import product

import highspy
import numpy as np

import bnp_dist

RULES = (
    "receipts",
    "firm",
    "shortfall_cost",
    "min_lot",
    "max_lot",
    "shelf_life",
    "stores",
    "families",
    "carry_over",
    "limits",
)
BIG = 400.0  # above any lot that these plants need


def plant(seed, rules=None):
    random = np.random.default_rng([25, seed])

    def chance(share):
        return bool(random.random() < share)

    def draw(low, high, zeros=0.0):
        """A number for each period."""
        return (random.integers(low, high + 1, periods) * (random.random(periods) >= zeros)).tolist()

    def one(low, high):
        return int(random.integers(low, high + 1))

    items, periods, lines = one(1, 4), one(1, 6), one(1, 2)
    share = random.choice([0.2, 0.5, 0.9])
    rules = [rule for rule in RULES if chance(share)] if rules is None else rules
    old = [name for name in ("backlog_cost", "lost_sale_cost", "batch_size", "routes", "safety_stock") if chance(0.4)]
    resources = [{"name": f"L{r}", "capacity": draw(12 * items + 8, 28 * items + 8, 0.04)} for r in range(lines)]
    for resource in resources:
        resource |= (
            {"overtime_cost": one(0, 9)} | ({"overtime_limit": one(0, 30)} if chance(0.5) else {})
            if chance(0.4)
            else {}
        )
        resource |= {"carry_over": True} if "carry_over" in rules and chance(0.8) else {}
    top = {"periods": [f"P{t}" for t in range(periods)], "resources": resources, "items": []}
    if has_crew := "routes" in old and chance(0.3):
        resources.append({"name": "crew", "capacity": 25 * items})
    if "families" in rules:
        top["families"] = [{"name": f"F{f}", "setup_cost": draw(0, 60), "setup_time": one(0, 8)} for f in range(2)]
        top["families"][1] |= {"resources": ["L0"]} if chance(0.5) else {}
    if "stores" in rules:
        top["stores"] = [{"name": f"S{k}", "capacity": draw(5 * items, 16 * items)} for k in range(one(1, 2))]

    for i in range(items):
        item = {
            "name": f"I{i}",
            "demand": draw(1, 20, 0.25),
            "setup_cost": draw(0, 90),
            "holding_cost": draw(1, 4, 0.1),
        }
        item |= {"unit_cost": draw(0, 3), "setup_time": one(0, 8), "initial_stock": one(0, 25) * chance(0.4)}
        own = {"backlog_cost": draw(0, 8), "lost_sale_cost": one(0, 30), "batch_size": one(1, 12) / one(1, 2)}
        own |= {"safety_stock": draw(0, 8, 0.2), "receipts": draw(1, 30, 0.7), "shelf_life": one(0, 3) or one(0, 2)}
        own |= {"min_lot": one(1, 25), "max_lot": one(25, 30) if "min_lot" in rules else one(12, 30)}
        item |= {name: value for name, value in own.items() if name in (*old, *rules) and chance(0.6)}
        if "shortfall_cost" in rules and chance(0.7):
            most = np.add(item.get("backlog_cost", 99), item["holding_cost"])
            item |= {"safety_stock": draw(0, 15), "shortfall_cost": np.minimum(draw(0, 12), most).tolist()}
        item |= {"family": f"F{one(0, 1)}"} if "families" in rules and chance(0.8) else {}
        item["space"] = {store["name"]: one(1, 4) / 2 for store in top.get("stores", ()) if chance(0.8)}
        item["routes"] = [
            {
                "name": f"on L{r}",
                "uses": {f"L{r}": {"unit_time": one(1, 4) / 2}} | ({"crew": {}} if has_crew and chance(0.5) else {}),
            }
            for r in (range(lines) if "routes" in old and chance(0.7) else [one(0, lines - 1)])
        ]
        if "routes" in old and chance(0.25):
            item["routes"].append({"name": "bought", "unit_cost": one(3, 12), "uses": {}})
        for route in item["routes"]:
            route |= {"firm": draw(1, 12, 0.8)} if "firm" in rules and chance(0.6) else {}
            route |= {"min_lot": one(0, 12)} if "min_lot" in rules and chance(0.2) else {}
            route |= {"max_lot": one(25, 35)} if "max_lot" in rules and chance(0.2) else {}
        top["items"].append(item)

    for resource in resources:
        users = [item["name"] for item in top["items"] if any(resource["name"] in k["uses"] for k in item["routes"])]
        if resource.get("carry_over") and users and chance(0.5):
            resource["initial_setup"] = users[one(0, len(users) - 1)]
    for row in range(one(1, 3) if "limits" in rules else 0):
        terms = []
        for item in (top["items"][one(0, items - 1)] for _ in range(one(1, 4))):
            term = {"item": item["name"], "period": f"P{one(0, periods - 1)}"}
            term |= {"route": item["routes"][-1]["name"]} if chance(0.3) else {}
            terms.append(term | {"production": one(0, 2) / 2, "setup": one(0, 8), "stock": one(0, 1)})
        top.setdefault("limits", []).append({"name": f"R{row}", "most": one(5, 14) * len(terms), "terms": terms})
    return top


def instance_of(top, folder):
    (path := folder / "plant.json").write_text(json.dumps(top))
    return bnp_dist.read(path)


def optimum(top, kept=(), earlier=None, change_cost=0.0):
    """Infinite if there is no plan. `kept` has the first periods' lots, and `earlier` setups, each [route, period]."""
    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-9}
    for name, value in (options | {"presolve": "off"}).items():
        highs.setOptionValue(name, value)
    times, resources, rows = range(len(top["periods"])), {x["name"]: x for x in top["resources"]}, []
    constant, one = 0.0, highs.addVariable(1, 1)

    def at(value, t):
        return value[t] if isinstance(value, list) else value

    load = {cell: 0 * one for cell in product(resources, times)}
    x, y, w, s, routes = {}, {}, {}, {}, [(item, route) for item in top["items"] for route in item["routes"]]
    for (k, (item, route)), t in product(enumerate(routes), times):
        own = item | route
        is_old = earlier is not None and earlier[k][t]
        constant += change_cost * is_old
        x[k, t] = highs.addVariable(at(own.get("firm", 0), t), own.get("max_lot", BIG), at(own["unit_cost"], t))
        y[k, t] = highs.addBinary(at(own["setup_cost"], t) + (-change_cost if is_old else change_cost))
        carriers = [resources[name] for name in route["uses"] if resources[name].get("carry_over")]
        may_enter = any(t or resource.get("initial_setup") == item["name"] for resource in carriers)
        w[k, t] = highs.addIntegral(0, int(may_enter))
        rows += [x[k, t] <= BIG * (y[k, t] + w[k, t]), x[k, t] >= own.get("min_lot", 0) * y[k, t]]
        rows += [w[k, t] <= y[k, t - 1] + w[k, t - 1]] if t else []
        rows += [x[k, t] == item["batch_size"] * highs.addIntegral()] if "batch_size" in item else []
        rows += [x[k, t] == kept[k][t]] if len(kept) and t < len(kept[k]) else []
        for name, use in route["uses"].items():
            load[name, t] += use.get("unit_time", 1) * x[k, t] + item["setup_time"] * y[k, t]

    for (name, resource), t in product(resources.items(), times):
        users = [k for k, (_, route) in enumerate(routes) if name in route["uses"]]
        for family in top.get("families", ()):
            if name in family.get("resources", resources):
                paid = highs.addBinary(at(family["setup_cost"], t))
                load[name, t] += family["setup_time"] * paid
                rows += [y[k, t] <= paid for k in users if routes[k][0].get("family") == family["name"]]
        if resource.get("carry_over") and users:
            rows.append(sum(w[k, t] for k in users) <= 1)
            rows += [
                w[k, t - 1] + w[k, t] - y[k, t - 1] + y[j, t - 1] <= 2 for k in users for j in users if t and j != k
            ]
        most = resource.get("overtime_limit", math.inf) if "overtime_cost" in resource else 0
        rows.append(
            load[name, t] <= at(resource["capacity"], t) + highs.addVariable(0, most, resource.get("overtime_cost", 0))
        )

    for item in top["items"]:
        own, demand = [k for k, (owner, _) in enumerate(routes) if owner is item], item["demand"]
        left = floor = item["initial_stock"]
        position = left * one
        for t in times:
            safety, arriving = at(item.get("safety_stock", 0), t), at(item.get("receipts", 0), t)
            hard = 0 if "shortfall_cost" in item else safety
            # With a safety stock that has no price of its own, lateness and loss apply to the net demand.
            need, floor = max(demand[t] + hard - floor, 0), max(floor - demand[t], hard)
            most_lost = (demand[t] if "shortfall_cost" in item else need) * ("lost_sale_cost" in item)
            lost = highs.addVariable(0, most_lost, item.get("lost_sale_cost", 0))
            may_wait = "backlog_cost" in item and t < times[-1]
            late = highs.addVariable(0, math.inf if may_wait else 0, at(item.get("backlog_cost", 0), t))
            stock = s[item["name"], t] = highs.addVariable(floor, math.inf, at(item["holding_cost"], t))
            rows.append(position + sum(x[k, t] for k in own) + lost + arriving == stock - late + demand[t])
            position, left = stock - late, max(left + arriving - demand[t], 0)
            if "shortfall_cost" in item:
                rows.append(stock + highs.addVariable(0, math.inf, item["shortfall_cost"][t]) >= safety)
            if t + item.get("shelf_life", math.inf) <= times[-1]:
                rows.append(stock <= max(sum(demand[t + 1 : t + 1 + item["shelf_life"]]), left))

    for store, t in product(top.get("stores", ()), times):
        taken = sum((item["space"].get(store["name"], 0) * s[item["name"], t] for item in top["items"]), 0 * one)
        rows.append(taken <= store["capacity"][t])
    for limit in top.get("limits", ()):
        total = 0 * one
        for term in limit["terms"]:
            t = top["periods"].index(term["period"])
            total += term["stock"] * s[term["item"], t]
            for k, (item, route) in enumerate(routes):
                if item["name"] == term["item"] and term.get("route", route["name"]) == route["name"]:
                    total += term["production"] * x[k, t] + term["setup"] * y[k, t]
        rows.append(total <= limit["most"])
    highs.addConstrs(rows)
    highs.run()
    status = highs.getModelStatus()
    assert status in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible), status
    return highs.getObjectiveValue() + constant if status == highspy.HighsModelStatus.kOptimal else math.inf
