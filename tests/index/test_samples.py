"""Which samples hold each k-mer, against plain sets."""

import collections
import gzip
import itertools
import json
import random
from pathlib import Path

import numpy as np
import pytest
from generators import dna, mutated, related
from oracles import kmer_counts, kmer_set, mirror, normal

from kwalk.errors import InputError, InputWarning
from kwalk.index import answers
from kwalk.index.kmer_index import KmerIndex
from kwalk.sequences import packed


def words(sequence, k, canonical):
    return [normal(sequence[i : i + k], canonical) for i in range(len(sequence) - k + 1)]


def summary(sets, queries, k, canonical, least=lambda kmers: 1):
    lines = []
    for number, query in enumerate(queries):
        kmers = words(query, k, canonical)
        for name, held in sets.items():
            if (found := sum(map(held.__contains__, kmers))) >= least(len(kmers)):
                lines.append(f"q{number}\t{name}\t{found}\t{len(kmers)}\n")
    return "".join(lines)


def fasta(sequences):
    return "".join(f">q{n} note\n{sequence}\n" for n, sequence in enumerate(sequences))


def check(samples, k, canonical, rng, min_count=1, counts=False):
    index = KmerIndex.build(samples, k, canonical=canonical, min_count=min_count, counts=counts)
    sets = {name: kmer_set(own, k, canonical, min_count) for name, own in samples.items()}
    kmers = [normal(kmer, canonical) for kmer in index.superstring().kmers()]
    assert index.samples == tuple(samples) and sorted(kmers) == sorted(set().union(*sets.values()))
    table = np.array([[kmer in held for held in sets.values()] for kmer in kmers])
    assert np.array_equal(index.presence(kmers), table)
    assert np.array_equal(index.shared_kmers(), table.T.astype(float) @ table)
    assert len(index.sample_sets) == len({row.tobytes() for row in table})
    if counts:
        own = [kmer_counts(own, k, canonical) for own in samples.values()]
        totals = [sum(c[kmer] for c in own if c[kmer] >= min_count) for kmer in kmers]
        assert index.counts(kmers).tolist() == totals
        assert index.counts_of(index.numbers(kmers)).tolist() == totals

    text = index.superstring().letters()  # holds k-mers that are not in the set
    queries = [text, mirror(text), "", mutated(rng, text, 1 / (k + 5)) + "N" + text[:k]]
    lines = b"".join(answers.summary_lines(index, fasta(queries))).decode()
    assert lines == summary(sets, queries, k, canonical)
    hits = "".join(
        f"q0\t{name}\t{n}\t{len(text) - k + 1}\n" for name, n in index.hits(text).items()
    )
    assert hits == summary(sets, [text], k, canonical)
    return index


@pytest.mark.parametrize("k", [1, 2, 3, 4, 8, 15, 19, 31, 32, 33, 64, 127, 255])
def test_samples_are_those_of_plain_sets(k, canonical):
    rng = random.Random(k)
    pool = [*related(rng, k, 3, 100), dna(rng, k + 400)]
    samples = {f"s{n}": rng.choices(pool, k=4) + pool[n : n + 1] * 2 for n in range(4)}
    check(samples, k, canonical, rng)
    if k <= 33:
        check(samples, k, canonical, rng, min_count=rng.choice([1, 2]), counts=True)


@pytest.mark.parametrize("count", [1, 64, 65, 1000])
def test_any_number_of_samples(count, canonical):
    rng = random.Random(count)
    strains = [dna(rng, 60)]
    while len(strains) < count:
        strains.append(mutated(rng, rng.choice(strains), min(0.02, 0.2 / count)))
    samples = {f"s{n}": [one[rng.randrange(3) :]] for n, one in enumerate(strains)}
    check(samples, 19, canonical, rng)


def test_values_cost_little_where_they_run_and_no_more_than_a_column_where_not(monkeypatch):
    monkeypatch.setattr(packed, "BLOCK", 1024)
    rng = random.Random(1)
    genome = dna(rng, 6000)
    samples = {"a": [genome], "b": [mutated(rng, genome, 0.002)], "c": [genome[2500:]] * 3}
    index = check(samples, 25, True, rng, counts=True)
    plain = KmerIndex.build(itertools.chain(*samples.values()), 25, canonical=True)
    assert str(index.superstring()) == str(plain.superstring())
    assert 8 * (index.nbytes - plain.nbytes) < 3 * len(index)
    counted, plain = (KmerIndex.build(genome, 6, counts=counts) for counts in (True, False))
    assert 8 * (counted.nbytes - plain.nbytes) < 6 * len(plain)
    assert dict(zip(counted, counted.counts_of(range(len(plain))), strict=True)) == kmer_counts(
        [genome], 6, False
    )


