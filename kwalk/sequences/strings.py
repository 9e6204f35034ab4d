"""Whole strings of any alphabet: the lines of a text, or the sequences of its records."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from string import ascii_lowercase

from kwalk.errors import InputError, OptionError
from kwalk.sequences.chunks import peek, warn_of
from kwalk.sequences.formats import LINES, detect_format
from kwalk.sequences.msfa import PREFIX, MaskHeader
from kwalk.sequences.parser import Parser
from kwalk.sequences.reader import AMINO_SHARE, InputStats, quality_masked
from kwalk.sequences.sources import READ_OPTIONS, Input, Progress, Source, as_sources
from kwalk.sequences.streams import text_chunks
from kwalk.settings import check_choice
from kwalk.spellings import also_spelled

INPUT_FORMATS = ("auto", "lines", "records")
_IF_TEXT = "if each line is a string, use --from lines"
_HEAD = 1 << 16
_SPACED_WORDS = re.compile(rb"^[^>@#;\n]*[a-z] +[A-Za-z]", re.MULTILINE)
_DNA_LINE = re.compile("[ACGTUN]+", re.IGNORECASE)
_SPACES = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\u200b\x1a"


@also_spelled(input_format="source_format")
def read_strings(
    *files: Input,
    source_format: str = "auto",
    encoding: str | None = None,
    keep_spaces: bool = False,
    progress: Progress | None = None,
) -> list[str]:
    """The strings of files, named or open, in order, with their case.

    `source_format` is "lines" for one string a line, "records" for FASTA, FASTQ or GFA, or
    "auto" to go by how each file starts. A line loses the spaces at its ends unless
    `keep_spaces`. Empty strings are passed over. `encoding` is the code page of those files
    that are not in Unicode. A masked superstring gives the stretches that its mask marks.

    Raises InputError if a file is malformed or ambiguous, or if there is no string.

    >>> import io
    >>> read_strings(io.BytesIO("Grüß Gott\\r\\n\\r\\n#1\\r\\n".encode("utf-16")))
    ['Grüß Gott', '#1']
    """
    check_choice("input format", source_format, INPUT_FORMATS)
    code_page = _code_page(encoding)
    strings: list[str] = []
    empty = []
    for source in as_sources([Path(f) if isinstance(f, str) else f for f in files], progress):
        found = _source_strings(source, source_format, code_page, keep_spaces)
        strings += found
        empty += [] if found else [f"{source.name} is empty"]
    if not strings:
        raise InputError("; ".join(empty) or "no input was given")
    for message in empty:
        warn_of(message)
    return strings


def _source_strings(source: Source, given: str, code_page: str, keep_spaces: bool) -> list[str]:
    head, chunks = peek(text_chunks(source), _HEAD)
    if given != "lines":
        try:
            text_format, chunks = detect_format(chunks, source.name)
        except InputError as error:
            raise InputError(f"{error} ({_IF_TEXT})") from None
        if text_format != LINES:
            return _sequences(chunks, text_format, source.name, head if given == "auto" else None)
        if given == "records" and head.strip():
            raise InputError(f"{source.name} does not start as FASTA, FASTQ or GFA does")
    lines = _decoded(b"".join(chunks), code_page, source.name).split("\n")
    lines = [line.removeprefix("\ufeff") for line in lines]  # of files that were joined
    if given == "auto":
        _warn_of_headers(lines, source.name)
    return list(filter(None, lines if keep_spaces else _trimmed(lines, source.name)))


def _sequences(
    chunks: Iterator[bytes], text_format: int, name: str, head: bytes | None
) -> list[str]:
    """The records' letters. `head` is the start of the file, if the format is only a guess."""
    graded = READ_OPTIONS.get().min_quality > 0
    parser, stats = Parser(text_format, name, graded, dna=False), InputStats()
    batches = parser.batches(chunks)
    parts, starts, size, names = [], [], 0, bytearray()
    try:
        for batch in quality_masked(batches, name, stats) if graded else batches:
            parts.append(batch.letters.tobytes().decode())
            starts += (batch.starts + size).tolist()
            size += len(batch.letters)
            names += batch.names
    except InputError as error:
        raise InputError(f"{error} (it is read as sequence records; {_IF_TEXT})") from None
    stats.warn()
    letters = "".join(parts)
    if not letters:
        raise InputError(f"{name} has headers but no sequence ({_IF_TEXT})")
    strings = [letters[i:j] for i, j in itertools.pairwise([*starts, size])]
    if head and parser.amino_letters > AMINO_SHARE * size:
        _doubt_protein(head, letters[:_HEAD], not all(strings), name)
    if PREFIX in names:
        records = zip(bytes(names).split(b"\n"), strings, strict=False)
        strings = [part for header, text in records for part in _marked(header, text, name)]
    return list(filter(None, strings))


