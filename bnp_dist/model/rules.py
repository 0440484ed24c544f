"""The plant rules that name things: families, stores, carry-over and the user's limits.

As with routes, each is kept as the caller stated it, and as flat arrays. The rules that are numbers are in the schema.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bnp_dist.model.arguments import by_item, check_keys, distinct, is_list, numbers, series, unknown
from bnp_dist.model.arrays import Flags, Floats, Ints
from bnp_dist.model.errors import InputError
from bnp_dist.model.labels import Axis, as_name, is_pandas
from bnp_dist.model.limits import MAX_CELLS, MAX_USE_PERIODS, number_fault
from bnp_dist.model.routing import Routing, Stated

LISTS, OF_ITEMS = ("families", "stores", "limits"), ("family", "space")
RULE_ARGUMENTS = (*LISTS, *OF_ITEMS)
FAMILIES, STORES, CARRY_OVER, LIMITS = "families", "stores", "carry-over", "limits"  # as features
FAMILY_KEYS, STORE_KEYS = ("name", "setup_cost", "setup_time", "resources"), ("name", "capacity")
KINDS = ("production", "setup", "stock")  # of a limit's terms
PRODUCTION, SETUP, STOCK = range(3)
LIMIT_KEYS, TERM_KEYS = ("name", "most", "terms"), ("item", "route", "period", *KINDS)
NONE = -1


class Terms(NamedTuple):
    """The entries of sparse rows on a plan's production, setups and stock."""

    row: Ints
    kind: Ints
    owner: Ints  # a route, or for stock an item
    period: Ints
    coefficient: Floats


class Rules(NamedTuple):
    families: tuple[str, ...]
    item_family: Ints  # [item], or NONE
    family_cost: Floats  # [family, period]
    family_time: Floats  # [family, period]
    family_resources: Flags  # [family, resource]: where it applies
    stores: tuple[str, ...]
    store_capacity: Floats  # [store, period]
    space: Floats  # [store, item]
    carrier: Ints  # [route]: its resource that has carry-over, or NONE
    is_set_up: Flags  # [route]: whether it may be carried into the first period
    limits: tuple[str, ...]
    most: Floats  # [limit]
    terms: Terms

    @property
    def features(self) -> tuple[str, ...]:
        has = {FAMILIES: self.families, STORES: self.stores, CARRY_OVER: (self.carrier != NONE).any()}
        return tuple(name for name, is_stated in (has | {LIMITS: self.limits}).items() if is_stated)

    def numbers(self) -> list[np.ndarray]:
        return [field for field in (*self, *self.terms) if isinstance(field, np.ndarray)]


def stated_rules(given: Mapping[str, Any], items: Axis, periods: Axis, routing: Routing) -> dict[str, Any]:
    """The arguments of RULE_ARGUMENTS, validated. One that says nothing is None."""
    families = tuple(_family(x, periods, routing.resources) for x in _named(given, "families", "family", FAMILY_KEYS))
    stores = tuple(_store(x, periods) for x in _named(given, "stores", "store", STORE_KEYS))
    routes = dict(zip(items.names, routing.routes_by_item, strict=True)) if given["limits"] else {}
    limits = tuple(_limit(x, periods, routes) for x in _named(given, "limits", "limit", LIMIT_KEYS))
    if len(stores) * len(items.names) * len(periods.names) > MAX_USE_PERIODS:
        raise InputError(f"{len(stores):,} stores are past the limit of {MAX_USE_PERIODS:,} stores x items x periods")
    family = {
        item: _known("family", name, [x["name"] for x in families], f"item {item!r}")
        for item, name in _of_items("family", given["family"], items).items()
    }
    space = {
        item: _space(of_item, item, [x["name"] for x in stores])
        for item, of_item in _of_items("space", given["space"], items).items()
    }
    stated = families, stores, limits, family, {item: of_item for item, of_item in space.items() if of_item}
    return {name: value or None for name, value in zip(RULE_ARGUMENTS, stated, strict=True)}


