"""What may be given as input, and how each kind turns into raw bytes."""

import contextlib
import functools
import io
import itertools
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, BinaryIO, NamedTuple, SupportsBytes, TypeAlias, TypeGuard

from kwalk.errors import InputError
from kwalk.sequences.objects import (
    BYTES,
    alignment_text,
    holds_kmers,
    is_alignment,
    is_record,
    letters_of,
    record_text,
)
from kwalk.sequences.pipes import STANDARD_INPUT as STANDARD_INPUT
from kwalk.sequences.pipes import Pipes, claim_pipe, open_pipes

Input: TypeAlias = str | os.PathLike[str] | BinaryIO | bytes | SupportsBytes
Inputs: TypeAlias = Input | Iterable[Input]
Progress: TypeAlias = Callable[[int], object]  # is told each number of raw bytes read

_READ_SIZE = 1 << 18
_ONE_LINE = re.compile(rb"[A-Za-z*. -]*\s*")
_ONLY_DNA = re.compile(r"[ACGTUNRYKMSWBDHV\s]*", re.IGNORECASE)


class ReadOptions(NamedTuple):
    """What `read_options` has set, and what the job at hand adds with `reading_as`.

    reference       gives the name of an indexed FASTA file
    rewritten       whether the reads will be written again, and so may lose something
    quality_needed  whether an input without qualities thwarts `min_quality`
    reference_path  the reference as it was given, for another machine
    """

    min_quality: int = 0
    reference: Callable[[], str] | None = None
    rewritten: bool = False
    quality_needed: bool = True
    reference_path: str | None = None


READ_OPTIONS = ContextVar("read options", default=ReadOptions())  # noqa: B039


@contextlib.contextmanager
def reading_as(**changes: Any) -> Iterator[None]:
    """Change some of the `ReadOptions` for a `with` block."""
    outer = READ_OPTIONS.set(READ_OPTIONS.get()._replace(**changes))
    try:
        yield
    finally:
        READ_OPTIONS.reset(outer)


@dataclass(frozen=True)
class Source:
    """One input: a name for messages, and its bytes, which can be read once."""

    name: str
    chunks: Iterator[bytes]


class Replay(io.BytesIO):
    """An input that has been looked into, as an open file again."""

    def __init__(self, chunks: Iterator[bytes], name: str) -> None:
        super().__init__()
        self._chunks, self.name = filter(None, chunks), name

    def read(self, size: int | None = -1) -> bytes:
        return next(self._chunks, b"")


def as_sources(inputs: Inputs, progress: Progress | None = None) -> Iterator[Source]:
    """Sort `inputs` into sources. If `is_lazy(inputs)`, each source must be read
    before the next is asked for.

    A path object is a file, and so is an open binary file. A string is the text of a file if
    it starts with ">" or "@"; standard input if it is "-"; a file name
    if it has a dot or a slash, or names a file and is not DNA; and otherwise one sequence.
    Bytes are one sequence, or the content of a file. Other libraries' records keep their names.
    """
    items: Iterable[object] = inputs if is_lazy(inputs) else as_list(inputs)  # type: ignore[assignment]
    if not is_lazy(inputs):  # a mistyped name should not come to light after an hour of reading
        paths = [os.fspath(item) for item in items if isinstance(item, os.PathLike)]
        if paths.count(STANDARD_INPUT) > 1:
            raise InputError("standard input ('-') can be read only once")
        for path in paths:
            if path != STANDARD_INPUT:
                _check_file(path)
    pipes = open_pipes(items)
    for as_text, alike in itertools.groupby(items, _text_maker):
        group: Iterable[object] = alike
        if as_text:
            yield Source("the given input", map(as_text, group if is_lazy(inputs) else list(group)))
        else:
            yield from (_file_source(item, progress, pipes) for item in group)


def is_lazy(inputs: object) -> bool:
    """Whether `inputs` is an iterator, whose items come into being as they are read."""
    return isinstance(inputs, Iterator) and is_several(inputs)


def is_several(inputs: object) -> TypeGuard[Iterable[Any]]:
    """Whether `inputs` is a collection or an iterator of inputs, and not one itself."""
    if is_record(inputs) or holds_kmers(inputs):
        return False
    if isinstance(inputs, Mapping):
        raise InputError("a mapping is not an input; pass its values()")
    listed = isinstance(inputs, Iterable) and not isinstance(inputs, (str, *BYTES))
    return listed and not hasattr(inputs, "read")


