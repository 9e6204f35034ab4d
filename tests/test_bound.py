"""The charge for separate closed walks: against brute force, and against its definition."""

import math
import random
from collections import Counter
from fractions import Fraction

import networkx
import pytest
from generators import dna, related, tandem
from oracles import CASES, counting_bound, kmer_set, mirror, normal, occurrence_levels, optimum

import kwalk
from kwalk.solvers import isolation


def cycles_and_paths(rng, k, canonical, most):
    """Up to `most` k-mers, mostly on short cycles over few letters."""
    alphabet, pool = rng.choice(["AC", "AT", "ACG", "ACGT"]), []
    while len(kmer_set(pool, k, canonical)) <= most and len(pool) < most:
        cycle = tandem(dna(rng, rng.randint(1, 4), alphabet), k)
        pool.append(
            cycle[: rng.choice([k, None, None])] if rng.random() < 0.7 else dna(rng, k, alphabet)
        )
    return pool[:-1]


def defined_bound(kmers, k, canonical):
    """The bound of docs/method.md, with the finest sets that its proof allows."""
    needed = dict(occurrence_levels(kmers, k, canonical))
    total = Fraction(needed[1].total(), 1 + canonical)
    weights = dict.fromkeys(needed[1], Fraction(1))
    for length in range(1, k):
        arriving, leaving, links = Counter(), Counter(), networkx.Graph()
        for word, times in needed[length + 1].items():
            arriving[word[1:]] += times
            leaving[word[:-1]] += times
            links.add_edge(normal(word[1:], canonical), normal(word[:-1], canonical))
        back, forth = {}, {}
        for word, times in needed[length].items():
            tight = arriving[word] == times, leaving[word] == times
            back[word], forth[word] = (weights[word] * t / max(1, sum(tight)) for t in tight)
        for words in networkx.connected_components(links):
            words = words | {mirror(word) for word in words if canonical}
            total += min(map(back.get, words)) + min(map(forth.get, words))
        weights = {word: forth[word[:-1]] + back[word[1:]] for word in needed[length + 1]}
    return math.ceil(total)


@pytest.fixture(params=["all charged", "with a host"])
def has_host(request, monkeypatch):
    """Make small graphs take the short cuts that are meant for genomes."""
    if request.param == "with a host":
        monkeypatch.setattr(isolation, "_SMALL", 0)
        monkeypatch.setattr(isolation, "_CHANCE_HITS", 16)
    return request.param == "with a host"


def test_the_bound_never_passes_the_optimum(has_host, canonical):
    rng, raised = random.Random(0), 0
    for _ in range(150):
        k = rng.randint(3, 9)
        pool = cycles_and_paths(rng, k, canonical, 7)
        kmers = sorted(kmer_set(pool, k, canonical))
        bound, counted = (
            kwalk.bound(pool, k, canonical=canonical),
            counting_bound(kmers, k, canonical),
        )
        assert (
            counted <= bound <= defined_bound(kmers, k, canonical) <= optimum(kmers, canonical)
        ), pool
        raised += bound > counted
    assert raised > 20


def test_the_bound_keeps_to_its_definition_on_larger_sets(has_host, canonical):
    rng, equal = random.Random(1), 0
    for _ in range(40):
        k = rng.randint(5, 14)
        pool = related(rng, k, rng.randint(1, 5), 12) + cycles_and_paths(rng, k, canonical, 20)
        defined = defined_bound(kmer_set(pool, k, canonical), k, canonical)
        bound = kwalk.bound(pool, k, canonical=canonical)
        assert bound <= defined, pool
        equal += bound == defined
    assert has_host or equal > 30


def test_six_tandem_repeats_are_bounded_within_a_letter():
    assert kwalk.bound(CASES / "exact" / "tandem6.fa", 8) == 53  # the optimum is 54


def test_a_plasmid_pays_down_to_its_longest_word_in_common_with_the_chromosome(canonical):
    rng = random.Random(2)
    word = dna(rng, 22)
    chromosome = tandem(dna(rng, 40_000) + "A" + word + "A" + dna(rng, 40_000), 31)
    plasmid = tandem(dna(rng, 1500) + "C" + word + "C" + dna(rng, 1500), 31)
    graph = kwalk.KGraph(
        [chromosome, mirror(plasmid) if canonical else plasmid], 31, canonical=canonical
    )
    assert kwalk.bound(graph) == len(graph) + 30 + (30 - 22)


def test_poly_a_pays_beside_a_genome_in_many_contigs():
    rng = random.Random(3)
    contigs = [dna(rng, 300) for _ in range(300)]
    run = max(n for n in range(31) if any("A" * n in contig for contig in contigs))
    assert kwalk.bound([*contigs, "A" * 31], 31) == kwalk.bound(contigs, 31) + 31 - run
