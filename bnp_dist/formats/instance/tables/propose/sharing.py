"""Whether the resources that are listed for an item are alternatives, or are needed together."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence, Set
from contextlib import suppress

from bnp_dist.formats.instance.tables.layout import Entries, Entry
from bnp_dist.formats.instance.tables.problems import Problems, Question, column_answers
from bnp_dist.formats.instance.tables.propose.terms import RESOURCE, SHARED, STAGES
from bnp_dist.formats.instance.tables.propose.topics import Topic
from bnp_dist.formats.instance.tables.propose.vocabulary import Vocabulary
from bnp_dist.formats.instance.tables.read.contents import Contents
from bnp_dist.model.errors import InputError
from bnp_dist.model.words import fold, listed, words

_EFFECTS = {
    "together": "need each of these as well as the item's other resources",
    "either": "let each of these make the item alone",
}


def propose_sharing(contents: Contents, crews: Set[str], vocabulary: Vocabulary, problems: Problems) -> Entries:
    """Machines are alternatives, and a crew goes with whichever is chosen. Where names suggest otherwise, we ask."""
    labels, lists = contents.resources, _lists(contents)
    crews = {name for name in labels if name in crews or SHARED.is_in(name)}
    told = {name: Entry(role, "user") for name in labels if (role := vocabulary.sharing(name))}
    entries = {name: Entry("together" if name in crews else "either", "header") for name in labels}
    is_routed = any(way.machine or way.route for way in contents.ways)

    def ask(names: Sequence[str], doubt: str, roles: Iterable[str] = _EFFECTS) -> None:
        doubt += "; columns called Route or Operation can say so item by item"
        problems.append(Question(labels[names[0]], doubt, column_answers(names, {x: _EFFECTS[x] for x in roles})))

    for own in lists:
        teams = [name for name in own if name in crews and name not in told]
        kinds = len({_kind(name, SHARED) for name in teams})
        if not is_routed and 0 < len(teams) < len(own):
            ask(teams, f"no table says how long an item takes of {listed(teams)}")
        elif kinds == 1 and len(teams) == len(own) > 1:  # teams that work without machines
            entries |= dict.fromkeys(teams, Entry("either", why="an item lists only these, and they are named alike"))
        elif kinds < len(teams):
            ask(
                teams, f"an item may need one of {listed(teams)}, or all; name a crew beside each machine", ["together"]
            )
        machines = [name for name in own if name not in crews and name not in told]
        if len({_kind(name, STAGES) for name in machines if STAGES.is_in(name)}) > 1:
            ask(machines, f"{listed(machines)} may be alternatives, or steps that an item goes through")
        elif not is_routed and len(machines) > 1:
            entries |= dict.fromkeys(machines, Entry("either", why="no table says where each item can be made"))
        elif odd := _needed_by_all(machines, lists, labels.keys() - crews - told.keys()):
            ask(odd, f"every item lists {listed(odd)} beside other machines, so it may be needed together with them")
        elif len(set(map(_stem, machines))) > 1:
            entries |= dict.fromkeys(machines, Entry("either", why="an item lists machines with unlike names"))
    named = [*(crew for table in contents.tables for _, crew in table.crews), *(way.crew for way in contents.ways)]
    waived = {x.name: Entry("ignore", "user") for x in named if x and vocabulary.header(x.cell).role == "ignore"}
    return waived | entries | told


def _lists(contents: Contents) -> list[tuple[str, ...]]:
    """The lists of resources that items have, without those that routes or steps settle. With no routes, all."""
    if not any(way.machine or way.route for way in contents.ways):
        attached = {fold(crew.name) for table in contents.tables for _, crew in table.crews}
        return [tuple(name for name in contents.resources if fold(name) not in attached)]
    by_item: dict[str, dict[str, None]] = defaultdict(dict)
    for way in contents.ways:
        if way.machine and not (way.route or way.step):
            with suppress(InputError):  # an unknown machine, which the second step refuses
                by_item[fold(way.item.name)][contents.resource(way.machine)] = None
    return list(dict.fromkeys(map(tuple, by_item.values())))


def _needed_by_all(machines: list[str], lists: list[tuple[str, ...]], every: Set[str]) -> list[str]:
    """The machines that are named like no other of `every` one, and that all items list, but none alone."""
    stems = Counter(map(_stem, every))
    odd = [x for x in machines if stems[_stem(x)] == 1 < len(stems) and all(x in own and len(own) > 1 for own in lists)]
    if len(odd) == len(every):  # "North" and "South" are alike, but not "Line" and "Boiler"
        return [name for name in odd if not RESOURCE.is_in(name) and any(map(RESOURCE.is_in, odd))]
    return odd


def _kind(name: str, topic: Topic) -> tuple[str, ...]:
    return tuple(word for word in words(name) if topic.has(word))


def _stem(name: str) -> tuple[str, ...]:
    """What "Line 1" and "Line B" have in common."""
    parts = words(re.sub(r"\d+", " ", name))
    return tuple([word for word in parts if len(word) > 1] or parts[:1] * bool(re.search(r"\d", name)))
