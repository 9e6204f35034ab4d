"""Calling HiGHS so that it cannot fail in silence, nor get in the way of the caller's own use."""

from typing import Any

import highspy

from kwalk.threads import ThreadPool

_SOLVING = ("run", "crossover", "getDualRay")  # the methods that use HiGHS's threads


class HighsError(RuntimeError):
    """HiGHS has returned an error status."""


class Highs:
    """A `highspy.Highs` whose methods raise HighsError where they would return an error.

    HiGHS fixes its number of threads for each thread that calls it, at the first run, and then
    refuses any other number. So this object solves on a thread of its own.
    """

    def __init__(self) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._thread = ThreadPool(1)

    def __getattr__(self, name: str) -> Any:
        method = getattr(self._highs, name)

        def call(*arguments: object) -> Any:
            if name in _SOLVING:
                return checked(name, self._thread.submit(method, *arguments).result())
            return checked(name, method(*arguments))

        setattr(self, name, call)
        return call


def checked(name: str, returned: Any) -> Any:
    """What a method of HiGHS has returned, unless that is, or begins with, an error status."""
    status = returned[0] if isinstance(returned, tuple) else returned
    if isinstance(status, highspy.HighsStatus) and status == highspy.HighsStatus.kError:
        raise HighsError(f"HiGHS returned an error from {name}")
    return returned
