"""Contracting a host: against its page, matrix for matrix, and against a search of every order."""

import random
from collections import Counter

import pytest
from checks import model_of
from generators import dna, tandem
from oracles import counting_bound, kmer_set, optimum
from plain_covering import PlainCovering, host_ends, kmer_model_words, strings_of_ends
from plain_model import contents_of
from soundness import tiny_set
from stray_cases import repeats_beside_paths

import kwalk
from kwalk.proof.certificate import Certificate
from kwalk.solvers.encodings import paths_of


def any_kmers_apart(rng, canonical):
    strings, k, _ = tiny_set(rng)
    kmers = sorted(kmer_set(strings, k, canonical))
    return kmers, rng.sample(kmers, rng.randint(1, len(kmers)))


def repeats_apart(rng, canonical, flank=6):
    """The host has parts of the repeats, at its ends and in its middle."""
    k = rng.randint(5, 11)
    circles, paths = repeats_beside_paths(rng, k, canonical, rng.randint(1, 2), flank)
    return sorted(kmer_set(circles + paths, k, canonical)), sorted(kmer_set(circles, k, canonical))


def a_branch_off_a_repeat(rng, canonical):
    """The repeat's words would all be plain, but for the host's end at one of its vertices."""
    k = rng.randint(5, 9)
    repeat = tandem(dna(rng, rng.randint(1, 3), "AC"), k)
    kmers = sorted(kmer_set([repeat, repeat[: k - 1] + "G"], k, canonical))
    return kmers, sorted(kmer_set([repeat], k, canonical))


def bound_of(kmers, canonical, **model):
    k, string = len(kmers[0]), "".join(kmers)
    certificate = Certificate(k, canonical, len(string), whole=True, **model)
    how = {"k": k, "canonical": canonical, "contains": True, "optimal": True, "threads": 1}
    verdict = kwalk.verify(string, kmers, certificate=certificate, **how)
    assert not verdict.rejection
    return verdict.lower_bound


@pytest.mark.parametrize("shape", [any_kmers_apart, repeats_apart, a_branch_off_a_repeat])
def test_the_model_is_that_of_its_page(shape, canonical):
    for seed in range(40):
        rng = random.Random(seed)
        kmers, apart = shape(rng, canonical)
        k, bound = len(kmers[0]), rng.randint(0, len("".join(kmers)))
        ends = strings_of_ends(*host_ends(kmers, apart, canonical))
        letters = k * len(apart) + len(kmers) - len(apart) + (k - 1) * len(ends) // 2
        words = kmer_model_words(apart + ends, canonical)
        plain = PlainCovering(apart + ends, words, canonical, letters)
        certificate = Certificate(k, canonical, bound, whole=True, apart=tuple(apart))
        fast = model_of(certificate, paths_of(kwalk.KGraph(kmers, k, canonical=canonical)))
        assert contents_of(fast) == plain.model(words, bound).contents(), seed


def test_no_bound_is_above_that_of_brute_force(canonical):
    seen = Counter()
    for seed in range(40):
        kmers, apart = any_kmers_apart(random.Random(seed), canonical)
        bound, best = bound_of(kmers, canonical, apart=tuple(apart)), optimum(kmers, canonical)
        assert bound <= best, seed
        seen["raised to it"] += counting_bound(kmers, len(kmers[0]), canonical) < bound == best
    assert seen["raised to it"] >= 5


def test_a_host_with_parts_of_the_repeats_gives_no_bound_above_the_whole_models(canonical):
    gaps = []
    for seed in range(15):
        kmers, apart = repeats_apart(random.Random(seed), canonical, flank=20)
        gaps.append(bound_of(kmers, canonical) - bound_of(kmers, canonical, apart=tuple(apart)))
    assert min(gaps) == 0 and gaps.count(0) >= 8


def test_a_repeat_may_go_into_the_middle_of_its_host():
    """Without the host's open vertices, the repeat would seem to cost all its k bases."""
    rng, k = random.Random(1), 9
    host = dna(rng, 2 * k, "GT") + "A" * (k - 2) + dna(rng, 2 * k, "GT")
    kmers = sorted(kmer_set([host, "A" * k], k, False))
    assert bound_of(kmers, False, apart=("A" * k,)) <= bound_of(kmers, False) < len(host) + k - 2
