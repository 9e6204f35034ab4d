"""The plain back end: numba runs each kernel itself, and compiles it anew in every process.

It is for a numba or llvmlite that `compiler.py` or `loader.py` no longer fits. So it uses nothing
of theirs, and of numba only `njit`.
"""

from types import FunctionType
from typing import Any

import numba
import numpy as np

from kwalk.errors import KwalkError
from kwalk.native import clock, plain_intrinsics
from kwalk.native.calling import Entry, Kind, Signature, writable_view
from kwalk.native.fingerprint import Source
from kwalk.native.translation import Translator

_SCALARS = {"q": np.int64, "Q": np.uint64, "?7x": bool, "d": float}


def entry(kernel: Source, signature: Signature) -> Entry:
    """The kernel, ready to be called with arguments of this signature."""
    function = _translator.counterpart(kernel)
    if isinstance(function, FunctionType):  # njit has handed it back
        raise KwalkError("kwalk's kernels only run compiled; unset NUMBA_DISABLE_JIT")
    is_compiled = False

    def run(words: list[object], arguments: tuple[object, ...]) -> Any:
        nonlocal is_compiled
        arguments = _conformed(arguments, (tuple, signature))
        if is_compiled:
            return function(*arguments)
        with clock.paused():
            result = function(*arguments)
        is_compiled = True
        return result

    return run


def _conformed(value: Any, kind: Kind) -> Any:
    """An argument as machine code takes it: a number in 64 bits, and an array as writable."""
    match kind:
        case _, _, _:
            return writable_view(value)
        case record, items:
            return tuple.__new__(record, map(_conformed, value, items))
    return _SCALARS[kind](value) if kind else None


def _jit(function: FunctionType, role: str) -> Any:
    return numba.njit(nogil=True, error_model="numpy")(function)


def _intrinsic(source: Source) -> Any:
    return _translator.counterpart(getattr(plain_intrinsics, source.function.__name__))


_translator = Translator(_jit, _intrinsic)