def as_list(inputs: object) -> list[Any]:
    """One input or several, as a list. An iterator is used up: see `is_lazy`.

    >>> as_list("ACGT"), as_list(("ACGT", "GG"))
    (['ACGT'], ['ACGT', 'GG'])
    """
    return list(inputs) if is_several(inputs) else [inputs]


def _text_maker(item: object) -> Callable[[Any], bytes] | None:
    """What turns `item`, and its like, into lines of one text. None for a file."""
    if isinstance(item, str):
        return _line if _is_sequence(item) else None
    if isinstance(item, bytes | bytearray | memoryview):
        return _line if _ONE_LINE.fullmatch(item) else None
    if isinstance(item, os.PathLike) or hasattr(item, "read"):
        return None
    if is_alignment(item):
        return alignment_text
    if is_record(item):
        return record_text
    return _line if isinstance(item, BYTES) else None


def _is_sequence(item: str) -> bool:
    if item == STANDARD_INPUT or _is_file_text(item):
        return False
    if _ONLY_DNA.fullmatch(item):
        return True
    return not ("." in item or "/" in item or os.sep in item or os.path.exists(item))


def _is_file_text(item: str) -> bool:
    return item.lstrip().startswith((">", "@")) and ("\n" in item or not os.path.exists(item))


def _line(given: object) -> bytes:
    sequence = given if isinstance(given, str) else letters_of(given).decode("latin-1")
    if "\n" in sequence.strip():
        raise InputError(
            "a given string has several lines, which could be one sequence or several; "
            "join them, or split it into a list"
        )
    return "".join(sequence.split()).encode(errors="replace") + b"\n"


def _file_source(item: object, progress: Progress | None, pipes: Pipes | None) -> Source:
    if isinstance(item, str) and _is_file_text(item):
        if "\n" not in item.strip():
            raise InputError(f"{item.strip()!r} is a header alone; pass the file, not its lines")
        return Source("the given text", iter([item.encode(errors="replace")]))
    if isinstance(item, str | os.PathLike):
        path = os.fspath(item)
        name = "standard input" if path == STANDARD_INPUT else path
        return Source(name, _read_path(path, name, progress, pipes))
    if isinstance(item, bytes | bytearray | memoryview):
        return Source("the given bytes", _read(io.BytesIO(item).read, "the given bytes", progress))
    if hasattr(item, "read"):
        name = str(getattr(item, "name", "the given stream"))
        return Source(name, _read(item.read, name, progress))
    kind = type(item).__name__
    if holds_kmers(item):
        raise InputError(f"the given {kind} is a set of k-mers, but sequences are needed here")
    raise InputError(f"an input must be a string, a record, a path or an open file, not {kind}")


def _check_file(path: str) -> None:
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder; name the files in it")
    try:
        os.stat(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _read_path(
    path: str, name: str, progress: Progress | None, kept: Pipes | None
) -> Iterator[bytes]:
    """`kept` holds the pipes among the inputs open until each has been read."""
    if claimed := claim_pipe(path):
        yield from _read(functools.partial(Pipes.read, *claimed), name, progress)
        return
    if path == STANDARD_INPUT:
        if sys.stdin is None:
            raise InputError("standard input is closed")
        # Unbuffered where possible: a thread that waits on a buffer's lock blocks shutdown.
        stream = getattr(sys.stdin, "buffer", sys.stdin)
        yield from _read(getattr(stream, "raw", stream).read, name, progress)
        return
    _check_file(path)
    try:
        with open(path, "rb", buffering=0) as file:
            yield from _read(file.read, name, progress)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None


def _read(
    read: Callable[[int], bytes | str], name: str, progress: Progress | None
) -> Iterator[bytes]:
    try:
        while chunk := read(_READ_SIZE):
            if progress:
                progress(len(chunk))
            yield chunk.encode() if isinstance(chunk, str) else chunk
    except (OSError, EOFError, UnicodeError) as error:  # the last two from a caller's own wrapper
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {name}: {reason}") from None
