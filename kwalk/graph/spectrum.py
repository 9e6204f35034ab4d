"""The k-mer spectrum: how many k-mers occur once, twice, and so on."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kwalk.jit import Ints

LAST_BIN = 100_000  # also holds every higher count
_STEP = 1 << 20
_LEAST_RISE = 1.5  # of the peak over the valley
_LEAST_SHARE = 0.2  # of all occurrences, beyond the valley


def spectrum_of(counts: NDArray[Any]) -> Ints:
    """For each number from 0 to LAST_BIN, how many of `counts` equal it."""
    spectrum = np.zeros(LAST_BIN + 1, np.int64)
    for start in range(0, len(counts), _STEP):
        part = np.minimum(counts[start : start + _STEP].astype(np.int64), LAST_BIN)
        spectrum += np.bincount(part, minlength=LAST_BIN + 1)
    return spectrum


def pick_min_count(spectrum: Ints) -> int:
    """The count at the valley between the k-mers of read errors and those of the genome.

    Returns 1, which drops nothing, if there is no such valley: as in assemblies, reads with
    no errors, or coverage too low to tell the two apart.
    """
    occurrences = spectrum * np.arange(len(spectrum))
    beyond = np.cumsum(occurrences[::-1])[::-1]
    for count in range(2, LAST_BIN):
        if beyond[count] < _LEAST_SHARE * beyond[0]:
            break
        if spectrum[count] <= spectrum[count + 1] and spectrum[count] < spectrum[1]:
            peak = count + int(occurrences[count:].argmax())
            valley = count + int(spectrum[count : peak + 1].argmin())
            return valley if occurrences[peak] > _LEAST_RISE * occurrences[valley] else 1
    return 1


def resolve_min_count(min_count: int | str, counts: NDArray[Any]) -> int:
    """`min_count` itself, or for "auto" the threshold that `counts` suggest."""
    return min_count if isinstance(min_count, int) else pick_min_count(spectrum_of(counts))
