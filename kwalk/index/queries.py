"""The k-mers to look for, in the form that the searches take."""

from collections.abc import Iterable
from typing import Any, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import NDArray

from kwalk.errors import InputError, OutOfRangeError
from kwalk.native.jit import Bytes, Ints
from kwalk.sequences.objects import is_sequence, letters_of
from kwalk.sequences.packed import PackedText, pack
from kwalk.settings import whole_number

Kmers: TypeAlias = str | bytes | Iterable[str] | Iterable[bytes] | NDArray[Any]
Numbers: TypeAlias = int | Iterable[int] | NDArray[Any]


class Queries:
    """The marked k-mers of a text, on both strands.

    The k-mer at position p of `letters` has its reverse complement at `mirror` - p.
    """

    def __init__(self, text: PackedText, k: int) -> None:
        self.text, self._k = text, k
        self.letters, length = self.text.both_strands()
        self.mirror = length - k

    @classmethod
    def of_kmers(cls, kmers: Kmers, k: int) -> "Queries":
        """The n-th of `kmers` at position n * k. Raises InputError if one is not k long."""
        letters = _joined(kmers, k)
        return cls(pack(letters, np.arange(0, len(letters), k), k), k)

    def check(self, k: int, positions: Numbers) -> Ints:
        """`positions` as an array. Raises InputError unless they are in the text, and k its own."""
        if k != self._k:
            raise InputError(f"the queries are for k={self._k}; the index has k={k}")
        return as_numbers(positions, self.text.length + 1, "position")

    def positions(self, start: int, stop: int) -> Ints:
        """Where k-mers of only A, C, G and T start, from `start` to `stop`."""
        return np.flatnonzero(self.text.flags(start, stop)) + start


def is_kmer(value: object, k: int) -> TypeGuard[str | bytes]:
    """Whether `value` is a sequence of k letters."""
    return is_sequence(value) and len(letters_of(value)) == k


def check_mismatches(mismatches: object) -> int:
    """Return the number of mismatches if the searches support it."""
    return whole_number("the number of mismatches", mismatches, 0, 1)


def as_numbers(numbers: Numbers, size: int, noun: str, least: int = 0) -> Ints:
    """`numbers` as a flat array. Raises InputError unless all are `least` to `size` - 1."""
    listed = isinstance(numbers, Iterable) and not isinstance(numbers, np.ndarray)
    array = np.ravel(list(numbers) if listed else numbers)  # type: ignore[arg-type]
    if len(array) and array.dtype.kind not in "iu":
        raise InputError(f"{noun} numbers must be whole numbers from 0 to {size - 1}")
    outside = array[(array < least) | (array >= size)]
    if len(outside):
        raise OutOfRangeError(f"there is no {noun} {outside[0]}; they go from 0 to {size - 1}")
    return array.astype(np.int64)


def _joined(kmers: Kmers, k: int) -> Bytes:
    if isinstance(kmers, np.ndarray) and kmers.dtype == np.uint8 and kmers.shape[1:] == (k,):
        if kmers.size and kmers.max() < ord("A"):
            raise InputError("an array of k-mers must hold ASCII codes, such as 65 for A")
        return kmers.ravel()
    if isinstance(kmers, np.ndarray) and kmers.dtype in (f"S{k}", f"U{k}"):
        codes = kmers.ravel().view(np.uint8 if kmers.dtype.kind == "S" else np.uint32)
        if codes[k - 1 :: k].all():  # numpy fills shorter strings up with zeros
            return np.minimum(codes, 255).astype(np.uint8)
    single = is_sequence(kmers) or not isinstance(kmers, Iterable)
    words = [letters_of(kmers)] if single else list(map(letters_of, kmers))
    if set(map(len, words)) - {k}:
        number = next(n for n, word in enumerate(words) if len(word) != k)
        raise InputError(f"query {number} has {len(words[number])} bases; the index has k={k}")
    return np.frombuffer(b"".join(words), np.uint8)
