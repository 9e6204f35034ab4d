"""How alike each two samples are, from the k-mers that they share."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from kwalk.errors import InputError
from kwalk.labels import as_cell
from kwalk.native.jit import Bytes, Ints, kernel
from kwalk.progress import stage
from kwalk.sequences.output import Destination, write_outputs
from kwalk.sequences.spelled import NEWLINE, TAB, WIDEST, put_byte, put_decimal, put_range
from kwalk.sets.sample_sets import SampleSets

Floats = NDArray[np.float64]

MOST_SAMPLES = 20_000  # whose pairs take 6 GB to count, and 16 GB as text
COLUMNS = (
    *("first", "second", "first_kmers", "second_kmers", "intersect", "union", "jaccard"),
    *("first_in_second", "second_in_first", "ani"),
)
_NAMES, _WHOLE = 2, 4  # columns of names, and then of whole numbers
_MILLION = 10**6  # fractions have six decimals
_POINT, _ZERO = b".0"


@dataclass(frozen=True, eq=False)
class Similarity:
    """Square tables, with a row and a column for each of `names`. Every figure is exact.

    `shared` has the k-mers that two samples both hold, and so on its diagonal their sizes.
    """

    names: tuple[str, ...] = field(repr=False)
    k: int
    canonical: bool
    shared: Ints = field(repr=False)

    @classmethod
    def of(cls, sets: SampleSets, k: int, canonical: bool) -> "Similarity":
        """Raises InputError if there are too many samples."""
        if len(sets.names) > MOST_SAMPLES:
            raise InputError(
                f"there are {len(sets.names):,} samples, and every pair can be compared of at "
                f"most {MOST_SAMPLES:,}; 'kwalk query --summary' compares a few with all"
            )
        stage("comparing the samples")
        return cls(sets.names, k, canonical, sets.shared())

    @property
    def sizes(self) -> Ints:
        """The number of k-mers of each sample."""
        return self.shared.diagonal()

    @property
    def jaccard(self) -> Floats:
        """The k-mers that both hold, over those that either holds."""
        return _ratio(self.shared, self.sizes[:, None] + self.sizes - self.shared)

    @property
    def containment(self) -> Floats:
        """The share of the row's k-mers that the column's sample holds."""
        return _ratio(self.shared, self.sizes[:, None])

    @property
    def ani(self) -> Floats:
        """The average nucleotide identity, from 0 to 1: one less Mash's distance."""
        return self._identity(self.jaccard)

    def write(self, path: Destination) -> None:
        """Write a line for each pair, with tabs, under a line of headings."""
        write_outputs((path, self.file_chunks()))

    def file_chunks(self, columns: int = len(COLUMNS)) -> Iterator[bytes]:
        """The bytes that `write` writes, or so many of its columns."""
        yield "\t".join(COLUMNS[:columns]).encode() + b"\n"
        cells = [as_cell(name).encode(errors="surrogateescape") for name in self.names]
        names, ends = np.frombuffer(b"".join(cells), np.uint8), np.cumsum([0, *map(len, cells)])
        for first, own in enumerate(self.sizes[:-1]):
            both, other = self.shared[first, first + 1 :], self.sizes[first + 1 :]
            jaccard = _ratio(both, either := own + other - both)
            shares = jaccard, _ratio(both, own), _ratio(both, other), self._identity(jaccard)
            millionths = np.rint(np.multiply(shares, _MILLION)).astype(np.int64)
            numbers = np.column_stack([np.full(len(both), own), other, both, either, *millionths])
            room = len(names) + len(both) * (len(cells[first]) + WIDEST * len(COLUMNS))
            text = np.empty(room, np.uint8)
            size = _write_pairs(names, ends, first, numbers[:, : columns - _NAMES].copy(), text)
            yield text[:size].tobytes()

    def _identity(self, jaccard: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.maximum(1 + np.log(2 * jaccard / (1 + jaccard)) / self.k, 0)


def _ratio(part: Ints, whole: Ints) -> Floats:
    """An empty set lies wholly within any other."""
    return np.divide(part, whole, out=np.ones(part.shape), where=whole > 0)


@kernel
def _write_pairs(names: Bytes, ends: Ints, first: int, numbers: Ints, text: Bytes) -> int:
    """A line for `first` with each later sample. Returns the bytes written."""
    size = 0
    for row in range(len(numbers)):
        size = put_byte(text, put_range(text, size, names, ends[first], ends[first + 1]), TAB)
        size = put_range(text, size, names, ends[first + row + 1], ends[first + row + 2])
        for column in range(numbers.shape[1]):
            size, number = put_byte(text, size, TAB), numbers[row, column]
            if column >= _WHOLE:  # the leading 1 keeps the zeros, and gives way to the point
                point = put_byte(text, size, _ZERO + number // _MILLION)
                size = put_decimal(text, point, _MILLION + number % _MILLION)
                text[point] = _POINT
            else:
                size = put_decimal(text, size, number)
        size = put_byte(text, size, NEWLINE)
    return size
