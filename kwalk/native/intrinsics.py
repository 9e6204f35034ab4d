"""Processor instructions that numba does not expose, as portable LLVM. For kernels only.

Each has a twin of the same name in `plain_intrinsics.py`.
"""

import importlib
from collections.abc import Callable
from typing import Any

from kwalk.native.fingerprint import Source


class _Later(str):
    """The module of this name, imported only if a kernel is compiled."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(importlib.import_module(self), name)


ir, types, cgutils = map(_Later, ("llvmlite.ir", "numba.core.types", "numba.core.cgutils"))

LANE_BYTES = 32  # how much `equal_lanes` and `copy_lanes` read


def _intrinsic(function: Callable[..., Any]) -> Callable[..., Any]:
    return Source(function, "intrinsic")  # type: ignore[return-value]


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [index])


def _load(builder: Any, address: Any, kind: Any) -> Any:
    return builder.load(builder.bitcast(address, kind.as_pointer()), align=1)


@_intrinsic
def popcount(typing: Any, word: Any) -> Any:
    """The number of ones in a 64-bit word."""
    return types.int64(types.uint64), lambda _, builder, __, args: builder.ctpop(args[0])


@_intrinsic
def trailing_zeros(typing: Any, word: Any) -> Any:
    """The number of zeros below the lowest one; 64 for zero."""
    return types.int64(types.uint64), lambda _, b, __, args: b.cttz(args[0], cgutils.false_bit)


@_intrinsic
def leading_zeros(typing: Any, word: Any) -> Any:
    """The number of zeros above the highest one; 64 for zero."""
    return types.int64(types.uint64), lambda _, b, __, args: b.ctlz(args[0], cgutils.false_bit)


@_intrinsic
def swap_bytes(typing: Any, word: Any) -> Any:
    """A 64-bit word with its bytes in reverse order."""
    return types.uint64(types.uint64), lambda _, builder, __, args: builder.bswap(args[0])


@_intrinsic
def multiply_high(typing: Any, left: Any, right: Any) -> Any:
    """The upper half of a 128-bit product."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(args[0], wide), builder.zext(args[1], wide))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), generate


@_intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start to bring array[index] into the cache."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address, i32 = _address(context, builder, array, *args), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, i32, i32, i32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        pointer = builder.bitcast(address, cgutils.voidptr_t)
        builder.call(function, [pointer, i32(0), i32(3), i32(1)])
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


@_intrinsic
def load_word(typing: Any, array: Any, index: Any) -> Any:
    """The eight bytes that start at array[index], as one word."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _load(builder, _address(context, builder, array, *args), ir.IntType(64))

    return types.uint64(array, types.int64), generate


@_intrinsic
def equal_lanes(typing: Any, array: Any, index: Any, keep: Any, value: Any) -> Any:
    """Bit i says whether array[index + i] & keep == value, over LANE_BYTES bytes of items."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lane, i32 = ir.IntType(array.dtype.bitwidth), ir.IntType(32)
        count = 8 * LANE_BYTES // lane.width
        vector = ir.VectorType(lane, count)

        def spread(scalar: Any) -> Any:
            first = builder.insert_element(vector(None), builder.trunc(scalar, lane), i32(0))
            return builder.shuffle_vector(first, first, ir.VectorType(i32, count)(None))

        items = _load(builder, _address(context, builder, array, args[0], args[1]), vector)
        equal = builder.icmp_unsigned("==", builder.and_(items, spread(args[2])), spread(args[3]))
        return builder.zext(builder.bitcast(equal, ir.IntType(count)), ir.IntType(64))

    return types.uint64(array, types.int64, types.int64, types.int64), generate


@_intrinsic
def copy_lanes(typing: Any, target: Any, to: Any, source: Any, start: Any) -> Any:
    """Copy LANE_BYTES bytes from source[start] to target[to]."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = ir.VectorType(ir.IntType(8), LANE_BYTES)
        items = _load(builder, _address(context, builder, source, args[2], args[3]), vector)
        address = _address(context, builder, target, args[0], args[1])
        builder.store(items, builder.bitcast(address, vector.as_pointer()), align=1)
        return context.get_dummy_value()

    return types.void(target, types.int64, source, types.int64), generate
