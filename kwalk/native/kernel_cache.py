"""Where a kernel's machine code comes from: the package, the cache, or else the compiler.

Each signature has one file, named by a digest of all that its code depends on. It starts with a
checksum of that name and of the rest, so a damaged one is compiled again. Loading a kernel runs
it, so the cache is read only where nobody but this user or root can write.

A kernel that cannot be compiled or loaded goes to the plain back end, as every kernel does if
KWALK_PLAIN_NUMBA is set.
"""

import contextlib
import functools
import logging
import os
import pickle
import stat
import sys
from collections.abc import Iterator
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import source_hash
from pathlib import Path

from kwalk import memory
from kwalk.errors import KwalkError
from kwalk.native import clock
from kwalk.native.calling import Entry, Signature, bind, spell
from kwalk.native.fingerprint import Source, digest
from kwalk.native.loader import load

PACKAGED = Path(__file__).with_name("compiled")  # which only a built package has
PROBLEMS = "problems.txt"  # in it, a line for each kernel that the build could not compile

_USER = os.geteuid() if hasattr(os, "geteuid") else None
_CHECKSUM_BYTES = 8
_COMPILER_FILES = ("compiler.py", "translation.py", "runtime.ll")
_log = logging.getLogger("kwalk")
_has_said_plain = False


def entry(kernel: Source, signature: Signature) -> Entry:
    """The kernel, ready to be called with arguments of this signature."""
    if os.environ.get("KWALK_PLAIN_NUMBA"):
        return _plain_code(kernel, signature)
    try:
        return _machine_code(kernel, signature)
    except (KwalkError, MemoryError):
        raise
    except Exception as error:  # a changed numba or llvmlite can fail in any way
        code = _plain_code(kernel, signature)
        _say_plain(kernel, error)
        return code


def _plain_code(kernel: Source, signature: Signature) -> Entry:
    memory.expect_compiler()
    with clock.paused():
        from kwalk.native import plain

    return plain.entry(kernel, signature)


def _machine_code(kernel: Source, signature: Signature) -> Entry:
    name = file_name(kernel, signature)
    if not (data := find(name)):
        memory.expect_compiler()
        with clock.paused():
            folder = _announce_compiling()
            data = compile_file(kernel, signature)
        try:
            if folder:
                write(folder / name, data)
        except OSError as error:
            _say_not_kept(error.strerror)
    result, objects = pickle.loads(data[_CHECKSUM_BYTES:])
    return bind(load(objects), signature, result)


def brief(error: Exception) -> str:
    """The start of a compiler's error, which can fill pages, on one line."""
    return " ".join(f"{type(error).__name__}: {error}".split())[:300]


def file_name(kernel: Source, signature: Signature) -> str:
    """The name under which this code, and no other, is kept."""
    return f"{kernel.name}-{digest(kernel.digest, spell((tuple, signature)), _toolchain())}"


def compile_file(kernel: Source, signature: Signature) -> bytes:
    """The bytes to keep under `file_name`."""
    from kwalk.native.compiler import compile_kernel

    data = pickle.dumps(compile_kernel(kernel, signature))
    return source_hash(file_name(kernel, signature).encode() + data) + data


def find(name: str) -> bytes | None:
    """The first sound file of this name."""
    for folder in _folders_to_read():
        with contextlib.suppress(OSError), open(folder / name, "rb") as file:
            if folder is PACKAGED or _is_trusted(os.fstat(file.fileno())):
                data = file.read()
                if data[:_CHECKSUM_BYTES] == source_hash(name.encode() + data[_CHECKSUM_BYTES:]):
                    return data
    return None


def write(path: Path, data: bytes) -> None:
    """Write a file in one step, so that processes may share a folder."""
    partial = path.with_name(f"{os.urandom(8).hex()}.part")
    try:
        with open(partial, "xb", opener=functools.partial(os.open, mode=0o644)) as file:
            file.write(data)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def named_roots() -> list[Path]:
    """The cache folders that the environment asks for."""
    names = (os.environ.get(variable) for variable in ("KWALK_CACHE_DIR", "NUMBA_CACHE_DIR"))
    return [Path(name).absolute() for name in names if name]


def own_folder(root: Path) -> Path:
    """Make this user's part of the cache folder `root`. Raises OSError if it is of no use."""
    folder = root / f"kernels-{_USER or 0}"
    folder.mkdir(mode=0o755, parents=True, exist_ok=True)
    if not _is_trusted(folder.lstat()):
        raise PermissionError(f"other users can change {folder}")
    write(folder / "probe", b"room")
    (folder / "probe").unlink(missing_ok=True)
    return folder


def writable_folder() -> Path | None:
    """Where new kernels go."""
    for root in _roots():
        with contextlib.suppress(OSError):
            return own_folder(root)
    return None


def _roots() -> Iterator[Path]:
    yield from named_roots()
    with contextlib.suppress(RuntimeError):  # no home folder
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "kwalk"
    import tempfile

    with contextlib.suppress(OSError):
        yield Path(tempfile.gettempdir()) / f"kwalk-cache-{_USER or 0}"


def _folders_to_read() -> Iterator[Path]:
    yield PACKAGED
    for root in _roots():
        for user in {_USER or 0, 0}:
            with contextlib.suppress(OSError):
                if _is_trusted((folder := root / f"kernels-{user}").lstat()):
                    yield folder


def _is_trusted(status: os.stat_result) -> bool:
    is_open = stat.S_ISLNK(status.st_mode) or status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return _USER is None or (status.st_uid in (_USER, 0) and not is_open)


@functools.cache
def _toolchain() -> str:
    """The platform, Python's ABI, and the code that compiles. numba's version does not matter."""
    files = [PACKAGED.with_name(name).read_bytes() for name in _COMPILER_FILES]
    machine = os.uname().machine if hasattr(os, "uname") else ""
    settings = [os.environ.get(name) for name in ("NUMBA_OPT", "NUMBA_BOUNDSCHECK")]
    return digest(sys.platform, machine, EXTENSION_SUFFIXES[0], settings, *map(source_hash, files))


@functools.cache
def _announce_compiling() -> Path | None:
    """Say, once, why the run pauses. Returns the folder that the kernels go to."""
    with contextlib.suppress(OSError):
        problems = (PACKAGED / PROBLEMS).read_text("utf-8").splitlines()
        _log.warning(
            "this install lacks %d of its compiled kernels, because its build failed to make "
            "them (%s); install it again, and let pip choose the numba that builds it",
            len(problems),
            problems[0],
        )
    fate = "no folder can keep them, so every run does this; set KWALK_CACHE_DIR"
    if folder := writable_folder():
        fate = f"they are kept in {folder.parent} ('kwalk warm' compiles all in advance)"
    _log.info("compiling the kernels that this run needs, which can take a minute; %s", fate)
    return folder


@functools.cache
def _say_not_kept(cause: str) -> None:
    _log.info("a kernel could not be kept, so the next run compiles it again: %s", cause)


def _say_plain(kernel: Source, error: Exception) -> None:
    """Say, once, why the run is slow."""
    global _has_said_plain
    if not _has_said_plain:
        _log.warning(
            "numba compiles kernels anew in every run, which is slow, because kwalk could not "
            "make or load its own (%s: %s); an older numba may help",
            kernel.name,
            brief(error),
        )
    _has_said_plain = True
