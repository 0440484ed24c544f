"""How the active trees share the memory, and how a parked one gives its own back."""

import ctypes
import sys


def memory_cap(held: list[float], memory: float, trees: int) -> float:
    """The cap of each of so many trees. Those that hold more, from a time of fewer trees, leave less for the rest."""
    for size in sorted(held, reverse=True)[: trees - 1]:
        if size <= memory / trees:
            break
        memory, trees = max(0.0, memory - size), trees - 1
    return memory / trees


def return_freed_memory() -> None:
    """glibc keeps the gaps that a tree's nodes leave, where neither Python's small objects nor large ones can go."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
