"""The one streaming reader: any input in, batches of records out."""

import itertools
import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from kwalk.errors import InputError
from kwalk.memory import reserve
from kwalk.native.jit import Bytes, Ints
from kwalk.sequences.chunks import peek, warn_of
from kwalk.sequences.formats import LINES, detect_format
from kwalk.sequences.msfa import PREFIX, MaskHeader
from kwalk.sequences.parser import Batch, Parser
from kwalk.sequences.sources import READ_OPTIONS, Source
from kwalk.sequences.streams import text_chunks

AMINO_SHARE = 0.1  # about a third of a protein's letters are in no DNA code
_MOST_REPEATED = 1 << 20  # letters in a stretch of repeated k-mers
_PHRED_ZERO = 33
_IS_BASE = np.isin(np.arange(256), list(b"ACGTUacgtu"))
_MASKED_NAME = re.compile(b"^[ \t]*" + PREFIX + b".*", re.MULTILINE)


@dataclass
class InputStats:
    """What the input held. `short_records` counts those with fewer than k bases."""

    records: int = 0
    letters: int = 0
    other_letters: int = 0
    short_records: int = 0
    longest_record: int = 0
    masked_records: int = 0
    has_qualities: bool = False
    empty_inputs: list[str] = field(default_factory=list)  # a sentence on each
    warnings: list[str] = field(default_factory=list)

    def add(self, other: "InputStats") -> None:
        """Count another input in."""
        self.records += other.records
        self.letters += other.letters
        self.other_letters += other.other_letters
        self.short_records += other.short_records
        self.masked_records += other.masked_records
        self.has_qualities |= other.has_qualities
        self.longest_record = max(self.longest_record, other.longest_record)
        self.empty_inputs += other.empty_inputs
        self.warnings += other.warnings

    def warn(self) -> None:
        """Issue an InputWarning for each suspect input."""
        for message in self.empty_inputs + self.warnings:
            warn_of(message, stacklevel=4)

    def why_no_kmers(self, k: int) -> str:
        """The reason that input with these figures has no k-mer."""
        if not self.letters:
            if len(self.empty_inputs) == 1:
                return self.empty_inputs[0]
            return "every input is empty" if self.empty_inputs else "no input was given"
        if self.longest_record < k and self.masked_records < self.records:
            return f"no sequence reaches k={k}; the longest has {self.longest_record} bases"
        if self.other_letters:
            least = READ_OPTIONS.get().min_quality
            poor = f", or is below --min-quality {least}" if least else ""
            return f"every stretch of {k} bases has one that is not A, C, G or T{poor}"
        return "the mask marks none"


