import random

import pytest
from generators import dna
from oracles import mirror

import kwalk
from kwalk.kmers import short_kmers


@pytest.mark.parametrize("k", [1, 2, 3, 7, 13])
@pytest.mark.parametrize("threads", [1, 5])
def test_each_kmer_stays_where_it_first_occurs(k, threads, canonical, monkeypatch):
    monkeypatch.setattr(short_kmers, "_GRAIN", short_kmers._BLOCK)
    rng = random.Random(k)
    genome = dna(rng, 20_000)
    records = [genome, dna(rng, 9000, "ACGTACGTACGTN"), mirror(genome[5000:]) + dna(rng, 99)]
    firsts = {}
    for kmer in (record[at : at + k] for record in records for at in range(len(record) - k + 1)):
        if "N" not in kmer:
            firsts.setdefault(min(kmer, mirror(kmer)) if canonical else kmer, kmer)
    texts = [f">r\n{records[0]}\n>s\n{records[1]}\n", f">t\n{records[2]}\n"]
    graph = kwalk.KGraph(texts, k, canonical=canonical, threads=threads)
    assert list(graph.kmers()) == list(firsts.values())
