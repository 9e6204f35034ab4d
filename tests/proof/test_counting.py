"""The balanced graph's steps, against its definition."""

import itertools
import random
from collections import Counter

import pytest
from generators import related
from oracles import counting_bound, kmer_set, mirror, occurrence_levels

import kwalk
from kwalk.proof import counting
from kwalk.proof.counting import Balance, Paths
from kwalk.proof.text import packed_words
from kwalk.solvers.encodings import paths_of


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("k", [2, 3, 8, 16, 30, 31, 32, 33, 34, 66])
def test_each_words_steps_are_its_surplus(k, canonical, threads, monkeypatch):
    monkeypatch.setattr(counting, "_LEAST_AHEAD", 0)
    sequences = related(random.Random(k), k, 12, 9)
    kmers = kmer_set(sequences, k, canonical)
    balance = Balance(paths_of(kwalk.KGraph(sequences, k, canonical=canonical)), threads)
    for (_, longer), (length, needed) in itertools.pairwise(occurrence_levels(kmers, k, canonical)):
        tails, heads = Counter(), Counter()
        for word, times in longer.items():
            tails[word[1:]] += times
            heads[word[:-1]] += times
        words = [*needed, *(word[::-1] for word in needed)]
        found = balance.steps(*packed_words(words)[:2], length).T.tolist()
        for word, steps in zip(words, found, strict=True):
            if canonical and word == mirror(word):
                assert steps == [tails[word] % 2] * 2
            else:
                assert steps == [
                    max(tails[word] - heads[word], 0),
                    max(heads[word] - tails[word], 0),
                ]
    assert balance.bound() == counting_bound(kmers, k, canonical)


def test_no_runs_take_no_steps():
    bases, places, _ = packed_words(["ACGT"])
    nothing = Paths(bases, places[:0], places[:0], 5, True)
    assert Balance(nothing, threads=2).steps(bases, places, 4).tolist() == [[0], [0]]
