"""Keeping the input, which can be read only once, and the result, for several passes."""

import contextlib
import tempfile
import threading
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from kwalk.errors import OutputError
from kwalk.evaluation.checker.segments import Segments, segments_of, whole_kmers
from kwalk.native.jit import Words
from kwalk.proof.text import BLOCK, OTHER, Text, codes_of, packed_bases
from kwalk.sequences.output import Destination
from kwalk.sequences.readahead import map_batches
from kwalk.sequences.reader import Stretch

IN_RESULT = 1 << 54  # added to places in the result; those in the input mean nothing
_MOST_THREADS = 4  # more would wait for the reader
_MOST_IN_MEMORY = 1 << 28  # bytes


def _encoded(stretch: Stretch, k: int) -> tuple[Words, Segments]:
    """A stretch of the input, as bases and segments."""
    codes = codes_of(np.ascontiguousarray(stretch.letters))
    counted = whole_kmers(codes == OTHER, stretch.starts, k)
    if stretch.masked:
        counted &= stretch.letters < ord("a")
    bases = packed_bases(codes)
    return bases, segments_of(bases, counted.view(np.uint8), len(codes), k)


def _result_block(result: Text, k: int, start: int) -> tuple[Words, Segments, int]:
    length = min(BLOCK + k - 1, result.length - start)
    bases = result.bases[start // 32 :][: length // 32 + 2]
    marked = np.unpackbits(result.marks[start // 8 :][: BLOCK // 8], bitorder="little")
    return bases, segments_of(bases, marked, length, k), IN_RESULT + start


class Spool:
    """Texts in memory, or in a nameless file if they are many or memory is short."""

    def __init__(self, on_disk: bool, folder: Destination | None) -> None:
        self.k, self.kmers, self._lock = 0, 0, threading.Lock()
        self._folder = None if folder is None else str(folder)
        self._file = tempfile.SpooledTemporaryFile(  # noqa: SIM115
            1 if on_disk else _MOST_IN_MEMORY, dir=self._folder
        )
        self._texts: list[tuple[int, int, int, int]] = []  # where, two sizes, and the place

    def close(self) -> None:
        """Give the space back."""
        with contextlib.suppress(OSError):  # a full disk has been reported already
            self._file.close()

    def add_input(self, stretches: Iterable[Stretch], k: int, threads: int) -> None:
        """Keep the input. Raises OutputError if there is no room."""
        self.k = k
        for part in map_batches(partial(_encoded, k=k), stretches, min(threads, _MOST_THREADS)):
            self._add(*part, 0)

    def add_result(self, result: Text, threads: int) -> None:
        """Then keep the result."""
        block, starts = partial(_result_block, result, self.k), range(0, result.length, BLOCK)
        for part in map_batches(block, starts, min(threads, _MOST_THREADS)):
            self._add(*part)

    def _add(self, bases: Words, segments: Segments, place: int) -> None:
        self._texts.append((self._file.tell(), bases.nbytes, segments.nbytes, place))
        self.kmers += int((segments.astype(np.uint8) * (segments > 255)).sum())
        try:
            self._file.writelines([bases.data, segments.data])
            self._file.flush()
        except OSError as error:
            raise OutputError(
                f"cannot keep the input in {self._folder or tempfile.gettempdir()}: "
                f"{error.strerror or error}; choose another folder with --temp-dir"
            ) from None

    def __iter__(self) -> Iterator[tuple[Words, Segments, int]]:
        for at, bases, segments, place in self._texts:
            both = np.empty(bases + segments, np.uint8)
            with self._lock:
                self._file.seek(at)
                self._file.readinto(both.data)
            yield both[:bases].view(np.uint64), both[bases:].view(np.uint32), place
