"""Kernels that are optimised once, as part of the entry that uses them.

Numba optimises and assembles every jitted function together with all that it calls, so a deep tree of small
functions is compiled many times over. The kernels here are only translated to LLVM's language and linked.
They can be called from compiled code alone, must not allocate, and cannot index from an array's end, which spares
a test at every access.
"""

import functools
import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from llvmlite.binding import Linkage, parse_bitcode
from numba import config, typeof, types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.cpu import FastMathOptions
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.cpython import slicing
from numba.extending import lower_builtin

from bnp_dist.engines.jit.exchange import Translation, once
from bnp_dist.engines.jit.sharing import WORD, Address, addressed

Function = TypeVar("Function", bound=Callable[..., Any])
_DEFAULT_FLAGS, _FLAGS_HASH = compiler.Flags().values(), hash(compiler.Flags())
_is_inlined: dict[Callable[..., Any], bool] = {}
translated: list[Callable[..., Any]] = []  # so far in this process, as a measure of progress


def kernel(function: Function) -> Function:
    return _register(function, inline=False)


def inlined(function: Function) -> Function:
    """A kernel on a hot path, or one that should see its caller's constants."""
    return _register(function, inline=True)


class _LinkedOnly(JITCodeLibrary):
    tables: dict[str, int]  # the bytes behind each argument that is an address

    def add_ir_module(self, ir_module: Any) -> None:
        # The loops are a few vectors long, so unrolling them would only add tests and code.
        for function in ir_module.functions:
            if not function.is_declaration:
                function.attributes.add("optsize")
                if "alwaysinline" not in function.attributes:
                    function.attributes.add("noinline")
                for argument in (each for each in function.args if each.name in self.tables):
                    argument.attributes.dereferenceable, argument.attributes.align = self.tables[argument.name], WORD
        super().add_ir_module(ir_module)

    def _optimize_functions(self, module: Any) -> None:
        """Numba would also build its passes for each function that is only declared."""
        codegen: Any = self._codegen
        module.data_layout = codegen._data_layout
        for function in (each for each in module.functions if not each.is_declaration):
            passes, builder = codegen._function_pass_manager()
            passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Linkable:
    """A translation, with all that Numba asks of a called function's descriptor and of its library."""

    noalias, _reload_init = False, ()

    def __init__(self, function: Callable[..., Any], kinds: tuple[Any, ...], name: str, own: Translation) -> None:
        self.mangled_name, self.inline, self._bitcode = name, _is_inlined[function], own.bitcode
        self.args, self.argtypes, self.restype = function.__code__.co_varnames[: len(kinds)], kinds, own.returns

    def _ensure_finalized(self) -> None:
        pass

    def _get_module_for_linking(self) -> Any:
        return self._module

    @functools.cached_property
    def _module(self) -> Any:
        """From bitcode in either process, so that the machine code does not depend on which one translated it."""
        return parse_bitcode(self._bitcode)


class _Flags(compiler.Flags):
    """Numba compares its flags at each call that it types, and is slow to list them."""

    def values(self) -> dict[str, Any]:
        return _DEFAULT_FLAGS | self._values

    def __hash__(self) -> int:
        return _FLAGS_HASH


def _keep_kernels_private(library: Any) -> None:
    """In an entry's library. LLVM then drops the arguments that a kernel never reads."""
    if isinstance(library, _LinkedOnly) or "_optimize_final_module" in vars(library):
        return
    optimize = library._optimize_final_module

    def hide_and_optimize() -> None:
        for function in library._final_module.functions:
            if function.linkage == Linkage.linkonce_odr and not function.is_declaration:
                function.linkage = Linkage.internal
        optimize()

    library._optimize_final_module = hide_and_optimize


@contextmanager
def _no_negative_indices() -> Iterator[None]:
    original, slicing.fix_index = slicing.fix_index, lambda builder, index, size: index
    try:
        yield
    finally:
        slicing.fix_index = original


def translate_ahead(function: Callable[..., Any], *arguments: Any) -> None:
    """Translates a kernel for arguments like these, before any entry asks for it."""
    _translated(function, tuple(addressed(typeof(argument)) for argument in arguments))


@functools.cache
def _translated(function: Callable[..., Any], kinds: tuple[Any, ...]) -> _Linkable:
    identity = function.__module__, function.__qualname__, function.__code__.co_firstlineno, [*map(str, kinds)]
    name = f"{function.__name__}_{hashlib.sha256(repr(identity).encode()).hexdigest()[:16]}"
    linkable = _Linkable(function, kinds, name, once(name, lambda: _translate(function, kinds, name)))
    translated.append(function)
    return linkable


def _translate(function: Callable[..., Any], kinds: tuple[Any, ...], name: str) -> Translation:
    flags: Any = _Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True
    flags.nrt, flags.forceinline = False, _is_inlined[function]
    flags.boundscheck = bool(getattr(config, "BOUNDSCHECK", False))
    flags.error_model, flags.fastmath = "numpy", FastMathOptions({"contract"})
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = _LinkedOnly(target.codegen(), function.__name__)
    named = zip(function.__code__.co_varnames, kinds, strict=False)
    library.tables = {f"arg.{argument}.0": kind.size for argument, kind in named if isinstance(kind, Address)}
    with global_compiler_lock, _no_negative_indices():
        result = compiler.compile_extra(typing, target, function, kinds, None, flags, {}, library=library)
        library._ensure_finalized()
        own = library._final_module.get_function(result.fndesc.mangled_name)
        own.name, own.linkage = name, Linkage.linkonce_odr
        return Translation(result.signature.return_type, library._final_module.as_bitcode())


def _register(function: Function, inline: bool) -> Function:
    _is_inlined[function] = inline

    class Template(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, args: Any, kws: Any) -> Any:
            kinds = tuple(types.unliteral(kind) for kind in args)
            return _translated(function, kinds).restype(*kinds)

    infer_global(function, types.Function(Template))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        linkable = _translated(function, tuple(signature.args))
        context.add_linking_libs([linkable])
        _keep_kernels_private(context.active_code_library)
        return context.call_internal(builder, linkable, signature, args)

    return function
