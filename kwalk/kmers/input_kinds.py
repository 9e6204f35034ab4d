"""Looking into inputs for what they are, and for the k and the mode that they state."""

import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Protocol, TypeAlias, Union

import numpy as np
from numpy.typing import NDArray

import kwalk
from kwalk.errors import InputError
from kwalk.kmers.dumps import (
    common_length,
    count_first_k,
    dump_k,
    fasta_dump_k,
    first_kmer_length,
    looks_canonical,
    without_row_numbers,
)
from kwalk.kmers.indexed import Indexed
from kwalk.native.jit import Bytes
from kwalk.sequences.chunks import peek, warn_of
from kwalk.sequences.formats import LINES, detect_format
from kwalk.sequences.msfa import PREFIX, MaskHeader
from kwalk.sequences.objects import holds_kmers
from kwalk.sequences.output import name_ending
from kwalk.sequences.packed import PackedText
from kwalk.sequences.reader import small_tail
from kwalk.sequences.sources import Input, Progress, Replay, Source, as_list, as_sources, is_lazy
from kwalk.sequences.split import joined_letters
from kwalk.sequences.streams import INDEX_MAGIC, decompressed, text_chunks
from kwalk.sequences.superstring import MaskedSuperstring, read_masked_record
from kwalk.settings import MAX_K, SOURCE_FORMATS, check_choice, check_k


class _Marked(Protocol):
    """A `MaskedSuperstring`, `KGraph`, `KmerSet` or `KmerIndex`, with `k` and `canonical`."""

    @property
    def text(self) -> PackedText: ...


class _Solved(Protocol):
    """A `Solution` or `Masking`."""

    @property
    def superstring(self) -> MaskedSuperstring: ...


KmerHolder: TypeAlias = _Marked | _Solved
SetInputs: TypeAlias = Input | KmerHolder | Iterable[Union[Input, KmerHolder, "Opened"]]

UNMASKED = "{name} is read without a mask, as {sign}; if its case is one, give --from msfa"

_HEAD, _MOST_LINES, _TAGGED_LINES = 1 << 16, 1000, 8
_SPACES = b" \t\v\f\x1a" + bytes(range(128, 256))
_MASKED_HEADER = re.compile(rb">[ \t]*" + PREFIX + rb"[^\n]*")
_GFA_HEADER = re.compile(rb"H\t.*\bKL:i:(\d{1,3})\b(?:\tmd:Z:(bi|uni)directional)?")
_NO_MODE = "its header states no mode"
_EACH_COUNT = re.compile(rb">.*\sab:Z:")
_MEAN_COUNT = re.compile(rb"(?:>|S\t).*\s(?:k[ma]:f|[KR]C:i|DP:f|dp:i|ab:Z):")
# In unitigs: a link that involves the other strand, or the header of Bifrost's or BCALM's GFA.
_BOTH_STRANDS = re.compile(rb"\sL:(?:-:|\+:\d+:-)|\nL\t\S+\t(?:-|\+\t\S+\t-)|\t(?:KL:Z|ks:i):")


@dataclass(frozen=True, eq=False)
class Opened:
    """One input, still to be read unless it is a masked superstring or an object.

    `kind` is "msfa", "kmers", "sequences", "aligned", "blank", "set" for an object with no
    superstring, or "mask" for the digits of a split form. `k` and `canonical` are what the input
    states, or None. `line_length` is that of sequences that could be a list of k-mers.
    `unitig_counts` is "each" or "mean" if unitigs are tagged with such counts of their k-mers.
    `mode_doubt` says why an input that states no mode may be canonical. `case_doubt` is whether
    the case of sequences may be a mask. `size` is in bytes. An index is of the kind "msfa".
    """

    name: str
    kind: str
    content: Input | MaskedSuperstring | Indexed
    k: int | None = None
    canonical: bool | None = None
    line_length: int | None = None
    counts: NDArray[np.uint32] | None = None
    unitig_counts: str | None = None
    mode_doubt: str | None = None
    case_doubt: bool = False
    has_mask_header: bool = False
    size: int | None = None

    @property
    def reopened(self) -> bool:
        """Whether it is a file that was closed after a look at its start."""
        return isinstance(self.content, Path)

    @property
    def is_set(self) -> bool:
        """Whether it is masked or a graph, so that how often it has a k-mer means nothing."""
        if isinstance(self.content, Indexed):
            return not self.content.has_counts
        return self.k is not None and self.kind != "kmers"

    @property
    def is_held(self) -> bool:
        """Whether its k-mers are in memory, and not in a text that is still to be read."""
        return isinstance(self.content, MaskedSuperstring | Indexed)

    def source(self, progress: Progress | None) -> Source:
        """The text, unless it `is_held`."""
        assert not isinstance(self.content, MaskedSuperstring | Indexed)
        return next(as_sources([self.content], progress if self.reopened else None))

    def held(self, threads: int) -> MaskedSuperstring:
        """The k-mers, if it `is_held`."""
        if isinstance(self.content, Indexed):
            return self.content.superstring(threads)
        assert isinstance(self.content, MaskedSuperstring)
        return self.content


