"""The whole table: whatever stands for a set, against every function that takes one."""

import gzip
import io
import random
from pathlib import Path

import pysam
import pytest
from Bio import SeqIO
from Bio.Seq import MutableSeq, Seq
from generators import dna
from oracles import kmer_counts, kmer_set, mirror, normal

import kwalk

K = 7
RNG = random.Random(1)
SEQUENCES, OTHER = [dna(RNG, 60), dna(RNG, 40)], dna(RNG, 30)
SEQUENCES.append(SEQUENCES[0][10:30])
FASTQ = "".join(f"@r{n} x\n{one}\n+\n{'I' * len(one)}\n" for n, one in enumerate(SEQUENCES))
pytestmark = pytest.mark.filterwarnings("error::kwalk.InputWarning", "ignore:.*has samples")


def built(canonical, **how):
    return kwalk.KmerIndex.build(SEQUENCES, K, canonical=canonical, **how)


def saved(index, name="set.kwi"):
    data = b"".join(index.file_chunks())
    Path(name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    return name


def alignments():
    for number, one in enumerate(SEQUENCES):
        read = pysam.AlignedSegment()
        read.query_name, read.is_reverse = f"r{number}", number == 1
        read.query_sequence = mirror(one) if read.is_reverse else one
        yield read


def written(canonical):
    kwalk.write_set(kwalk.read_set(SEQUENCES, K, canonical=canonical), "set.msfa")
    return "set.msfa"


# Each states its k and mode.
SETS = {
    "index": built,
    "index with counts": lambda c: built(c, counts=True),
    "index with samples": lambda c: built(c, samples=True),
    "index's name": lambda c: saved(built(c)),
    "index's path": lambda c: Path(saved(built(c, counts=True))),
    "compressed index": lambda c: saved(built(c), "set.kwi.gz"),
    "open index": lambda c: io.BytesIO(b"".join(built(c).file_chunks())),
    "index's bytes": lambda c: b"".join(built(c).file_chunks()),
    "msfa": written,
    "solution": lambda c: kwalk.solve(SEQUENCES, K, canonical=c),
    "superstring": lambda c: kwalk.solve(SEQUENCES, K, canonical=c).superstring,
    "masking": lambda c: kwalk.remask(kwalk.solve(SEQUENCES, K, canonical=c), "max-one"),
    "graph": lambda c: kwalk.KGraph(SEQUENCES, K, canonical=c),
    "set": lambda c: kwalk.read_set(SEQUENCES, K, canonical=c),
    "set with counts": lambda c: kwalk.read_set(SEQUENCES, K, canonical=c, counts=True),
}
RECORDS = {
    "strings": lambda: SEQUENCES,
    "bytes": lambda: [one.encode() for one in SEQUENCES],
    "a file's bytes": lambda: gzip.compress(FASTQ.encode()),
    "Seq": lambda: [Seq(SEQUENCES[0]), MutableSeq(SEQUENCES[1]), bytearray(SEQUENCES[2].encode())],
    "SeqIO.parse": lambda: SeqIO.parse("reads.fq", "fastq"),
    "SeqRecords": lambda: list(SeqIO.parse("reads.fq", "fastq")),
    "FastxFile": lambda: pysam.FastxFile("reads.fq"),
    "alignments": alignments,
}


def filtered(given, **how):
    """The k-mers that match, of the set's own on both strands and some others."""
    words = kmer_set([*SEQUENCES, *map(mirror, SEQUENCES), OTHER], K, False)
    kwalk.filter_reads(given, sorted(words), "kept.fa", **how)
    return kwalk.read_strings("kept.fa")


FUNCTIONS = {
    "KGraph": lambda given, **how: kwalk.KGraph(given, **how).kmers(),
    "partitions": lambda given, **how: kwalk.KGraph(given, max_memory="8G", **how).kmers(),
    "solve": lambda given, **how: kwalk.solve(given, **how).superstring.kmers(),
    "read_set": kwalk.read_set,
    "index": kwalk.KmerIndex.build,
    "index with counts": lambda given, **how: kwalk.KmerIndex.build(given, counts=True, **how),
    "a sample": lambda given, **how: kwalk.KmerIndex.build({"x": given}, **how),
    "compare_sets": lambda given, **how: kwalk.compare_sets([given, SEQUENCES], **how).combine(
        "union", 0
    ),
    "filter_reads": filtered,
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("reads.fq").write_text(FASTQ)


def check(make, canonical, /, **how):
    wanted = kmer_set(SEQUENCES, K, canonical)
    for name, function in FUNCTIONS.items():
        if name != "index with counts" or how:
            assert {normal(kmer, canonical) for kmer in function(make(), **how)} == wanted, name
    assert kwalk.kmer_spectrum(make(), **how).sum() == len(wanted)
    assert kwalk.bound(make(), **how) == kwalk.bound(SEQUENCES, K, canonical=canonical)
    assert kwalk.verify(kwalk.solve(SEQUENCES, K, canonical=canonical), make(), **how)


@pytest.mark.parametrize("kind", SETS)
def test_a_set_brings_its_k_and_mode(kind, canonical):
    def make():
        return SETS[kind](canonical)

    check(make, canonical)
    both = kmer_set([*SEQUENCES, OTHER], K, canonical)
    for k in (None, K):
        for inputs in ([make(), OTHER], [OTHER, make()]):
            assert {normal(x, canonical) for x in kwalk.KmerIndex.build(inputs, k)} == both
    assert len(kwalk.find_unitigs(make())) == len(kwalk.find_unitigs(built(canonical)))
    kwalk.write_set(make(), "out.gfa")
    assert kwalk.read_set("out.gfa") == built(canonical)
    with pytest.raises(kwalk.KwalkError, match=r"k=7|fixed when a KGraph is built"):
        kwalk.solve(make(), 5)


@pytest.mark.parametrize("kind", SETS)
def test_a_literal_set_can_be_made_canonical(kind):
    wanted = kmer_set(SEQUENCES, K, True)
    for name in ("KGraph", "index", "a sample", "filter_reads"):
        found = list(FUNCTIONS[name](SETS[kind](False), k=K, canonical=True))
        assert {normal(kmer, True) for kmer in found} == wanted
        assert name != "filter_reads" or len(found) == 2 * len(wanted)


@pytest.mark.parametrize("kind", ["index with counts", "index's path", "set with counts"])
def test_counts_go_with_their_set(kind, canonical):
    counts = kmer_counts(SEQUENCES, K, canonical)
    frequent = {kmer for kmer in counts if counts[kmer] > 1}
    for name, function in FUNCTIONS.items():
        found = function(SETS[kind](canonical), min_count=2)
        assert {normal(kmer, canonical) for kmer in found} == frequent, name
    index = kwalk.KmerIndex.build([SETS[kind](canonical)] * 2, counts=True)
    assert index.counts(list(counts)).tolist() == [2 * count for count in counts.values()]


@pytest.mark.parametrize("kind", RECORDS)
def test_sequences_and_records_of_other_libraries(kind, canonical):
    check(RECORDS[kind], canonical, k=K, canonical=canonical)
    index = kwalk.ReadIndex.build(RECORDS[kind](), K)
    assert list(index) == SEQUENCES
    assert kwalk.filter_reads(SEQUENCES[1], RECORDS[kind](), "out", K).kept == 1
    assert kwalk.correct_reads(RECORDS[kind](), "out", K, min_count=1).reads == 3


def test_one_object_is_one_sequence():
    record, entry = next(SeqIO.parse("reads.fq", "fastq")), next(pysam.FastxFile("reads.fq"))
    index, kmer = built(False, samples=True), SEQUENCES[0][:K]
    for one in (record, record.seq, entry, next(alignments()), SEQUENCES[0].encode()):
        assert set(kwalk.read_set(one, K)) == kmer_set(SEQUENCES[:1], K, False)
        assert index.hits(one) == index.hits(SEQUENCES[0])
    for held in (index, kwalk.read_set(index), kwalk.KGraph(index)):
        assert Seq(kmer) in held and kmer.encode() in held and record[:K] in held
    with pytest.raises(kwalk.InputError, match="a length, but no bases"):
        kwalk.solve(Seq(None, 20), K)


@pytest.mark.parametrize("kind", ["SeqIO.parse", "FastxFile"])
def test_records_keep_their_names_and_qualities(kind):
    kwalk.filter_reads(SEQUENCES, RECORDS[kind](), "out.fq", K)
    assert Path("out.fq").read_text() == FASTQ
    assert kwalk.KmerIndex.build(RECORDS[kind](), K, samples=True).samples == ("r0", "r1", "r2")


def test_an_index_as_the_input_of_commands(cli, canonical):
    name, size = saved(built(canonical)), len(kmer_set(SEQUENCES, K, canonical))
    phrase = f"{size} {'canonical' if canonical else 'literal'} 7-mers"
    for command in ("solve", "bound", "convert", "spectrum", "mask", "graph"):
        assert phrase in cli(command, name).err, command
    assert phrase in cli("set", "union", name, "-", stdin=Path(name).read_bytes()).err
    assert "sequences are needed" in cli("correct", name, "-k", K).err
    kwalk.ReadIndex.build(SEQUENCES, K).save("reads.kwi")
    assert "is a read index" in cli("solve", "reads.kwi").err
