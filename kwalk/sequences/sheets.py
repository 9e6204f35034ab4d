"""Sample sheets: which files make each sample. docs/samples.md has the forms.

A sheet with headings is read by them. Without any, a line is a file, or a name and its files.
"""

import csv
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from kwalk.errors import InputError
from kwalk.labels import shortened
from kwalk.sequences.chunks import warn_of
from kwalk.sequences.file_lists import lines_of, named_file, no_file, trimmed
from kwalk.sequences.sample_names import Sample, SampleNames, sample_name
from kwalk.sequences.sources import STANDARD_INPUT, Input

_SEPARATORS = "\t,;| "  # in the order in which they are tried
_STATED_SEPARATOR = re.compile(r'(?i)\W*?sep=(.)["\s,;]*')  # as Excel reads it
_KMTRICKS = re.compile(r"([^:,;]+?)\s*:(?!\\)\s*(.+?)(?:\s*!\s*(\d+))?")  # NAME: A ; B ! 2
_EMPTY_CELL = re.compile(r"(?i)|na|#?n/a|<na>|nan|null|none|\.|\u2013|\u2014")
_SEQUENCE_FILE = re.compile(r"(?i)\S+\.(f(ast)?[aq]|fna|[sb]am|cram)(\.\w{2,3})?")
# Headings, in small letters and digits alone. The first kind of name that a sheet has is used.
_NAME_HEADINGS = ("sample(name|id)?", "name", "id|strain|isolate|accession|.*(name|id)")
_FILE_HEADING = re.compile(
    r"(?!protein).*(file(name)?|path)s?\d*|(fast[aq]|fq|reads?|mate|bam|cram)[12]?|r[12]"
    r"|forward|reverse|assembly"
)
_NOT_SEQUENCES = re.compile(
    r"ref|.*(protein|reference|index|bai$|crai|annot|gff|gtf|bed$|vcf|md5).*"
)


class Row(NamedTuple):
    """Some files of a sample, and its name if the sheet gives one."""

    name: str | None
    files: list[Path]


class _Columns(NamedTuple):
    """Where a sheet has the name, if anywhere; the columns that are not read; and how many."""

    name: int | None
    unread: set[int]
    width: int


def read_sample_sheet(file: Input) -> dict[str, list[Path]]:
    """Each sample's files by its name, for `KmerIndex.build` or `compare_sets`.

    Raises InputError, with the line, if a file is missing or a row cannot be understood.

    >>> read_sample_sheet(b"sample,fastq_1,lane\\nmine,examples/genome.fa,1\\n")["mine"][0].name
    'genome.fa'
    """
    samples, names = samples_of_rows(sheet_rows(file)), SampleNames()
    for name, files in samples:
        names.add(name, str(files[0]))
    return dict(samples)


def samples_of_rows(rows: Sequence[Row]) -> list[Sample]:
    """Rows that give one name make one sample. Any other row is named by its first file."""
    joined: dict[str | int, Sample] = {}
    for number, (name, files) in enumerate(rows):
        sample = joined.setdefault(name or number, Sample(name or sample_name(files[0]), []))
        sample.inputs.extend(files)
    return list(joined.values())


def sheet_rows(file: Input) -> list[Row]:
    """The rows of a sheet that name files."""
    name, lines = lines_of(file)
    try:
        rows = list(_rows(lines, name))
    except csv.Error:
        raise InputError(f"{name} has a line that is too long for a sample sheet") from None
    if not rows:
        raise InputError(f"{name} names no files")
    return rows


def _rows(lines: list[str], sheet: str) -> Iterator[Row]:
    separators = _SEPARATORS
    if stated := _STATED_SEPARATOR.fullmatch(lines[0]):
        separators, lines = stated[1], ["", *lines[1:]]
    for number, line in enumerate(lines):
        if separator := _heading_separator(line, separators):
            return _headed_rows(lines, number, separator, sheet)
        if not _is_comment(line) and _names_a_file(line):
            break
    plain = (_plain_row(line, separators, f"{sheet}, line {n}") for n, line in enumerate(lines, 1))
    return filter(None, plain)


def _heading_separator(line: str, separators: str) -> str | None:
    """What lies between the headings on `line`, if it has one for files."""
    separator = next((one for one in separators if one in line.strip()), ",")
    cells = _cells(line, separator)
    headings = list(map(_plain_heading, cells))
    if _names_a_file(line) or any(map(_looks_like_file, cells)):
        return None
    may_be_prose = separator == " " or _is_comment(line)
    if may_be_prose and not re.fullmatch("sample(name|id)?|name|id", headings[0]):
        return None
    return separator if any(map(_FILE_HEADING.fullmatch, headings)) else None


def _headed_rows(lines: list[str], top: int, separator: str, sheet: str) -> Iterator[Row]:
    headings = _cells(lines[top], separator)
    body = (f"{line}\n" for line in lines[top + 1 :])
    reader = csv.reader(body, delimiter=separator, skipinitialspace=True)
    table = {}
    for cells in reader:
        number = top + 1 + reader.line_num
        where = f"{sheet}, line {number}"
        if not _passed_over(lines[number - 1], where) and cells != headings:
            table[where] = cells
    if all(
        len(cells) == len(headings) + 1 and cells[0] == str(number)
        for number, cells in enumerate(table.values(), 1)
    ):
        headings = ["", *headings]  # R's write.table has no heading for the rows' numbers
    columns = _columns(headings, list(table.values()), sheet)
    for where, cells in table.items():
        cells += [""] * (columns.width - len(cells))
        name = "" if columns.name is None else trimmed(cells[columns.name])
        others = [cell for column, cell in enumerate(cells) if column not in columns.unread]
        if files := _files(others, where):
            yield Row(name or None, files)
        elif name:
            raise InputError(f"{where}: the sample {shortened(name, 200)!r} has no file")


