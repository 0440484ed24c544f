"""Refusals: a question with the option for each of its answers, and several problems at once."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from bnp_dist.formats.cells.grid import Label
from bnp_dist.formats.instance.options import column_option
from bnp_dist.model.errors import InputError
from bnp_dist.model.words import counted

_MOST_SHOWN = 20


class Question(InputError):
    """`answers` maps options to what they do, as in "leave it out". The likeliest comes first."""

    def __init__(self, label: Label, doubt: str, answers: Mapping[str, str]) -> None:
        self.doubt, self.answers = f"{label.place}: {doubt}", answers
        super().__init__(self.doubt + "".join(f"\n  to {effect}, give {option}" for option, effect in answers.items()))


class Refusal(InputError):
    def __init__(self, problems: Sequence[InputError]) -> None:
        self.problems = list({str(problem): problem for problem in problems}.values())
        lines = [str(problem) for problem in self.problems[:_MOST_SHOWN]]
        more = len(self.problems) - len(lines)
        super().__init__("\nand: ".join(lines + [counted(more, "more problem")] * (more > 0)))


class Problems(list[InputError]):
    @contextmanager
    def noted(self) -> Iterator[None]:
        """Goes on after a step that fails, so that one refusal can name the faults of all steps."""
        try:
            yield
        except InputError as error:
            self.extend(error.problems if isinstance(error, Refusal) else [error])

    def refuse(self) -> None:
        if self:
            raise Refusal(self)


def column_answers(names: Iterable[str], effects: Mapping[str, str]) -> dict[str, str]:
    """An answer for each role in `effects`, which gives that role to all the names."""
    names = list(dict.fromkeys(names))
    return {" ".join(column_option(name, role) for name in names): effect for role, effect in effects.items()}
