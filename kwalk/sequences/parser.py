"""The parser: text in chunks of any size, letters and record boundaries out."""

import itertools
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from kwalk.errors import InputError
from kwalk.memory import is_capped
from kwalk.native.intrinsics import LANE_BYTES
from kwalk.native.jit import Bytes, Ints
from kwalk.sequences import parser_steps as steps
from kwalk.sequences.chunks import warn_of
from kwalk.sequences.parser_steps import LINES

_HEAD = 4096
_FILE_NAME = (  # on the first line that is not blank or a comment
    rb"(?i)(?:\s|[#;].*)*+[^\t\n#;]+\."
    rb"(f(ast|n|f|s|a)?[aqn]|fas|[sb]am|cram|gfa|gb(k|ff)?|embl|gff3?|msfa|kw[iz]|txt|gz|bz2|xz|zst)"
    rb"[\"'\s]*\n"
)

_FAULTS = {
    steps.BAD_BYTE: "line {line}: {byte} is not a DNA letter",
    steps.NO_HEADER: "line {line}: a FASTQ record must start with '@', not {byte}",
    steps.NO_PLUS: "line {record}: this FASTQ record has no '+' line and no quality",
    steps.WRONG_QUALITY: "line {line}: the quality of the FASTQ record from line {record} is "
    "shorter or longer than its {size} bases",
    steps.COLUMNS: "line {line} has names or columns, not one sequence alone; save it as FASTA",
    steps.NOT_GFA: "line {line} is not a GFA line: a segment needs 'S', a name and a sequence, "
    "between tabs",
}


@dataclass(frozen=True, eq=False)
class Batch:
    """A stretch of input.

    letters    as in the file, without spaces and line ends
    starts     where each new record begins; letters before the first continue the last record
    names      the header of each new record, each followed by a newline
    qualities  if asked for, one byte for each letter, 0 outside FASTQ; they lag behind the
               letters, and have caught up when the next record begins
    fastq      whether the text has had a FASTQ record so far
    """

    letters: Bytes
    starts: Ints
    names: bytes
    qualities: Bytes = field(default_factory=lambda: np.empty(0, np.uint8))
    fastq: bool = False

    @classmethod
    def joined(cls, batches: list["Batch"]) -> "Batch":
        """One or more batches in a row, as one."""
        shifts = itertools.accumulate((len(batch.letters) for batch in batches), initial=0)
        return cls(
            np.concatenate([batch.letters for batch in batches]),
            np.concatenate([b.starts + shift for b, shift in zip(batches, shifts, strict=False)]),
            b"".join(batch.names for batch in batches),
            np.concatenate([batch.qualities for batch in batches]),
            any(batch.fastq for batch in batches),
        )

    def cut_before_last(self) -> tuple["Batch", "Batch"]:
        """What comes before the last record that begins here, and that record."""
        at, named = self.starts[-1], self.names.rfind(b"\n", 0, -1) + 1
        before = self.letters[:at], self.starts[:-1], self.names[:named], self.qualities[:at]
        last = self.letters[at:], self.starts[-1:] - at, self.names[named:], self.qualities[at:]
        return Batch(*before, self.fastq), Batch(*last, self.fastq)