def openers(
    inputs: SetInputs, k: int | None, given: str | None, progress: Progress | None
) -> Iterator[Callable[[bool], Opened]]:
    """For each input, a call that tells what it is, unless that is `given`.

    The call takes whether to close a file until its turn comes, so that there may be any number
    of them. `k` is for masks that do not state theirs.
    """
    k, lazy = k if k is None else check_k(k), is_lazy(inputs)
    if given is not None:
        check_choice("input format", given, SOURCE_FORMATS)
    items: Any = inputs if lazy else as_list(inputs)
    paths = set() if lazy else {os.fspath(i) for i in items if isinstance(i, str | os.PathLike)}

    def opened(source: Source, close: bool) -> Opened:
        if close and source.name in paths and os.path.isfile(source.name):
            one = _open(source, Path(source.name), k, given)
            return replace(one, size=os.path.getsize(source.name))
        chunks = _told(source.chunks, progress) if progress else source.chunks
        return _open(Source(source.name, chunks), None, k, given)

    for is_object, group in itertools.groupby(items, _is_object):
        if is_object:
            yield from (partial(lambda held, _: _open_object(held), item) for item in group)
        else:
            yield from (partial(opened, one) for one in as_sources(group if lazy else list(group)))


def open_inputs(
    calls: Iterable[Callable[[bool], Opened]], k: int | None, given: str | None
) -> list[Opened]:
    """Open the inputs of `openers`. A split form's two files become one."""
    opened = [call(True) for call in calls]
    masks = [one for one in opened if one.kind == "mask"]
    if not masks and given != "split":
        return opened
    if len(opened) != 2 or len(masks) > 1:
        problem = f"{masks[0].name} is the mask of a split form, which" if masks else "a split form"
        raise InputError(f"{problem} is read as two files: kwalk convert LETTERS MASK")
    letters, mask = sorted(opened, key=lambda one: one.kind == "mask")
    joined = joined_letters(letters.content, mask.content)  # type: ignore[arg-type]
    whole = _masked(joined, None, f"{letters.name} with {mask.name}", k)
    return [replace(whole, mode_doubt="the split form states no mode")]


def _told(chunks: Iterator[bytes], progress: Progress) -> Iterator[bytes]:
    for chunk in chunks:
        progress(len(chunk))
        yield chunk


def _is_object(item: object) -> bool:
    return holds_kmers(item) or isinstance(item, Opened)


def _open_object(held: Any) -> Opened:
    if isinstance(held, Opened):
        return held
    if isinstance(held, Indexed):
        return Opened("the given index", "msfa", held, held.k, held.canonical)
    name, counts = f"the given {type(held).__name__}", getattr(held, "counts", None)
    own = held if getattr(held, "superstring", None) is None else held.superstring
    kind = "msfa" if isinstance(own, MaskedSuperstring) else "set" if counts is None else "kmers"
    content = MaskedSuperstring(own.text, own.k, own.canonical)
    return Opened(name, kind, content, own.k, own.canonical, counts=counts)


def _open(source: Source, path: Path | None, k: int | None, given: str | None) -> Opened:
    name = source.name
    raw, chunks = peek(source.chunks, len(INDEX_MAGIC))
    head, chunks = peek(decompressed(Source(name, chunks)), len(INDEX_MAGIC))
    if head.startswith(INDEX_MAGIC):
        in_place = path is not None and raw.startswith(INDEX_MAGIC)
        index = kwalk.KmerIndex.load(name, None if in_place else b"".join(chunks))
        return replace(_open_object(index), name=name)
    # Twice the head, so that a line which starts in it is there to be judged too.
    head, chunks = peek(text_chunks(Source(name, chunks), 2 * _HEAD), _HEAD)
    content: Input = path or Replay(chunks, name)
    lines = _first_lines(head)
    if given == "msfa":
        return _masked(*read_masked_record(content), k)
    if not lines:
        return Opened(name, "sequences" if len(head) >= _HEAD else "blank", content)
    if given == "sequences":
        return Opened(name, given, content)
    rows = without_row_numbers(lines)
    if given == "kmers":
        return _dump(name, content, rows, first_kmer_length(rows, name))
    if not any(line.strip(b"01 \t") for line in lines):
        return Opened(name, "mask", content)
    if _MASKED_HEADER.match(lines[0]):
        return _masked_records(b"".join(chunks), name, k)
    if lines[0].split()[0] == b">superstring" and given != "aligned":
        return _unlabelled_mask(b"".join(chunks), name, k)
    if lines[0].startswith(b">"):
        stated = fasta_dump_k(lines, name, k)
    elif detect_format(iter([head]), name)[0] == LINES:
        stated = count_first_k(rows, name) or dump_k(rows)
    else:
        stated = None
    if stated:
        return _dump(name, content, rows, stated)
    if given == "aligned":
        return _sequences(Opened(name, given, content), lines)
    if named_so := name_ending(name) == "msfa":
        warn_of(UNMASKED.format(name=name, sign="it lacks the header of a masked superstring"))
    return _sequences(Opened(name, "sequences", content, case_doubt=not named_so), lines)


