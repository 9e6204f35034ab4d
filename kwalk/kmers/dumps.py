"""Lists of k-mers with their counts, as Jellyfish and KMC dump them.

A line is a k-mer and its count, either way round; in a list with no counts, each counts once. In
Jellyfish's FASTA form the count comes first, on a line of its own after a ">". Titles such as
"kmer,count" are passed over.
"""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from kwalk.errors import InputError
from kwalk.native.jit import Bytes, Ints, kernel, signed
from kwalk.sequences.chunks import warn_of
from kwalk.sequences.packed import PackedText
from kwalk.sequences.reader import InputStats, Stretch
from kwalk.sequences.sources import Source
from kwalk.sequences.strands import COMPLEMENTS, other_strand
from kwalk.sequences.streams import text_chunks
from kwalk.settings import MAX_COUNT, MAX_K

_OTHER, _LETTER, _DIGIT, _BLANK, _HEADER, _COMMENT = range(6)
_KINDS = np.full(256, _OTHER, np.uint8)
_GAPS = b" \t\v\f\x1a,;:|\"'{}()[]"  # between cells, and around them
for _kind, _members in enumerate((b"ACGTUacgtu", b"0123456789", _GAPS, b">", b"#"), 1):
    _KINDS[list(_members)] = _kind
_WIDE_SPACE = rb"\xc2?\xa0|\xe2\x80[\x80-\x8b\xaf]|\xe3\x80\x80|\xef\xbb\xbf"
_GAP = b"(?:[" + re.escape(_GAPS) + b"]|" + _WIDE_SPACE + b")"
# A k-mer, and then perhaps a count or what a spreadsheet left in its place.
_ROW = re.compile(rb"%s*+((?i:[ACGTU]++))(?:%s++(\d|#[A-Z]+[/!?])|%s|$)" % (_GAP, _GAP, _GAP))
_NO_TITLE = re.compile(rb"(?i)%s*+([ACGTUN]{2,}\b|>)|.*[,;\t]%s*+\d+%s*$" % (_GAP, _GAP, _GAP))
# Not 1.000, which may be a thousand.
_DECIMAL = re.compile(rb"(?<![\w.])\d+(?:(?:\.\d*)?[eE]\+?\d{1,2}|\.(?!000\b)0+)(?![\w.])")
_COUNT_FIRST = re.compile(
    rb"(?mi)^[ \t\"]*+(\d++)[ \t,;\"]++([ACGTU]++)[ \t\"]*+$"
)  # as from uniq -c
# A row's number, as pandas and R write it, before a k-mer and its count.
_ROW_NUMBER = re.compile(
    rb'(?mi)^[ \t"]*+(\d[\d.E+]*+|#[\w/]++[!?]?)[ \t,;"]++(?=[ACGTU]++[ \t,;"]++\d)'
)
_REMARK = re.compile(rb'(?:(?<=\d)|(?<=\d"))[\t,;][ "]*+(?!(?i:[ACGTUN]+)\b)[A-Za-z][^\n]*')
_LONGEST_LINE, _TOP_LINES = 1 << 20, 1000
_ENOUGH_KMERS = 20  # to be all on their first strand by more than chance
_LINES_AT_ONCE = 1 << 15
_COMPLEMENTS = np.frombuffer(COMPLEMENTS, np.uint8)


def dump_k(lines: list[bytes]) -> int | None:
    """The k of a text that begins with these lines, if each has a k-mer and its count."""
    if lines[0][:1] in b">@":
        return None
    body = itertools.dropwhile(is_title, lines)
    rows = [_ROW.match(line) for line in body if line.strip(_GAPS)]
    for k, _ in Counter(len(row[1]) for row in rows if row and row[2]).most_common(1):
        if 2 * sum(len(row[1]) == k for row in rows if row) >= len(rows) and k <= MAX_K:
            return k  # the parser names any line that is not like the rest
    return None


def without_row_numbers(lines: list[bytes]) -> list[bytes]:
    """The lines of a table of k-mers and counts, less any first column that numbers the rows."""
    return [_ROW_NUMBER.sub(b"", line) for line in lines] if _are_numbered(lines) else lines


def _are_numbered(lines: list[bytes]) -> bool:
    numbers = [row[1] for line in lines if (row := _ROW_NUMBER.match(line))]
    if lines and re.match(rb'(?i)"?(count|freq|abund)', lines[0]):
        return False
    return len(set(numbers)) == len(numbers) > 0 and not any(map(_ROW.match, lines[1:]))


