"""Reading on other threads while the caller works, without changing the order."""

import collections
import contextlib
import itertools
import queue
from collections.abc import Callable, Iterable, Iterator
from typing import Generic, TypeVar, cast

from kwalk.threads import start_thread

Item = TypeVar("Item")
Result = TypeVar("Result")


def read_ahead(streams: Iterable[Iterator[Item]], workers: int, depth: int = 16) -> Iterator[Item]:
    """Chain `streams`, running up to `workers` of them at once on threads of their own.

    Each may be `depth` items ahead. An error in one is raised in place of its next item.
    One that gets no thread runs on the caller's, in its turn.
    """
    streams = iter(streams)
    if workers < 1:
        yield from itertools.chain.from_iterable(streams)
        return
    running: collections.deque[_Feed[Item]] = collections.deque()
    try:
        while True:
            for stream in itertools.islice(streams, workers - len(running)):
                running.append(_Feed(stream, depth))
            if not running:
                return
            yield from running[0]
            running.popleft()
    finally:
        for feed in running:
            feed.cancel()


def map_batches(
    work: Callable[[Item], Result], batches: Iterable[Item], threads: int
) -> Iterator[Result]:
    """`map`, with up to `threads` calls running at once. The order stays."""
    return read_ahead((map(work, [batch]) for batch in batches), threads if threads > 1 else 0)


def start_batches(
    work: Callable[[Item], Result], batches: Iterable[Item], threads: int
) -> Iterator[Result]:
    """`map_batches`, but the threads beyond the caller's start now."""
    streams = itertools.chain([iter([None])], (map(work, [batch]) for batch in batches))
    results = read_ahead(streams, threads if threads > 1 else 0)
    next(results)
    return cast(Iterator[Result], results)


class _Feed(Generic[Item]):
    def __init__(self, stream: Iterator[Item], depth: int) -> None:
        self._queue: queue.Queue[tuple[Item] | BaseException | None] = queue.Queue(depth)
        self._cancelled = False
        self._unstarted = None if start_thread(lambda: self._fill(stream)) else stream

    def _fill(self, stream: Iterator[Item]) -> None:
        try:
            for item in stream:
                self._queue.put((item,))
                if self._cancelled:
                    return
            self._queue.put(None)
        except BaseException as error:
            self._queue.put(error)

    def __iter__(self) -> Iterator[Item]:
        if self._unstarted is not None:
            yield from self._unstarted
            return
        while (entry := self._queue.get()) is not None:
            if isinstance(entry, BaseException):
                raise entry
            yield entry[0]

    def cancel(self) -> None:
        self._cancelled = True
        with contextlib.suppress(queue.Empty):
            while True:
                self._queue.get_nowait()
