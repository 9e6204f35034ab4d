"""Saying how far a long job is. It does nothing unless a command has opened the status line."""

import contextlib
import os
import threading
import time
from collections.abc import Iterator
from typing import TextIO

from kwalk.threads import start_thread

_TICK = 0.25  # seconds between drawings
_CLEAR = "\r\x1b[K"


def stage(name: str) -> None:
    """Say what is being done from now on, as in "finding overlaps". "" hides the line."""
    if _line:
        with _line.lock:
            _line.stage, _line.search, _line.read = name, None, None
            if not name:
                _line.erase()


def part(name: str) -> None:
    """Say which of several like jobs the next stages belong to, as in "sweep 2 of 7"."""
    if _line:
        _line.part = name


def searching(length: int, bound: int) -> None:
    """Say where a search stands."""
    if _line:
        with _line.lock:
            _line.stage, _line.search, _line.read = "searching", (length, bound), None


class StatusLine:
    """One line of a terminal, with the stage and the time since the command began."""

    def __init__(self, terminal: TextIO) -> None:
        from tqdm import tqdm

        self.lock, self.part, self.stage = threading.RLock(), "", ""
        self.search: tuple[int, int] | None = None
        self.read: tuple[int, int | None] | None = None  # bytes so far, and in all
        self._terminal, self._tqdm, self._began, self._shown = terminal, tqdm, time.monotonic(), ""

    def reading(self, done: int, total: int | None) -> None:
        """Show a bar, until `done` bytes are the `total`."""
        with self.lock:
            stage("reading" if done != total else "working")
            self.read = (done, total) if done != total else None

    def draw(self) -> None:
        """Bring the line up to date."""
        with self.lock, contextlib.suppress(OSError):
            if self.stage and (text := self._text()) != self._shown:
                self._shown = text
                print(f"\r{text}\x1b[K", end="", file=self._terminal, flush=True)

    def erase(self) -> None:
        """Leave the line empty until the next drawing."""
        with self.lock, contextlib.suppress(OSError):
            if self._shown:
                self._shown = ""
                print(_CLEAR, end="", file=self._terminal, flush=True)

    def _text(self) -> str:
        width = (os.get_terminal_size(self._terminal.fileno()).columns or 80) - 1
        seconds = time.monotonic() - self._began
        text = ": ".join(filter(None, [self.part, self.stage]))
        if self.read:
            plain = not (self._terminal.encoding or "").lower().startswith("utf")
            done, total = self.read
            meter = self._tqdm.format_meter
            return meter(done, total, seconds, width, text, plain, unit="B", unit_scale=True)
        if self.search:
            length, bound = self.search
            text += f": length {length:,}, lower bound {bound:,}"
        return f"{text} [{self._tqdm.format_interval(seconds)}]"[:width]


_line: StatusLine | None = None  # one for the process, as its terminal is


def _leave_line() -> None:
    global _line
    _line = None


if hasattr(os, "register_at_fork"):  # a worker leaves the line to its parent
    os.register_at_fork(after_in_child=_leave_line)


@contextlib.contextmanager
def status_line(terminal: TextIO) -> Iterator[StatusLine]:
    """Keep a status line on `terminal`, and erase it at the end."""
    global _line
    line, over = StatusLine(terminal), threading.Event()

    def keep_drawing() -> None:
        while not over.wait(_TICK):
            line.draw()

    start_thread(keep_drawing)
    _line = line
    try:
        yield line
    finally:
        over.set()
        stage("")
        _line = None


@contextlib.contextmanager
def line_erased() -> Iterator[None]:
    """Keep the status line out of the way of other text."""
    with _line.lock if _line else contextlib.nullcontext():
        if _line:
            _line.erase()
        yield


def bytes_read(done: int, total: int | None) -> None:
    """Say how much of the input has been read."""
    if _line:
        _line.reading(done, total)
