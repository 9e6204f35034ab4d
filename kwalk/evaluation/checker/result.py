"""Reading the result that is to be checked, without ever holding it at a byte a base."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from kwalk.errors import InputError
from kwalk.evaluation.checker.segments import whole_kmers
from kwalk.memory import reserve
from kwalk.native.jit import Bytes
from kwalk.proof.text import BLOCK, OTHER, Text, codes_of, packed_bases, packed_bits
from kwalk.sequences.msfa import PREFIX, MaskHeader
from kwalk.sequences.reader import InputStats, read_batches, small_tail
from kwalk.sequences.sources import as_sources
from kwalk.settings import MAX_K


class Result:
    """A string from a file of one record, or from an object that holds k-mers."""

    def __init__(self, given: Any) -> None:
        self.name, self.length = "the result", 0
        self._header: MaskHeader | None = None
        self._bases, self._capitals = bytearray(), bytearray()
        self._others: dict[int, Bytes] = {}  # for each block with other letters, their bits
        self._first_other, self._tail, self._has_small = "", 0, False
        is_object = hasattr(given, "superstring") or hasattr(given, "canonical")
        waiting = bytearray()
        for letters in self._of_object(given) if is_object else self._of_file(given):
            waiting += letters.tobytes()
            while len(waiting) > BLOCK:
                self._add(bytes(waiting[:BLOCK]))
                del waiting[:BLOCK]
        if not waiting:
            raise InputError(f"{self.name} is empty")
        self._add(bytes(waiting))
        self._bases += bytes(8)

    def settings(
        self, k: int | None, canonical: bool | None, masked: bool
    ) -> tuple[int | None, bool | None]:
        """k and the mode, as far as they are given or stated. If `masked`, the two must agree."""
        header = self._header or MaskHeader(k)
        if not masked:
            k = k or header.k
        elif self._header or self._has_small:
            if self._first_other:
                raise InputError(
                    f"{self.name}: {self._first_other}; a masked superstring has only A, C, G and T"
                )
            stated = header.resolve_k(self._tail, self.name)
            if k not in (None, stated):
                raise InputError(f"{self.name} is a masked superstring for k={stated}, not k={k}")
            if None not in (canonical, header.canonical) and canonical != header.canonical:
                mode = "canonical" if header.canonical else "literal"
                raise InputError(f"{self.name} holds {mode} k-mers")
            k = stated
        if k and k > MAX_K:
            raise InputError(f"{self.name} is a masked superstring for k={k}; the limit is {MAX_K}")
        return k, header.canonical if canonical is None else canonical

    def text(self, k: int, masked: bool) -> Text:
        """The string, with a mark on each k-mer, or if `masked` on those that start in capitals."""
        marks = np.frombuffer(self._capitals, np.uint8)
        for start in range(0, self.length, BLOCK):
            other = np.zeros(min(BLOCK + k - 1, self.length - start), bool)
            for at in range(0, len(other), BLOCK):
                if (bits := self._others.get(start + at)) is not None:
                    part = other[at : at + BLOCK]
                    part[:] = np.unpackbits(bits, count=len(part), bitorder="little")
            whole = packed_bits(whole_kmers(other, np.empty(0, np.int64), k)[:BLOCK])
            block = marks[start // 8 : (start + BLOCK) // 8]
            block[:] = block & whole if masked else whole
        return Text(np.frombuffer(self._bases, np.uint64), marks, self.length)

    def _of_object(self, given: Any) -> Iterator[Bytes]:
        held = given if hasattr(given, "text") else given.superstring
        self._header = MaskHeader(held.k, held.canonical)
        return (held.text.cased(start, stop) for start, stop in held.text.blocks())

    def _of_file(self, file: Any) -> Iterator[Bytes]:
        source, stats, names = next(as_sources([file])), InputStats(), b""
        self.name = source.name
        for batch in read_batches(source, stats):
            if stats.records > 1:
                raise InputError(f"{self.name} has several records; a masked superstring is one")
            names += batch.names
            yield batch.letters
        if stats.letters and names.lstrip().startswith(PREFIX):
            self._header = MaskHeader.parse(names, self.name)

    def _add(self, block: bytes) -> None:
        reserve(len(block), "the result")
        codes = codes_of(letters := np.frombuffer(block, np.uint8))
        capitals, other, tail = letters < ord("a"), codes == OTHER, small_tail(letters)
        if other.any():
            at = int(other.argmax())
            self._others[self.length] = packed_bits(other)
            found = f"letter {self.length + at + 1} is {chr(block[at])!r}"
            self._first_other = self._first_other or found
        self._tail = tail + self._tail * (tail == len(block))
        self._has_small |= not capitals.all()
        self._bases += packed_bases(codes)[:-1].tobytes()
        self._capitals += packed_bits(capitals).tobytes()
        self.length += len(block)
