"""Cutting a text into segments: up to 32 k-mers in a row that have the same label.

A k-mer's label is a hash of its least short word, on either strand, so all its occurrences have
the same one. A segment is its label (0 where no k-mer counts) times 256, plus its k-mers.
"""

import numpy as np
from numpy.typing import NDArray

from kwalk.native.intrinsics import equal_lanes, trailing_zeros
from kwalk.native.jit import Bytes, Flags, Ints, Words, kernel, unsigned
from kwalk.proof.text import bases_at, mirrored

Segments = NDArray[np.uint32]
_STEP = 2048  # places worked on at once, which stay in the first-level cache


def whole_kmers(other: Flags, starts: Ints, k: int) -> Flags:
    """Where a k-mer starts that has no `other` letter, and crosses none of `starts`."""
    whole, firsts = ~other, 1 + np.flatnonzero(other[1:] > other[:-1])
    _clear_before(whole, np.concatenate([starts, firsts, [len(other)]]), k - 1)
    return whole


@kernel
def _clear_before(flags: Flags, stops: Ints, count: int) -> None:
    for stop in stops:
        flags[max(stop - count, 0) : stop] = False


@kernel
def segments_of(bases: Words, marked: Bytes, length: int, k: int) -> Segments:
    """The segments that cover the places where a k-mer fits. It counts if `marked`."""
    size, count, is_last = min(12, k // 2 + 1), 0, np.empty(_STEP + 32, np.uint8)
    segments, keep = np.empty(length, np.uint32), unsigned((1 << 2 * size) - 1)
    least, spare = np.empty(_STEP + k + 16, np.uint32), np.empty(_STEP + k + 16, np.uint32)
    for start in range(0, length - k + 1, _STEP):
        kmers, covered = min(_STEP, length - k + 1 - start), 1
        for at in range(0, kmers + k - size, 16):
            these = bases_at(bases, start + at, 32)
            forward, backward = these >> 34 - 2 * size, mirrored(these, 32)
            for i in range(16):
                least[unsigned(at + i)] = forward >> 30 - 2 * i & keep
                spare[unsigned(at + i)] = backward >> 2 * i & keep
        for i in range(kmers + k - size):
            word = min(least[unsigned(i)], spare[unsigned(i)])
            least[unsigned(i)] = (word ^ 0x5BD1E9) * 0x2C1B3C6D
        while covered <= k - size:  # each is the least of so many words
            step = min(covered, k - size + 1 - covered)
            for i in range(kmers + k - size - step):
                spare[unsigned(i)] = min(least[unsigned(i)], least[unsigned(i + step)])
            least, spare, covered = spare, least, covered + step
        for i in range(kmers):  # least hashes are small, so spread them out again
            label = np.uint32(least[unsigned(i)] * 0x297A2D39 | 256) & np.uint32(0xFFFFFF00)
            spare[unsigned(i)] = label if marked[unsigned(start + i)] else 0
        for i in range(kmers):
            is_last[unsigned(i)] = spare[unsigned(i)] != spare[unsigned(i + 1)]
        at = 0
        while at < kmers:
            step = min(trailing_zeros(equal_lanes(is_last, at, 1, 1)) + 1, 32, kmers - at)
            segments[count], count, at = spare[at] + step, count + 1, at + step
    return segments[:count].copy()


@kernel
def sort_into_bins(
    bases: Words, segments: Segments, at: int, bins: int, low: int, ends: Ints, records: Words
) -> None:
    """Copy each segment of bin `low` + i, of `bins` in all, to records[ends[i]], and move that on.

    A record is the bases, and then 256 * the place + the k-mers; the text starts at place `at`.
    With no `records`, the ends only move.
    """
    offset, width, chosen = 0, records.shape[1] - 1, np.empty(_STEP, np.int64)
    least, stop = max(-(-(low << 24) // bins), 1) << 8, -(-(low + len(ends) << 24) // bins) << 8
    for done in range(0, len(segments), _STEP):
        count = 0
        for segment in segments[done : done + _STEP]:  # with no branch, as few are chosen
            chosen[unsigned(count)] = offset << 32 | segment
            count += unsigned(segment - least) < unsigned(stop - least)
            offset += segment & 255
        for both in chosen[:count]:
            start, own = both >> 32, unsigned(((both >> 8 & 0xFFFFFF) * bins >> 24) - low)
            if len(records):
                row = unsigned(ends[own])
                for i in range(width):
                    records[row, i] = bases_at(bases, min(start + 32 * i, 32 * len(bases) - 33), 32)
                records[row, width] = 256 * (at + start) + (both & 255)
            ends[own] += 1
