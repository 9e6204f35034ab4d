"""Sharing Python's work among processes. Only a forked one has a function from a notebook."""

import contextlib
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, TypeVar

from kwalk.errors import KwalkError
from kwalk.progress import line_erased
from kwalk.threads import start_thread

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

Result = TypeVar("Result")


@contextlib.contextmanager
def forked_map(
    work: Callable[[int], Result], numbers: range, processes: int, name: str
) -> Iterator[Iterator[Result]]:
    """`map`, in processes that end with the block. `name` says in an error what they run.

    This process does the work where the system is not Linux, or refuses a process or a pipe.
    """
    count = min(processes, len(numbers))
    if count < 2 or sys.platform != "linux" or multiprocessing.current_process().daemon:
        yield map(work, numbers)
        return
    with contextlib.ExitStack() as stack:
        try:
            pipes = [stack.enter_context(_worker(work, numbers[n::count])) for n in range(count)]
        except OSError:
            stack.close()
            pipes = []
        if pipes:
            yield (_receive(pipes[n % count], name) for n in range(len(numbers)))
        else:
            yield map(work, numbers)


@contextlib.contextmanager
def _worker(work: Callable[[int], Result], numbers: range) -> Iterator["Connection"]:
    """The pipe by which a new process sends its results."""
    context = multiprocessing.get_context("fork")
    results, sender = context.Pipe(duplex=False)
    with results:
        process = context.Process(target=_serve, args=(work, numbers, sender))
        with sender, line_erased():  # so that no other thread holds that lock at the fork
            process.start()
        try:
            yield results
        finally:
            process.kill()
            process.join()
            process.close()


def _receive(pipe: "Connection", name: str) -> Result:  # type: ignore[type-var]
    try:
        return pipe.recv()
    except EOFError:
        raise KwalkError(f"a process died while it ran {name}") from None


def _serve(work: Callable[[int], Result], numbers: range, sender: "Connection") -> None:
    """A worker's life. It ends with its parent, and in silence."""
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.SIG_DFL)
    parent = os.getppid()

    def watch() -> None:
        multiprocessing.parent_process().join()  # type: ignore[union-attr]
        os._exit(1)

    start_thread(watch)
    for number in numbers:
        if os.getppid() != parent:  # and no thread could be had to watch for that
            break
        sender.send(work(number))