def flat_rules(
    stated: Mapping[str, Any], resources: Sequence[Stated], items: Axis, periods: Axis, routing: Routing
) -> Rules:
    families, stores, limits = (stated[name] or () for name in LISTS)
    family, space = (stated[name] or {} for name in OF_ITEMS)
    names = [tuple(x["name"] for x in listed) for listed in (families, stores, limits)]

    def table(listed: Sequence[Stated], key: str) -> Floats:
        zeros = np.zeros(len(periods.names))
        return np.array([x.get(key, zeros) for x in listed]).reshape(len(listed), len(zeros))

    applies = [[name in x.get("resources", routing.resources) for name in routing.resources] for x in families]
    taken = [[space.get(item, {}).get(store, 0.0) for item in items.names] for store in names[1]]
    carrier, is_set_up = _carry_over(resources, items, routing)
    return Rules(
        families=names[0],
        item_family=np.array([names[0].index(family[item]) if item in family else NONE for item in items.names]),
        family_cost=table(families, "setup_cost"),
        family_time=table(families, "setup_time"),
        family_resources=np.array(applies, bool).reshape(len(families), len(resources)),
        stores=names[1],
        store_capacity=table(stores, "capacity"),
        space=np.array(taken).reshape(len(stores), len(items.names)),
        carrier=carrier,
        is_set_up=is_set_up,
        limits=names[2],
        most=np.array([limit["most"] for limit in limits]),
        terms=_terms(limits, items, periods, routing),
    )


def _named(given: Mapping[str, Any], argument: str, kind: str, keys: Sequence[str]) -> list[Stated]:
    listed = () if given[argument] is None else given[argument]
    if not is_list(listed):
        raise InputError(f"{argument} must be a list with a mapping per {kind}, with keys among {', '.join(keys)}")
    for position, entry in enumerate(listed):
        check_keys(entry, keys, f"{kind} {position + 1}")
    names = distinct(kind, (entry.get("name", k + 1) for k, entry in enumerate(listed)))
    return [dict(entry) | {"name": name} for name, entry in zip(names, listed, strict=True)]


def _of_items(name: str, given: Any, items: Axis) -> dict[str, Any]:
    if is_pandas(given):
        given = given.dropna().to_dict() if given.ndim == 1 else given.fillna(0.0).to_dict("index")
    if isinstance(given, Mapping):
        given = by_item(name, given, items)
    if given is not None and not (is_list(given) and len(given) == len(items.names)):
        raise InputError(f"{name} must map an item's name to its {name}, or list one for each item")
    return {item: value for item, value in zip(items.names, given or (), strict=False) if value is not None}


def _known(kind: str, given: object, names: Sequence[str], place: str) -> str:
    if (name := as_name(given)) not in names:
        cause = unknown(kind, name, names) if names else f"unknown {kind} {name!r}; the instance lists none"
        raise InputError(f"{place}: {cause}")
    return name


def _number(given: Any, place: str) -> float:
    if (value := numbers(place, given)).shape or given is None:
        raise InputError(f"{place} must be one number")
    if fault := number_fault(float(value)):
        raise InputError(f"{place} {fault}")
    return float(value)


def _family(given: Stated, periods: Axis, resources: Sequence[str]) -> Stated:
    place = f"family {given['name']!r}"
    family = {"name": given["name"]} | series(given, ("setup_cost", "setup_time"), place, periods)
    if (own := given.get("resources")) is not None:
        if not is_list(own) or not own:
            raise InputError(f"the resources of {place} must be a list of at least one name")
        family["resources"] = [_known("resource", name, resources, place) for name in own]
    return family


def _store(given: Stated, periods: Axis) -> Stated:
    if given.get("capacity") is None:
        raise InputError(f"store {given['name']!r} has no capacity")
    return {"name": given["name"]} | series(given, ("capacity",), f"store {given['name']!r}", periods)


