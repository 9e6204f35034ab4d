"""How Python calls a kernel's machine code. `compiler.py` builds the other side.

The code is `status = entry(arguments, results)`, on two rows of 64-bit words. A scalar takes one
word, and a tuple those of its items. An array goes in as the address of its Python object, and
comes out as its allocation, its data, its shape and its strides.
"""

import ctypes
import functools
import itertools
import pickle
import struct
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# A kind is None; a scalar's code in `struct`; (dtype, axes, is contiguous) for an array;
# or (class, the items' kinds) for a tuple.
Kind: TypeAlias = Any
Signature: TypeAlias = tuple[Kind, ...]
Entry: TypeAlias = Callable[[list[object], tuple[object, ...]], Any]

_WHOLE = [np.dtype(code) for code in np.typecodes["AllInteger"]]  # whose sizes vary by system
SCALARS: dict[type, str] = {
    int: "q",
    **{dtype.type: "Q" if dtype == np.uint64 else "q" for dtype in _WHOLE},
    **dict.fromkeys([bool, np.bool_], "?7x"),
    **dict.fromkeys([float, np.float32, np.float64], "d"),
}
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_char_p, ctypes.c_void_p)
_RELEASE = ctypes.CFUNCTYPE(None, ctypes.c_void_p)


def flatten(values: tuple[Any, ...], words: list[object]) -> Signature:
    """The kinds of `values`, whose words are added to `words`."""
    kinds: list[Kind] = []
    for value in values:
        if type(value) is int:
            kinds.append("q" if value < 0x8000_0000_0000_0000 else "Q")
            words.append(value)
        elif isinstance(value, np.ndarray):
            kinds.append((value.dtype, value.ndim, value.flags.c_contiguous))
            words.append(id(value))
        elif code := SCALARS.get(type(value)) or (isinstance(value, int) and "q"):
            kinds.append(code)
            words.append(value)
        elif isinstance(value, tuple):
            kinds.append((type(value), flatten(value, words)))
        elif value is None:
            kinds.append(None)
        else:
            raise TypeError(f"a kernel cannot take a {type(value).__name__}")
    return tuple(kinds)


@functools.cache
def spell(kind: Kind) -> str:
    """A kind in full, and for people.

    >>> spell((tuple, flatten((np.zeros((2, 2))[:, 0], 1, True), [])))
    '(strided float64[:], int, bool)'
    """
    match kind:
        case dtype, axes, is_contiguous:
            return f"{'' if is_contiguous else 'strided '}{dtype}[{','.join(':' * axes)}]"
        case record, items:
            labels = [f"{field}=" for field in getattr(record, "_fields", ())] or [""] * len(items)
            return f"({', '.join(a + spell(b) for a, b in zip(labels, items, strict=True))})"
    return {"q": "int", "Q": "uint64", "?7x": "bool", "d": "float", None: "None"}[kind]


def bind(address_of: Callable[[str], int], signature: Signature, result: Kind) -> Entry:
    """The function that runs loaded code."""
    run, release = _ENTRY(address_of("entry")), _RELEASE(address_of("NRT_MemInfo_call_dtor"))
    pack = struct.Struct("=" + _layout((tuple, signature), lambda axes: "Q")).pack
    results = struct.Struct("=" + _layout(result, lambda axes: "QQ" + "qq" * axes))
    room = ctypes.c_uint64 * (results.size // 8 + 1)

    def entry(words: list[object], arguments: tuple[object, ...]) -> Any:
        out = room()
        if run(pack(*words), out):
            raise _exception(out[0])
        if result is None:
            return None
        if type(result) is str:
            return results.unpack_from(out)[0]
        return _rebuild(result, iter(results.unpack_from(out)), {0: arguments}, release)

    return entry


def writable_view(array: NDArray[Any]) -> NDArray[Any]:
    """The same memory, without numpy's mark that it is only for reading."""
    if array.flags.writeable:
        return array
    return np.asarray(_View(array, array.dtype, array.ctypes.data, array.shape, array.strides))


def _layout(kind: Kind, of_array: Callable[[int], str]) -> str:
    match kind:
        case _, axes, _:
            return of_array(axes)
        case _, items:
            return "".join(_layout(item, of_array) for item in items)
    return kind or ""


def _rebuild(
    kind: Kind, words: Iterator[Any], owners: dict[int, object], release: Callable[[int], None]
) -> Any:
    """A result. An array with no allocation of its own is a view of an argument or a constant."""
    match kind:
        case str():
            return next(words)
        case dtype, axes, _:
            allocation, data, *sizes = itertools.islice(words, 2 + 2 * axes)
            if allocation not in owners:
                owners[allocation] = _Allocation(allocation, release)
            return np.asarray(_View(owners[allocation], dtype, data, sizes[:axes], sizes[axes:]))
        case record, items:
            values = [_rebuild(item, words, owners, release) for item in items]
            return tuple.__new__(record, values)
    return None


def _exception(address: int) -> BaseException:
    """numba keeps each exception that a kernel can raise as a pickle, with its length."""
    if not address:
        return SystemError("a kernel failed")
    data, size = struct.unpack("Pi", ctypes.string_at(address, struct.calcsize("Pi")))
    error, arguments, *_ = pickle.loads(ctypes.string_at(data, size))
    return error(*(part for part in arguments if isinstance(part, str | int | float)))


class _Allocation:
    def __init__(self, address: int, release: Callable[[int], None]) -> None:
        self._address, self._release = address, release

    def __del__(self) -> None:
        self._release(self._address)


class _View:
    def __init__(
        self,
        owner: object,
        dtype: np.dtype[Any],
        data: int,
        shape: Sequence[int],
        strides: Sequence[int],
    ) -> None:
        self._owner = owner
        self.__array_interface__ = {
            "version": 3,
            "typestr": dtype.str,
            "descr": dtype.descr,
            "data": (data, False),
            "shape": tuple(shape),
            "strides": tuple(strides),
        }
