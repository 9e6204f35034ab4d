"""The flow bound of a run penalty: against its definition, and against brute force."""

import itertools
import math
import random
from collections import Counter

import networkx
import numpy as np
import pytest
from generators import dna, mutated, related
from oracles import kmer_set, least_objective, mirror

import kwalk
from kwalk.proof import junctions
from kwalk.proof.penalty import Heights, penalty_bound
from kwalk.proof.text import packed_words
from kwalk.solvers.encodings import paths_of


def edges_of(kmers, canonical):
    return [(w[:-1], w[1:]) for x in kmers for w in ([x, mirror(x)] if canonical else [x])]


def surpluses_of(edges):
    surpluses = Counter(target for _, target in edges)
    surpluses.subtract(source for source, _ in edges)
    return {vertex: surplus for vertex, surplus in surpluses.items() if surplus}


def defined_bound(kmers, k, canonical, penalty, hint):
    """The bound of docs/bounds.md, from the least heights above `hint` that meet its conditions."""
    edges, strings = edges_of(kmers, canonical), 1 + canonical
    surpluses, graph = surpluses_of(edges), networkx.DiGraph(edges)
    heights = dict.fromkeys(graph, 0)
    for source, height in hint.items():
        for target, distance in networkx.shortest_path_length(graph, source).items():
            heights[target] = max(heights[target], height - distance)
    sources = [vertex for vertex in surpluses if surpluses[vertex] > 0]
    sinks = [vertex for vertex in surpluses if surpluses[vertex] < 0]
    for source, sink in itertools.product(sources, sinks):
        shift = next(n for n in range(k) if sink.startswith(source[n:]))
        heights[sink] = max(heights[sink], heights[source] - penalty - shift)
    gain = sum(surplus * heights[vertex] for vertex, surplus in surpluses.items())
    gain -= strings * max((heights[source] for source in sources), default=0)
    return len(kmers) + k - 1 + penalty + max(math.ceil(gain / strings), 0)


def bounds(rng, sequences, k, canonical, penalty):
    """kwalk's bound and the defined one, for random heights at the vertices with a surplus."""
    kmers = sorted(kmer_set(sequences, k, canonical))
    surpluses, top = surpluses_of(edges_of(kmers, canonical)), rng.randint(1, penalty + k - 1)
    hint = {v: max(top - rng.choice([0, 0, 1, 4]), 0) for v in surpluses if surpluses[v] > 0}
    bases, places, _ = packed_words([*hint, "A" * k])
    heights = Heights(bases, places[:-1], np.array(list(hint.values()), np.int64))
    paths = paths_of(kwalk.KGraph(sequences, k, canonical=canonical))
    return penalty_bound(paths, penalty, heights), defined_bound(kmers, k, canonical, penalty, hint)


def test_any_heights_give_a_true_bound(canonical):
    rng, tried, raised = random.Random(0), 0, 0
    while tried < 200:
        k, penalty = rng.randint(1, 6), rng.choice([1, 2, 5, 40])
        sequences = related(rng, k, rng.randint(1, 3), 3)
        kmers = sorted(kmer_set(sequences, k, canonical))
        if len(kmers) <= 7:
            bound, defined = bounds(rng, sequences, k, canonical, penalty)
            assert bound == defined <= least_objective(kmers, canonical, penalty), sequences
            tried += 1
            raised += bound > len(kmers) + k - 1 + penalty
    assert raised > 30


@pytest.mark.parametrize("k", [4, 5, 7, 8, 33, 34, 66])
def test_the_bound_keeps_to_its_definition_on_strains(k, canonical, monkeypatch):
    monkeypatch.setattr(junctions, "_BLOCK", 50)
    rng, raised = random.Random(k), 0
    for _ in range(8):
        genome = dna(rng, 6 * k)
        genome += mirror(genome[-2 * k :])  # a walk can turn round here, in canonical mode
        sequences = [mutated(rng, genome, 1 / k) for _ in range(3)] + related(rng, k, 3, 9)
        penalty = rng.choice([2, 3 * k])
        bound, defined = bounds(rng, sequences, k, canonical, penalty)
        assert bound == defined
        raised += bound > len(kmer_set(sequences, k, canonical)) + k - 1 + penalty
    assert raised


@pytest.mark.parametrize("k", [2, 7, 9, 35])
def test_the_junctions_are_all_found_and_few_more(k, canonical):
    rng = random.Random(k)
    genome, half = dna(rng, 1000), dna(rng, k // 2)
    sequences = [genome, mutated(rng, genome, 0.01), "CA" + half + mirror(half) + "CA"]
    graph = kwalk.KGraph(sequences, k, canonical=canonical)
    paths, words = paths_of(graph), {}
    for start, stop in zip(paths.starts.tolist(), paths.stops.tolist(), strict=True):
        words |= {at: graph.text.string(at, at + k - 1) for at in range(start, stop + 1)}
    counts = Counter([*words.values(), *(mirror(word) for word in words.values() if canonical)])
    wanted = {at for at, word in words.items() if counts[word] > 1} | {*paths.starts, *paths.stops}
    found = junctions.find_junctions(paths)
    assert wanted <= set(found.places.tolist()) <= set(words)
    assert len(found.places) <= len(wanted) + len(words) // 20
    assert found.places[found.is_first].tolist() == paths.starts.tolist()


def test_wild_heights_are_harmless():
    kmers = sorted(kmer_set(["AACGCTT", "TACGCTG"], 3, False))
    bases, places, _ = packed_words(["TT", "TG", "AA", "GG"])
    heights = Heights(bases, places, np.array([2**62, 2**62, -(2**62), 7]))
    bound = penalty_bound(paths_of(kwalk.KGraph(kmers, 3)), 5, heights)
    assert bound <= least_objective(kmers, False, 5)
