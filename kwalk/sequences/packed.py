"""Masked text: letters at two bits each, and a bit that says where a k-mer counts."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kwalk.memory import reserve
from kwalk.native.intrinsics import equal_lanes, load_word, popcount, trailing_zeros
from kwalk.native.jit import Bytes, Flags, Ints, Word, Words, inline, kernel, unsigned
from kwalk.sequences.bits import (
    ONE,
    PADDING,
    acgt_lanes,
    get_mirrored,
    next_one,
    next_zero,
    set_range,
)

BLOCK = 1 << 19  # positions to a step where a whole text is too much to unpack at once
_CAPITALS = np.frombuffer(b"ACGT", np.uint8)
# The four letters that each byte of packed text stands for.
_QUADS = _CAPITALS[(np.arange(256)[:, None] >> np.arange(0, 8, 2)) & 3].view(np.uint32).ravel()
# For each byte of bits, what makes those of eight letters small.
_SMALL = (32 * (np.arange(256)[:, None] >> np.arange(8) & 1)).astype("u1").view(np.uint64).ravel()


@dataclass(frozen=True, eq=False)
class PackedText:
    """`length` letters and their mask, laid out as `kwalk.sequences.bits` describes.

    A set bit means that the k-mer starting there counts. Input, the k-graph's paths and
    finished superstrings all take this one form.
    """

    letters: Words
    mask: Words
    length: int

    @classmethod
    def blank(cls, length: int) -> "PackedText":
        """All A, with no bit set."""
        words = -(-length // 64)
        reserve(24 * words, f"a string of {length:,} bases")
        letters = np.zeros(2 * words + PADDING, np.uint64)
        return cls(letters, np.zeros(words + PADDING, np.uint64), length)

    def blocks(self) -> Iterator[tuple[int, int]]:
        """Ranges of positions that cover the text. Each starts at a multiple of 64."""
        return blocks(0, self.length)

    def ones(self) -> int:
        """The number of set bits."""
        return int(np.bitwise_count(self.mask).sum())

    def run_count(self) -> int:
        """The number of runs of set bits."""
        return _count_runs(self.mask)

    def runs(self) -> tuple[Ints, Ints]:
        """Where each run of set bits starts, and where it stops."""
        count = self.run_count()
        reserve(24 * count, f"the list of {count:,} paths")
        starts, stops = np.empty(count, np.int64), np.empty(count, np.int64)
        _find_runs(self.mask, starts, stops)
        return starts, stops

    def with_runs(self, starts: Ints, stops: Ints) -> "PackedText":
        """The same letters, with exactly these ranges of bits set."""
        reserve(self.mask.nbytes, "a mask")
        mask = np.zeros(len(self.mask), np.uint64)
        _set_runs(mask, starts, stops)
        return PackedText(self.letters, mask, self.length)

    def flags(self, start: int, stop: int) -> Flags:
        """The mask from `start` to `stop`."""
        covering = self.mask.view(np.uint8)[start // 8 : stop // 8 + 1]
        return np.unpackbits(covering, bitorder="little")[start % 8 :][: stop - start].view(bool)

    def set_flags(self, start: int, flags: Flags) -> None:
        """Overwrite the mask for one of `blocks`."""
        packed = np.packbits(flags, bitorder="little")
        self.mask.view(np.uint8)[start // 8 :][: len(packed)] = packed

    def capitals(self, start: int, stop: int) -> Bytes:
        """The letters from `start` to `stop`, in ASCII."""
        covering = self.letters.view(np.uint8)[start // 4 : stop // 4 + 1]
        return _QUADS.take(covering).view(np.uint8)[start % 4 :][: stop - start]

    def cased(self, start: int, stop: int) -> Bytes:
        """The letters from `start` to `stop`, small where the mask is clear."""
        eights = np.empty(-(-stop // 8) - start // 8, np.uint64)
        _unpack(self.letters, self.mask, start // 8, eights)
        return eights.view(np.uint8)[start % 8 :][: stop - start]

    def string(self, start: int, stop: int) -> str:
        """The letters from `start` to `stop`, as a string of capitals."""
        return self.capitals(start, stop).tobytes().decode()

    def both_strands(self) -> tuple[Words, int]:
        """The letters followed by their reverse complement, and the length of the two.

        The range (start, stop) has its mirror image at (length - stop, length - start).
        """
        words = -(-self.length // 32)
        reserve(16 * words, "the two strands of the paths")
        both = np.zeros(2 * words + PADDING, np.uint64)
        both[:words] = self.letters[:words]
        _append_mirror(both, words)
        return both, 64 * words


def blocks(start: int, stop: int) -> Iterator[tuple[int, int]]:
    """A range of positions, in steps of BLOCK."""
    for first in range(start, stop, BLOCK):
        yield first, min(first + BLOCK, stop)


def pack(text: Bytes, starts: Ints, k: int, through_case: bool = False) -> PackedText:
    """Pack ASCII records that begin at `starts`, and mark their k-mers.

    A k-mer lies within one record and has only A, C, G, T or U. With `through_case` it must
    also start with a capital.
    """
    packed = PackedText.blank(len(text))
    padded = np.zeros(64 * len(packed.mask), np.uint8)
    padded[: len(text)] = text
    _pack(padded, len(text), starts, k, through_case, packed.letters, packed.mask)
    return packed


def pack_string(text: str, k: int, through_case: bool = False) -> PackedText:
    """`pack` for one string."""
    ascii_text = np.frombuffer(text.encode("ascii", "replace"), np.uint8)
    return pack(ascii_text, np.empty(0, np.int64), k, through_case)


@inline
def eight_codes(eight: Word) -> Word:
    """Eight letters in ASCII, packed. Their bits 1 to 3 tell them apart; then the gaps close up."""
    eight = ((eight >> 1) ^ (eight >> 2)) & np.uint64(0x0303030303030303)
    eight = (eight | (eight >> 6)) & np.uint64(0x000F000F000F000F)
    eight = (eight | (eight >> 12)) & np.uint64(0x000000FF000000FF)
    return (eight | (eight >> 24)) & np.uint64(0xFFFF)


@kernel
def _pack(
    text: Bytes, length: int, starts: Ints, k: int, through_case: bool, letters: Words, mask: Words
) -> None:
    valid = np.empty(len(mask), np.uint64)
    for i in range(len(mask)):
        valid[i] = acgt_lanes(text, 64 * i) | (acgt_lanes(text, 64 * i + 32) << 32)
    for i in range((length + 31) // 32):
        word = np.uint64(0)
        for part in range(4):
            word |= eight_codes(load_word(text, 32 * i + 8 * part)) << (16 * part)
        letters[i] = word
    at = 0
    for record in range(len(starts) + 1):
        end = starts[record] if record < len(starts) else length
        while at < end:
            first = next_one(valid, at, end)
            at = next_zero(valid, first, end)
            set_range(mask, first, at - k + 1)
    if through_case:
        for i in range(len(mask)):
            mask[i] &= (
                equal_lanes(text, 64 * i, 32, 0) | equal_lanes(text, 64 * i + 32, 32, 0) << 32
            )


@kernel
def _unpack(letters: Words, mask: Words, first: int, eights: Words) -> None:
    """Fill each word of `eights` with eight letters in ASCII, from letter 8 * first on."""
    for i in range(len(eights)):
        at = unsigned(first + i)
        codes = letters[at >> 2] >> (16 * (at & unsigned(3)))
        small = ~mask[at >> 3] >> (8 * (at & unsigned(7)))
        quads = unsigned(_QUADS[codes & unsigned(255)])
        quads |= unsigned(_QUADS[codes >> 8 & unsigned(255)]) << 32
        eights[i] = quads | _SMALL[small & unsigned(255)]


@kernel
def _count_runs(mask: Words) -> int:
    count, carried = 0, np.uint64(0)
    for word in mask:
        count += popcount(word & ~(word << 1 | carried))
        carried = word >> 63
    return count


@kernel
def _find_runs(mask: Words, starts: Ints, stops: Ints) -> None:
    started = stopped = 0
    carried = np.uint64(0)
    for index in range(len(mask)):
        word = mask[index]
        before = word << 1 | carried  # for each bit, the one before it
        started = _list_ones(word & ~before, 64 * index, starts, started)
        stopped = _list_ones(before & ~word, 64 * index, stops, stopped)
        carried = word >> 63


@inline
def _list_ones(word: Word, first: int, places: Ints, count: int) -> int:
    """Add the ones of a word that starts at `first` to `count` places. Returns the new count."""
    while word:
        places[unsigned(count)] = first + trailing_zeros(word)
        count += 1
        word &= word - ONE
    return count


@kernel
def _set_runs(mask: Words, starts: Ints, stops: Ints) -> None:
    for run in range(len(starts)):
        set_range(mask, starts[run], stops[run])


@kernel
def _append_mirror(letters: Words, words: int) -> None:
    for i in range(words):
        letters[words + i] = get_mirrored(letters, 32 * (words - i), 32)
