"""Turning the names of methods, strategies and presets into variants."""

import importlib.util
from collections.abc import Sequence

from bnp_dist.model.errors import InputError
from bnp_dist.sweep.experiment import DEFAULT_VARIANT, Conditions, Variant

_TAKE_A_STRATEGY = ("item-highs", "period")


def paper_variants() -> list[Variant]:
    """The default, and the paper's three methods with the search that it found better. It ran `classic` on CPLEX."""
    variants = [DEFAULT_VARIANT, Variant("classic"), Variant("item-highs", "up-first"), Variant("period", "up-first")]
    return [*variants, Variant("cplex")] if importlib.util.find_spec("cplex") else variants


def parse_variants(methods: Sequence[str], strategies: Sequence[str]) -> list[Variant]:
    """Each name is `method` or `method:strategy`. A bare method that has a choice gets each of `strategies`."""
    if strategies and not set(methods) & set(_TAKE_A_STRATEGY):
        raise InputError(f"--strategies needs {' or '.join(_TAKE_A_STRATEGY)} in --methods; the others have one search")
    variants = []
    for name in methods:
        method, colon, strategy = name.partition(":")
        if colon:
            variants.append(Variant(method, strategy))
        elif strategies and method in _TAKE_A_STRATEGY:
            variants += [Variant(method, each) for each in strategies]
        else:
            variants.append(Variant(method))
    for variant in variants:
        Conditions().settings(variant)  # refuses unknown names
    return variants


def ablated(variants: Sequence[Variant], parts: Sequence[str]) -> list[Variant]:
    """Turns the parts off in each variant of the default method, which is meant if none is named."""
    if not parts:
        return list(variants)
    default = DEFAULT_VARIANT.method
    if variants and all(each.whole_method != default for each in variants):
        raise InputError(f"--without turns off parts of the method {default}, which is not among --methods")
    return [each.without(parts) if each.whole_method == default else each for each in variants or [DEFAULT_VARIANT]]
