"""Lists of files, one name a line, as editors and spreadsheets save them."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

from kwalk.errors import InputError
from kwalk.labels import shortened
from kwalk.sequences.sources import STANDARD_INPUT, Input, as_sources
from kwalk.sequences.streams import text_chunks


def listed_files(file: Input) -> list[Path]:
    """The files that `file` names. Raises InputError for a line that names none."""
    name, lines = lines_of(file)
    paths = []
    for number, line in enumerate(lines, 1):
        if path := named_file(line):
            paths.append(path)
        elif (text := trimmed(line)) and not text.startswith("#"):
            raise InputError(f"{name}, line {number}: {no_file(text)}")
    if not paths:
        raise InputError(f"{name} names no files")
    return paths


def lines_of(file: Input) -> tuple[str, list[str]]:
    """A list's name and its lines, decoded as the names of files are."""
    (source,) = as_sources([file])
    text = b"".join(text_chunks(source)).decode(sys.getfilesystemencoding(), "surrogateescape")
    return source.name, text.split("\n")


def named_file(text: str) -> Path | None:
    """The file that a line or a cell names, if there is one."""
    names = filter(trimmed, _readings(text))
    return next((Path(n) for n in names if n == STANDARD_INPUT or os.path.exists(n)), None)


def no_file(text: str) -> str:
    """What to say of a name that `named_file` does not find."""
    return f"no file is called {shortened(trimmed(text), 200)!r}"


def trimmed(text: str) -> str:
    """Text without the blanks around it. If it is not UTF-8, it is taken for Windows' own."""
    data = text.encode(errors="surrogateescape")
    try:
        text = data.decode()
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return text.strip().strip("\ufeff\u200b\x1a").strip()


def _readings(text: str) -> Iterator[str]:
    """The text as it stands, and then without what an editor or a spreadsheet may have added."""
    yield text
    for bare in (text.strip(), trimmed(text)):
        yield from (bare, bare.strip("\"'"), os.path.expanduser(bare))
