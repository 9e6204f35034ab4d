"""The index file: samples, and damage of every kind."""

import gzip
import random
import struct
import zlib

import pytest
from generators import dna, reads
from oracles import CASES, LAMBDA

from kwalk import read_strings
from kwalk.errors import InputError
from kwalk.index.answers import query_lines, summary_lines
from kwalk.index.extraction import extract_chunks, load_index
from kwalk.index.kmer_index import KmerIndex
from kwalk.index.read_index import ReadIndex

RNG = random.Random(1)
READS = [*reads(RNG, dna(RNG, 300), 60, 60, 0.01), "acNNgu"]
KMERS = [read[i : i + 15] for read in READS[:20] for i in (0, 20)]
SEAL, HEADER = 16, 48


@pytest.fixture(scope="module", params=["kmers", "samples", "fast", "reads"])
def data(request):
    if request.param == "samples":
        samples = {"a": READS[0] + READS[1] * 3 + dna(random.Random(5), 600), "b": READS[1:4]}
        return b"".join(KmerIndex.build(samples, 15, canonical=True, counts=True).file_chunks())
    if request.param in ("kmers", "fast"):
        how = {"canonical": True, "counts": True, "fast": request.param == "fast"}
        return b"".join(KmerIndex.build(READS, 15, **how).file_chunks())
    return b"".join(ReadIndex.build(READS, 15, canonical=True, names=True).file_chunks())


@pytest.fixture
def load(tmp_path):
    def from_bytes(data):
        path = tmp_path / "index"
        path.unlink(missing_ok=True)
        path.write_bytes(data)
        return load_index(path)

    return from_bytes


def resealed(data, at, word):
    """`data` with another word at byte `at`, and the right checksum."""
    body = data[SEAL:at] + struct.pack("<Q", word % 2**64) + data[at + 8 :]
    return data[:12] + struct.pack("<I", zlib.crc32(body)) + body


def word_at(data, at):
    return struct.unpack_from("<Q", data, at)[0]


def wrong_words(word):
    return {0, 1, 2, word - 1, word + 1, 2 * word, word + 2**32, 2**63, 2**64 - 1} - {word}


def use(index):
    """Run every kernel."""
    if isinstance(index, KmerIndex):
        held = index.samples and (index.presence(KMERS).tolist(), index.shared_kmers().tolist())
        text = b"".join([*extract_chunks(index), *summary_lines(index, READS[:4])])
        text += b"".join(query_lines(index, READS[:4], answer="counts", lookup="table"))
        return index.counts(KMERS, 1).tolist(), list(index), text, held
    lengths = index.letters < 1 << 20 and b"".join(extract_chunks(index))
    return index.locate(KMERS).read.tolist(), index.count(KMERS[:3], 1).tolist(), lengths


def test_the_samples_of_format_1_open():
    kmers = KmerIndex.load(CASES / "formats" / "kmers-1.kwi")
    assert (kmers.k, kmers.canonical, list(kmers)) == (
        4,
        True,
        ["ACAT", "ATTA", "GATT", "TACA", "TTAC"],
    )
    assert kmers.counts(["TGTA", "GATT", "CCCC"]).tolist() == [2, 1, 0]
    held = ReadIndex.load(CASES / "formats" / "reads-1.kwi")
    assert list(held) == ["GATTACAGGCTTCA"] * 2 + ["GATTACTGGCTTCA", "nUGUAAUc"]
    assert (held.corrections, held.name(3)) == (1, "r3 RNA")
    assert held.locate(["TTACA", "TTACT"]).read.tolist() == [0, 1, 3, 2]


def test_the_sample_of_format_2_opens():
    """It holds lambda's bases 0 to 600 and 400 to 1,000, so its values are kept in runs."""
    genome = read_strings(LAMBDA)[0]
    index = KmerIndex.load(CASES / "formats" / "samples-2.kwi")
    assert (index.k, index.canonical, index.samples) == (21, True, ("left", "right"))
    assert index.shared_kmers().tolist() == [[580, 180], [180, 580]]
    assert index.counts_of(index.scan(genome[:1001])).tolist() == [1] * 400 + [2] * 180 + [
        1
    ] * 400 + [0]
    assert index.hits(genome[300:600]) == {"left": 280, "right": 180}


