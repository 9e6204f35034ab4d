"""Every way to look k-mers up gives the answers of plain sets."""

import io
import random
from pathlib import Path

import numpy as np
import pytest
from generators import dna, mutated, reads, related
from oracles import CASES, kmer_counts, kmer_set, mirror, normal

import kwalk
from kwalk import KmerIndex
from kwalk.index import lookup
from kwalk.index.answers import query_lines, summary_lines
from kwalk.index.sieve import Sieve
from kwalk.sequences.packed import pack_string


def fasta(sequences):
    return "".join(f">q{n}\n{one}\n" for n, one in enumerate(sequences))


def words(sequence, k, canonical):
    return [normal(sequence[i : i + k], canonical) for i in range(len(sequence) - k + 1)]


@pytest.fixture
def tables(monkeypatch):
    """An item for each table that is made."""
    made, make = [], lookup.Lookup._made_table
    monkeypatch.setattr(lookup.Lookup, "_made_table", lambda self: made.append(1) or make(self))
    return made


@pytest.mark.filterwarnings("ignore:the k-mers are literal")
@pytest.mark.parametrize("fast", [False, True])
@pytest.mark.parametrize("k", [1, 4, 16, 21, 31, 64, 255])
def test_the_table_answers_as_the_index_does(k, canonical, fast, tables):
    rng = random.Random(k)
    genomes = [*related(rng, k, 3, 300), dna(rng, k + 900)]
    index = KmerIndex.build(genomes, k, canonical=canonical, samples=True, counts=True, fast=fast)
    index = KmerIndex.load("x", b"".join(index.file_chunks()))
    queries = [mutated(rng, one, 0.3 / k) + "N" + mirror(one) for one in genomes] + ["", "A"]
    counts, text = kmer_counts(genomes, k, canonical), fasta(queries)
    wanted = "".join(
        f"q{n}\t{','.join(str(counts[word]) for word in words(one, k, canonical))}\n"
        for n, one in enumerate(queries)
    )
    assert b"".join(query_lines(index, text, answer="counts", lookup="table")).decode() == wanted
    for lines in (query_lines, summary_lines):
        assert [*lines(index, text, lookup="table")] == [*lines(index, text, lookup="index")]
    assert index.is_fast == fast and len(tables) == 3


def test_a_table_is_made_only_where_it_pays(cli, tables, monkeypatch):
    rng = random.Random(1)
    genome = dna(rng, 20_000)
    strains = [mutated(rng, genome, 0.02) for _ in range(4)]
    KmerIndex.build(strains, 31, canonical=True).save("x.kwi")
    Path("few.fa").write_text(fasta(sequences := reads(rng, strains[0], 300, 150, 0.01)))
    Path("many.fa").write_text(fasta(sequences * 20))
    wanted = cli("query", "x.kwi", "many.fa", "--lookup", "index").out
    assert wanted.startswith(cli("query", "x.kwi", "few.fa").out) and not tables
    assert cli("query", "x.kwi", "many.fa", "--numbers").status == 0 and not tables
    assert cli("query", "x.kwi", "many.fa", "-t", 3).out == wanted and len(tables) == 1
    assert cli("query", "x.kwi", "many.fa", "-m", 1, "--lookup", "table").status == 2
    monkeypatch.setattr(lookup, "MOST_TABLE_BYTES", 1000)
    assert cli("query", "x.kwi", "many.fa").out == wanted and len(tables) == 1


@pytest.mark.parametrize("k", [20, 31, 47])
@pytest.mark.parametrize("least", [1, 5, 40])
def test_filtering_is_exact_behind_the_sieve(k, least, canonical, tmp_path, monkeypatch):
    sieved, may_have = [], Sieve.may_have
    monkeypatch.setattr(Sieve, "may_have", lambda *given: sieved.append(1) or may_have(*given))
    rng = random.Random(k)
    genome = dna(rng, 1500)
    held, sequences = kmer_set([genome], k, canonical), []
    for _ in range(400):
        start, size = rng.randrange(1400), rng.choice([0, 16, k - 1, k, k + least - 1, 100])
        piece = rng.choice([str, mirror, str.lower])(genome[start : start + size])
        before, after = (dna(rng, rng.randrange(40), "ACGT" * 9 + "N") for _ in range(2))
        sequences.append("A" + before + piece + after)
    hits = (sum(w in held for w in words(one.upper(), k, canonical)) for one in sequences)
    wanted = [one for one, found in zip(sequences, hits, strict=True) if found >= least]
    index, out = KmerIndex.build(genome, k, canonical=canonical), tmp_path / "out.fa"
    for given, how in ((genome, "auto"), (index, "auto"), (index, "table"), (index, "index")):
        files = [fasta(sequences)] * 2  # a sieve is made after the first
        needs = {"canonical": canonical, "min_kmers": least}
        kwalk.filter_reads(given, files, out, k, lookup=how, threads=1, **needs)
        assert kwalk.read_strings(out) == 2 * wanted
        assert bool(sieved) == (how != "index")
        sieved.clear()


def test_the_sieve_stops_most_foreign_reads(canonical):
    rng = random.Random(2)
    sieve = Sieve(pack_string(dna(rng, 50_000), 31), 31, canonical)
    letters = np.frombuffer(dna(rng, 150 * 1000).encode(), np.uint8)
    ones = np.ones(1000, np.int64)
    assert sieve.may_have(letters, 150 * np.arange(1000), 120 * ones, ones).mean() < 0.2


@pytest.mark.parametrize(
    ("alphabet", "size"),
    [("ACGT", 255), ("ACGT", 300_000), ("A" * 999 + "CGT", 60_000), ("CT", 9000)],
    ids=["tiny", "large", "lopsided", "two letters"],
)
def test_text_and_kmers_come_back(alphabet, size):
    """Lopsided texts have pieces that are longer than a tape."""
    rng, k = random.Random(size), 40
    text = dna(rng, size, alphabet)
    masked = kwalk.remask(text[: 1 - k] + text[1 - k :].lower(), "min-one", k=k).superstring
    index = KmerIndex.build(masked)
    assert str(index.superstring(threads=3)) == str(masked)
    numbers = rng.choices(range(len(index)), k=5000)
    assert index.numbers(index.kmers(numbers, threads=2)).tolist() == numbers
    assert [index.kmers(n)[0] for n in numbers[:9]] == index.kmers(numbers)[:9].tolist()
    counted, counts = KmerIndex.build(text, k, counts=True), kmer_counts([text], k, False)
    assert counted.counts_along(3).tolist() == [counts[x] for x in counted.superstring().kmers()]


def test_the_stored_sample_of_a_fast_index_opens():
    index = KmerIndex.load(CASES / "formats" / "fast-3.kwi")
    assert index.is_fast and not index.samples and str(index.superstring()) == "GATTacaCCCcgg"
    queries = io.BytesIO(b">q\nGATTACACCCC\n")
    assert b"".join(query_lines(index, queries, lookup="table")) == b"q\t11110001\n"