def count_first_k(lines: list[bytes], name: str) -> int | None:
    """The same where the count comes first, unless the numbers are those of rows or positions."""
    rows = [row for line in lines if (row := _COUNT_FIRST.match(line))]
    steps = {int(b[1][:18]) - int(a[1][:18]) for a, b in itertools.pairwise(rows)}
    if len(rows) < max(len(lines) - 1, 2) or (len(steps) == 1 and min(steps) > 0):
        return None
    length = common_length([row[2] for row in rows])
    if length and not re.search(rb"(?i)count|freq|abund", lines[0]):
        warn_of(
            f"{name} is read as a dump of {length}-mers, with its first column as their counts "
            "(--from kmers says that this is meant)"
        )
    return length


def fasta_dump_k(lines: list[bytes], name: str, k: int | None) -> int | None:
    """The same for FASTA, where names that are counts look like the numbers of records.

    Counts recur, and in no order. Where that does not settle it, a warning says what was taken.
    """
    names, length = [line[1:].strip() for line in lines[::2]], common_length(lines[1::2])
    if not (length and all(map(bytes.isdigit, names)) and all(x[:1] == b">" for x in lines[::2])):
        return None
    numbers = [int(digits[:18]) for digits in names]
    steps = [after - before for before, after in itertools.pairwise(numbers)]
    most = max(Counter(numbers).values())
    counts_up = 2 * steps.count(1) > len(steps) and len(set(numbers)) > 2
    in_order = any(steps) and min(steps) >= 0
    is_dump = most > 1 + in_order and not counts_up  # mates may share a number
    if is_dump and min(numbers) and not in_order:
        return length
    if k not in (None, length) or (set(steps) <= {1} and numbers[0] <= 1):
        return None
    if is_dump:
        warn_of(
            f"{name} is read as a dump of {length}-mers, with its names as their counts; "
            "if they only number the records, give --from sequences"
        )
        return length
    warn_of(
        f"{name} is read as numbered sequences; if it is a dump of {length}-mers, "
        "with its names as their counts, give --from kmers"
    )
    return None


def looks_canonical(lines: list[bytes]) -> bool:
    """Whether a dump that begins so has each k-mer on the strand that a counter would pick."""
    kmers = [row[1].upper() for line in lines if (row := _ROW.match(line))]
    return len(kmers) >= _ENOUGH_KMERS and any(
        all(kmer.translate(order) <= other_strand(kmer).translate(order) for kmer in kmers)
        for order in (None, bytes.maketrans(b"GT", b"TG"))  # meryl and DSK put T before G
    )


def first_kmer_length(lines: list[bytes], name: str) -> int:
    """The k of a text that is known to list k-mers."""
    found = re.search(rb'(?mi)^"?(?:\d+[ \t,;"]+)?([ACGTU]+)', b"\n".join(lines))
    if found is None or len(found[1]) > MAX_K:
        raise InputError(f"{name} does not start with a k-mer of up to {MAX_K} bases")
    return len(found[1])


def is_title(line: bytes) -> bool:
    """Whether a line above the k-mers is a title, or blank, and not a damaged row."""
    signs = line.upper().translate(None, _GAPS)
    return not _NO_TITLE.match(line) and 2 * sum(map(signs.count, b"ACGTU")) <= len(signs)


