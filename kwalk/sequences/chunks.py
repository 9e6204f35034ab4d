"""What all the readers do with a stream of bytes: look ahead, cut it into lines, and warn."""

import contextlib
import itertools
import warnings
from collections.abc import Iterable, Iterator
from contextvars import ContextVar

from kwalk.errors import InputWarning

CHUNK = 1 << 20

_collected: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


def peek(chunks: Iterator[bytes], size: int) -> tuple[bytes, Iterator[bytes]]:
    """The first `size` bytes or more, and all the chunks again."""
    head = next(coalesced(chunks, size), b"")
    return head, itertools.chain([head], chunks)


def coalesced(chunks: Iterable[bytes], size: int = CHUNK) -> Iterator[bytes]:
    """Join small chunks until they have `size` bytes."""
    held: list[bytes] = []
    total = 0
    for chunk in chunks:
        held.append(chunk)
        total += len(chunk)
        if total >= size:
            yield b"".join(held)
            held, total = [], 0
    if total:
        yield b"".join(held)


def whole_lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """The text in blocks that each end a line."""
    held: list[bytes] = []
    for chunk in chunks:
        done, newline, rest = chunk.rpartition(b"\n")
        if newline:
            yield b"".join([*held, done, newline])
            held = []
        held.append(rest)
    if any(held):
        yield b"".join([*held, b"\n"])


def numbered_lines(chunks: Iterable[bytes]) -> Iterator[tuple[int, bytes]]:
    """Each line's number, and the line without its end."""
    blocks = (block[:-1].split(b"\n") for block in whole_lines(chunks))
    return enumerate(itertools.chain.from_iterable(blocks), 1)


def warn_of(message: str, stacklevel: int = 2) -> None:
    """Issue an InputWarning, or collect it."""
    if (collected := _collected.get()) is not None:
        collected.append(message)
    else:
        warnings.warn(message, InputWarning, stacklevel=stacklevel)


@contextlib.contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Keep what `warn_of` gets in a block. Unlike `catch_warnings`, it leaves other threads be."""
    collected: list[str] = []
    outer = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(outer)
