"""Where the runs of a set of k-mers meet, so that a walk can pass from one to another.

A vertex is a word of k - 1 bases in a run. A *junction* is a place of a vertex that is the first
or last of its run, or that occurs at another place too; in canonical mode on either strand, so
that a palindrome is one as well. Between two junctions a walk has no choice.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kwalk.memory import reserve
from kwalk.native import clock
from kwalk.native.intrinsics import multiply_high, prefetch
from kwalk.native.jit import Flags, Ints, Word, Words, inline, kernel, signed, unsigned
from kwalk.proof.counting import Paths
from kwalk.proof.text import keys_at

_BLOCK = 1 << 16  # vertices that are handled at once, in the cache
_VERTICES_A_CELL = 4  # of the filter, which then lets about one in 100 through by chance
_HASH_FACTOR = np.uint64(0x9FB21C651E98DF25)  # odd, with its bits well mixed
_AHEAD = 32  # vertices whose cells are on their way from memory
_JUNCTION_BYTES = 20  # for its place and flag, while the blocks are joined
_PURPOSE = "the check of the flow"


class Junctions(NamedTuple):
    """The `places` of all junctions and a few other vertices, run after run."""

    places: Ints
    is_first: Flags  # of its run


class _Block(NamedTuple):
    places: Ints
    is_first: Flags
    is_last: Flags


def find_junctions(paths: Paths) -> Junctions:
    """Two passes over the vertices, for k of 2 or more. They take two bytes for each.

    A vertex hashes to a cell of a filter, and to three bits of a 32-bit number. The cell's low
    half has the bits of every vertex so far, and its high half those that were all there already.
    """
    size = (len(paths) + len(paths.starts)) // _VERTICES_A_CELL + 1
    reserve(8 * size, _PURPOSE)
    cells = np.zeros(size, np.uint64)
    for block in _blocks(paths):
        keys, _ = keys_at(paths.bases, block.places, paths.k - 1, paths.canonical)
        _enter(_hashes(keys), cells)

    places, is_first, count = [], [], 0
    for block in _blocks(paths):
        keys, strands = keys_at(paths.bases, block.places, paths.k - 1, paths.canonical)
        is_kept = _may_repeat(_hashes(keys), cells)
        is_kept |= block.is_first | block.is_last | (strands == 0)
        places.append(block.places[is_kept])
        is_first.append(block.is_first[is_kept])
        count += len(places[-1])
        reserve(_JUNCTION_BYTES * count, _PURPOSE)
    return Junctions(np.concatenate(places), np.concatenate(is_first))


def _blocks(paths: Paths) -> Iterator[_Block]:
    """Every vertex of every run, in order."""
    passed = np.append(0, np.cumsum(paths.stops - paths.starts + 1))  # vertices before each run
    for first in range(0, passed[-1], _BLOCK):
        clock.check()
        size = int(min(_BLOCK, passed[-1] - first))
        run = int(np.searchsorted(passed, first, "right")) - 1
        block = _Block(np.empty(size, np.int64), np.empty(size, bool), np.empty(size, bool))
        _fill(block, paths.starts[run:], paths.stops[run:], int(first - passed[run]))
        yield block


@kernel
def _fill(block: _Block, starts: Ints, stops: Ints, offset: int) -> None:
    """Go on from the vertex at `offset` in the first of these runs."""
    run = 0
    for i in range(len(block.places)):
        if starts[run] + offset > stops[run]:
            run += 1
            offset = 0
        block.places[i] = starts[run] + offset
        block.is_first[i] = offset == 0
        block.is_last[i] = starts[run] + offset == stops[run]
        offset += 1


@kernel
def _hashes(keys: Words) -> Words:
    hashes = np.empty(len(keys), np.uint64)
    for i in range(len(keys)):
        stirred = unsigned(0)
        for column in range(keys.shape[1]):
            stirred = (stirred ^ keys[i, column]) * _HASH_FACTOR
            stirred ^= stirred >> unsigned(32)
        hashes[i] = stirred
    return hashes


@inline
def _cell(hashed: Word, cells: Words) -> int:
    return signed(multiply_high(hashed, unsigned(len(cells))))


@inline
def _bits(hashed: Word) -> int:
    low = signed(hashed)
    return 1 << (low & 31) | 1 << (low >> 5 & 31) | 1 << (low >> 10 & 31)


@kernel
def _enter(hashes: Words, cells: Words) -> None:
    for i in range(len(hashes)):
        prefetch(cells, _cell(hashes[min(i + _AHEAD, len(hashes) - 1)], cells))
        cell, bits = _cell(hashes[i], cells), _bits(hashes[i])
        is_seen = signed(cells[cell]) & bits == bits
        cells[cell] |= unsigned(bits) << unsigned(32 * is_seen)


@kernel
def _may_repeat(hashes: Words, cells: Words) -> Flags:
    """True for every hash that was entered twice, and for a few more."""
    flags = np.empty(len(hashes), np.bool_)
    for i in range(len(hashes)):
        prefetch(cells, _cell(hashes[min(i + _AHEAD, len(hashes) - 1)], cells))
        bits = _bits(hashes[i])
        flags[i] = signed(cells[_cell(hashes[i], cells)] >> unsigned(32)) & bits == bits
    return flags
