"""Options that hold for every input, whichever function reads it."""

import contextlib
import functools
import os
import threading
from collections.abc import Iterator
from pathlib import Path

from kwalk.errors import InputError
from kwalk.sequences.output import scratch_folder, write_outputs
from kwalk.sequences.reader import InputStats
from kwalk.sequences.records import source_records
from kwalk.sequences.sources import READ_OPTIONS, ReadOptions, Source, as_sources
from kwalk.settings import MAX_QUALITY, whole_number


@contextlib.contextmanager
def read_options(
    *, min_quality: int = 0, reference: str | os.PathLike[str] | None = None
) -> Iterator[None]:
    """Set how inputs are read within a `with` block, on this thread.

    Bases with a Phred quality below `min_quality` read as N. `reference` is the genome that CRAM
    files were aligned to; none is ever downloaded.

    >>> import kwalk
    >>> with kwalk.read_options(min_quality=20):
    ...     list(kwalk.read_set("@read\\nGATTACA\\n+\\nIIII#II\\n", 3).kmers())
    ['GAT', 'ATT']
    """
    least = whole_number("the minimum quality", min_quality, 0, MAX_QUALITY)
    with contextlib.ExitStack() as stack:
        indexed = None if reference is None else _Reference(Path(reference), stack).indexed
        path = None if reference is None else os.path.abspath(reference)
        options = ReadOptions(least, indexed, reference_path=path)
        stack.callback(READ_OPTIONS.reset, READ_OPTIONS.set(options))
        yield


class _Reference:
    """htslib reads only FASTA with an index, and would write one beside the user's file."""

    def __init__(self, path: Path, stack: contextlib.ExitStack) -> None:
        self._path, self._stack, self._lock = path, stack, threading.Lock()
        self._source = next(as_sources([path]))

    def indexed(self) -> str:
        """The name of the file if it has an index, or else of a copy that is made once."""
        if os.path.isfile(f"{self._path}.fai"):
            return os.path.abspath(self._path)
        with self._lock:
            return self._copy

    @functools.cached_property
    def _copy(self) -> str:
        import pysam

        copy = str(self._stack.enter_context(scratch_folder(None)) / "reference.fa")
        write_outputs((copy, _fasta(self._source)))
        try:
            pysam.FastaFile(copy).close()
        except (OSError, ValueError):
            raise InputError(f"the reference {self._path} has no named sequences") from None
        return copy


def _fasta(source: Source) -> Iterator[bytes]:
    outer = READ_OPTIONS.set(ReadOptions())
    try:
        yield from (records.file_bytes() for records in source_records(source, InputStats()))
    finally:
        READ_OPTIONS.reset(outer)
