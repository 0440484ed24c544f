"""Which engine serves which method. An engine's module is imported only when its method is used."""

import importlib
from collections.abc import Callable
from typing import Any

from bnp_dist.engines.compact import formulation
from bnp_dist.engines.item.network import lot_costs
from bnp_dist.model.columns import WarmStart
from bnp_dist.model.errors import InputError, UnsupportedFeature
from bnp_dist.model.instance import Instance, features, rules_of
from bnp_dist.model.net import net_problem
from bnp_dist.model.routing import require_features
from bnp_dist.model.settings import HIGHS_MASTERS, Settings
from bnp_dist.search.protocols import Engine

_ENGINES = {
    **dict.fromkeys(("item", "batches"), ("bnp_dist.engines.item.engine", "ItemEngine")),
    "rules": ("bnp_dist.engines.rules.engine", "RuleEngine"),  # the method item, for an instance with plant rules
    **dict.fromkeys(HIGHS_MASTERS, ("bnp_dist.engines.colgen.engine", "ColumnGenerationEngine")),
}
_PARTS_WITH_RULES = "counts", "heuristics"
# Any other method takes only the plain problem.
_SUPPORTED = {
    "item": (*lot_costs.SUPPORTED, *formulation.SUPPORTED_RULES),
    "classic": formulation.SUPPORTED,
    "cplex": formulation.SUPPORTED,
}


def require_support(settings: Settings, instance: Instance) -> None:
    """Refuses an instance that has more than the method models, and to turn off a part that its engine lacks."""
    method, needed = settings.method, features(instance)
    others = " or ".join(f"--method {other}" for other, supported in _SUPPORTED.items() if {*needed} <= {*supported})
    require_features(
        needed, _SUPPORTED.get(method, ()), f"--method {method}", f"use {others}" if others else "no method can"
    )
    lacking = [part for part in settings.without if part not in _PARTS_WITH_RULES]
    if lacking and engine_of(method, instance) == "rules":
        known = ", ".join(_PARTS_WITH_RULES)
        raise UnsupportedFeature(f"--without: with plant rules there is no part {lacking[0]!r}; choose from {known}")


def require_certifiable(settings: Settings, instance: Instance) -> None:
    if settings.method != "item":
        raise InputError(f"--certificate needs --method item; the bounds of {settings.method} cannot be certified")
    if beyond := features(instance):
        raise InputError(
            f"--certificate cannot cover {' or '.join(beyond)}; "
            "it covers one resource, with initial stock, safety stock and overtime"
        )


def engine_of(method: str, instance: Instance) -> str:
    """The method's name, unless the default method needs other kernels for the instance."""
    if method == "item" and rules_of(instance) and net_problem(instance).rules:
        return "rules"
    return "batches" if method == "item" and "batches" in features(instance) else method


def prepare(settings: Settings, engine: str, notify: Callable[[str], None] = lambda message: None) -> None:
    """Loads all that the engine needs, compiling it if this machine has not yet, so that no solve pays for it."""
    if engine in _ENGINES:
        options = {"batches": True} if engine == "batches" else {}
        importlib.import_module(_ENGINES[engine][0]).load_kernels(notify, **options)
        if settings.method in HIGHS_MASTERS and settings.strategy == "auto" and not settings.root_only:
            prepare(Settings(), "item", notify)  # its heuristics find their plans
    else:
        importlib.import_module("bnp_dist.engines.compact.solve")


def make_engine(instance: Instance, settings: Settings, warm_start: WarmStart | None, **options: Any) -> Engine:
    return _engine_class(engine_of(settings.method, instance))(instance, settings, warm_start, **options)


def node_format(method: str) -> int:
    """The version of the encoding of the method's nodes and context."""
    return _engine_class(method).NODE_FORMAT


def _engine_class(engine: str) -> Any:
    module, name = _ENGINES[engine]
    return getattr(importlib.import_module(module), name)
