"""Compiled functions that Python calls, and ordinary Numba functions for them to use."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from bnp_dist.engines.jit.cache import SourceHashLocator

Function = TypeVar("Function", bound=Callable[..., Any])
# Kernels never allocate, so they need no reference counts, which would cost more than most of them do.
# Full fastmath would break the tests for infinity.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
    "no_cfunc_wrapper": True,
}
_INNER_OPTIONS: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}


def numba_function(function: Function) -> Function:
    """For compiled callers only, and it must not allocate. Unlike a `linking.kernel`, it is optimised on its own."""
    return cast(Function, numba.njit(**_INNER_OPTIONS)(function))


def entry(function: Function) -> Function:
    """A compiled function that Python calls. It must not allocate."""
    locators = numba.config.CACHE_LOCATOR_CLASSES  # type: ignore[attr-defined]
    numba.config.CACHE_LOCATOR_CLASSES = f"{SourceHashLocator.__module__}.{SourceHashLocator.__name__}"  # type: ignore[attr-defined]
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = locators  # type: ignore[attr-defined]
