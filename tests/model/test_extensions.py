import numpy as np
import pytest

from bnp_dist.model.check import check
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance, fingerprint
from bnp_dist.model.net import net_problem
from tests.random_instances import random_plant

RESOURCES = [{"name": "line", "capacity": 100, "overtime_cost": 4}, {"name": "crew", "capacity": [80, 80, 0]}]
MADE = {"name": "made", "uses": {"crew": {"setup_time": 0}, "line": {"unit_time": 0.5}}}
BOUGHT = {"unit_cost": 7, "setup_cost": 1, "uses": {}}


def plant(**changes):
    arguments = {"items": ["white", "red"], "demand": [[40, 0, 55], [10, 10, 10]], "resources": RESOURCES}
    arguments |= {"setup_cost": 90, "holding_cost": 1, "setup_time": 8, "routes": {"white": [MADE, BOUGHT]}}
    return Instance(**(arguments | changes))


def one_item(demand, **more):
    return Instance(**({"demand": [demand], "capacity": 100, "setup_cost": 0, "holding_cost": 1} | more))


def test_routes_take_what_they_leave_out_from_their_item():
    routing = plant().routing
    assert routing.routes == ("made", "bought", "line", "crew")
    assert routing.route_item.tolist() == [0, 0, 1, 1]
    assert (routing.use_route.tolist(), routing.use_resource.tolist()) == ([0, 0, 2, 3], [0, 1, 0, 1])
    assert routing.setup_cost[:, 0].tolist() == [90, 1, 90, 90]
    assert (routing.unit_time[:, 0].tolist(), routing.setup_time[:, 0].tolist()) == ([0.5, 1, 1, 1], [8, 0, 8, 8])
    assert routing.overtime_limit[:, 0].tolist() == [np.inf, 0]
    assert plant().replace(setup_cost=5, items=["a", "b"]).routing.setup_cost[:, 0].tolist() == [5, 1, 5, 5]


