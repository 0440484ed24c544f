"""Exact branch-and-price for multi-item capacitated lot sizing with setup times.

The names in `__all__` are the public API. They load on first use, which keeps the command's start quick.
"""

import importlib
import sys
from types import ModuleType

TYPE_CHECKING = False  # importing `typing` would lengthen the time in which the command cannot handle Ctrl-C
if TYPE_CHECKING:
    from bnp_dist.checking import check
    from bnp_dist.files import load, write
    from bnp_dist.formats.instance.read import read
    from bnp_dist.generator.draw import generate
    from bnp_dist.model.errors import InputError, SolverError
    from bnp_dist.model.instance import Instance
    from bnp_dist.model.result import Result
    from bnp_dist.solve import solve

    __version__: str

__all__ = ["InputError", "Instance", "Result", "SolverError", "check", "generate", "load", "read", "solve", "write"]

_HOMES = {
    "InputError": "model.errors",
    "Instance": "model.instance",
    "Result": "model.result",
    "SolverError": "model.errors",
    "check": "checking",
    "generate": "generator.draw",
    "load": "files",
    "read": "formats.instance.read",
    "solve": "solve",
    "write": "files",
}


class _Package(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name == "__version__":
            return importlib.import_module("importlib.metadata").version("bnp-dist")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __setattr__(self, name: str, value: object) -> None:
        # Importing the module solve.py would otherwise put it in the place of the function of the same name.
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *__all__, "__version__"})


sys.modules[__name__].__class__ = _Package
