"""Reading a k-mer spectrum: a table of k-mers and multiplicities, or any file of sequences."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from kwalk.errors import InputError
from kwalk.sequences.msfa import PREFIX, MaskHeader
from kwalk.sequences.reader import InputStats
from kwalk.sequences.records import source_records
from kwalk.sequences.sources import Inputs, Progress, Source, as_sources
from kwalk.sequences.streams import peek, text_chunks
from kwalk.sequences.superstring import MaskedSuperstring

MOST_KMERS = 1_000_000
_HEAD = 4096
_GAP = r"""[\s,;:|"'\ufeff\u200b]"""  # between cells, and around them
_ROW = re.compile(rf"(?i){_GAP}*([ACGTU]+){_GAP}+(\d{{1,18}})(?:\.00?)?{_GAP}*")
_COUNTED = re.compile(rf"(?im)^{_GAP}*?[ACGTU]+(?!\n)(?:(?!\n){_GAP})+\d")
_IGNORED = re.compile(rf"{_GAP}*(#.*)?")
_NO_TITLE = re.compile(rf"(?i){_GAP}*[ACGTUN]{{2,}}\b|.*[,;\t]{_GAP}*\d+{_GAP}*$")


def read_spectrum(inputs: Inputs, k: int | None, progress: Progress | None) -> Counter[str]:
    """How often each k-mer occurs. With `k`, a longer sequence stands for all its k-mers.

    Raises InputError if there are none or over MOST_KMERS, or a sequence is not a k-mer.
    """
    spectrum: Counter[str] = Counter()
    stats, total, width = InputStats(), 0, k
    for source in as_sources(inputs, progress):
        for place, word, count in _entries(source, stats):
            word, width = word.upper().replace("U", "T"), width or len(word)
            total += count * (len(word) - width + 1)
            if problem := _problem(word, width, k is not None, total):
                raise InputError(f"{source.name}, {place}: {problem}")
            for at in range(len(word) - width + 1 if count else 0):
                spectrum[word[at : at + width]] += count
    if not spectrum:
        reason = stats.why_no_kmers(1) if stats.empty_inputs else "the spectrum is empty"
        raise InputError(f"no k-mers: {reason}")
    stats.warn()
    return spectrum


def _problem(word: str, k: int, k_given: bool, total: int) -> str | None:
    if total > MOST_KMERS:
        return f"over {MOST_KMERS:,} k-mers, the limit for sequencing by hybridisation"
    if other := re.search("[^ACGT]", word):
        return f"a spectrum has only A, C, G and T, not {other[0]!r}"
    if k < 2:
        return "a spectrum needs k-mers of at least 2 letters"
    if len(word) < k or (len(word) > k and not k_given):
        advice = "" if k_given else "; give k (-k) to take every k-mer of longer sequences"
        return f"{len(word)} letters, where k is {k}{advice}"
    return None


def _entries(source: Source, stats: InputStats) -> Iterator[tuple[str, str, int]]:
    """Each sequence, with its place in the file and its multiplicity."""
    head, chunks = peek(text_chunks(source), _HEAD)
    start = head[:_HEAD].decode(errors="replace")
    if not start.lstrip().startswith((">", "@")) and _COUNTED.search(start):
        yield from _rows(chunks, source.name)
        return
    batches = source_records(Source(source.name, chunks), stats)
    records = (pair for b in batches for pair in zip(b.headers(), b.sequences(), strict=True))
    for number, (header, letters) in enumerate(records, 1):
        text = letters.decode("latin-1")
        words: Iterable[str] = [text] if text else []
        if header.lstrip().startswith(PREFIX):
            words = MaskedSuperstring.from_string(
                text, MaskHeader.parse(header, source.name).k
            ).kmers()
        yield from ((f"record {number}", word, 1) for word in words)


def _rows(chunks: Iterator[bytes], name: str) -> Iterator[tuple[str, str, int]]:
    begun = False
    for number, line in enumerate(_lines(chunks), 1):
        if row := _ROW.fullmatch(line):
            begun = True
            yield f"line {number}", row[1], int(row[2])
        elif not _IGNORED.fullmatch(line) and (begun or _NO_TITLE.match(line)):
            raise InputError(
                f"{name}, line {number}: expected a k-mer of A, C, G and T and then a whole "
                f"number, not {line[:60]!r}"
            )


def _lines(chunks: Iterator[bytes]) -> Iterator[str]:
    rest = b""
    for chunk in chunks:
        *lines, rest = (rest + chunk).split(b"\n")
        yield from (line.decode(errors="replace") for line in lines)
    yield rest.decode(errors="replace")