def read_dump(source: Source, k: int, stats: InputStats) -> Iterator[Stretch]:
    """A dump's k-mers, but for those with a count of 0. Raises InputError at a bad line."""
    blocks = _blocks(source, k)
    first = next(blocks, b"")
    top = first.split(b"\n", _TOP_LINES)[:-1]
    titles = list(itertools.takewhile(lambda row: row[:1] == b"#" or is_title(row), top))
    counted = any(row and row[2] for row in map(_ROW.match, top))
    line, count = 1 + len(titles), -1
    for block in itertools.chain([first[sum(map(len, titles)) + len(titles) :]], blocks):
        for tidy in (bytes, _tidied):
            text = np.frombuffer(tidy(block), np.uint8)
            letters, counts = np.empty(len(text), np.uint8), np.empty(len(text) // k, np.int64)
            good, found, *after = _parse(text, k, counted, _KINDS, line, count, letters, counts)
            if good:
                break
        else:
            bad = block.split(b"\n")[after[0] - line]
            raise InputError(f"{source.name}: line {after[0]} {_fault(bad, k)}")
        line, count = after
        stats.add(InputStats(records=found, letters=found * k, longest_record=k))
        if (seen := counts[:found] > 0).any():
            yield Stretch.of_kmers(letters[: found * k].reshape(-1, k)[seen], counts[:found][seen])
    if count >= 0:
        raise InputError(f"{source.name} ends in a count with no k-mer; it may be cut short")


def _blocks(source: Source, k: int) -> Iterator[bytes]:
    """Whole lines, with each k-mer before its count."""
    rest, reordered = b"", None
    for chunk in itertools.chain(text_chunks(source), [b"\n"]):
        whole, newline, rest = (rest + chunk).rpartition(b"\n")
        if newline:
            reordered = reordered or _reordering(whole[:_LINES_AT_ONCE])
            yield reordered(whole) + newline
        if len(rest) > _LONGEST_LINE:
            yield rest[: k + _TOP_LINES] + b"?\n"  # which is refused, with its number


def _reordering(top: bytes) -> Callable[[bytes], bytes]:
    """What brings the k-mer to the front of each line, in a text that starts with `top`."""
    if _are_numbered(top.split(b"\n", _TOP_LINES)[:_TOP_LINES]):
        return partial(_ROW_NUMBER.sub, b"")
    return partial(_COUNT_FIRST.sub, rb"\2 \1") if _COUNT_FIRST.search(top) else bytes


def _fault(line: bytes, k: int) -> str:
    cells = [cell for cell in re.split(b"[ \t]+" if b"\t" in line else _GAP, line) if cell]
    if len(cells) > 2 and len(cells[0]) == k and all(map(bytes.isdigit, cells[1:])):
        return (
            f"is not a {k}-mer with a whole count: it has {len(cells) - 1} numbers, as in a matrix "
            "of several samples; keep one column, or their sum"
        )
    return f"is not a {k}-mer with a whole count"


def _tidied(text: bytes) -> bytes:
    """With plain spaces, no column of words after the count, and 3.0 or 1e+05 in digits alone."""
    from decimal import Decimal

    def digits(match: re.Match[bytes]) -> bytes:
        number = Decimal(match[0].decode())
        return b"%d" % min(int(number), MAX_COUNT) if number == int(number) else match[0]

    return _REMARK.sub(b"", _DECIMAL.sub(digits, re.sub(_WIDE_SPACE, b" ", text)))


def dump_chunks(
    text: PackedText, k: int, canonical: bool, counts: NDArray[np.uint32] | None
) -> Iterator[bytes]:
    """A line for each marked k-mer, on its alphabetically first strand if `canonical`."""
    done = 0
    for start in range(0, text.length, _LINES_AT_ONCE):
        stop = min(start + _LINES_AT_ONCE, text.length)
        places = np.flatnonzero(text.flags(start, stop))
        letters = text.capitals(start, min(stop + k, text.length))
        numbers = np.empty(0, np.uint32) if counts is None else counts[done : done + len(places)]
        lines = np.empty(len(places) * (k + 12), np.uint8)
        size = _format(letters, _COMPLEMENTS[letters], places, k, canonical, numbers, lines)
        done += len(places)
        yield lines[:size].tobytes()


def common_length(kmers: list[bytes]) -> int | None:
    """The length that all of `kmers` have, if it can be a k."""
    lengths = set(map(len, kmers))
    return max(lengths) if len(lengths) == 1 and max(lengths) <= MAX_K else None


@kernel
def _parse(
    text: Bytes,
    k: int,
    counted: bool,
    kinds: Bytes,
    line: int,
    count: int,
    letters: Bytes,
    counts: Ints,
) -> tuple[bool, int, int, int]:
    """Parse whole lines. `count` is that of a header still to get its k-mer, or else -1.

    Returns whether all were good, the number of k-mers, and `line` and `count` at the stop.
    """
    at = found = 0
    while at < len(text):
        size, header, last = 0, False, _BLANK
        while text[at] != 10 and kinds[text[at]] != _COMMENT:
            kind = signed(kinds[text[at]])
            if kind == _LETTER and size < k and not header and (last == _LETTER or not size):
                letters[found * k + size] = text[at]
                size += 1
            elif kind == _DIGIT and (size or header) and (last == _DIGIT or count < 0):
                count = min(10 * max(count, 0) + text[at] - 48, MAX_COUNT)
            elif kind == _HEADER and not (size or header) and count < 0:
                header = True
            elif kind != _BLANK:
                return False, found, line, count
            at, last = at + 1, kind
        if 0 < size < k or (count < 0 and (header or (counted and size > 0))):
            return False, found, line, count
        if size:
            counts[found] = 1 if count < 0 else count
            found, count = found + 1, -1
        while text[at] != 10:
            at += 1
        at, line = at + 1, line + 1
    return True, found, line, count


@kernel
def _format(
    letters: Bytes,
    complements: Bytes,
    places: Ints,
    k: int,
    canonical: bool,
    counts: NDArray[np.uint32],
    lines: Bytes,
) -> int:
    size = 0
    for i in range(len(places)):
        first, last, same = places[i], places[i] + k - 1, 0
        while canonical and same < k - 1 and letters[first + same] == complements[last - same]:
            same += 1
        mirrored = canonical and complements[last - same] < letters[first + same]
        for j in range(k):
            lines[size + j] = complements[last - j] if mirrored else letters[first + j]
        size += k
        if len(counts):
            count, power = signed(counts[i]), 1
            while 10 * power <= count:
                power *= 10
            lines[size] = 9
            size += 1
            while power:
                lines[size] = 48 + count // power % 10
                size, power = size + 1, power // 10
        lines[size] = 10
        size += 1
    return size
