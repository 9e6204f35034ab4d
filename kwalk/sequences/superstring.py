"""The masked superstring: one string and a mask that together are exactly a set of k-mers."""

import logging
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from kwalk.errors import InputError, OptionError
from kwalk.native.jit import Bytes, Flags
from kwalk.sequences.chunks import warn_of
from kwalk.sequences.msfa import PREFIX, MaskHeader
from kwalk.sequences.output import Destination, name_ending, write_outputs
from kwalk.sequences.packed import PackedText, pack
from kwalk.sequences.reader import InputStats, read_batches, small_tail
from kwalk.sequences.sources import Input, as_sources
from kwalk.settings import MAX_K, check_k

_OTHER_ENDINGS = re.compile(
    r"f(ast)?[aq]|f[nfrs][an]|fas|mfa|seq|[sb]am|cram|gfa|gb(k|ff)?|embl|gff3?|txt|tsv|csv|kff|kwi"
)


@dataclass(frozen=True, eq=False)
class MaskedSuperstring:
    """A string in which an uppercase base means that the k-mer starting there is in the set.

    >>> superstring = MaskedSuperstring.from_string("ACgGaa")
    >>> superstring.k, len(superstring), superstring.runs, list(superstring.kmers())
    (3, 6, 2, ['ACG', 'CGG', 'GAA'])
    >>> str(superstring), superstring.letters(), superstring.mask().astype(int).tolist()
    ('ACgGaa', 'ACGGAA', [1, 1, 0, 1, 0, 0])
    """

    text: PackedText = field(repr=False)
    k: int
    canonical: bool
    mask_kind: str | None = None  # "min-one" or "max-one", where that is known

    @classmethod
    def from_string(
        cls, string: str, k: int | None = None, canonical: bool = False
    ) -> "MaskedSuperstring":
        """Take the mask from the case of `string`. Without `k`, its small tail tells k."""
        letters = np.frombuffer(string.encode("ascii", "replace"), np.uint8)
        header = MaskHeader(k if k is None else check_k(k), canonical)
        return cls._from_letters(letters, header, "the string")

    @classmethod
    def read(cls, file: Input) -> "MaskedSuperstring":
        """Read a `.msfa` or `.kwz` file, compressed or not. Raises InputError if it is not one."""
        letters, header, name = read_masked_record(file)
        return cls._from_letters(letters, header or MaskHeader(), name)

    @classmethod
    def _from_letters(cls, letters: Bytes, header: MaskHeader, name: str) -> "MaskedSuperstring":
        k = checked_k(letters, header, name)
        text = pack(letters, np.empty(0, np.int64), k, through_case=True)
        return cls(text, k, bool(header.canonical), header.mask)

    def __len__(self) -> int:
        return self.text.length

    def __str__(self) -> str:
        return self.text.cased(0, len(self)).tobytes().decode()

    @property
    def runs(self) -> int:
        """The number of runs of ones in the mask."""
        return self.text.run_count()

    def letters(self) -> str:
        """The bare string, in uppercase."""
        return self.text.string(0, len(self))

    def mask(self) -> Flags:
        """For each position, whether the k-mer that starts there is in the set."""
        return self.text.flags(0, len(self))

    def kmers(self) -> Iterator[str]:
        """The k-mer at each marked position, as it stands in the string."""
        for start, stop in self.text.blocks():
            letters = self.text.string(start, min(stop + self.k, len(self)))
            for at in np.flatnonzero(self.text.flags(start, stop)).tolist():
                yield letters[at : at + self.k]

    def file_chunks(self, bare: bool = False, packed: bool = False) -> Iterator[bytes]:
        """The bytes that `write` writes, before compression. If `packed`, those of a `.kwz`."""
        if packed:
            from kwalk.sequences.kwz.file import packed_chunks

            yield from packed_chunks(self.text, self.k, self.canonical, self.mask_kind)
            return
        if not bare:
            yield MaskHeader(self.k, self.canonical, self.mask_kind).line()
        unpack = self.text.capitals if bare else self.text.cased
        for start, stop in self.text.blocks():
            yield unpack(start, stop).tobytes()
        yield b"\n"

    def write(self, path: Destination, bare: bool = False) -> None:
        """Write a `.msfa` file; a packed one if its name ends in .kwz; with `bare`, the letters.

        The file appears whole or not at all, and is compressed if its name ends in .gz,
        .bz2, .xz or .zst. Raises OutputError if it cannot be written.
        """
        write_outputs((path, self.file_chunks(bare, is_to_be_packed(path, bare=bare))))


def is_to_be_packed(path: Destination, to: str | None = None, bare: bool = False) -> bool:
    """Whether a masked superstring goes to `path` as a packed file: by `to`, or else the name.

    Warns if the name says another format, and raises OptionError if `bare` does.
    """
    packed = (to or name_ending(path)) == "kwz"
    if packed and bare:
        raise OptionError("a packed file (.kwz) has the mask too, so it cannot be bare")
    if not (to or bare):
        _warn_of_ending(path)
    return packed


def advise_run_penalty(runs: int, kmers: int) -> None:
    """Say if a shortest superstring has so many runs that its packed file could be smaller.

    With under two runs in a thousand k-mers, a penalty saves little. Lone k-mers it cannot join.
    """
    if runs > 1 and kmers / 500 <= runs <= kmers / 2:
        logging.getLogger("kwalk").info(
            f"with {runs:,} mask runs, 'kwalk solve --run-penalty 127' is likely to give a "
            "smaller packed file"
        )


def _warn_of_ending(path: Destination) -> None:
    """Warn if a masked superstring is to be written under a name that says another format."""
    if _OTHER_ENDINGS.fullmatch(ending := name_ending(path)):
        form = {"gfa": "gfa", "txt": "kmers", "tsv": "kmers", "csv": "kmers"}.get(ending)
        warn_of(
            f"{os.fspath(path)} is a masked superstring, in which other tools will find false "
            f"k-mers; name it .msfa, or for {f'.{ending}' if form else 'plain FASTA'} use "
            f"--to {form or 'eulertigs'}, as in 'kwalk convert'"
        )


def read_masked_record(file: Input) -> tuple[Bytes, MaskHeader | None, str]:
    """The letters of a file of one record, its mask header if it has one, and its name."""
    source = next(as_sources([file]))
    stats = InputStats()
    parts, names = [], b""
    for batch in read_batches(source, stats):
        if stats.records > 1:
            raise InputError(f"{source.name} has several records; a masked superstring is one")
        parts.append(batch.letters.copy())
        names += batch.names
    if not stats.letters:
        raise InputError(f"{source.name} is empty")
    header = MaskHeader.parse(names, source.name) if names.lstrip().startswith(PREFIX) else None
    return np.concatenate(parts), header, source.name


def checked_k(letters: Bytes, header: MaskHeader, name: str) -> int:
    """The k of a masked superstring. Raises InputError if the letters cannot be one."""
    if other := re.search(b"[^ACGTUacgtu]", letters.data):
        raise InputError(
            f"{name}: letter {other.start() + 1} is {other[0].decode()!r}; "
            "a masked superstring has only A, C, G and T"
        )
    k = header.resolve_k(small_tail(letters), name)
    if k > MAX_K:
        raise InputError(f"{name} is a masked superstring for k={k}; the limit is {MAX_K}")
    return k
