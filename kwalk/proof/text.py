"""The checker's own encoding of bases, and of the words in them.

bases  uint64 words of 32 bases, the first base highest, with A=0, C=1, G=2, T=3. A spare
       word follows, so a read may start anywhere.
marks  one bit for each base, the first bit lowest, set where a k-mer that counts starts.
keys   a row for each word, with 32 bases to a number and the rest in the last. Rows compare
       as their words do.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kwalk.native.intrinsics import swap_bytes
from kwalk.native.jit import Bytes, Flags, Ints, Word, Words, inline, kernel, unsigned

OTHER = 4  # the code of a letter that is no base
BLOCK = 1 << 20  # bases handled at once, which keeps the work in the cache
_A, _C, _G, _T = b"ACGT"
_COMPLEMENT = str.maketrans("ACGT", "TGCA")


@dataclass(frozen=True, eq=False)
class Text:
    """`length` bases and their marks."""

    bases: Words
    marks: Bytes
    length: int

    def runs(self) -> tuple[Ints, Ints]:
        """Where each run of marks starts, and where it stops."""
        edges = []
        before = np.zeros(1, np.uint8)  # the last bit of the block before
        for at in range(0, len(self.marks), BLOCK):
            bits = np.unpackbits(self.marks[at : at + BLOCK], bitorder="little")
            edges.append(8 * at + np.flatnonzero(bits != np.append(before, bits[:-1])))
            before = bits[-1:]
        if before[0]:
            edges.append(np.array([self.length]))
        both = np.concatenate([np.empty(0, np.int64), *edges])
        return both[::2].copy(), both[1::2].copy()


def reverse_complement(word: str) -> str:
    """The reverse complement."""
    return word.translate(_COMPLEMENT)[::-1]


@kernel
def codes_of(letters: Bytes) -> Bytes:
    """0 to 3 for each base, in either case, and OTHER for any other letter. U is T."""
    codes = np.empty_like(letters)
    for i in range(len(letters)):
        capital = np.uint8(letters[i] & 0xDF)
        is_t_or_u = capital >> 1 == _T >> 1
        is_base = (capital == _A) | (capital == _C) | (capital == _G) | is_t_or_u
        code = (capital >> 1 ^ capital >> 2) & 3  # which in ASCII happens to number them in order
        codes[i] = code if is_base else OTHER
    return codes


def packed_bases(codes: Bytes) -> Words:
    """The codes as `bases`. Other letters become A."""
    padded = np.zeros(32 * (-(-len(codes) // 32) + 1), np.uint8)
    np.bitwise_and(codes, 3, out=padded[: len(codes)])
    fours = padded.view("<u4") * np.uint32(0x40100401) >> 24  # gathers four codes in a byte
    return fours.astype(np.uint8).view(">u8").astype(np.uint64)


def packed_words(words: Sequence[str]) -> tuple[Words, Ints, Ints]:
    """The words end to end as `bases`, where each starts, and its length."""
    lengths = np.fromiter(map(len, words), np.int64, len(words))
    codes = codes_of(np.frombuffer("".join(words).encode(), np.uint8))
    return packed_bases(codes), np.cumsum(lengths) - lengths, lengths


def packed_bits(flags: Flags) -> Bytes:
    """The flags as `marks`."""
    return np.packbits(flags, bitorder="little")


def key_width(length: int) -> int:
    """The numbers in the key of a word."""
    return -(-length // 32)


def spelled(key: list[int], length: int) -> str:
    """The word of a key."""
    letters = []
    for number, start in zip(key, range(0, length, 32), strict=True):
        count = min(32, length - start)
        letters += ["ACGT"[(number >> 2 * i) & 3] for i in reversed(range(count))]
    return "".join(letters)


def keys_at(bases: Words, places: Ints, length: int, canonical: bool = False) -> tuple[Words, Ints]:
    """The keys of the words at `places`, and the strand that each was taken from.

    The strand is 1, or in canonical mode -1 if the reverse complement comes first in the
    alphabet, and 0 for a palindrome.
    """
    keys = np.empty((len(places), key_width(length)), np.uint64)
    strands = np.empty(len(places), np.int64)
    _fill_keys(bases, places, length, canonical, keys.ravel(), strands)
    return keys, strands


@inline
def bases_at(bases: Words, at: int, count: int) -> Word:
    """The `count` bases (1 to 32) from `at` on, as a number."""
    index = unsigned(at >> 5)
    shift = unsigned(2 * (at & 31))
    # In two shifts, since one by all 64 bits is not defined.
    after = bases[index + unsigned(1)] >> unsigned(1) >> (unsigned(63) - shift)
    return (bases[index] << shift | after) >> unsigned(64 - 2 * count)


@inline
def mirrored(number: Word, count: int) -> Word:
    """The reverse complement of a number from `bases_at`."""
    twos, fours = unsigned(0x3333333333333333), unsigned(0x0F0F0F0F0F0F0F0F)
    number = (number & twos) << unsigned(2) | number >> unsigned(2) & twos
    number = (number & fours) << unsigned(4) | number >> unsigned(4) & fours
    return ~swap_bytes(number) >> unsigned(64 - 2 * count)


@kernel
def _fill_keys(bases: Words, at: Ints, length: int, both: bool, keys: Words, strands: Ints) -> None:
    width = (length + 31) // 32
    for i in range(len(at)):
        if width == 1:  # compiled apart, with no loop over columns
            strands[i] = write_key(bases, at[i], length, 1, both, keys, i)
        else:
            strands[i] = write_key(bases, at[i], length, width, both, keys, i * width)


@inline
def write_key(
    bases: Words, at: int, length: int, width: int, both: bool, keys: Words, to: int
) -> int:
    """Write one key of `keys_at`, in canonical mode if `both`, and return its strand."""
    strand = 0 if both else 1
    for column in range(width):
        count = min(32, length - 32 * column)
        forward = bases_at(bases, at + 32 * column, count)
        backward = mirrored(bases_at(bases, at + length - 32 * column - count, count), count)
        # The first column in which the strands differ decides. A branch would be mispredicted.
        strand += (strand == 0) * (int(forward < backward) - int(backward < forward))
        if_backward = unsigned(strand >> 1)  # all bits, or none
        keys[unsigned(to + column)] = forward ^ ((forward ^ backward) & if_backward)
    return strand