def test_the_fingerprint_follows_the_numbers():
    plain = one_item([1, 2])
    assert plain.replace(backlog_cost=[None], routes={}).is_plain
    assert fingerprint(plain.replace(resources=[{"name": "line", "capacity": 100}])) == fingerprint(plain)
    others = [plant(), plant(routes=None), plant(backlog_cost=1), plant(backlog_cost={"red": 1})]
    others += [plant(lost_sale_cost=1), plant(routes={"white": [MADE, BOUGHT | {"unit_cost": 6}]})]
    assert len(set(map(fingerprint, others))) == len(others)
    assert all(other.replace() == other for other in others)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"capacity": 5}, "capacity belongs in each resource"),
        ({"resources": None}, "needs a capacity, or resources"),
        ({"resources": [{"name": "line"}]}, "resource 'line' has no capacity"),
        ({"resources": [{"capacity": [1, -2, 3]}]}, "capacity of resource '1', period '2' is negative"),
        ({"resources": RESOURCES * 2}, "resource name 'line' is used 2 times"),
        ({"resources": [{"capacity": 1}] * 501}, "past the limit of 500 resources"),
        ({"resources": [{"capacity": 1}] * 101, "routes": None}, "item 'white' has 101 routes, one for each"),
        ({"routes": {"whit": [MADE]}}, "unknown item 'whit'; did you mean 'white'"),
        ({"routes": {"red": []}}, "routes of item 'red' must be a list of at least one"),
        ({"routes": {"red": [{"uses": {"lime": {}}}]}}, "unknown resource 'lime'; did you mean 'line'"),
        ({"routes": {"red": [{"uses": {"line": {"unit_tim": 1}}}]}}, "did you mean 'unit_time'"),
        ({"routes": {"red": [{"name": "x"}]}}, 'needs "uses"'),
        ({"routes": {"red": [MADE, MADE]}}, "route name 'made' is used 2 times in item 'red'"),
        ({"setup_cost": None}, "item 'white' has no setup_cost"),
        ({"backlog_cost": [[1, np.inf, 1], 2]}, "for all periods or for none"),
        ({"lost_sale_cost": [1, np.nan]}, "lost_sale_cost of item 'red' is nan"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        plant(**changes)


def test_check_loads_each_resource_and_names_it():
    verdict = check(plant(), [[40, 0, 0], [0, 0, 55], [10, 10, 0], [0, 0, 10]])
    assert verdict.resource_load.tolist() == [[46, 18, 0], [40, 0, 18]]
    assert verdict.costs == {"setup": 361, "holding": 0, "production": 385, "overtime": 0}
    assert list(map(str, verdict.violations)) == ["resource 'crew', period '3': load is 18 above the time available"]


def test_check_of_late_and_lost_demand():
    late = one_item([10, 10, 10], backlog_cost=2)
    assert check(late, [[0, 15, 15]]).costs["backlog"] == 30
    assert [v.limit for v in check(late, [[0, 15, 10]]).violations] == ["backlog"]
    assert [v.limit for v in check(late, [[0, 15, 10]], lost=[[5, 0, 0]]).violations] == ["lost"]
    lost = one_item([10, 10, 10], lost_sale_cost=3)
    assert check(lost, [[0, 15, 0]]).lost.tolist() == [[10, 0, 5]]
    assert [v.limit for v in check(lost, [[0, 15, 0]], lost=[[15, 0, 0]]).violations] == ["lost"]


def test_a_safety_stock_can_be_missed_at_the_price_of_lateness():
    verdict = check(one_item([0, 0, 0], safety_stock=[[10, 0, 0]], backlog_cost=2), [[0, 0, 10]])
    assert (verdict.feasible, verdict.backlog.tolist(), verdict.cost) == (True, [[10, 10, 0]], 30 + 40)


def random_plan(net, rng):
    """Each net demand is split in two, and each part is lost or made on any route in any period that is allowed."""
    production, lost = np.zeros_like(net.setup_cost), np.zeros_like(net.demand)
    for (i, t), due in np.ndenumerate(net.demand):
        for part in (0.3 * due, 0.7 * due):
            if net.may_be_lost[i] and rng.random() < 0.3:
                lost[i, t] += part
            else:
                last = lost.shape[1] if net.may_be_late[i] else t + 1
                production[rng.choice(np.flatnonzero(net.route_item == i)), rng.integers(last)] += part
    return production, lost


def roomy(seed):
    instance = random_plant(seed)
    return instance.replace(resources=[{"name": name, "capacity": 1e6} for name in instance.routing.resources])


@pytest.mark.parametrize("seed", range(80))
def test_a_plan_costs_the_same_in_the_net_problem(seed):
    instance = roomy(seed)
    net = net_problem(instance)
    production, lost = random_plan(net, np.random.default_rng(seed))
    cost = net.constant + (net.setup_cost * (production > 0) + net.unit_cost * production).sum()
    for i, demand in enumerate(net.demand):
        position = np.cumsum(production[net.route_item == i].sum(axis=0) + lost[i] - demand).round(10)
        cost += sum(
            p * net.holding_cost[i, t] if p >= 0 else -p * net.backlog_cost[i, t] for t, p in enumerate(position)
        )
        cost += net.lost_sale_cost[i] * lost[i].sum() if lost[i].any() else 0
    verdict = check(instance, production, lost=lost)
    assert verdict.feasible
    assert verdict.cost == pytest.approx(cost, rel=1e-9, abs=1e-7)
    assert verdict.cost <= net.cost_ceiling * (1 + 1e-12) + 1e-9
    cheapest = check(instance, production)
    assert cheapest.feasible
    assert cheapest.cost <= verdict.cost + 1e-7


@pytest.mark.parametrize("seed", range(80))
def test_clean_plan_mends_noise_and_moves_little(seed):
    instance, rng = roomy(seed), np.random.default_rng(seed)
    net = net_problem(instance)
    exact, lost = random_plan(net, rng)
    plan = net.clean_plan(exact + rng.normal(0, 1e-7, exact.shape), exact > 0, lost)
    assert check(instance, *plan).feasible
    assert plan.production == pytest.approx(exact, abs=1e-5)
    assert (plan.setups == (exact > 0)).all()
    assert check(instance, *plan).cost <= check(instance, exact, lost=lost).cost + 1e-3
