"""The solvers' view of a walk: stretches of the graph's paths, in order."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kwalk.native.intrinsics import prefetch
from kwalk.native.jit import Bytes, Ints, Words, inline, kernel, signed, unsigned
from kwalk.sequences.bits import copy_letters, longest_overlap, same_letters, set_range
from kwalk.sequences.packed import PackedText

_AHEAD = 24  # pieces whose memory is asked for early


class Ranges(NamedTuple):
    """`Pieces`, as kernels take them."""

    letters: Words
    span: int
    k: int
    canonical: bool
    starts: Ints
    stops: Ints


@dataclass(frozen=True, eq=False)
class Pieces:
    """Paths of required edges, as ranges of letters, each at least k long.

    `letters` holds both strands, as `PackedText.both_strands` returns them with `span`, so
    a path read backwards is a range too.

    Piece p has two ends: end 2p is its head, with its first letters, and end 2p + 1 its tail.
    """

    letters: Words
    span: int
    k: int
    canonical: bool
    starts: Ints
    stops: Ints

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def ranges(self) -> Ranges:
        """The same, for a kernel."""
        return Ranges(self.letters, self.span, self.k, self.canonical, self.starts, self.stops)

    @property
    def kmer_counts(self) -> Ints:
        """The number of k-mers in each piece."""
        return self.stops - self.starts - (self.k - 1)

    @property
    def total_length(self) -> int:
        """The number of letters in all the pieces."""
        return int(self.stops.sum() - self.starts.sum())

    def at(self, starts: Ints, stops: Ints) -> "Pieces":
        """Other ranges of the same letters."""
        return Pieces(self.letters, self.span, self.k, self.canonical, starts, stops)

    def entered_by(self, ends: Ints) -> "Pieces":
        """The pieces of `ends`, in that order. One entered by its tail is mirrored."""
        starts, stops = np.array(ends, np.int64), np.empty(len(ends), np.int64)
        if len(ends) and not 0 <= starts.min() <= starts.max() < 2 * len(self):
            raise IndexError("no piece has that end")
        _enter(self.starts, self.stops, self.span, starts, stops)
        return self.at(starts, stops)

    def split(self, vertices: Ints) -> "Pieces":
        """Cut at the vertices that start at these distinct positions, each inside a piece.

        The pieces must lie in ascending order, as a graph's paths do.
        """
        vertices = np.sort(vertices)
        cut = np.searchsorted(self.starts, vertices) - 1
        starts = np.insert(self.starts, cut + 1, vertices)
        return self.at(starts, np.insert(self.stops, cut, vertices + self.k - 1))


@dataclass(frozen=True, eq=False)
class Route:
    """Pieces in order, each sharing `overlaps` letters with the one before (0 for the first)."""

    pieces: Pieces
    overlaps: Bytes

    @classmethod
    def through(cls, pieces: Pieces) -> "Route":
        """Visit `pieces` in order, with the longest overlap at each step."""
        overlaps = np.zeros(len(pieces), np.uint8)
        _measure(pieces.letters, pieces.starts, pieces.stops, pieces.k, overlaps)
        return cls(pieces, overlaps)

    @cached_property
    def length(self) -> int:
        """The number of letters spelled."""
        return self.pieces.total_length - int(self.overlaps.sum(dtype=np.int64))

    def passes(self, text: PackedText) -> bool:
        """Whether it passes each k-mer once that `text` marks, and all its overlaps are true.

        Its pieces must be ranges of that text's two strands.
        """
        pieces, passed = self.pieces, np.zeros_like(text.mask)
        if len(self.overlaps) != len(pieces) or self.overlaps[:1].any():
            return False
        kmers = _mark_passed(pieces.ranges, self.overlaps, text.length, passed)
        return kmers == text.ones() and np.array_equal(passed, text.mask)

    def spell(self) -> PackedText:
        """The superstring, with each piece's k-mers marked."""
        text, pieces = PackedText.blank(self.length), self.pieces
        _spell(
            pieces.letters, pieces.starts, pieces.stops, self.overlaps, pieces.k,
            text.letters, text.mask,
        )  # fmt: skip
        return text


@kernel
def _enter(starts: Ints, stops: Ints, span: int, ends: Ints, new_stops: Ints) -> None:
    """Overwrite `ends` with the new starts."""
    for i in range(len(ends)):
        coming = ends[min(i + _AHEAD, len(ends) - 1)] >> 1
        prefetch(starts, coming)
        prefetch(stops, coming)
        start, stop = starts[unsigned(ends[i] >> 1)], stops[unsigned(ends[i] >> 1)]
        shift = (span - stop - start) * (ends[i] & 1)
        ends[i], new_stops[i] = start + shift, stop + shift


@kernel
def _measure(letters: Words, starts: Ints, stops: Ints, k: int, overlaps: Bytes) -> None:
    for i in range(1, len(starts)):
        coming = min(i + _AHEAD, len(starts) - 1)
        prefetch(letters, starts[coming] >> 5)
        prefetch(letters, stops[coming] >> 5)
        overlaps[i] = longest_overlap(letters, stops[i - 1], starts[i], k - 1)


@inline
def _on_first_strand(pieces: Ranges, piece: int) -> int:
    """Where a piece starts, or its mirror image if that is the one on the first strand."""
    start, stop = pieces.starts[unsigned(piece)], pieces.stops[unsigned(piece)]
    return signed(min(start, pieces.span - stop) if pieces.canonical else start)


@kernel
def _mark_passed(pieces: Ranges, overlaps: Bytes, length: int, mask: Words) -> int:
    """Mark the pieces' k-mers on the first strand, and count them. -1 if a piece is at fault."""
    letters, k, last = pieces.letters, pieces.k, len(overlaps) - 1
    kmers = stop_before = 0
    for i in range(len(overlaps)):
        coming = min(i + _AHEAD, last)
        prefetch(letters, pieces.starts[coming] >> 5)
        prefetch(mask, _on_first_strand(pieces, coming) >> 6)
        start, stop, shared = pieces.starts[i], pieces.stops[i], signed(overlaps[i])
        first = _on_first_strand(pieces, i)
        if first < 0 or stop - start < k or first + stop - start > length or shared >= k:
            return -1
        if not same_letters(letters, stop_before - shared, letters, start, shared):
            return -1
        set_range(mask, first, first + stop - start - k + 1)
        kmers += stop - start - k + 1
        stop_before = stop
    return kmers


@kernel
def _spell(
    source: Words, starts: Ints, stops: Ints, overlaps: Bytes, k: int, letters: Words, mask: Words
) -> None:
    length = 0
    for i in range(len(starts)):
        prefetch(source, starts[min(i + _AHEAD, len(starts) - 1)] >> 5)
        shared = signed(overlaps[i])
        fresh = stops[i] - starts[i] - shared
        copy_letters(letters, length, source, starts[i] + shared, fresh)
        set_range(mask, length - shared, length + fresh - k + 1)
        length += fresh
