"""Letting a library search on another thread, so that this one sees Ctrl-C and what it finds."""

import queue
import threading
from collections.abc import Callable, Iterator
from typing import TypeVar

from kwalk.threads import ThreadPool

News = TypeVar("News")

_POLL = 0.02  # seconds between looks for a signal
_STOPS = 25  # a library that is only starting misses the first


def in_background(
    work: Callable[[Callable[[News], None]], None], stop: Callable[[], object], idle: News
) -> Iterator[News]:
    """Yield what `work` reports to the function that it is given, and raise what it raises.

    While there is no report it yields `idle` now and then. If the caller does not wait for
    the end, `stop` is called.
    """
    reports = queue.SimpleQueue[News | None]()
    has_ended = threading.Event()

    def run() -> None:
        try:
            work(reports.put)
        finally:
            has_ended.set()
            reports.put(None)

    pool = ThreadPool(1)
    try:
        future = pool.submit(run)
        while True:
            try:
                report = reports.get(timeout=_POLL)
            except queue.Empty:
                report = idle
            if report is None:
                return future.result()
            yield report
    finally:
        pool.shutdown(wait=False)
        for _ in range(_STOPS):
            if not has_ended.is_set():
                stop()
                has_ended.wait(_POLL)
