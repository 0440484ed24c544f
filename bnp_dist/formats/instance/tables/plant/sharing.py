"""Whether the resources that are listed for an item are alternatives, or are needed together."""

from collections.abc import Mapping, Sequence

from bnp_dist.formats.cells.grid import Label
from bnp_dist.formats.instance.options import column_option
from bnp_dist.formats.instance.tables.doubts.ask import ask
from bnp_dist.formats.instance.tables.plant.resource_tables import Resource
from bnp_dist.formats.instance.tables.plant_terms import SHARED, STAGES
from bnp_dist.formats.instance.tables.topics import Topic
from bnp_dist.formats.instance.tables.vocabulary import Vocabulary
from bnp_dist.model.errors import InputError
from bnp_dist.model.words import listed, words


class Sharing:
    """Machines are alternatives, and a crew goes with whichever is chosen. Where names suggest otherwise, we ask."""

    def __init__(self, resources: Mapping[str, Resource], vocabulary: Vocabulary, notes: list[str]) -> None:
        self._resources, self._notes = resources, notes
        self._told = {name: vocabulary.sharing(name) for name in resources}
        self._settled: dict[tuple[str, ...], set[str]] = {}

    def is_crew(self, name: str) -> bool:
        told = self._told.get(name)
        return told == "together" or (not told and name in self._resources and self._resources[name].is_shared)

    def check_crews_without_times(self, names: Sequence[str]) -> None:
        crews = [name for name in names if self.is_crew(name) and not self._told[name]]
        if crews and len(crews) < len(names):
            raise self._doubt(
                self._resources[crews[0]].label, f"no table says how long an item takes of {listed(crews)}", crews
            )

    def used_together(self, names: Sequence[str], item: Label) -> set[str]:
        """Those of an item's resources that are needed beside any of the others."""
        if (key := tuple(names)) not in self._settled:
            self._settled[key] = shared = self._shared(names, item)
            note = f"{listed(sorted(shared))} used together with an item's other resources"
            self._notes += [note] * bool(shared and len(names) > 1 and note not in self._notes)
        return self._settled[key]

    def _shared(self, names: Sequence[str], item: Label) -> set[str]:
        untold = [name for name in names if not self._told.get(name)]
        crews = [name for name in untold if self.is_crew(name)]
        machines = [name for name in untold if name not in crews]
        if len({_kind(name, STAGES) for name in machines if STAGES.is_in(name)}) > 1:
            raise self._doubt(
                item,
                f"{listed(machines)} may be alternatives for {item.name!r}, or steps that it goes through",
                machines,
            )
        is_one_kind = len({_kind(name, SHARED) for name in crews}) == 1
        if is_one_kind and len(crews) == len(names):  # teams that work without machines
            return set()
        if len({_kind(name, SHARED) for name in crews}) < len(crews):
            doubt = f"{item.name!r} may need one of {listed(crews)}, or all; name a crew beside each machine"
            raise ask(item, doubt, {_options(crews, "together"): "need them all"})
        return {name for name in names if self.is_crew(name)}

    def _doubt(self, label: Label, doubt: str, names: Sequence[str]) -> InputError:
        answers = {
            _options(names, "together"): "need each of these as well as the item's other resources",
            _options(names, "either"): "let each of these make the item alone",
        }
        return ask(label, f"{doubt}; columns called Route or Operation can say so item by item", answers)


def _kind(name: str, topic: Topic) -> tuple[str, ...]:
    return tuple(word for word in words(name) if topic.has(word))


def _options(names: Sequence[str], role: str) -> str:
    return " ".join(column_option(name, role) for name in names)
