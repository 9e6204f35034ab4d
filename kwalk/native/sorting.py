"""Sorting millions of words. numpy's sort takes five times as long on some processors."""

import numpy as np

from kwalk.native.intrinsics import leading_zeros
from kwalk.native.jit import Words, kernel, signed, unsigned

_FEW = 24  # words, which are left to an insertion sort
_BITS_IN_CACHE, _BITS_IN_MEMORY = 14, 9  # of a digit
_CACHED = 1 << 15  # words


@kernel
def sort_words(words: Words) -> None:
    """Sort in place, by a radix sort from the highest bit in which a range's words differ."""
    spare, ends = np.empty_like(words), np.empty(1 << _BITS_IN_CACHE, np.int64)
    waiting = [(0, len(words))]
    while waiting:
        start, stop = waiting.pop()
        own, differences = words[start:stop], unsigned(0)
        for i in range(len(own)):
            differences |= own[i] ^ own[0]
        if not differences:
            continue
        most = _BITS_IN_CACHE if len(own) < _CACHED else _BITS_IN_MEMORY
        bits = min(64 - leading_zeros(differences), 64 - leading_zeros(unsigned(len(own))), most)
        shift, last = unsigned(64 - leading_zeros(differences) - bits), unsigned((1 << bits) - 1)
        ends[: 1 << bits] = 0
        for i in range(len(own)):
            spare[i] = own[i]
            ends[own[i] >> shift & last] += 1
        place = start
        for digit in range(1 << bits):
            ends[digit], place = place, place + ends[digit]
            if shift and place - ends[digit] > _FEW:
                waiting.append((signed(ends[digit]), place))
        for i in range(len(own)):
            words[unsigned(ends[spare[i] >> shift & last])] = spare[i]
            ends[spare[i] >> shift & last] += 1
    for i in range(1, len(words)):
        word, to = words[i], i
        while to and words[unsigned(to - 1)] > word:
            words[unsigned(to)], to = words[unsigned(to - 1)], to - 1
        words[unsigned(to)] = word