def _marked(header: bytes, text: str, name: str) -> list[str]:
    """A record whole or, if it is a masked superstring, each run of its marked k-mers."""
    if not header.lstrip().startswith(PREFIX):
        return [text]
    small_tail = len(text) - len(text.rstrip(ascii_lowercase))
    k = MaskHeader.parse(header, name).resolve_k(small_tail, name)
    return [text[run.start() : run.end() + k - 1].upper() for run in re.finditer("[A-Z]+", text)]


def _doubt_protein(head: bytes, letters: str, has_empty_records: bool, name: str) -> None:
    """Text that begins with ">" can pass for FASTA, and would lose lines and spaces."""
    mostly_small = 2 * sum(map(str.islower, letters)) > len(letters)
    if mostly_small and _SPACED_WORDS.search(head):
        raise InputError(
            f"{name} starts like FASTA but reads like text; say which it is with "
            "--from records or --from lines"
        )
    if mostly_small or has_empty_records:
        warn_of(f"{name} is read as protein sequences under headers; {_IF_TEXT}")


def _code_page(encoding: str | None) -> str:
    """The encoding to fall back on. The wide ones are found by content alone."""
    try:
        return encoding if encoding and "A\n".encode(encoding) == b"A\n" else "utf-8"
    except (LookupError, ValueError):
        raise OptionError(f"unknown encoding {encoding!r}") from None


def _decoded(text: bytes, code_page: str, name: str) -> str:
    for encoding in [code_page] if text.isascii() else ["utf-8", code_page]:  # ISO-2022 is 7-bit
        try:
            return text.decode(encoding)
        except UnicodeDecodeError as error:
            at = error.start
    line = text.count(b"\n", 0, at) + 1
    raise InputError(
        f"{name}: line {line} has the byte {text[at]:#04x}, which is not {code_page} there; "
        "name the file's code page with --encoding (cp1252 is Western European Windows)"
    )


def _trimmed(lines: list[str], name: str) -> list[str]:
    trimmed = [line.strip(_SPACES) for line in lines]
    cut = [i for i, line in enumerate(trimmed) if line and line != lines[i]]
    if cut:
        warn_of(
            f"{name}: spaces were cut from the ends of line {cut[0] + 1}"
            f"{f' and {len(cut) - 1:,} more' if cut[1:] else ''}; --keep-spaces keeps them"
        )
    return trimmed


def _warn_of_headers(lines: list[str], name: str) -> None:
    """Warn where DNA has lines among it that the other commands would not read as letters."""
    marked = [i for i, line in enumerate(lines) if line.startswith((">", "@", "#", ";"))]
    if marked:
        dna = sum(bool(_DNA_LINE.fullmatch(line.strip())) for line in lines)
        if dna and 2 * dna >= sum(map(bool, lines)) - len(marked):
            warn_of(
                f"{name}: line {marked[0] + 1} looks like a header or a comment, but every line "
                "of a text is a string (--from lines says that this is meant)"
            )
