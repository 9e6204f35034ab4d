"""Sharing Python's own work among processes, which threads cannot do.

They are forked, so they have the loaded kernels, and any function, even one from a notebook.
"""

import contextlib
import os
import signal
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Generator, Sequence
from multiprocessing.connection import Connection, Pipe, wait
from typing import NoReturn, TypeVar

from kwalk.progress import line_erased
from kwalk.threads import start_thread

Result = TypeVar("Result")

CAN_FORK = sys.platform == "linux"  # macOS can, but its own libraries do not survive it
_WATCH = 0.2  # seconds between a worker's looks at whether its parent lives


def forked_results(
    work: Callable[[int], Result],
    numbers: Sequence[int],
    processes: int,
    tidy: Callable[[], object] = lambda: None,
) -> Generator[tuple[int, Result | None], None, None]:
    """Each number as its work ends, and the result: None if its process died.

    This process does the work if the system gives it no other. Closing the generator ends the
    workers, and each calls `tidy` as it ends.
    """
    given, most = 0, processes if CAN_FORK and processes > 1 else 0
    workers: dict[Connection, int] = {}  # their process numbers
    busy: dict[Connection, int] = {}  # and their work's
    try:
        while given < len(numbers) or busy:
            while given < len(numbers) and len(busy) < most:
                try:
                    pipe = next(iter(workers.keys() - busy), None) or _start(work, tidy, workers)
                except OSError:
                    most = len(busy)
                    break
                busy[pipe] = numbers[given]
                given += 1
                with contextlib.suppress(OSError):  # its death shows when it is read from
                    pipe.send(busy[pipe])
            if not busy:
                yield from ((number, work(number)) for number in numbers[given:])
                return
            for ready in wait(list(busy)):
                assert isinstance(ready, Connection)
                try:
                    result = ready.recv()
                except (EOFError, OSError):
                    result = None
                    _end(ready, workers.pop(ready))
                yield busy.pop(ready), result
    finally:
        for pipe, process in workers.items():
            _end(pipe, process)


def _start(
    work: Callable[[int], object], tidy: Callable[[], object], workers: dict[Connection, int]
) -> Connection:
    """Add a worker, and return the pipe to it."""
    ours, theirs = Pipe()
    parent = os.getpid()
    _flush()
    with theirs, line_erased(), warnings.catch_warnings():  # no other thread holds that lock now
        warnings.simplefilter("ignore", DeprecationWarning)  # of those threads
        try:
            process = os.fork()
        except OSError:
            ours.close()
            raise
        if not process:
            for pipe in (ours, *workers):
                pipe.close()
            _serve(work, tidy, theirs, parent)
    workers[ours] = process
    return ours


def _end(pipe: Connection, process: int) -> None:
    os.kill(process, signal.SIGTERM)
    os.waitpid(process, 0)
    pipe.close()


def _serve(
    work: Callable[[int], object], tidy: Callable[[], object], pipe: Connection, parent: int
) -> NoReturn:
    """A worker's life. It ends when it is told to, or with its parent, and in silence."""

    def leave(*_: object) -> NoReturn:
        try:
            tidy()
        finally:
            os._exit(1)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH)
        leave()

    try:
        for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if stop == signal.SIGTERM or signal.getsignal(stop) != signal.SIG_IGN:
                signal.signal(stop, leave)
        start_thread(watch)
        while True:
            result = work(pipe.recv())
            _flush()
            pipe.send(result)
    except (EOFError, ConnectionError):
        pass
    except Exception:
        traceback.print_exc()
    finally:
        leave()


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, AttributeError, ValueError):
            stream.flush()
