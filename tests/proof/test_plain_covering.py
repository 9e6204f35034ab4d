"""The covering model is, matrix for matrix, what its pages define."""

import random

import numpy as np
from checks import model_of
from generators import awkward, dna, related
from oracles import kmer_set
from plain_covering import PlainCovering, kmer_model_words, overlap_words
from plain_model import contents_of
from soundness import tiny_set

import kwalk
from kwalk.proof.certificate import Certificate
from kwalk.proof.covering import CoveringModel
from kwalk.proof.string_words import string_words
from kwalk.solvers.encodings import paths_of


def some_held_words(plain, rng):
    """None, a few or all; with those that they step to."""
    share, held = rng.choice([0, 0.1, 0.5, 1]), {""}
    waiting = [side for side in plain.sides if rng.random() < share]
    while waiting:
        side = waiting.pop()
        if side[0] not in held:
            held.add(side[0])
            waiting += plain.mate(side), plain.below(side), plain.below(plain.mate(side))
    return held


def kinds_of_variables(model):
    return {kind for kind, _ in model.variables}


def test_sets_of_kmers_get_the_same_model(canonical):
    seen = set()
    for seed in range(60):
        rng = random.Random(seed)
        strings, k, _ = tiny_set(rng)
        kmers = sorted(kmer_set(related(rng, k, 2, 6) if seed % 2 else strings, k, canonical))
        plain = PlainCovering(kmers, kmer_model_words(kmers, canonical), canonical)
        held, bound = some_held_words(plain, rng), rng.randint(0, k * len(kmers))
        certificate = Certificate(k, canonical, bound, held=tuple(held), whole=True)
        fast = model_of(certificate, paths_of(kwalk.KGraph(kmers, k, canonical=canonical)))
        slow = plain.model(held, bound)
        assert contents_of(fast) == slow.contents(), seed
        seen |= kinds_of_variables(slow)
    assert seen == {"step", "joins", "peaks", "spare"}


def test_whole_strings_of_mixed_lengths_get_the_same_model(canonical):
    seen = set()
    for seed in range(60):
        rng = random.Random(seed)
        strings = [awkward(rng, rng.randint(1, 8), 5) for _ in range(rng.randint(1, 10))]
        if seed % 2:
            alphabet, unit = "ACGT" if canonical else "abcde", dna(rng, rng.randint(2, 5), "AC")
            strings = [dna(rng, rng.randint(3, 7), alphabet) for _ in range(rng.randint(1, 9))]
            strings += [(5 * unit)[start:][: rng.randint(6, 8)] for start in range(len(unit))]
        graph = kwalk.OverlapGraph(strings, canonical)
        kept = [strings[number] for number in graph.kept]
        plain = PlainCovering(kept, overlap_words(kept, canonical), canonical)
        held, bound = some_held_words(plain, rng), rng.randint(0, sum(map(len, kept)))
        fast = CoveringModel(
            string_words(graph), np.array([word in held for word, _ in plain.sides]), bound
        )
        slow = plain.model(held, bound)
        assert contents_of(fast) == slow.contents(), seed
        seen |= kinds_of_variables(slow)
    assert seen == {"step", "joins", "peaks", "spare"}
