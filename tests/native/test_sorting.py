import numpy as np
import pytest

from kwalk.native.arrays import distinct
from kwalk.native.sorting import sort_words


@pytest.mark.parametrize("count", [0, 1, 2, 25, 1000, 70_000])
def test_words_are_sorted_however_they_are_spread(count):
    rng = np.random.default_rng(count)
    even = rng.integers(0, 2**64, count, np.uint64)
    lopsided = even >> rng.integers(0, 64, count, np.uint64)
    for words in (even, even >> 61, even << 59, lopsided, ~lopsided, even[:40].repeat(50)):
        expected = sorted(words.tolist())
        sort_words(words := words.copy())
        assert words.tolist() == expected


@pytest.mark.parametrize("count", [0, 1, 500])
def test_distinct_numbers_of_either_sign_come_in_order(count):
    values = np.random.default_rng(count).integers(-90, 90, count) << 40
    assert distinct(values).tolist() == sorted(set(values.tolist()))
