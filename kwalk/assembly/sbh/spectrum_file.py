"""Reading a k-mer spectrum: k-mers in a list, or with their multiplicities, or any sequences."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Mapping

from kwalk.errors import InputError
from kwalk.kmers.dumps import is_title
from kwalk.kmers.input_kinds import SetInputs, open_inputs, openers
from kwalk.kmers.inputs import stretches
from kwalk.sequences.chunks import numbered_lines, peek
from kwalk.sequences.packed import pack
from kwalk.sequences.reader import InputStats, Stretch
from kwalk.sequences.records import source_records
from kwalk.sequences.sources import Progress, Source, as_list
from kwalk.sequences.streams import text_chunks
from kwalk.sequences.superstring import MaskedSuperstring
from kwalk.settings import whole_number

MOST_KMERS = 1_000_000
_HEAD = 4096
_GAP = r"""[\s,;:|"'{}()\[\]\ufeff\u200b]"""  # between cells, and around them
_LISTED = re.compile(rf"(?im)^(?:(?!\n){_GAP})*+(?:[ACGTU]++(?:(?!\n){_GAP})*+)++$")
_IGNORED = re.compile(rf"{_GAP}*(#.*)?")

Entry = tuple[str, str, int]  # a place for messages, the sequence there, and its multiplicity


def read_spectrum(
    inputs: SetInputs,
    k: int | None,
    progress: Progress | None,
    source_format: str | None = None,
    presence: bool = False,
) -> Counter[str]:
    """How often each k-mer occurs, or 1 for each with `presence`.

    With `k`, a longer sequence stands for all its k-mers. Raises InputError if there are none or
    over MOST_KMERS, or a sequence is not a k-mer.
    """
    spectrum: Counter[str] = Counter()
    stats, total, width = InputStats(), 0, k
    for place, word, count in _entries(inputs, k, source_format, stats, progress):
        word, width = word.upper().replace("U", "T"), width or len(word)
        kmers = len(word) - width + 1
        total = max(len(spectrum), kmers) if presence else total + count * kmers
        if problem := _problem(word, width, k is not None, total):
            raise InputError(f"{place}: {problem}")
        for at in range(kmers if count else 0):
            spectrum[word[at : at + width]] += count
    if not spectrum:
        reason = stats.why_no_kmers(1) if stats.empty_inputs else "the spectrum is empty"
        raise InputError(f"no k-mers: {reason}")
    stats.warn()
    return Counter(spectrum.keys()) if presence else spectrum


def _problem(word: str, k: int, k_given: bool, total: int) -> str | None:
    if total > MOST_KMERS:
        return f"over {MOST_KMERS:,} k-mers, the limit for sequencing by hybridisation"
    if other := re.search("[^ACGT]", word):
        return f"a spectrum has only A, C, G and T, not {other[0]!r}"
    if k < 2:
        return "a spectrum needs k-mers of at least 2 bases"
    if len(word) < k or (len(word) > k and not k_given):
        advice = "" if k_given else "; give k (-k) to take every k-mer of longer sequences"
        return f"{len(word)} bases, where k is {k}{advice}"
    return None


def _entries(
    inputs: SetInputs,
    k: int | None,
    given: str | None,
    stats: InputStats,
    progress: Progress | None,
) -> Iterator[Entry]:
    if isinstance(inputs, Mapping):
        for kmer, count in inputs.items():
            yield repr(kmer), str(kmer), whole_number(f"the multiplicity of {kmer}", count, 0)
        return
    for one in open_inputs(openers(as_list(inputs), None, given, progress), None, given):
        if one.k and (one.kind != "sequences" or k in (None, one.k)):
            for stretch in stretches(one, one.k, True, stats, progress):
                yield from ((one.name, kmer, count) for kmer, count in _kmers(stretch, one.k))
            continue
        head, chunks = peek(text_chunks(one.source(progress)), _HEAD)
        start = head[:_HEAD].decode(errors="replace")
        if not start.lstrip().startswith((">", "@")) and _LISTED.search(start):
            yield from _listed(chunks, one.name, k)
        else:
            batches = source_records(Source(one.name, chunks), stats)
            for number, word in enumerate((w for b in batches for w in b.sequences()), 1):
                if word := word.translate(None, b"-." if one.kind == "aligned" else b""):
                    yield f"{one.name}, record {number}", word.decode("latin-1"), 1


def _kmers(stretch: Stretch, k: int) -> Iterator[tuple[str, int]]:
    text = pack(stretch.letters, stretch.starts, k, stretch.masked)
    counts = itertools.repeat(1) if stretch.counts is None else stretch.counts.tolist()
    return zip(MaskedSuperstring(text, k, False).kmers(), counts, strict=False)


def _listed(chunks: Iterator[bytes], name: str, k: int | None) -> Iterator[Entry]:
    """A list: on each line a sequence, or k-mers as in {ATG, TGC}."""
    begun = False
    for number, raw in numbered_lines(chunks):
        line = raw.decode(errors="replace")
        if _IGNORED.fullmatch(line) or (not begun and is_title(raw)):
            continue
        begun, place = True, f"{name}, line {number}"
        words = list(filter(None, re.split(_GAP, line)))
        if k and len(words) > 1 and len(words[0]) > k:  # they may be blocks of one sequence
            raise InputError(f"{place}: several words, but not {k}-mers; save sequences as FASTA")
        yield from ((place, word, 1) for word in words)
