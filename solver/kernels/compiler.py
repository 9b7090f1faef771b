"""The only module that imports Numba, which takes longer than most models take to solve."""

import ast
from collections.abc import Callable
from itertools import count
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.extending import intrinsic, overload, register_jitable

from solver.kernels import fetch_ahead, linker
from solver.kernels.signatures import ArrayOf, Signature

_PROTOTYPE = types.int64(*map(types.CPointer, (types.voidptr, types.int64, types.float64)))
_INLINED: Any = {"error_model": "numpy", "forceinline": True}
_WORD = {int: "int_words[{}]", bool: "int_words[{}]", float: "real_words[{}]"}
register = register_jitable(**_INLINED)


def _prefetching(_: Any, address: Any) -> Any:
    """The processor's instruction, for which Numba has no function."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        pointer, word = arguments[0].type, ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        # For reading, to be kept in every level of the cache, as data.
        call = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
        builder.call(call, [arguments[0], word(0), word(3), word(1)])

    return types.void(types.voidptr), emit


_prefetch: Any = intrinsic(_prefetching)


@overload(fetch_ahead, jit_options=_INLINED, strict=False)
def _fetch_ahead(*_: Any) -> Callable[..., None]:
    def fetch(values: Any, indices: Any, entry: int) -> None:
        if np.uint64(entry) < np.uint64(len(indices)):
            _prefetch(values.ctypes.data + np.uint64(values.itemsize * indices[np.uint64(entry)]))

    return fetch


def compiled(function: Callable[..., Any], source: bytes, signature: Signature) -> Any:
    """Numba's C function. It is the kernel's own body, as a wrapper would take a third longer to compile.

    It returns 1, where an exception would leave 0.
    """
    code, place, given = function.__code__, count(len(signature.results)), []
    for name, kind in zip(code.co_varnames, signature.arguments, strict=False):
        if isinstance(kind, ArrayOf):
            address, shape = (
                next(place),
                "".join(f"int_words[{next(place)}]," for _ in range(kind.dimensions)),
            )
            given += [
                f"{name} = carray(address_words[{address}], ({shape}), numpy.{kind.dtype.type.__name__})"
            ]
        else:
            given += [f"{name} = {_WORD[kind].format(next(place))}{' != 0' * (kind is bool)}"]
    results = ", ".join(_WORD[kind].format(index) for index, kind in enumerate(signature.results))

    class Returns(ast.NodeTransformer):
        def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.FunctionDef:
            return node

        def visit_Return(self, node: ast.Return) -> list[ast.stmt]:
            stored = f"{results} = {ast.unparse(node.value)}; " if results and node.value else ""
            return ast.increment_lineno(ast.parse(f"{stored}return 1"), node.lineno - 1).body

    own: Any = next(each for each in ast.parse(source).body if getattr(each, "name", "") == code.co_name)
    Returns().generic_visit(own)
    module: Any = ast.parse(f"def {code.co_name}(address_words, int_words, real_words): {'; '.join(given)}")
    module.body[0].body += [*own.body, *ast.parse("return 1").body]
    names = function.__globals__ | {"carray": numba.carray, "numpy": np}
    exec(compile(module, code.co_filename, "exec"), names)
    return numba.cfunc(_PROTOTYPE, error_model="numpy")(names[code.co_name])


def object_file(c_function: Any, entry: str) -> bytes:
    """Once all but `entry` is private, LLVM sees that nothing raises, and drops the calls into Numba."""
    module, machine = binding.parse_assembly(c_function.inspect_llvm()), linker.target_machine()
    for each in (*module.functions, *module.global_variables):
        if each.name == c_function.native_name:
            each.name = entry
        elif not each.is_declaration and not each.name.startswith("llvm."):
            each.linkage = "internal"
    passes = binding.create_new_module_pass_manager()
    passes.add_ipsccp_pass()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(module, binding.create_pass_builder(machine, binding.create_pipeline_tuning_options()))
    return bytes(machine.emit_object(module))
