"""Several pipes that one program may feed in turn, as `samtools fastq -1 a -2 b` does.

Such a program stops when any of its pipes is full or unopened. So they are opened at once, as
many as the system allows, and while the one that is wanted stays silent, the others are emptied
into a temporary file.
"""

import contextlib
import os
import select
import stat
import sys
import threading
import weakref
from collections import deque
from collections.abc import Collection, Iterable, Iterator
from typing import IO, TextIO

STANDARD_INPUT = "-"
_PATIENCE = 0.5  # seconds; pipes with a writer each seldom wait so long, and so need no disk
_SIZE = 1 << 18
_KEPT_FREE = 16  # descriptors
_SELECTABLE = 1024  # `select` takes the descriptors below this
_Key = tuple[int, int]


class Pipes:
    """Pipes to be read in any order, which close when nothing refers to this any more."""

    def __init__(self, paths: dict[_Key, str]) -> None:
        self._unopened, self._most = dict(paths), _spare_descriptors()
        self._open: dict[_Key, int] = {}
        self._failed: dict[_Key, OSError] = {}
        self._spill: IO[bytes] | None = None  # one file for all
        self._spilled: dict[_Key, deque[tuple[int, int]]] = {key: deque() for key in paths}
        self._lock, self._patience = threading.Lock(), _PATIENCE
        self._closing = contextlib.ExitStack()
        self._closing.callback(_close_all, self._open)
        weakref.finalize(self, self._closing.close)
        _OPEN.update(dict.fromkeys(paths, self))
        self._open_more()

    def read(self, key: _Key, size: int) -> bytes:
        """The next bytes of one pipe, and none at its end."""
        with self._lock:
            if self._spill and self._spilled[key]:
                start, length = self._spilled[key].popleft()
                data = os.pread(self._spill.fileno(), length, start)
                if not any(self._spilled.values()):
                    self._spill.truncate(0)
                return data
            while key in self._unopened:  # the others may end, and make room for it
                if not self._spill_ready(key, _PATIENCE):
                    self._open_one(key)
            if key in self._failed:
                raise self._failed[key]
            while key in self._open:
                if self._ready([key], self._patience):
                    return self._receive(key, size)
                self._spill_ready(key, None)
            return b""

    def _ready(self, keys: Iterable[_Key], seconds: float | None) -> list[_Key]:
        by_descriptor = {self._open[key]: key for key in keys}
        return [by_descriptor[one] for one in ready_descriptors(by_descriptor, seconds)]

    def _spill_ready(self, wanted: _Key, seconds: float | None) -> bool:
        """Wait for any pipe, and empty those that are ready, unless the `wanted` one is."""
        ready = self._ready(self._open, seconds)
        for key in [] if wanted in ready else ready:
            self._patience = 0
            if data := self._receive(key, _SIZE):
                if self._spill is None:
                    import tempfile

                    self._spill = self._closing.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
                self._spilled[key].append((self._spill.seek(0, os.SEEK_END), len(data)))
                self._spill.write(data)
                self._spill.flush()
        return bool(ready)

    def _receive(self, key: _Key, size: int) -> bytes:
        data = os.read(self._open[key], size)
        if not data:
            os.close(self._open.pop(key))
            self._open_more()
        return data

    def _open_more(self) -> None:
        while self._unopened and len(self._open) < self._most:
            self._open_one(next(iter(self._unopened)))

    def _open_one(self, key: _Key) -> None:
        path = self._unopened.pop(key)
        try:
            if path == STANDARD_INPUT:
                self._open[key] = os.dup(sys.stdin.fileno())
            else:
                self._open[key] = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        except OSError as error:
            self._failed[key] = error  # to be reported when its turn comes


def ready_descriptors(
    descriptors: Collection[int], seconds: float | None, writing: bool = False
) -> list[int]:
    """Those that can be read or written, or whose other end has closed. It waits for the first.

    On macOS only `select` sees the last writer of a named pipe close. `poll` takes any number.
    """
    if max(descriptors, default=0) < _SELECTABLE:
        if writing:
            return select.select([], descriptors, [], seconds)[1]
        return select.select(descriptors, [], [], seconds)[0]
    poll = select.poll()
    for descriptor in descriptors:
        poll.register(descriptor, select.POLLOUT if writing else select.POLLIN)
    return [descriptor for descriptor, _ in poll.poll(seconds and 1000 * seconds)]


def _close_all(descriptors: dict[_Key, int]) -> None:
    for descriptor in descriptors.values():
        os.close(descriptor)


def _spare_descriptors() -> int:
    """How many pipes may be open at once, and leave enough for the rest of the job."""
    limit = os.sysconf("SC_OPEN_MAX")
    if sys.platform == "darwin" and not 0 < limit < _SELECTABLE:
        limit = _SELECTABLE
    used = len(os.listdir("/dev/fd")) if os.path.isdir("/dev/fd") else 0
    return max((limit - used) * 3 // 4 - _KEPT_FREE, 2) if limit > 0 else sys.maxsize


_OPEN: weakref.WeakValueDictionary[_Key, Pipes] = weakref.WeakValueDictionary()


def open_pipes(*inputs: object) -> Pipes | None:
    """Open the pipes among `inputs` together, if there are several that are not open yet.

    For as long as the result is kept, whatever reads one of them by name goes through it.
    """
    keys = ((pipe_key(path, sys.stdin), path) for path in _paths(inputs))
    found = {key: path for key, path in keys if key and key not in _OPEN}
    return Pipes(found) if len(found) > 1 else None


def claim_pipe(path: str) -> tuple[Pipes, _Key] | None:
    """What to read `path` through, if `open_pipes` has opened it."""
    key = pipe_key(path, sys.stdin) if _OPEN else None
    return (pipes, key) if key and (pipes := _OPEN.pop(key, None)) else None


def _paths(item: object) -> Iterator[str]:
    """The names in lists of any depth. An iterator is left alone, and so is a sequence."""
    if isinstance(item, list | tuple):
        for inner in item:
            if not isinstance(inner, str) or inner.strip("ACGTNacgtn"):
                yield from _paths(inner)
    elif isinstance(item, str | os.PathLike):
        yield os.fspath(item)


def pipe_key(path: str, standard: TextIO) -> _Key | None:
    """What all names of one pipe share, or None if it is no pipe. "-" is the `standard` stream."""
    try:
        status = os.stat(standard.fileno() if path == STANDARD_INPUT else path)
    except (AttributeError, OSError, ValueError):
        return None
    is_pipe = stat.S_ISFIFO(status.st_mode) and hasattr(os, "O_NONBLOCK")
    return (status.st_dev, status.st_ino) if is_pipe else None
