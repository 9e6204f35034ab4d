"""Decorators for compiled kernels, and the cache that keeps them between runs."""

import contextlib
import functools
import hashlib
import logging
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

Bytes: TypeAlias = NDArray[np.uint8]
Words: TypeAlias = NDArray[np.uint64]
Ints: TypeAlias = NDArray[np.int64]
Ints32: TypeAlias = NDArray[np.int32]
Flags: TypeAlias = NDArray[np.bool_]
Word: TypeAlias = Any  # a uint64 inside a kernel

# Casts for kernels. numba skips its check for a negative index when the index is unsigned.
signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]
unsigned: Callable[[Any], Word] = np.uint64

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger("kwalk")


def kernel(function: Function) -> Function:
    """Compile `function` on first call, keep it on disk, and run it without the GIL."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    root = _cache_root()
    if root is None:
        return numba.njit(**options)(function)
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(root / _dependency_digest(function.__module__))
    try:
        return numba.njit(cache=True, **options)(function)
    finally:
        numba.config.CACHE_DIR = usual


def inline(function: Function) -> Function:
    """Compile `function` into the kernels that call it.

    It cannot be called from Python, and must not allocate or return arrays: it is built
    without reference counting, which would cost more than most of these helpers do.
    """
    return numba.njit(
        forceinline=True,
        error_model="numpy",
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        _nrt=False,
    )(function)


@functools.cache
def _dependency_digest(module_name: str) -> str:
    """Digest a module's source and that of every module it takes compiled code from.

    numba only notices changes to a kernel's own file, and would go on running stale copies
    of the helpers that the kernel has inlined from other files.
    """
    module = sys.modules[module_name]
    homes = {
        value.__module__
        for value in vars(module).values()
        if type(value).__module__.startswith("numba.") and hasattr(value, "__wrapped__")
    }
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    for home in sorted(homes - {module_name}):
        digest.update(_dependency_digest(home).encode())
    return digest.hexdigest()[:16]


def _cache_candidates() -> Iterator[Path]:
    for variable in ("KWALK_CACHE_DIR", "NUMBA_CACHE_DIR"):
        if os.environ.get(variable):
            yield Path(os.environ[variable])
    with contextlib.suppress(RuntimeError):  # no home folder
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "kwalk"
    if hasattr(os, "getuid"):
        with contextlib.suppress(OSError):
            folder = Path(tempfile.gettempdir()) / f"kwalk-cache-{os.getuid()}"
            folder.mkdir(mode=0o700, exist_ok=True)
            if folder.lstat().st_uid == os.getuid():  # never load code that others can write
                yield folder


@functools.cache
def _cache_root() -> Path | None:
    """The first folder that can hold the cache. The install itself may be read-only."""
    for folder in _cache_candidates():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
                probe.write(b"room")
            return folder
    return None


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Says, once, why a first run pauses."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("kwalk."):
            self.said = True
            later = "later runs skip this" if _cache_root() else "set KWALK_CACHE_DIR to keep them"
            _log.info("compiling kernels for this machine, which takes some seconds; %s", later)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
