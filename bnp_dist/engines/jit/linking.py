"""Kernels that are optimised once, as part of the entry that uses them.

Numba optimises and assembles every jitted function together with all that it calls, so a deep tree of small
functions is compiled many times over. The kernels here are only translated to LLVM's language and linked.
They can be called from compiled code alone, must not allocate, and cannot index from an array's end, which spares
a test at every access.
"""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from llvmlite.binding import Linkage
from numba import config, types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.cpu import FastMathOptions
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.cpython import slicing
from numba.extending import lower_builtin

from bnp_dist.engines.jit.sharing import WORD, Address

Function = TypeVar("Function", bound=Callable[..., Any])
_DEFAULT_FLAGS, _FLAGS_HASH = compiler.Flags().values(), hash(compiler.Flags())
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

    def _get_module_for_linking(self) -> Any:
        """Its own module, which nothing else uses. Numba would copy it."""
        self._ensure_finalized()
        for function in self._final_module.functions if self._shared_module is None else ():
            if function.linkage == Linkage.external and not function.is_declaration:
                function.linkage = Linkage.linkonce_odr
        self._shared_module: Any = self._final_module
        return self._shared_module

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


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


def _register(function: Function, inline: bool) -> Function:
    @functools.cache
    def translate(kinds: tuple[Any, ...]) -> Any:
        flags: Any = _Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True
        flags.nrt, flags.forceinline, flags.boundscheck = False, inline, bool(getattr(config, "BOUNDSCHECK", False))
        flags.error_model, flags.fastmath = "numpy", FastMathOptions({"contract"})
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = _LinkedOnly(target.codegen(), function.__name__)
        named = zip(function.__code__.co_varnames, kinds, strict=False)
        library.tables = {f"arg.{name}.0": kind.size for name, kind in named if isinstance(kind, Address)}
        translated.append(function)
        with global_compiler_lock, _no_negative_indices():
            return compiler.compile_extra(typing, target, function, kinds, None, flags, {}, library=library)

    class Template(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, args: Any, kws: Any) -> Any:
            return translate(tuple(types.unliteral(kind) for kind in args)).signature

    infer_global(function, types.Function(Template))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = translate(tuple(signature.args))
        context.add_linking_libs([result.library])
        _keep_kernels_private(context.active_code_library)
        return context.call_internal(builder, result.fndesc, signature, args)

    return function
