"""Which engine serves which method. An engine's module is imported only when its method is used."""

import importlib
from collections.abc import Callable
from typing import Any

from bnp_dist.engines.compact import formulation
from bnp_dist.engines.item.network import lot_costs
from bnp_dist.model.columns import WarmStart
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance, features
from bnp_dist.model.net import net_problem
from bnp_dist.model.routing import require_features
from bnp_dist.model.settings import HIGHS_MASTERS, Settings
from bnp_dist.search.protocols import Engine

_ENGINES = {
    "item": ("bnp_dist.engines.item.engine", "ItemEngine"),
    **dict.fromkeys(HIGHS_MASTERS, ("bnp_dist.engines.colgen.engine", "ColumnGenerationEngine")),
}
# Any other method takes only the plain problem.
_SUPPORTED = {
    "item": (*lot_costs.SUPPORTED, *formulation.SUPPORTED_RULES),
    "classic": formulation.SUPPORTED,
    "cplex": formulation.SUPPORTED,
}


def require_support(method: str, instance: Instance) -> None:
    """Refuses an instance that has more than the method models."""
    needed = features(instance)
    others = " or ".join(f"--method {other}" for other, supported in _SUPPORTED.items() if {*needed} <= {*supported})
    require_features(
        needed, _SUPPORTED.get(method, ()), f"--method {method}", f"use {others}" if others else "no method can"
    )


def require_certifiable(settings: Settings, instance: Instance) -> None:
    if settings.method != "item":
        raise InputError(f"--certificate needs --method item; the bounds of {settings.method} cannot be certified")
    if beyond := features(instance):
        raise InputError(
            f"--certificate cannot cover {' or '.join(beyond)}; "
            "it covers one resource, with initial stock, safety stock and overtime"
        )


def prepare(settings: Settings, notify: Callable[[str], None] = lambda message: None) -> None:
    """Loads all that the method needs, compiling it if this machine has not yet, so that no solve pays for it."""
    if settings.method in _ENGINES:
        importlib.import_module(_ENGINES[settings.method][0]).load_kernels(notify)
        if settings.method in HIGHS_MASTERS and settings.strategy == "auto" and not settings.root_only:
            prepare(Settings(method="item"), notify)  # its heuristics find their plans
    else:
        importlib.import_module("bnp_dist.engines.compact.solve")


def make_engine(instance: Instance, settings: Settings, warm_start: WarmStart | None, **options: Any) -> Engine:
    if settings.method == "item" and (net_problem(instance).rules):
        from bnp_dist.engines.rules.engine import RuleEngine

        return RuleEngine(instance, settings, warm_start)
    return _engine_class(settings.method)(instance, settings, warm_start, **options)


def node_format(method: str) -> int:
    """The version of the encoding of the method's nodes and context."""
    return _engine_class(method).NODE_FORMAT


def _engine_class(method: str) -> Any:
    module, name = _ENGINES[method]
    return getattr(importlib.import_module(module), name)
