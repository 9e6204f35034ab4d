import random

import numpy as np
import pytest
from generators import dna, reads, related
from oracles import kmer_counts, mirror, normal

import kwalk
from kwalk.kmers import batch, shards
from kwalk.kmers import table as table_module
from kwalk.kmers.table import KmerTable
from kwalk.sequences.packed import pack_string
from kwalk.sequences.superstring import MaskedSuperstring


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(table_module, "BATCH", 2048)
    monkeypatch.setattr(table_module, "LEAST_SQUEEZED", 0)
    monkeypatch.setattr(batch, "LEAST_BLOCK", 128)
    monkeypatch.setattr(batch, "_LEAST_GROUPS", 64)
    monkeypatch.setattr(shards, "_FEWEST_KEYS", 0)
    monkeypatch.setattr(shards, "_MOVED_AT_ONCE", 0)


@pytest.mark.parametrize("anchored", [False, True])
@pytest.mark.parametrize("k", [1, 2, 5, 16, 19, 20, 31, 32, 33, 63, 64, 65, 96, 97, 127, 255])
def test_numbers_strands_and_counts_equal_a_dictionary(k, canonical, anchored):
    rng = random.Random(k)
    sequences = related(rng, k, 8, 300) + reads(rng, dna(rng, 3000), 40, 400, 0.003)
    sequences += reads(rng, dna(rng, k + 40), 60, k + 20, 1 / (k + 9))  # these crowd their anchors
    string = "N".join(sequences)
    text, table, twin = pack_string(string, k), KmerTable(k, canonical, anchored=anchored), {}
    table.count(text)
    answers = table.find(text, 0, text.length)
    for i, answer in enumerate(answers):
        kmer = string[i : i + k]
        if len(kmer) < k or "N" in kmer:
            assert answer == -1
            continue
        number, first = twin.setdefault(normal(kmer, canonical), (len(twin), kmer))
        assert answer >> 1 == number
        assert first == (mirror(kmer) if answer & 1 else kmer)
    assert table.counts.tolist() == list(kmer_counts(sequences, k, canonical).values())


def awkward_records(rng, k):
    """Noisy copies on both strands, which crowd anchors; ties; hairpins; gaps in the mask."""
    genome = "".join(rng.choices("ACGT", k=3 * k + 100))
    for _ in range(60):
        unit = "".join(rng.choices("ACGT", k=rng.randint(1, 9)))
        fresh = "".join(rng.choices(rng.choice(["AC", "AT", "ACGT"]), k=k + 30))
        part = genome[rng.randrange(k + 50) :]
        record = rng.choice([part, part, part, unit * k, fresh + mirror(fresh)])
        record = rng.choice([record, mirror(record)])
        noise, gaps = rng.choice([0, 0.5 / k, 0.03]), rng.choice([0, 0, 0.3])
        letters = (rng.choice("ACGTN") if rng.random() < noise else c for c in record)
        yield "".join(c.lower() if rng.random() < gaps else c for c in letters)


@pytest.mark.parametrize("k", [1, 4, 16, 19, 20, 31, 32, 33, 64, 74, 127, 255])
def test_the_table_is_the_same_however_the_work_is_cut(k, canonical, small_batches):
    records, twin = list(awkward_records(random.Random(k), k)), {}
    for record in records:
        for at in range(len(record) - k + 1):
            if record[at].isupper() and "N" not in (kmer := record[at : at + k].upper()):
                twin.setdefault(normal(kmer, canonical), []).append(kmer)
    texts, seen = [pack_string(record, k, through_case=True) for record in records], set()
    for threads, anchored in ((1, True), (2, False), (7, True)):
        table = KmerTable(k, canonical, anchored=anchored, threads=threads)
        table.count(texts)
        found = MaskedSuperstring(table.text, k, canonical)
        assert list(found.kmers()) == [kmers[0] for kmers in twin.values()]
        assert table.counts.tolist() == list(map(len, twin.values()))
        seen.add(str(found))
    assert len(seen) == 1


def test_repeats_are_every_occurrence_but_the_first(small_batches):
    rng = random.Random(2)
    sequences, rows = reads(rng, dna(rng, 2000), 200, 100, 0.01), []
    table = KmerTable(21, True, anchored=True, threads=2)
    table.add((pack_string(read, 21) for read in sequences), lambda some: rows.extend(some))
    counts = np.ones(len(table), int)
    for _, first, length in rows:
        counts[(first >> 1) + np.arange(length) * (-1 if first & 1 else 1)] += 1
    assert counts.tolist() == list(kmer_counts(sequences, 21, True).values())


def test_counts_stop_at_the_largest_that_fits():
    table, text = KmerTable(3, False), pack_string("AAAAAAC", 3)
    table.count(text)
    table.counts[0] = 2**32 - 3
    table.count(text)
    assert table.counts.tolist() == [2**32 - 1, 2]


def test_a_satellite_does_not_grow_the_table():
    table = KmerTable(31, True, anchored=True)
    slots = len(table._shards.slots)
    table.count(pack_string("AAT" * 100_000, 31))
    assert table.counts.tolist() == [99_990] * 3
    assert len(table._shards.slots) == slots


def test_the_store_drops_the_repeated_letters_of_sorted_reads(small_batches):
    genome, table = dna(random.Random(0), 4000), KmerTable(31, True, anchored=True)
    table.add(pack_string(genome[at : at + 200], 31) for at in range(0, 4000, 5))
    assert table.text.string(0, 4000) == genome
    assert table.stored.length < 800 * 200 / 3


def test_a_solution_has_the_same_bytes_on_any_number_of_threads(small_batches):
    rng = random.Random(1)
    genome = dna(rng, 3000)
    strains = ["".join(c if rng.random() > 0.01 else "A" for c in genome) for _ in range(20)]
    for least in (1, 2):
        solutions = (
            kwalk.solve(strains, 31, canonical=True, min_count=least, threads=threads)
            for threads in (1, 2, 16, 128)
        )
        assert len({b"".join(one.superstring.file_chunks()) for one in solutions}) == 1


def test_finding_adds_nothing():
    table = KmerTable(3, False)
    table.add(pack_string("ACGT", 3))
    assert table.find(pack_string("TACGTT", 3), 0, 6).tolist() == [-1, 0, 2, -1, -1, -1]
    assert len(table) == 2


def test_packed_text_round_trips():
    rng = random.Random(0)
    for length in [*range(1, 70), 127, 128, 129, 1000]:
        string = dna(rng, length, "ACGTacgt")
        text = pack_string(string, 1, through_case=True)
        start = rng.randrange(length)
        assert text.cased(start, length).tobytes().decode() == string[start:]
        assert text.with_runs(*text.runs()).flags(0, length).tolist() == [c < "a" for c in string]


@pytest.mark.parametrize("k", [1, 2, 3, 7, 12, 13, 14])
def test_a_bit_for_each_short_kmer_gives_the_paths_of_the_table(k, canonical):
    rng = random.Random(k)
    records = [record.upper() for record in awkward_records(rng, k)] + [dna(rng, 20_000)]
    table = KmerTable(k, canonical)
    table.add(pack_string(record, k) for record in records)
    graph = kwalk.KGraph([f">\n{record}\n" for record in records], k, canonical=canonical)
    assert list(graph.kmers()) == list(MaskedSuperstring(table.text, k, canonical).kmers())
    assert graph.text.run_count() == table.text.run_count()
