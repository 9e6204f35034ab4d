"""From a kernel to object code, by numba. A change to this file compiles every kernel again.

numba makes and optimises the kernel's LLVM. To that go an entry, as `calling.py` describes it,
and `runtime.ll`. The result needs nothing of numba, and is emitted once for each kind of CPU.
This uses private parts of numba. Where they have changed, `plain.py` runs the kernels.
"""

import contextlib
import functools
import itertools
from collections.abc import Iterator
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from llvmlite import binding as llvm
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.compiler_lock import global_compiler_lock

from kwalk.native.calling import Kind, Signature
from kwalk.native.fingerprint import Source
from kwalk.native.loader import X86_LEVELS, c_function
from kwalk.native.translation import Translator

_TRIPLE = llvm.get_process_triple()
_IS_X86 = _TRIPLE.startswith("x86_64")
_CPUS = (*X86_LEVELS, "generic") if _IS_X86 else ("generic",)
_SCALARS = {"q": types.int64, "Q": types.uint64, "?7x": types.boolean, "d": types.float64}
_OPTIONS = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_WORD = ir.IntType(64)


class Unsupported(Exception):
    """The kernel can run only inside numba."""


def compile_kernel(kernel: Source, signature: Signature) -> tuple[Kind, dict[str, bytes]]:
    """The kind of the result, and an object file for each kind of CPU."""
    function, arguments = _translator.counterpart(kernel), tuple(map(_numba_type, signature))
    with global_compiler_lock:
        with _optimising_for(_CPUS[0], function.targetctx.codegen()):
            function.compile(arguments)
        compiled = function.overloads[arguments]
        result = _kind(compiled.signature.return_type)
        module = llvm.parse_assembly(compiled.library.get_llvm_str())
        for text in (str(_entry(compiled)), Path(__file__).with_name("runtime.ll").read_text()):
            part = llvm.parse_assembly(text)
            part.triple, part.data_layout = module.triple, module.data_layout
            module.link_in(part)
        _check_stands_alone(module)
        return result, {cpu: _machine(cpu).emit_object(module.clone()) for cpu in _CPUS}


def _jit(function: FunctionType, role: str) -> Any:
    more = {"forceinline": True, "_nrt": False} if role == "inline" else {"_nrt": True}
    return numba.njit(**_OPTIONS, **more)(function)


_translator = Translator(_jit, lambda source: numba.extending.intrinsic(source.function))


@functools.cache
def _machine(cpu: str) -> Any:
    """As numba's own, in the large code model that `loader.link_elf` relies on."""
    return llvm.Target.from_triple(_TRIPLE).create_target_machine(
        cpu="x86-64" if _IS_X86 and cpu == "generic" else cpu,
        opt=3,
        reloc="static" if _IS_X86 else "default",
        codemodel="jitdefault",
        jit=True,
    )


@contextlib.contextmanager
def _optimising_for(cpu: str, codegen: Any) -> Iterator[None]:
    """Keep the vectors that numba chooses the same on every machine that compiles."""
    own, codegen._tm = getattr(codegen, "_tm", None), _machine(cpu)
    try:
        yield
    finally:
        codegen._tm = own


def _check_stands_alone(module: Any) -> None:
    for symbol in (*module.functions, *module.global_variables):
        if symbol.name.startswith("numba.dynamic.globals"):
            raise Unsupported("it uses a large global array")
        if symbol.is_declaration and not symbol.name.startswith("llvm."):
            try:
                c_function(symbol.name)
            except KeyError:
                raise Unsupported(f"it calls numba's {symbol.name}") from None


def _numba_type(kind: Kind) -> Any:
    match kind:
        case dtype, axes, is_contiguous:
            return types.Array(numba.from_dtype(dtype), axes, "C" if is_contiguous else "A")
        case record, items:
            return types.BaseTuple.from_types([_numba_type(item) for item in items], record)
    return _SCALARS[kind] if kind else types.none


def _kind(given: Any) -> Kind:
    match types.unliteral(given):
        case types.Array(dtype=dtype, ndim=axes):
            return numba.np.numpy_support.as_dtype(dtype), axes, False
        case types.BaseTuple():
            return getattr(given, "instance_class", tuple), tuple(map(_kind, given))
        case types.Integer(signed=is_signed):
            return "q" if is_signed else "Q"
        case types.Boolean():
            return "?7x"
        case types.Float():
            return "d"
        case types.NoneType():
            return None
    raise Unsupported(f"it returns {given}")


def _entry(compiled: Any) -> Any:
    """A module with the function that Python calls."""
    context, description = compiled.target_context, compiled.fndesc
    module = context.create_module("entry")
    shape = ir.FunctionType(ir.IntType(32), [_WORD.as_pointer()] * 2)
    entry = ir.Function(module, shape, "entry")
    builder = ir.IRBuilder(entry.append_basic_block())
    given, out = (
        map(functools.partial(cgutils.gep, builder, row), itertools.count()) for row in entry.args
    )
    arguments = [_read(context, builder, kind, given) for kind in description.argtypes]
    callee = context.declare_function(module, description)
    status, value = context.call_conv.call_function(
        builder, callee, description.restype, description.argtypes, arguments
    )
    with builder.if_then(status.is_error):
        exception = builder.ptrtoint(status.excinfoptr, _WORD)
        builder.store(builder.select(status.is_user_exc, exception, _WORD(0)), entry.args[1])
        builder.ret(shape.return_type(1))
    for word in _words(context, builder, description.restype, value):
        builder.store(word, next(out))
    builder.ret(shape.return_type(0))
    return module


def _read(context: Any, builder: Any, kind: Any, given: Iterator[Any]) -> Any:
    """The next argument."""
    if kind == types.none:
        return context.get_dummy_value()
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(builder, kind, [_read(context, builder, k, given) for k in kind])
    word = builder.load(next(given))
    if kind == types.boolean:
        return builder.icmp_unsigned("!=", word, _WORD(0))
    if not isinstance(kind, types.Array):
        return builder.bitcast(word, context.get_value_type(kind))

    def item(address: Any, index: int) -> Any:
        row = builder.inttoptr(address, _WORD.as_pointer())
        return builder.load(cgutils.gep(builder, row, index))

    # After Python's header, numpy's ABI has the data, the count of axes, the shape, the strides.
    data, _, shape, strides = (item(word, object.__basicsize__ // 8 + n) for n in range(4))
    array = context.make_array(kind)(context, builder)
    context.populate_array(
        array,
        data=builder.inttoptr(data, array.data.type),
        shape=[item(shape, axis) for axis in range(kind.ndim)],
        strides=[item(strides, axis) for axis in range(kind.ndim)],
        itemsize=context.get_abi_sizeof(context.get_data_type(kind.dtype)),
        meminfo=None,
    )
    return array._getvalue()


def _words(context: Any, builder: Any, kind: Any, value: Any) -> Iterator[Any]:
    """The words of a result."""
    if isinstance(kind, types.BaseTuple):
        for index, item in enumerate(kind):
            yield from _words(context, builder, item, builder.extract_value(value, index))
    elif isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, value)
        yield from (builder.ptrtoint(pointer, _WORD) for pointer in (array.meminfo, array.data))
        yield from cgutils.unpack_tuple(builder, array.shape)
        yield from cgutils.unpack_tuple(builder, array.strides)
    elif code := _kind(kind):
        wide = types.uint64 if code == "?7x" else _SCALARS[code]
        yield builder.bitcast(context.cast(builder, value, kind, wide), _WORD)
