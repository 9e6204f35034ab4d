"""The overlap graph of whole strings, found without comparing pairs."""

from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np

from kwalk.errors import InputError, OptionError
from kwalk.memory import reserve
from kwalk.native.jit import Ints, kernel
from kwalk.pictures import Displayed
from kwalk.proof.overlaps import Overlaps
from kwalk.proof.trie import MOST_SLOTS, NONE
from kwalk.settings import check_flag

MOST_OVERLAPS = 50_000_000


class OverlapGraph(Overlaps, Displayed):
    """Strings as vertices; an edge says how long an end of one is that begins another.

    Strings of any alphabet are compared exactly; bytes count as Latin-1. If `canonical`, each
    may be read on either strand. A string that is inside another, or repeats an earlier one,
    is left out of the graph.

    strings  as given
    lengths  for each string, its length
    kept     the numbers of the strings in the graph, ascending
    hosts    for each string, a strand of a kept string that holds it; its own if it is kept
    offsets  for each string, where in that strand it starts

    Takes time linear in the letters after one sort of the strings, and 8 bytes for each letter
    of each strand. Raises InputError if there is no string, or if `canonical` and they are not
    DNA or RNA.

    >>> graph = OverlapGraph(["GATTAC", "TACAG", "ATT"])
    >>> graph.kept.tolist(), int(graph.hosts[2]), int(graph.offsets[2])
    ([0, 1], 0, 1)
    >>> [(graph.strand(a), graph.strand(b), int(n)) for a, b, n in graph.overlaps(2)]
    [('GATTAC', 'TACAG', 3)]
    """

    def __init__(self, strings: Iterable[str] | Iterable[bytes], canonical: bool = False) -> None:
        super().__init__(_as_strings(strings), check_flag("canonical", canonical))

    @cached_property
    def ranks(self) -> Ints:
        """For each strand of a kept string, its place in the alphabetical order of those."""
        ranks = np.full(2 * len(self.strings), NONE)
        ranks[self.joints.heads] = np.arange(len(self.joints.heads))
        return ranks

    def among_kept(self, strands: Ints) -> Ints:
        """The numbers that strands have if only the kept strings are counted."""
        return 2 * np.searchsorted(self.kept, strands >> 1) + (strands & 1)

    def overlaps(self, min_length: int = 1, most: int = MOST_OVERLAPS) -> Ints:
        """The edges of at least `min_length` letters, as rows of source, target and length.

        Source and target are strands of two different kept strings, and the length is that of
        their longest overlap. Rows are in order of source, then longest first. In canonical
        mode each edge has its reverse complement too. Raises OptionError if there are over `most`.
        """
        joints, strands = self.joints, self.strands
        rows = np.empty((0, 3), np.int64)
        for _ in ("count", "fill"):
            count = _list_overlaps(
                strands, joints.last, joints.shorter_suffix, joints.lengths, joints.first,
                joints.stop, joints.heads, min(min_length, MOST_SLOTS), most, rows,
            )  # fmt: skip
            if count > most:
                raise OptionError(
                    f"over {most:,} pairs of strings overlap by {min_length} or more, which is "
                    "the limit; ask for longer overlaps"
                )
            if not len(rows):
                reserve(24 * count, f"the overlaps of {len(self):,} strings")
                rows = np.empty((count, 3), np.int64)
        return rows

    def matrix(self) -> Ints:
        """The overlap of each of the `strands` with each, or 0 within one string."""
        strands, edges = self.strands, self.overlaps()
        matrix = np.zeros((len(strands), len(strands)), np.int64)
        matrix[*np.searchsorted(strands, edges[:, :2].T)] = edges[:, 2]
        return matrix


def _as_strings(given: object) -> list[str]:
    def decoded(item: object) -> str:
        if isinstance(item, bytes | bytearray):
            return item.decode("latin-1")
        raise InputError(
            f"expected strings, not {type(item).__name__}; read_strings gets them from files"
        )

    if isinstance(given, Mapping):
        raise InputError("a mapping is not an input; pass its values()")
    if hasattr(given, "read"):  # its lines would keep their ends and headers
        raise InputError("an open file is not an input; read_strings gets the strings from it")
    several = isinstance(given, Iterable) and not isinstance(given, str | bytes | bytearray)
    items: Iterable[object] = given if several else [given]  # type: ignore[assignment]
    return [item if isinstance(item, str) else decoded(item) for item in items]


@kernel
def _list_overlaps(
    strands: Ints,
    last: Ints,
    shorter: Ints,
    lengths: Ints,
    first: Ints,
    stop: Ints,
    heads: Ints,
    min_length: int,
    most: int,
    rows: Ints,
) -> int:
    """Count the edges, giving up past `most`, and write those that `rows` has room for."""
    met_from = np.full(len(heads), NONE)
    count = 0
    for source in strands:
        word = last[source]
        while word != NONE and lengths[word] >= min_length and count <= most:
            for rank in range(first[word], stop[word]):
                if met_from[rank] != source and heads[rank] >> 1 != source >> 1:
                    met_from[rank] = source
                    if count < len(rows):
                        rows[count, 0], rows[count, 1] = source, heads[rank]
                        rows[count, 2] = lengths[word]
                    count += 1
            word = shorter[word]
    return count
