"""A refusal that names each plausible reading, and the option that picks it, ready to paste into a shell."""

from collections.abc import Mapping, Sequence

from bnp_dist.formats.cells.grid import Label
from bnp_dist.formats.instance.options import column_option
from bnp_dist.model.errors import InputError
from bnp_dist.model.words import fold, listed


def ask(label: Label, doubt: str, answers: Mapping[str, str]) -> InputError:
    """`answers` maps options to what they do, as in "leave it out". The likeliest comes first."""
    return label.error(doubt + "".join(f"\n  to {effect}, give {option}" for option, effect in answers.items()))


def doubt_between_labels(labels: Sequence[Label], role: str) -> InputError:
    """For columns or rows of one table that have the same role."""
    names = [label.name for label in labels]
    doubt = f"each of {listed(names)} could be the {role}"
    if "" in names or len({fold(name) for name in names}) < len(names):
        return labels[1].error(f"{doubt}; delete or rename all but one")
    return ask(labels[1], doubt, {column_option(name, role): f"take {name!r}" for name in names})