def _columns(headings: list[str], table: list[list[str]], sheet: str) -> _Columns:
    """A column holds files if its heading says so, or else if any of its cells is one."""
    plain, others = list(map(_plain_heading, headings)), []
    for column, heading in enumerate(plain):
        if not _FILE_HEADING.fullmatch(heading) or _NOT_SEQUENCES.fullmatch(heading):
            others.append(column)
    named = (c for kind in _NAME_HEADINGS for c in others if re.fullmatch(kind, plain[c]))
    name = next((column for column in named if not _NOT_SEQUENCES.fullmatch(plain[column])), None)
    unread = set()
    for column in others:
        cells = (row[column] for row in table if column < len(row))
        if column == name or not any(map(_is_only_files, cells)):
            unread.add(column)
        elif _NOT_SEQUENCES.fullmatch(plain[column]) and len(others) < len(headings):
            warn_of(f"{sheet}: the files under {trimmed(headings[column])!r} are not read")
            unread.add(column)
    if name is None:
        name = next((column for column in sorted(unread) if plain[column] and column < 2), None)
    return _Columns(name, unread, len(headings))


def _plain_row(line: str, separators: str, where: str) -> Row | None:
    """A line under no headings. A first cell that has a file in it is divided further."""
    if path := named_file(line):
        return Row(None, [path])
    if _passed_over(line, where):
        return None
    if "\t" not in line and (row := _KMTRICKS.fullmatch(trimmed(line))) and _has_file(row[2]):
        if row[3] not in (None, "1"):
            warn_of(f"{where}: the threshold after '!' is not used; give -z")
        return _named_row(row[1], [row[2]], where)
    if "\t" in line.strip():
        separators = "\t"
    for separator in separators:
        first, *others = _cells(line, separator) or [""]
        if others and not named_file(first) and any(map(_looks_like_file, _parts(first)[1:])):
            first, *others = *_parts(first), *others
        if others:
            return _named_row(first, others, where)
    raise InputError(
        f"{where}: {no_file(line)}; a line is FILE, or NAME<TAB>FILE with any further files "
        "after tabs"
    )


def _named_row(first: str, others: list[str], where: str) -> Row:
    """A row whose first cell may be the name, or a file as for a pair of reads."""
    name, files, path = trimmed(first), _files(others, where), named_file(first)
    is_file = path is not None and path.is_file()
    repeats_file = any(file.name.startswith(name) for file in files)  # as from basename
    if path and is_file and (not files or (_has_ending(name) and path not in files)):
        return Row(None, [path, *files])
    if not files:
        fault = no_file(name) if _has_ending(name) else f"the sample {name[:200]!r} has no file"
        raise InputError(f"{where}: {fault}")
    if (is_file or _has_ending(name)) and not repeats_file:
        doubt = "though a file is called so" if is_file else "as no file is called so"
        warn_of(f"{where}: {name!r} is taken for the sample's name, {doubt}")
    return Row(name.removesuffix(":") or None, files)


def _files(cells: list[str], where: str) -> list[Path]:
    """The files in some cells. One may have several, or say that it has none."""
    files = []
    for cell in cells:
        parts = [cell] if named_file(cell) or not _has_file(cell) else _parts(cell)
        for part in parts:
            if _EMPTY_CELL.fullmatch(trimmed(part)) and not os.path.isfile(part):
                continue
            if (path := named_file(part)) is None:
                raise InputError(f"{where}: {no_file(part)}")
            files.append(path)
    return [path for path in files if str(path) != STANDARD_INPUT] or files[:1]


def _passed_over(line: str, where: str) -> bool:
    """Whether a line is blank or a comment. Warns of a comment that could be a sample's row."""
    if _is_comment(line) and re.match(r"#\S", trimmed(line)) and _names_a_file(line):
        warn_of(
            f"{where} is taken for a comment; if it is a sample, put its name in double quotes, "
            "and if not, put a space after the #"
        )
    return _is_comment(line) or not trimmed(line).strip(_SEPARATORS + '"')


def _is_comment(line: str) -> bool:
    return trimmed(line).startswith("#")


def _cells(line: str, separator: str) -> list[str]:
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _parts(cell: str) -> list[str]:
    """A cell divided at commas and the like, and at spaces unless they are in a file's name."""
    parts = re.split(r"[,;|\t]", cell)
    return [word for part in parts for word in ([part] if named_file(part) else part.split())]


def _has_file(cell: str) -> bool:
    return any((path := named_file(part)) and path.is_file() for part in [cell, *_parts(cell)])


def _is_only_files(cell: str) -> bool:
    """Whether a cell names files, even missing ones, and is not a remark that mentions one."""
    if _has_file(cell):
        return bool(named_file(cell)) or all(map(_looks_like_file, _parts(cell)))
    return bool(_SEQUENCE_FILE.fullmatch(trimmed(cell)))


def _names_a_file(line: str) -> bool:
    return _has_file(line) or _has_file(line.replace(":", " "))


def _has_ending(text: str) -> bool:
    return sample_name(text) != os.path.basename(text) and text != STANDARD_INPUT


def _looks_like_file(text: str) -> bool:
    return _has_ending(trimmed(text)) or os.path.isfile(trimmed(text))


def _plain_heading(cell: str) -> str:
    return re.sub("[^a-z0-9]", "", cell.lower())
