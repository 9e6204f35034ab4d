"""One record, or one header, may be longer than a job has memory to copy."""

import tracemalloc

import pytest

import kwalk
from kwalk import memory
from kwalk.sequences.reader import InputStats, read_batches
from kwalk.sequences.sources import as_sources

SIZE = 60_000_000


def read_all(path):
    """The number of each letter, and the most memory that reading took."""
    counts = dict.fromkeys(b"AN", 0)
    tracemalloc.start()
    try:
        for batch in read_batches(next(as_sources([path])), InputStats()):
            for letter in counts:
                counts[letter] += int((batch.letters == letter).sum())
        return list(counts.values()), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_record_waits_for_its_qualities_in_a_byte_for_each_base(tmp_path):
    path = tmp_path / "long.fq"
    path.write_bytes(b"@r\n%b\n+\n%b\n@s\nAA\n+\nI#\n" % (b"A" * SIZE, b"II#" * (SIZE // 3)))
    with kwalk.read_options(min_quality=20):
        counts, peak = read_all(path)
        assert counts == [2 * SIZE // 3 + 1, SIZE // 3 + 1] and peak < 1.5 * SIZE
        with memory.capped(memory.resident()), pytest.raises(kwalk.KwalkError, match="a long rec"):
            read_all(path)


def test_under_a_cap_a_header_is_not_held(tmp_path):
    path = tmp_path / "long.fa"
    path.write_bytes(b">%b\nAAN\n" % (b"x" * SIZE))
    with memory.capped("1T"):
        counts, peak = read_all(path)
    assert counts == [2, 1] and peak < SIZE / 2
