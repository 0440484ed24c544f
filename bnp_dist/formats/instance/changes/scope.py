"""The items, resources, routes and periods that the brackets of a `--set` name."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from bnp_dist.formats.instance.changes.change import Change
from bnp_dist.model.arguments import unknown
from bnp_dist.model.words import fold

Axes = Mapping[str, Sequence[str]]  # the names of each kind that the parameter varies by


def masks(change: Change, axes: Axes) -> dict[str, np.ndarray]:
    """For each kind that the change names, which of its names it means."""
    chosen: dict[str, list[int]] = defaultdict(list)
    parts = change.scope.split(",") if change.scope else []
    while parts:
        # A name may hold a comma itself, so the longest run of parts that names something is taken.
        length, found = next(
            ((n, found) for n in range(len(parts), 0, -1) if (found := _find(",".join(parts[:n]), axes))), (1, {})
        )
        text, parts = ",".join(parts[:length]).strip(), parts[length:]
        if "resource" in found:
            found.pop("route", None)  # a route is often named after its resource
        if not found:
            known = [name for names in axes.values() for name in dict.fromkeys(names)]
            kind, _, name = text.partition(":")
            raise change.error(unknown(" or ".join(axes), name if kind in axes else text, known))
        if len(found) > 1:
            raise change.error(f"{text!r} is ambiguous; write {' or '.join(f'{kind}:{text}' for kind in found)}")
        for kind, positions in found.items():
            chosen[kind] += positions
    return {kind: np.isin(np.arange(len(axes[kind])), positions) for kind, positions in chosen.items()}


def _find(text: str, axes: Axes) -> dict[str, list[int]]:
    kind, _, name = text.strip().partition(":")
    if kind in axes and (positions := _positions(name, kind, axes[kind])):
        return {kind: positions}
    return {kind: found for kind, names in axes.items() if (found := _positions(text.strip(), kind, names))}


def _positions(text: str, kind: str, names: Sequence[str]) -> list[int]:
    found = [k for k, name in enumerate(names) if name == text]
    found = found or [k for k, name in enumerate(names) if fold(name) == fold(text)]
    if found or kind != "period" or ".." not in text:
        return found
    start, _, end = text.partition("..")
    first, last = _positions(start.strip() or names[0], "", names), _positions(end.strip() or names[-1], "", names)
    return list(range(first[0], last[0] + 1)) if first and last else []
