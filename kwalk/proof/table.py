"""A plain hash table that holds whole keys, so that no two words are ever taken for one.

Its cells are in rows: a key, and then a value, which is 0 in an empty row.
"""

import numpy as np

from kwalk.native.intrinsics import multiply_high, prefetch
from kwalk.native.jit import Ints, Words, inline, kernel, signed, unsigned
from kwalk.proof.text import keys_at

ABSENT = -1
_ROOMY = 1 << 14  # spare keys in a small index, which make a miss quick
_AHEAD = 24  # keys whose rows are on their way from memory
_HASH_FACTOR = 0xD6E8FEB86659FD93  # odd, with its bits well mixed


class WordIndex:
    """The words of `length` bases at some places of a text, for looking up.

    same     for each place, the number of the last place with its word, which stands for all
    strands  for each place, as from `keys_at`
    """

    def __init__(self, bases: Words, places: Ints, length: int, canonical: bool) -> None:
        self._length = length
        self._canonical = canonical
        keys, self.strands = keys_at(bases, places, length, canonical)
        with_spare_room = len(keys) + min(3 * len(keys), _ROOMY)
        most_keys = min(with_spare_room, 2 * 4**length)
        rows = 3 * most_keys // 2 + 2  # so a third of them at least stay empty
        self._cells = np.zeros(rows * (keys.shape[1] + 1), np.uint64)
        self.same = self._numbers(keys, add=True)

    def distinct(self) -> Ints:
        """The numbers of the places that stand for the others."""
        return np.flatnonzero(self.same == np.arange(len(self.same)))

    def find(self, bases: Words, places: Ints) -> tuple[Ints, Ints]:
        """For each word of another text, the number that stands for it or ABSENT; and strands."""
        keys, strands = keys_at(bases, places, self._length, self._canonical)
        return self._numbers(keys, add=False), strands

    def _numbers(self, keys: Words, add: bool) -> Ints:
        found = np.empty(len(keys), np.int64)
        _find(self._cells, keys.ravel(), keys.shape[1], add, found)
        return found


@kernel
def _find(cells: Words, keys: Words, width: int, add: bool, found: Ints) -> None:
    if width == 1:  # compiled apart, with no loops over columns
        look_up(cells, keys, 1, add, True, found)
    else:
        look_up(cells, keys, width, add, True, found)


@inline
def look_up(cells: Words, keys: Words, width: int, add: bool, numbered: bool, found: Ints) -> int:
    """Look up keys of `width` numbers, and `add` those that are new. Returns how many were.

    If `numbered`, `found` gets the index that each key's last copy had when it was added, or
    ABSENT. Otherwise it gets the cell of the key's value, which starts at 1.
    """
    count = len(found)
    rows = len(cells) // (width + 1)
    for i in range(count):  # hash all keys first, so that their rows can be fetched ahead
        stirred = unsigned(0)
        for column in range(width):
            stirred ^= stirred >> unsigned(32) ^ keys[unsigned(i * width + column)]
            stirred *= unsigned(_HASH_FACTOR)
        found[unsigned(i)] = signed(multiply_high(stirred, unsigned(rows))) * (width + 1)

    added = 0
    for i in range(count - 1, -1, -1):
        coming = found[unsigned(max(i - _AHEAD, 0))]
        prefetch(cells, coming)
        if numbered:  # a run of rows may reach into the next line of the cache
            prefetch(cells, coming + 4)
        row = signed(found[unsigned(i)])
        while cells[unsigned(row + width)]:
            differences = unsigned(0)
            for column in range(width):
                differences |= cells[unsigned(row + column)] ^ keys[unsigned(i * width + column)]
            if not differences:
                break
            row = row + width + 1 if row + width + 1 < len(cells) else 0
        if add and not cells[unsigned(row + width)]:
            for column in range(width):
                cells[unsigned(row + column)] = keys[unsigned(i * width + column)]
            cells[unsigned(row + width)] = 1 + i if numbered else 1
            added += 1
        found[unsigned(i)] = signed(cells[unsigned(row + width)]) - 1 if numbered else row + width
    return added