@dataclass(frozen=True, eq=False)
class Stretch:
    """ASCII records that begin at `starts`, in which every k-mer is whole.

    A record that runs on from the last stretch repeats its last k - 1 letters before the
    first start. If `masked`, only k-mers that start with a capital count.
    """

    letters: Bytes
    starts: Ints
    masked: bool
    counts: Ints | None = None  # how often each k-mer occurs, if `masked` or one to a record
    k: int = 0  # given with the counts of masked k-mers

    @classmethod
    def of_kmers(cls, rows: Bytes, counts: Ints | None) -> "Stretch":
        """The stretch with a k-mer for each row of letters."""
        return cls(rows.ravel(), rows.shape[1] * np.arange(len(rows)), False, counts)

    def repeated(self, most: int) -> Iterator["Stretch"]:
        """The same without counts: each k-mer as often as it occurs, up to `most` times."""
        if self.counts is None or (self.masked and most == 1):
            yield replace(self, counts=None)
            return
        if self.masked:
            rows = np.lib.stride_tricks.sliding_window_view(self.letters, self.k)
            rows = rows[rows[:, 0] < ord("a")]
        else:
            rows = self.letters.reshape(len(self.starts), -1)
        ends = self.counts.clip(0, most).cumsum()
        for start in range(0, ends[-1], step := _MOST_REPEATED // rows.shape[1]):
            copies = np.arange(start, min(start + step, ends[-1]))
            yield self.of_kmers(rows[ends.searchsorted(copies, "right")], None)


def read_batches(
    source: Source, stats: InputStats, qualities: bool = False, k: int | None = None
) -> Iterator[Batch]:
    """Parse `source`, counting its records and letters into `stats`. `k` is as for `detect_format`.

    Raises InputError if it is malformed or looks like protein.
    """
    if not READ_OPTIONS.get().min_quality:
        return _parsed(source, stats, qualities, k)
    return quality_masked(_parsed(source, stats, True, k), source.name, stats, qualities)


def quality_masked(
    batches: Iterable[Batch], name: str, stats: InputStats, qualities: bool = False
) -> Iterator[Batch]:
    """With N for each base below the minimum quality. They keep their `qualities` if asked."""
    least, lowest, highest = READ_OPTIONS.get().min_quality, 255, 0
    for batch in _with_all_qualities(batches):
        graded = batch.qualities > 0
        if graded.any():
            lowest = int(batch.qualities.min(initial=lowest, where=graded))
            highest = int(batch.qualities.max(initial=highest))
            poor = graded & (batch.qualities < least + _PHRED_ZERO)
            stats.other_letters += int(np.count_nonzero(_IS_BASE[batch.letters[poor]]))
            batch.letters[poor] = ord("N")
        yield batch if qualities else replace(batch, qualities=batch.qualities[:0])
    if not highest and READ_OPTIONS.get().quality_needed:
        stats.warnings.append(f"{name} has no qualities, so --min-quality leaves it as it is")
    elif lowest >= ord("@") and ord("`") <= highest <= ord("j"):
        stats.warnings.append(
            f"{name}: the qualities are read as Phred+33, but look like the older Phred+64; "
            f"if they are, give --min-quality {least + 31}"
        )


def _with_all_qualities(batches: Iterable[Batch]) -> Iterator[Batch]:
    """Hold each batch back until the qualities of all its letters have come."""
    waiting: deque[Batch] = deque()
    come = np.empty(0, np.uint8)
    for batch in batches:
        come = np.concatenate([come, batch.qualities])
        reserve(len(batch.letters), "a long record, which waits for its qualities")
        waiting.append(replace(batch, letters=batch.letters.copy(), qualities=come[:0].copy()))
        while waiting and (size := len(waiting[0].letters)) <= len(come):
            yield replace(waiting.popleft(), qualities=come[:size])
            come = come[size:]


def _parsed(source: Source, stats: InputStats, qualities: bool, k: int | None) -> Iterator[Batch]:
    text_format, chunks = detect_format(text_chunks(source), source.name, k)
    head, chunks = peek(chunks, 1)
    parser = Parser(text_format, source.name, qualities)
    letters, earlier_records = 0, stats.records
    for batch in parser.batches(chunks):
        letters += len(batch.letters)
        if parser.amino_letters > AMINO_SHARE * letters:
            raise InputError(
                f"{source.name} looks like protein, not DNA; "
                "for a superstring of any alphabet, use 'kwalk scs'"
            )
        stats.records += len(batch.starts)
        stats.has_qualities |= batch.fastq
        yield batch
    stats.letters += letters
    stats.other_letters += parser.other_letters
    if not letters and text_format == LINES and re.search(rb"(?m)^\W*0*[1-9]", head):
        stats.empty_inputs.append(
            f"{source.name} has digits, which are not DNA; for any alphabet, use 'kwalk scs'"
        )
    elif not letters:
        headers = ": its records have no bases" * (stats.records > earlier_records)
        stats.empty_inputs.append(f"{source.name} is empty{headers}")


def read_stretches(
    source: Source, k: int, canonical: bool, stats: InputStats, remove_gaps: bool = False
) -> Iterator[Stretch]:
    """The source in stretches that hold each of its k-mers once for each occurrence."""
    batches = _gaps_handled(read_batches(source, stats, k=k), source.name, remove_gaps, stats)
    carried = np.empty(0, np.uint8)
    masked: _MaskedRecord | None = None
    for batch in _split_at_masked(_measured(batches, k, stats)):
        if len(batch.starts) and batch.starts[0] == 0:
            carried = carried[:0]
            if masked:
                masked.check_end()
            header = _MASKED_NAME.match(batch.names)
            masked = _MaskedRecord(header[0], source.name, k) if header else None
            stats.masked_records += bool(masked)
            if masked and masked.header.canonical and not canonical:
                stats.warnings.append(
                    f"{source.name} holds canonical k-mers, each on an arbitrary strand; "
                    "it is read literally because canonical mode (-C) is off"
                )
        if masked:
            masked.extend(batch.letters)
        letters = np.concatenate([carried, batch.letters]) if len(carried) else batch.letters
        starts = batch.starts + len(carried)
        last_start = starts[-1] if len(starts) else 0
        carried = letters[max(last_start, len(letters) - k + 1) :]
        if len(letters) >= k:
            yield Stretch(letters, starts, masked is not None)
    if masked:
        masked.check_end()


def small_tail(letters: Bytes) -> int:
    """How many small letters `letters` ends in."""
    capital = letters < ord("a")
    return len(letters) - 1 - capital.tobytes().rfind(1)


class _MaskedRecord:
    """Checks that a masked superstring is whole, and is one for the k in use."""

    def __init__(self, header: bytes, name: str, k: int) -> None:
        self.header = MaskHeader.parse(header, name)
        self._name, self._k, self._tail = name, k, 0
        self._check_k(self.header.k or k)

    def extend(self, letters: Bytes) -> None:
        tail = small_tail(letters)
        self._tail = tail + self._tail * (tail == len(letters))

    def check_end(self) -> None:
        self._check_k(self.header.resolve_k(self._tail, self._name))

    def _check_k(self, k: int) -> None:
        if k != self._k:
            raise InputError(f"{self._name} is a masked superstring for k={k}, not k={self._k}")


def _gaps_handled(
    batches: Iterable[Batch], name: str, remove: bool, stats: InputStats
) -> Iterator[Batch]:
    """Take an alignment's gaps out, or else warn of them. In FASTQ a dot is an unknown letter."""
    gaps = 0
    for batch in batches:
        if batch.fastq or batch.letters.min(initial=255) > ord("."):
            yield batch
            continue
        places = np.flatnonzero((batch.letters == ord("-")) | (batch.letters == ord(".")))
        gaps += len(places)
        starts = batch.starts - places.searchsorted(batch.starts)
        yield Batch(np.delete(batch.letters, places), starts, batch.names) if remove else batch
    if remove:
        stats.letters, stats.other_letters = stats.letters - gaps, stats.other_letters - gaps
    elif gaps:
        stats.warnings.append(
            f"{name} has alignment gaps ({gaps:,} of '-' or '.'), and k-mers across them are "
            "left out; to keep those, give --remove-gaps (--from aligned)"
        )


def _measured(batches: Iterable[Batch], k: int, stats: InputStats) -> Iterator[Batch]:
    """Pass batches on, and count the lengths of their records into `stats`."""
    opened = np.empty(0, np.int64)  # where the unfinished record began, if there is one
    offset = 0

    def count(boundaries: Ints) -> None:
        lengths = np.diff(boundaries)
        stats.short_records += int(np.count_nonzero(lengths < k))
        stats.longest_record = int(lengths.max(initial=stats.longest_record))

    for batch in batches:
        boundaries = np.concatenate([opened, batch.starts + offset])
        count(boundaries)
        opened, offset = boundaries[-1:], offset + len(batch.letters)
        yield batch
    count(np.append(opened, offset))


def _split_at_masked(batches: Iterable[Batch]) -> Iterator[Batch]:
    """Cut batches so that a masked record, and the record after it, each begin one."""
    in_masked = False
    for batch in batches:
        if not len(batch.starts) or not (in_masked or PREFIX in batch.names):
            yield batch
            continue
        names = batch.names.split(b"\n")[:-1]
        masked = [in_masked, *(bool(_MASKED_NAME.match(name)) for name in names)]
        cuts = [i for i in range(len(names)) if i == 0 or masked[i] or masked[i + 1]]
        offsets = [*batch.starts, len(batch.letters)]
        yield Batch(batch.letters[: offsets[0]], batch.starts[:0], b"")
        for first, stop in itertools.pairwise([*cuts, len(names)]):
            yield Batch(
                batch.letters[offsets[first] : offsets[stop]],
                batch.starts[first:stop] - offsets[first],
                b"\n".join([*names[first:stop], b""]),
            )
        in_masked = masked[-1]
