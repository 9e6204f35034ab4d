"""Sharing a range of independent items among threads."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from kwalk.threads import ThreadPool

Result = TypeVar("Result")

_TASKS_A_THREAD = 4  # so that a slow task does not hold up the others for long
_MOST_GRAINS = 64  # to a task, because Python sees Ctrl-C only between kernels


class Team:
    """The caller and its helpers, for a `with` block. They start once there is work to share."""

    def __init__(self, threads: int) -> None:
        self.threads, self._pool = threads, ThreadPool(max(threads - 1, 1))
        self._beside: Future[object] | None = None

    def __enter__(self) -> "Team":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        self._pool.shutdown(cancel_futures=error is not None)
        if not error:
            self.wait()

    def beside(self, task: Callable[[], object]) -> None:
        """Leave a task to a helper. It ends before the next `wait` or `beside`, or the block."""
        self.wait()
        if self.threads > 1:
            self._beside = self._pool.submit(task)
        else:
            task()

    def wait(self) -> None:
        """Return when the task `beside` has ended, or raise its error."""
        if self._beside:
            self._beside.result()

    def share(self, work: Callable[[int, int], Result], count: int, grain: int) -> list[Result]:
        """The results of work(start, stop), in order, for ranges that cover `count` items.

        A `grain` of items is the least that is worth a task. The ranges depend on the number
        of threads, so the outcome must not depend on them.
        """
        step = min(max(grain, -(-count // (_TASKS_A_THREAD * self.threads))), _MOST_GRAINS * grain)
        return self.each(lambda i: work(i * step, min(i * step + step, count)), -(-count // step))

    def each(self, task: Callable[[int], Result], count: int) -> list[Result]:
        """The result of `task` for every number below `count`. Each call must be worth a thread.

        The caller takes tasks too, so it never waits for a helper to wake.
        """
        if min(self.threads, count) < 2:
            return list(map(task, range(count)))
        waiting, results, errors = deque(range(count)), dict[int, Result](), dict[int, Exception]()

        def work() -> None:
            while not errors:
                try:
                    number = waiting.popleft()
                except IndexError:
                    return
                try:
                    results[number] = task(number)
                except Exception as error:
                    errors[number] = error

        helpers = [self._pool.submit(work) for _ in range(min(self.threads, count) - 1)]
        try:
            work()
        finally:
            waiting.clear()
            for helper in helpers:
                if not helper.cancel():
                    helper.result()
        if errors:
            raise errors[min(errors)]  # the one that a single thread would meet
        return [results[number] for number in range(count)]