def test_the_sample_of_format_3_opens():
    """Sample n of 20 holds lambda's bases 50 n to 50 n + 170, so some sets are lists."""
    genome = read_strings(LAMBDA)[0]
    index = KmerIndex.load(CASES / "formats" / "samples-3.kwi")
    assert (index.k, index.samples) == (21, tuple(f"s{n}" for n in range(20)))
    shared = [[max(150 - 50 * abs(n - m), 0) for n in range(20)] for m in range(20)]
    assert index.shared_kmers().tolist() == shared
    assert index.hits(genome[300:400]) == {"s4": 50, "s5": 80, "s6": 80, "s7": 30}


def test_a_saved_index_answers_alike(data, load, tmp_path):
    index = load(data)
    expected = use(index)
    index.save(tmp_path / "index")  # over the file that it maps
    assert (tmp_path / "index").read_bytes() == data and index.nbytes == len(data)
    assert use(index) == use(type(index).load(tmp_path / "index")) == expected


def test_other_files_are_named_for_what_they_are(data, load, tmp_path):
    for other, message in (
        (b"", "is empty"),
        (b">a\nACGT\n", "not a kwalk index"),
        (gzip.compress(data), "not a kwalk index"),
        (data[:8] + b"\4" + data[9:], "has index format 4"),
        (data + b"\0" * 8, "is damaged"),
    ):
        with pytest.raises(InputError, match=message):
            load(other)
    wrong = ReadIndex if isinstance(load(data), KmerIndex) else KmerIndex
    with pytest.raises(InputError, match=r"is a .* index .*, not a .* index"):
        wrong.load(tmp_path / "index")
    with pytest.raises(InputError, match="cannot read"):
        load_index(tmp_path)


def test_a_cut_file_is_refused(data, load):
    for size in [*range(1, 130), *random.Random(2).sample(range(1, len(data)), 60), len(data) - 1]:
        with pytest.raises(InputError, match="cut short"):
            load(data[:size])


def test_a_flipped_bit_is_refused(data, load):
    for bit in [*range(8 * (SEAL + HEADER)), *random.Random(3).sample(range(8 * len(data)), 300)]:
        damaged = bytearray(data)
        damaged[bit // 8] ^= 1 << bit % 8
        with pytest.raises(InputError, match=r"damaged|index format|not a kwalk index"):
            load(damaged)


def test_a_false_header_with_the_right_checksum_is_refused(data, load):
    table = range(SEAL + HEADER, SEAL + HEADER + 8 * word_at(data, SEAL + 8), 8)
    for at in [*range(SEAL, SEAL + HEADER, 8), *table]:
        for word in wrong_words(word_at(data, at)):
            with pytest.raises(InputError, match="damaged"):
                load(resealed(data, at, word))
    for at in table[:-1]:  # a boundary moves, and the lengths still add up
        for shift in (-2, -1, 1, 2):
            moved = resealed(data, at, word_at(data, at) + shift)
            with pytest.raises(InputError, match="damaged"):
                load(resealed(moved, at + 8, word_at(data, at + 8) - shift))
    kind, k = word_at(data, SEAL + 16), word_at(data, SEAL + 24)
    for field, word in ((1, 2), (1, 2**40), (2, 3 - kind), (2, 3), (3, 0), (3, 256 + k), (4, 2)):
        both = resealed(data, SEAL + 8 * field, word)  # the closing copy agrees
        with pytest.raises(InputError, match="damaged"):
            load(resealed(both, len(data) - HEADER + 8 * field, word))


def test_false_contents_with_the_right_checksum_never_crash(data, load):
    rng, refused = random.Random(4), 0
    for at in range(SEAL + HEADER, len(data) - HEADER, 8):
        word = word_at(data, at)
        for wrong in (rng.choice(sorted(wrong_words(word))), word ^ 1 << rng.randrange(64)):
            try:
                use(load(resealed(data, at, wrong)))
            except InputError:
                refused += 1
    assert refused > len(data) // 16
