"""Every parameter of the schema reaches every format, and nothing that has not declared it."""

import inspect

import numpy as np
import pytest

import bnp_dist
from bnp_dist import InputError, Instance
from bnp_dist.engines import registry
from bnp_dist.engines.compact import formulation
from bnp_dist.engines.compact.units import rescale
from bnp_dist.model.instance import fingerprint
from bnp_dist.model.net import net_problem
from bnp_dist.model.schema import FEATURES, NET_SCHEMA, SCHEMA

BASE = Instance(demand=[[4, 0, 5], [2, 3, 1]], capacity=30, setup_cost=9, holding_cost=1, overtime_cost=2)


@pytest.mark.parametrize("name", SCHEMA)
@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx", ".arrow"])
def test_a_parameter_survives_a_file(name, suffix, tmp_path):
    instance, path = BASE.replace(**{name: BASE.demand + 1 if name == "demand" else 17}), tmp_path / f"x{suffix}"
    bnp_dist.write(bnp_dist.solve(instance, method="classic") if suffix == ".arrow" else instance, path)
    assert (bnp_dist.load(path).instance if suffix == ".arrow" else bnp_dist.read(path)) == instance
    assert fingerprint(instance) != fingerprint(BASE)


def test_the_units_are_those_of_the_model():
    """In other units of money, quantity and time, the same problem has the same scaled form."""
    instance, factors = BASE.replace(unit_cost=3, setup_time=2, **dict.fromkeys(FEATURES, 3)), (16.0, 256.0, 1 / 16.0)
    stated = {name: values for name in SCHEMA if (values := getattr(instance, name)) is not None}
    other = Instance(**{name: x * np.prod(np.power(factors, SCHEMA[name].unit[:3])) for name, x in stated.items()})
    cost, other_cost = (bnp_dist.solve(x, workers=1).objective for x in (instance, other))
    assert other_cost == pytest.approx(factors[0] * cost)
    one, two = (rescale(net_problem(x)).net for x in (instance, other))
    assert all(np.array_equal(getattr(one, p.name), getattr(two, p.name)) for p in NET_SCHEMA)


@pytest.mark.parametrize("name", FEATURES)
def test_what_has_not_declared_a_feature_refuses_it(name, monkeypatch, tmp_path):
    instance, refusal = BASE.replace(**{name: 5}), f"cannot plan with {FEATURES[name].name}"
    earlier = bnp_dist.solve(instance, workers=1)
    monkeypatch.setattr(inspect.getmodule(bnp_dist.solve), "SUPPORTED_WITH_KEPT_LOTS", ())
    with pytest.raises(InputError, match=f"--keep {refusal}"):
        bnp_dist.solve(instance, keep=earlier, through="1")
    monkeypatch.setitem(registry._SUPPORTED, "item", ())
    with pytest.raises(InputError, match=f"item {refusal}; use --method classic"):
        bnp_dist.solve(instance)
    monkeypatch.setattr(formulation, "SUPPORTED", ())
    if name == "receipts":  # without a backlog or a shortfall, they are netted from the demand
        instance = instance.replace(backlog_cost=1)
        monkeypatch.setattr(formulation, "SUPPORTED", ("backlog",))
    with pytest.raises(InputError, match=refusal):
        bnp_dist.write(instance, tmp_path / "model.lp")


def test_an_instance_takes_its_parameters_by_keyword_and_no_others():
    assert set(SCHEMA) < set(inspect.signature(Instance).parameters)
    with pytest.raises(TypeError, match="holding_costs"):
        BASE.replace(holding_costs=1)
    with pytest.raises(TypeError, match="holding_cost"):
        Instance(demand=[[1]], capacity=1, setup_cost=1)
