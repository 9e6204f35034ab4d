"""Keeping the process under a memory cap: large allocations ask here first."""

import contextlib
import os
import re
import sys
from collections.abc import Iterator
from contextvars import ContextVar

from kwalk.errors import KwalkError, OptionError
from kwalk.optional import import_optional

LEAST_CAP = 250 * 10**6  # for Python, the reader and a few tasks

_UNITS = {"": 1, "K": 10**3, "M": 10**6, "G": 10**9, "T": 10**12}
_BINARY_UNITS = {"KI": 2**10, "MI": 2**20, "GI": 2**30, "TI": 2**40}
_MARGIN = 40 * 10**6  # for buffers too small to ask, and kernels still to be loaded

_NUMBA, _COMPILER = 90 * 10**6, 30 * 10**6  # to import it; to compile a kernel, beyond the margin

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # glibc's settings
_LARGEST_REUSED, _MOST_KEPT = 32 << 20, 256 << 20  # bytes in one block, and in all

_cap: ContextVar[int | None] = ContextVar("cap", default=None)
_compiled = _keeps_memory = False


class MemoryCapError(KwalkError):
    """The job does not fit under the memory cap."""


def parse_size(size: int | str | None) -> int | None:
    """Bytes from a number, or from text such as "2G", "500MB" or "1.5GiB". None stays None."""
    if size is None:
        return None
    match = re.fullmatch(r"(\d+(?:\.\d*)?) ?([KMGT]I?|)B?", str(size).strip().upper())
    if not match or not float(match[1]):
        raise OptionError(f"{size!r} is not a size; write it as in 500M or 2G")
    return int(float(match[1]) * (_UNITS | _BINARY_UNITS)[match[2]])


def resident() -> int:
    """The memory that this process holds now."""
    try:
        with open("/proc/self/statm") as figures:
            return int(figures.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        return import_optional("psutil", "a memory cap").Process().memory_info().rss


@contextlib.contextmanager
def capped(cap: int | str | None) -> Iterator[None]:
    """Make `reserve`, in this thread, hold the process to the size `cap`. None changes nothing."""
    outer = _cap.set(parse_size(cap) or _cap.get())
    try:
        yield
    finally:
        _cap.reset(outer)


def is_capped() -> bool:
    """Whether there is a cap."""
    return _cap.get() is not None


def reserve(size: int, purpose: str) -> None:
    """Raise MemoryCapError if `size` more bytes would pass the cap."""
    cap = _cap.get()
    if cap is None or size + resident() + _MARGIN <= cap:
        return
    release_free_memory()
    needed = size + resident() + _MARGIN
    if needed > cap:
        raise too_small(cap, purpose, needed)


def expect_compiler() -> None:
    """Ask for room to compile a kernel. The process keeps much of it afterwards."""
    global _compiled
    _compiled = True
    reserve(_COMPILER + _NUMBA * ("numba" not in sys.modules), "the compiler")


def too_small(cap: int, purpose: str, needed: int) -> MemoryCapError:
    """The error for a step that would take the process to `needed` bytes."""
    size = f"{cap / 1e6:,.0f} MB" if cap >= 1e6 else f"{cap:,} bytes (write 2G for gigabytes)"
    again = ", or run it again: compiling kernels took memory that later runs do not need"
    return MemoryCapError(
        f"the memory cap of {size} is too small for this job: with {purpose} it needs "
        f"{needed / 1e6:,.0f} MB, and later steps may need more; raise --max-memory"
        + (again if _compiled else "")
    )


def release_free_memory() -> None:
    """Have the C library hand freed memory back to the system, where it can."""
    if not _keeps_memory:
        _ask_c_library("malloc_trim", 0)


def keep_free_memory() -> None:
    """Reuse freed memory from now on. For a worker with many jobs, as fresh pages are slow."""
    global _keeps_memory
    _keeps_memory = True
    _ask_c_library("mallopt", _M_MMAP_THRESHOLD, _LARGEST_REUSED)
    _ask_c_library("mallopt", _M_TRIM_THRESHOLD, _MOST_KEPT)


def _ask_c_library(function: str, *arguments: int) -> None:
    import ctypes

    with contextlib.suppress(OSError, AttributeError, TypeError):
        getattr(ctypes.CDLL(None), function)(*arguments)
