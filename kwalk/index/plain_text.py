"""The superstring as it stands, in two sections of an index that was built to be fast."""

from collections.abc import Sequence

import numpy as np

from kwalk.index.file import require
from kwalk.index.packed_numbers import column_numbers, make_column
from kwalk.native.jit import Words
from kwalk.sequences.bits import PADDING
from kwalk.sequences.packed import PackedText

_PART = "superstring"


def plain_text_sections(text: PackedText) -> list[Words]:
    """The letters; and a column of the lengths of the gaps and runs of the mask, in turn."""
    edges = np.column_stack(text.runs()).ravel()
    return [text.letters[: _words(text.length)], make_column(np.diff(edges, prepend=0))]


def read_plain_text(sections: Sequence[Words], length: int, k: int, kmers: int) -> PackedText:
    """Raises Inconsistent unless the sections have so many letters and k-mers."""
    letters, lengths = sections[0], column_numbers(sections[1], _PART, length + 1)
    require(len(letters) == _words(length) and len(lengths) % 2 == 0, _PART)
    require(lengths[1::2].sum() == kmers and lengths.sum(dtype=float) <= length - k + 1, _PART)
    starts, stops = lengths.cumsum().reshape(-1, 2).T.copy()
    blank = PackedText(letters, np.zeros(-(-length // 64) + PADDING, np.uint64), length)
    return blank.with_runs(starts, stops)


def _words(length: int) -> int:
    return 2 * -(-length // 64) + PADDING
