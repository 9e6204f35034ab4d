"""Writing several pipes that one program may read in step, as a mapper reads two files of mates.

Such a program stops while any of its pipes is empty or unopened, so no single one is waited for.
"""

import contextlib
import errno
import os
import select
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping

from kwalk.sequences.pipes import ready_descriptors

STANDARD_OUTPUT = "-"
_RETRY = 0.02  # seconds between tries to open a named pipe that has no reader yet
_MOST_BEHIND = 1 << 23  # bytes that may wait for one pipe while the others go on


def write_in_step(outputs: Mapping[str, Iterable[bytes | None]]) -> None:
    """Write each pipe's chunks as fast as they are read. None means that the others go first."""
    pipes = [_Pipe(path, iter(chunks)) for path, chunks in outputs.items()]
    with contextlib.ExitStack() as stack:
        for pipe in pipes:
            stack.callback(pipe.close)
        while pipes := [pipe for pipe in pipes if not pipe.try_to_open() or pipe.refill()]:
            ready = {pipe.descriptor: pipe for pipe in pipes if pipe.rest}
            seconds = None if len(ready) == len(pipes) else _RETRY
            for descriptor in ready_descriptors(ready, seconds, writing=True):
                ready[descriptor].write_some()


class Backlogs:
    """What waits for each of several pipes that one pass over the input fills."""

    def __init__(self, paths: Iterable[str]) -> None:
        self._waiting = {path: bytearray() for path in paths}

    def writer(self, path: str) -> Callable[[bytes], None]:
        """A function that adds a chunk for this pipe."""
        return self._waiting[path].extend

    def queues(self, steps: Iterator[None]) -> dict[str, Iterator[bytes | None]]:
        """For `write_in_step`. A pipe with nothing left takes a step, unless another lags."""
        return {path: self._chunks(own, steps) for path, own in self._waiting.items()}

    def _chunks(self, own: bytearray, steps: Iterator[None]) -> Iterator[bytes | None]:
        while True:
            if chunk := bytes(own):
                own.clear()
                yield chunk
            elif max(map(len, self._waiting.values())) > _MOST_BEHIND:
                yield None
            elif next(steps, "ended"):
                return


class _Pipe:
    def __init__(self, path: str, chunks: Iterator[bytes | None]) -> None:
        self._path, self._chunks, self.rest = path, chunks, memoryview(b"")
        self.descriptor = -1

    def try_to_open(self) -> bool:
        if self.descriptor < 0 and self._path == STANDARD_OUTPUT:
            sys.stdout.flush()
            self.descriptor = os.dup(sys.stdout.fileno())
        elif self.descriptor < 0:
            try:
                self.descriptor = os.open(self._path, os.O_WRONLY | os.O_NONBLOCK)
            except OSError as error:
                if error.errno != errno.ENXIO:
                    raise
        return self.descriptor >= 0

    def refill(self) -> bool:
        """Take the next chunk, if the last is written. At the end, close and return False."""
        while not self.rest:
            try:
                chunk = next(self._chunks)
            except StopIteration:
                self.close()
                return False
            if chunk is None:
                break
            self.rest = memoryview(chunk)
        return True

    def write_some(self) -> None:
        """Write what a pipe with room takes at once."""
        # A descriptor that other programs share stays blocking, and then has room for only so much.
        most = select.PIPE_BUF if os.get_blocking(self.descriptor) else len(self.rest)
        with contextlib.suppress(BlockingIOError):
            self.rest = self.rest[os.write(self.descriptor, self.rest[:most]) :]

    def close(self) -> None:
        if self.descriptor >= 0:
            os.close(self.descriptor)
            self.descriptor = -1