def _first_lines(head: bytes) -> list[bytes]:
    """The whole lines at the start of a text, trimmed, without blank ones and comments."""
    lines = head[:_HEAD].split(b"\n", _MOST_LINES)
    if (len(head) >= _HEAD and len(lines) > 1) or len(lines) > _MOST_LINES:
        lines.pop()
    lines = [line.strip(_SPACES) for line in lines]
    return [line for line in lines if line and not line.startswith((b"#", b";"))]


def _dump(name: str, content: Input, lines: list[bytes], k: int) -> Opened:
    doubt = "a dump states no mode, and this one looks canonical"
    return Opened(name, "kmers", content, k, mode_doubt=doubt if looks_canonical(lines) else None)


def _sequences(one: Opened, lines: list[bytes]) -> Opened:
    """With what the first lines say of the k-mers."""
    if gfa := _GFA_HEADER.match(lines[0]):
        one = replace(one, k=int(gfa[1]), canonical=gfa[2] == b"bi" if gfa[2] else None)
    if any(map(_MEAN_COUNT.match, lines[:_TAGGED_LINES])):
        one = replace(one, unitig_counts="each" if _EACH_COUNT.match(lines[0]) else "mean")
    is_unitigs = one.unitig_counts or re.match(rb">.*\sL(N:i|:[+-]):|H\t.*(KL:Z|ks:i):", lines[0])
    if is_unitigs and one.canonical is None and _BOTH_STRANDS.search(b"\n".join(lines)):
        one = replace(one, mode_doubt="unitigs state no mode, and these are of both strands")
    if len(lines) > 1 and all(map(bytes.isalpha, lines)):
        one = replace(one, line_length=common_length(lines))
    return one


def _masked_records(text: bytes, name: str, k: int | None) -> Opened:
    """A file that starts with a masked superstring. Several records are read as any others."""
    content, start = Replay(iter([text]), name), _MASKED_HEADER.search(text)
    if start and text.find(b">", start.end()) < 0:
        return _masked(*read_masked_record(content), k)
    headers = [MaskHeader.parse(line, name) for line in _MASKED_HEADER.findall(text)]
    modes = {header.canonical for header in headers} - {None}
    if len(modes) > 1:
        raise InputError(f"the mode must be the same: {name} has canonical and literal records")
    mode, doubt = (modes.pop(), None) if modes else (None, _NO_MODE)
    return Opened(name, "sequences", content, headers[0].k, mode, mode_doubt=doubt)


def _unlabelled_mask(text: bytes, name: str, k: int | None) -> Opened:
    """KmerCamel's header for a masked superstring, which a soft-masked genome may have too."""
    body = b"".join(text.partition(b">superstring")[2].partition(b"\n")[2].split())
    letters = np.frombuffer(body, np.uint8)
    tail = small_tail(letters)
    fits = 0 < tail < min(len(body), MAX_K) and k in (None, tail + 1)
    if fits and not body.translate(None, b"ACGTUacgtu"):
        warn_of(
            f"{name} is read as a masked superstring; if case is no mask, give --from sequences"
        )
        return _masked(letters, None, name, k)
    if body != body.upper():
        warn_of(UNMASKED.format(name=name, sign="it does not end in k - 1 lowercase bases"))
    return Opened(name, "sequences", Replay(iter([text]), name))


def _masked(letters: Bytes, header: MaskHeader | None, name: str, k: int | None) -> Opened:
    if header is None and k != 1 and letters[-1] < ord("a"):
        raise InputError(
            f"{name} is not a masked superstring: the last k - 1 bases of one are unmarked"
        )
    stated = header or MaskHeader()
    # What a header says of its mask may have been copied from another file's.
    superstring = MaskedSuperstring._from_letters(letters, MaskHeader(stated.k or k), name)
    doubt = _NO_MODE if stated.canonical is None else None
    one = Opened(name, "msfa", superstring, superstring.k, stated.canonical, mode_doubt=doubt)
    return replace(one, has_mask_header=header is not None)
