"""The balanced graph's steps, against its definition."""

import itertools
import random
from collections import Counter

import pytest
from generators import dna, related
from oracles import counting_bound, kmer_set, mirror, occurrence_levels

import kwalk
from kwalk.memory import MemoryCapError
from kwalk.proof import counting
from kwalk.proof.counting import Paths, StepCount
from kwalk.proof.text import packed_words
from kwalk.solvers.encodings import paths_of


@pytest.mark.parametrize("is_finished", [False, True])
@pytest.mark.parametrize("k", [2, 3, 8, 16, 30, 31, 32, 33, 34, 66])
def test_each_words_steps_are_its_surplus(k, canonical, is_finished):
    sequences = related(random.Random(k), k, 12, 9)
    kmers = kmer_set(sequences, k, canonical)
    counter = StepCount(paths_of(kwalk.KGraph(sequences, k, canonical=canonical)))
    if is_finished:
        counter.bound()
    for (_, longer), (length, needed) in itertools.pairwise(occurrence_levels(kmers, k, canonical)):
        tails, heads = Counter(), Counter()
        for word, times in longer.items():
            tails[word[1:]] += times
            heads[word[:-1]] += times
        words = [*needed, *(word[::-1] for word in needed)]
        found = counter.steps(*packed_words(words)[:2], length).T.tolist()
        for word, steps in zip(words, found, strict=True):
            if canonical and word == mirror(word):
                assert steps == [tails[word] % 2] * 2
            else:
                assert steps == [
                    max(tails[word] - heads[word], 0),
                    max(heads[word] - tails[word], 0),
                ]
    assert counter.bound() == counting_bound(kmers, k, canonical)


def test_no_runs_take_no_steps():
    bases, places, _ = packed_words(["ACGT"])
    nothing = Paths(bases, places[:0], places[:0], 5, True)
    assert StepCount(nothing).steps(bases, places, 4).tolist() == [[0], [0]]


def count(sequences, k, canonical):
    return counting.counting_bound(paths_of(kwalk.KGraph(sequences, k, canonical=canonical)))


@pytest.mark.parametrize("k", [1, 5, 7, 12, 33, 40])
def test_many_single_kmers_are_counted_as_defined(k, canonical):
    rng = random.Random(k)
    genome = dna(rng, 3000)
    genome += mirror(genome[-200:])  # which has palindromes of every even length
    kmers = [genome[at : at + k] for at in rng.sample(range(len(genome) - k), 1500)]
    assert count(kmers, k, canonical) == counting_bound(kmer_set(kmers, k, canonical), k, canonical)


@pytest.mark.parametrize("shared", [3, 12, 35])
def test_a_surplus_too_large_for_a_byte_is_counted(shared, canonical):
    rng = random.Random(shared)
    word, k = dna(rng, shared), shared + 7
    kmers = [dna(rng, 7) + word for _ in range(700)] + [word + dna(rng, 7) for _ in range(300)]
    assert count(kmers, k, canonical) == counting_bound(kmer_set(kmers, k, canonical), k, canonical)


def test_long_words_with_one_middle_are_told_apart(canonical):
    rng = random.Random(0)
    half = dna(rng, 20)
    middles = [dna(rng, 40), half + mirror(half)]
    kmers = [dna(rng, 3) + rng.choice(middles) + dna(rng, 3) for _ in range(300)]
    expected = counting_bound(kmer_set(kmers, 46, canonical), 46, canonical)
    assert count(kmers, 46, canonical) == expected


def test_a_count_that_ran_out_of_memory_can_go_on(canonical, monkeypatch):
    rng = random.Random(1)
    sequences = related(rng, 34, 12, 9)
    counter = StepCount(paths_of(kwalk.KGraph(sequences, 34, canonical=canonical)))
    bound, failures = None, 0

    def reserve(*_):
        if rng.random() < 0.3:
            raise MemoryCapError

    monkeypatch.setattr(counting, "reserve", reserve)
    while bound is None:
        try:
            bound = counter.bound()
        except MemoryCapError:
            failures += 1
    assert failures > 5
    assert bound == counting_bound(kmer_set(sequences, 34, canonical), 34, canonical)