class Parser:
    """Parses one text. Raises InputError, with the line, where it is malformed.

    If `dna`, so is a line of words: one in which over a tenth of the letters are in no DNA code.
    """

    def __init__(
        self, text_format: int, name: str, qualities: bool = False, dna: bool = True
    ) -> None:
        self._dna, self._letters, self._head = dna, 0, b""
        self._kinds = steps.byte_kinds(text_format)
        self._format = text_format
        self._qualities = qualities
        self._name = name
        self._state = np.zeros(steps.SLOTS, np.int64)
        self._state[steps.LINE] = 1
        self._open_name = bytearray()

    @property
    def other_letters(self) -> int:
        """How many letters so far were not A, C, G, T or U."""
        return int(self._state[steps.OTHERS])

    @property
    def amino_letters(self) -> int:
        """How many letters so far were amino acids that no DNA code uses."""
        return int(self._state[steps.AMINOS])

    def batches(self, chunks: Iterable[bytes]) -> Iterator[Batch]:
        """Parse the whole text."""
        yield from map(self.feed, chunks)
        yield self.finish()

    def feed(self, chunk: bytes) -> Batch:
        """Parse the next chunk."""
        if self._format == LINES and len(self._head) < _HEAD:
            self._head += chunk[:_HEAD]
            if re.match(_FILE_NAME, self._head):
                raise self._list_error()
        state, room = self._state, len(chunk) + LANE_BYTES
        letters, names = np.empty((2, room), np.uint8)
        starts = np.empty(len(chunk) // 2 + 2, np.int64)
        qualities = np.zeros(room * self._qualities, np.uint8)
        state[steps.LETTERS :] = 0
        work = steps.Workspace(state, self._kinds, letters, starts, names, qualities)
        at = steps.parse(np.frombuffer(chunk, np.uint8), self._format, work)
        if state[steps.FAULT]:
            raise self._error(state[steps.FAULT], chunk[at : at + 1])
        size, records, named, graded = state[steps.LETTERS :].tolist()
        self._letters += size
        if state[steps.WORDS_LINE] and 4 * self.other_letters < self._letters:  # not a protein
            self._doubt_letters()
        headers = self._whole_names(names[:named].tobytes())
        fastq = bool(state[steps.ANY_FASTQ])
        return Batch(letters[:size], starts[:records].copy(), headers, qualities[:graded], fastq)

    def finish(self) -> Batch:
        """Parse the end of the text."""
        last_line = self._state[steps.LINE] - (self._state[steps.PLACE] == steps.LINE_START)
        batch = self.feed(b"\n")
        self._state[steps.LINE] = last_line
        if self._state[steps.EXPECTS] == steps.FASTQ_LETTERS:
            raise self._error(steps.NO_PLUS, b"")
        if self._state[steps.EXPECTS] == steps.FASTQ_QUALITY:
            size, owed = self._state[steps.SIZE], self._state[steps.OWED]
            raise InputError(
                f"{self._name}: line {last_line}: the FASTQ quality is shorter than the sequence "
                f"({size - owed} against {size} bases); the file may be cut short"
            )
        if self._dna and self._state[steps.AMINO_LINE]:
            self._doubt_letters()
        return batch

    def _whole_names(self, text: bytes) -> bytes:
        """The headers that end in `text`. One that does not is kept for the next chunk."""
        closed, newline, rest = text.rpartition(b"\n")
        whole = b""
        if newline:
            whole, self._open_name = b"".join([self._open_name, closed, newline]), bytearray()
        self._open_name += rest
        if is_capped():  # such jobs read k-mers, and need no more of a header than its start
            del self._open_name[_HEAD:]
        return whole

    def _doubt_letters(self) -> None:
        words = self._state[steps.WORDS_LINE]
        where = f"{self._name}: line {words or self._state[steps.AMINO_LINE]}"
        if words and self._dna:
            raise InputError(f"{where} has letters that are in no DNA code; is it stray text?")
        warn_of(f"{where} has letters that are in no DNA code")
        self._state[[steps.WORDS_LINE, steps.AMINO_LINE]] = 0, -1

    def _list_error(self) -> InputError:
        return InputError(
            f"{self._name} looks like a list of files; to read them, give it with --files-from"
        )

    def _error(self, fault: int, byte: bytes) -> InputError:
        if self._state[steps.LINE] == 1 and os.path.isfile(self._head.partition(b"\n")[0].strip()):
            return self._list_error()
        readable = b" " <= byte <= b"~" and not self._state[steps.WIDE_BYTES]
        message = _FAULTS[fault].format(
            line=self._state[steps.LINE],
            record=self._state[steps.RECORD_LINE],
            size=self._state[steps.SIZE],
            byte=repr(byte.decode()) if readable else "a control or non-ASCII character",
        )
        if fault == steps.BAD_BYTE and self._format == LINES:
            message += (
                ", and the file does not start as FASTA, FASTQ or GFA does"
                " (for protein or other text, use 'kwalk scs')"
            )
        return InputError(f"{self._name}: {message}")