def _space(given: Any, item: str, stores: Sequence[str]) -> dict[str, float]:
    if not isinstance(given, Mapping):
        raise InputError(f"space of item {item!r} must map a store's name to the space that one unit takes there")
    place = f"space of item {item!r}"
    return {_known("store", name, stores, place): _number(x, f"{place} in {name!r}") for name, x in given.items()}


def _limit(given: Stated, periods: Axis, routes: Mapping[str, Sequence[str]]) -> Stated:
    place, terms = f"limit {given['name']!r}", []
    if not is_list(given.get("terms")) or not given["terms"]:
        raise InputError(f"{place} needs terms: a list of at least one mapping, with keys among {', '.join(TERM_KEYS)}")
    for position, entry in enumerate(given["terms"]):
        check_keys(entry, TERM_KEYS, where := f"term {position + 1} of {place}")
        own = {key: value for key, value in entry.items() if value is not None}
        if "item" not in own or own.keys().isdisjoint(KINDS):
            raise InputError(f"{where} needs an item, and a coefficient for its production, setup or stock")
        item = as_name(own["item"])
        term: Stated = {"item": item if item in routes else _known("item", item, list(routes), where)}
        for key, names in (("route", routes[item]), ("period", periods.names)):
            term |= {key: _known(key, own[key], names, where)} if key in own else {}
        terms.append(term | {kind: _number(own[kind], f"{kind} of {where}") for kind in KINDS if kind in own})
    return {"name": given["name"], "most": _number(given.get("most"), f"most of {place}"), "terms": terms}


def _terms(limits: Sequence[Stated], items: Axis, periods: Axis, routing: Routing) -> Terms:
    """A term with no route counts all of its item's, and one with no period counts every period."""
    number = {name: i for i, name in enumerate(items.names)} if limits else {}
    first, entries = np.searchsorted(routing.route_item, np.arange(len(number) + 1)).tolist(), []
    for row, limit in enumerate(limits):
        for term in limit["terms"]:
            i = number[term["item"]]
            routes = [k for k in range(*first[i : i + 2]) if term.get("route", routing.routes[k]) == routing.routes[k]]
            times = [periods.names.index(term["period"])] if "period" in term else range(len(periods.names))
            for kind, name in enumerate(KINDS):
                owners = ([i] if kind == STOCK else routes) if term.get(name) else []
                entries += [(row, kind, owner, t, term[name]) for owner in owners for t in times]
            if len(entries) > MAX_CELLS:
                raise InputError(f"the limits have more than {MAX_CELLS:,} coefficients")
    columns = np.array(entries).reshape(-1, 5).T
    return Terms._make((*columns[:4].astype(np.int64), columns[4].copy()))


def _carry_over(resources: Sequence[Stated], items: Axis, routing: Routing) -> tuple[Ints, Flags]:
    carrier, is_set_up = np.full(len(routing.routes), NONE), np.zeros(len(routing.routes), bool)
    for r, resource in enumerate(resources):
        if not resource.get("carry_over"):
            continue
        routes, place = routing.use_route[routing.use_resource == r], f"resource {resource['name']!r}"
        for k in routes[carrier[routes] != NONE]:
            raise InputError(
                f"route {routing.routes[k]!r} of item {items.names[routing.route_item[k]]!r} uses two resources with "
                f"carry_over, {routing.resources[carrier[k]]!r} and {resource['name']!r}; only one of them may have it"
            )
        carrier[routes] = r
        if "initial_setup" in resource:
            item = _known("item", resource["initial_setup"], items.names, f"initial_setup of {place}")
            own = routes[routing.route_item[routes] == items.names.index(item)]
            if not len(own):
                raise InputError(f"initial_setup of {place} is item {item!r}, which has no route there")
            is_set_up[own] = True
    return carrier, is_set_up