@pytest.mark.parametrize("block", [64, 1 << 19])
def test_summaries_and_their_thresholds(cli, monkeypatch, block):
    monkeypatch.setattr(answers, "BLOCK", block)
    monkeypatch.setattr(answers, "_TEXT", block)
    rng = random.Random(2)
    genomes = {name: dna(rng, 200, "AC") for name in "xyz"}
    for name, genome in genomes.items():
        Path(f"{name}.fa.gz").write_bytes(gzip.compress(fasta([genome]).encode()))
    files = [f"{name}.fa.gz" for name in genomes]
    assert "of 3 samples" in cli("index", "--samples", *files, "-k", 8, "-o", "s.kwi").err
    cli("index", *files, "-k", 8, "-o", "all.kwi")
    sets = {name: kmer_set([genome], 8, False) for name, genome in genomes.items()}
    sizes = [0, 64, 0, 64, 7, 8, 300, 107, 0] + [rng.randrange(70) for _ in range(30)]
    queries = [dna(rng, size, "AC" * 20 + "N") for size in sizes]
    queries.append(genomes["x"][:14] + "G" * 93)  # 7 of 100
    Path("q.fa").write_text(fasta(queries))
    for flags, least in (
        ([], lambda kmers: 1),
        (["--min-kmers", 0], lambda kmers: 0),
        (["--min-fraction", 0.07], lambda kmers: max(1, -(-7 * kmers // 100))),
        (["--min-kmers", 9, "--min-fraction", 0.5], lambda kmers: max(9, kmers / 2)),
    ):
        for index, held in (("s.kwi", sets), ("all.kwi", {"all": set().union(*sets.values())})):
            done = cli("query", "--summary", index, "q.fa", "-t", 3, *flags)
            assert done.out == summary(held, queries, 8, False, least)
    assert "are for --summary" in cli("query", "s.kwi", "q.fa", "--min-kmers", 2).err
    assert "only one of" in cli("query", "s.kwi", "q.fa", "--summary", "--counts").err


@pytest.fixture
def files(cli):
    Path("one").mkdir()
    texts = {
        "a_1.fq": "GATTACA",
        "a_2.fq": "ATTACC",
        "b b.v2.FASTA": "GGGGGATT",
        "one/a_1.fa": "CC",
    }
    for name, text in texts.items():
        Path(name).write_text(fasta([text]))


@pytest.mark.parametrize(
    ("listed", "first"),
    [
        ("é\ta_1.fq\ta_2.fq\nb b.v2.FASTA\n", "é"),
        ("# a note\r\n\r\né \t a_1.fq\t\ta_2.fq\t\r\nb b.v2.FASTA\t\t\r\n", "é"),
        ('sample,fastq_1,fastq_2\n"é, 2",a_1.fq,a_2.fq\nb b.v2,b b.v2.FASTA,\n,,\n', "é, 2"),
        ('é;a_1.fq;a_2.fq\n"b b.v2"  "b b.v2.FASTA"', "é"),
        ("a_1.fq\ta_2.fq\n\tb b.v2.FASTA\n", "a_1"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_list_names_samples_and_the_threshold_applies_within_each(
    cli, files, listed, first, encoding
):
    Path("list").write_bytes(listed.encode(encoding))
    done = cli("index", "--samples", "--files-from", "list", "-k4", "-z2", "-o", "x", "--json", "-")
    assert json.loads(done.out)["samples"] == [first, "b b.v2"]
    index = KmerIndex.load("x")  # GATT is once in each sample
    assert {kmer: index.samples_of(kmer) for kmer in index} == {
        "ATTA": [first], "TTAC": [first], "GGGG": ["b b.v2"],
    }  # fmt: skip


def test_samples_that_cannot_be_indexed(cli, files):
    Path("c.msfa").write_text(">maskedsuperstring k=4 mode=bidirectional\nACcaa\n")
    Path("l.msfa").write_text(">maskedsuperstring k=4 mode=unidirectional\nACcaa\n")
    for arguments, listed, message in (
        (["a_1.fq", "one/a_1.fa"], "", "called 'a_1' (a_1.fq and one/a_1.fa); name them in a list"),
        (["a_1.fq", "--files-from", "-"], "a_1\ta_2.fq\n", "two samples are called 'a_1'"),
        (["--files-from", "-"], "a\ta_1.fq\nb\tnone.fq\n", "line 2: no file is called 'none.fq'"),
        (["--files-from", "-"], "none.fq\n", "a line is FILE, or NAME<TAB>FILE"),
        (["--files-from", "-", "-o", "a_2.fq"], "a\ta_1.fq\ta_2.fq", "also an input"),
        (["a_1.fq", "-z", 2], "", "sample 'a_1' has no k-mers: none occurs 2 times"),
        (["l.msfa", "c.msfa"], "", "c.msfa holds canonical k-mers"),
        (["-", "none.fq"], "not DNA!", "cannot read none.fq"),
        (["a_1.fq", "--reads"], "", "--samples are for a k-mer index"),
    ):
        done = cli("index", "--samples", "-k", 4, "-o", "x", *arguments, stdin=listed.encode())
        assert done.status and message in done.err and not Path("x").exists()
    with pytest.raises(InputError, match="tab"):
        KmerIndex.build({"a\tb": "ACGT"}, 4)
    with pytest.raises(InputError, match="no samples"):
        KmerIndex.build("ACGT", 4).samples_of("ACGT")


def test_samples_come_in_every_form(cli, files):
    Path("c.msfa").write_text(">maskedsuperstring k=4 mode=bidirectional\nAAtcgg\n")
    Path("d.txt").write_text("AATC\t3\nCCCC\t1\n")
    with pytest.warns(InputWarning, match="sample 'a_1' has no k-mers: no sequence reaches k=4"):
        index = KmerIndex.build(
            ["c.msfa", "one/a_1.fa", Path("d.txt"), "GATTG"], samples=True, counts=True
        )
    assert (index.samples, index.canonical) == (("c", "a_1", "d", "3"), True)
    assert (index.samples_of("GATT"), index.counts("GATT")[0]) == (["c", "d", "3"], 5)
    assert index.samples_of("TTTT") == []
    assert index.presence(["CCCA"], mismatches=1).tolist() == [[False, False, True, False]]
    assert collections.Counter(index.hits("GGGGATT")) == {"c": 1, "d": 2, "3": 1}
