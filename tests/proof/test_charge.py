"""The charge for separate closed walks: against brute force, and against its definition."""

import math
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import networkx
import numpy as np
import pytest
from generators import cycles_and_paths, dna, related, tandem
from oracles import CASES, counting_bound, kmer_set, mirror, occurrence_levels, optimum

import kwalk
from kwalk.native import clock
from kwalk.proof import charge as charge_module
from kwalk.proof.certificate import RejectedError
from kwalk.proof.charge import charge
from kwalk.proof.counting import StepCount
from kwalk.proof.shared_words import Division
from kwalk.solvers.bound import charged
from kwalk.solvers.encodings import paths_of
from kwalk.solvers.euler.shared_vertices import pair_and_merge

TRIALS = 150


def kmers_by_part(graph, starts, stops, parts):
    """The k-mers of each part, the one with most letters last."""
    strings = {}
    for start, stop, part in zip(starts, stops, parts, strict=True):
        strings.setdefault(part, []).append(graph.text.string(start, stop))
    ranked = sorted(strings, key=lambda part: (len("".join(strings[part])), part))
    return [kmer_set(strings[part], graph.k, graph.canonical) for part in ranked]


def closed_walks(graph):
    pairing = pair_and_merge(graph, 1)
    return kmers_by_part(graph, pairing.pieces.starts, pairing.pieces.stops, pairing.components)


def defined_bound(walks, k, canonical, first, has_giant):
    """The bound as docs/bounds.md defines it. The giant pays only where nothing is unbalanced."""
    needed = dict(occurrence_levels(set().union(*walks), k, canonical))
    weights, is_even = dict.fromkeys(needed[1], Fraction(1)), True
    total, fares = Fraction(needed[1].total(), 1 + canonical), {}
    for length in range(1, k):
        arriving, leaving, back, forth = Counter(), Counter(), {}, {}
        for word, times in needed[length + 1].items():
            arriving[word[1:]] += times
            leaving[word[:-1]] += times
        for word, times in needed[length].items():
            tight = arriving[word] == times, leaving[word] == times
            back[word], forth[word] = (weights[word] * t / max(1, sum(tight)) for t in tight)
            is_even &= all(tight)
        weights = {word: forth[word[:-1]] + back[word[1:]] for word in needed[length + 1]}
        if length < first:
            total += is_even
            continue
        links = networkx.Graph(
            (i, w) for i, walk in enumerate(walks) for w in kmer_set(walk, length, canonical)
        )
        for linked in networkx.connected_components(links):
            members = frozenset(linked & set(range(len(walks))))
            heads, tails = fares.setdefault(members, (Counter(), Counter()))
            for i in members:
                for kmer in walks[i] | {mirror(kmer) for kmer in walks[i] if canonical}:
                    known = is_even or not (has_giant and i == len(walks) - 1)
                    heads[kmer] += known * back[kmer[:length]]
                    tails[kmer] += known * forth[kmer[-length:]]
    return math.ceil(total + sum(min(end.values()) for ends in fares.values() for end in ends))


@pytest.fixture
def bounds(monkeypatch):
    """Call for kwalk's bound and the defined one, with random short cuts meant for genomes."""

    def both(rng, pool, k, canonical):
        first, has_giant = rng.choice([1, 1, 2, 3, 4]), rng.random() < 0.5
        monkeypatch.setattr(charge_module, "_SMALL", 0 if has_giant else 1 << 16)
        monkeypatch.setattr(charge_module, "_first_level", lambda *sizes: first)
        graph = kwalk.KGraph(pool, k, canonical=canonical)
        return kwalk.bound(graph), defined_bound(
            closed_walks(graph), k, canonical, first, has_giant
        )

    return both


def test_the_bound_never_passes_the_optimum(bounds, canonical):
    rng, raised = random.Random(0), 0
    for _ in range(TRIALS):
        k = rng.randint(4, 9)
        pool = cycles_and_paths(rng, k, canonical, 7)
        kmers = sorted(kmer_set(pool, k, canonical))
        bound, defined = bounds(rng, pool, k, canonical)
        assert counting_bound(kmers, k, canonical) <= bound == defined <= optimum(kmers, canonical)
        raised += bound > counting_bound(kmers, k, canonical)
    assert raised > 20


def test_walks_past_the_letter_limit_pay_as_one_giant(monkeypatch, canonical):
    rng, raised = random.Random(4), 0
    for _ in range(TRIALS // 2):
        k, half = rng.randint(4, 9), dna(rng, rng.randint(1, 2))
        pool = [*cycles_and_paths(rng, k, canonical, 5), tandem(half + mirror(half), k)]
        monkeypatch.setattr(charge_module, "_MOST_LETTERS", rng.randint(0, 3 * k))
        monkeypatch.setattr(charge_module, "_CHANCE_HITS", rng.choice([1, 16, 1 << 18]))
        kmers = sorted(kmer_set(pool, k, canonical))
        bound, counted = (
            kwalk.bound(pool, k, canonical=canonical),
            counting_bound(kmers, k, canonical),
        )
        assert counted <= bound <= optimum(kmers, canonical), pool
        raised += bound > counted
    assert raised > 10


def test_the_bound_keeps_to_its_definition_on_larger_sets(bounds, canonical):
    rng = random.Random(1)
    for _ in range(TRIALS // 5):
        k = rng.randint(5, 14)
        pool = related(rng, k, rng.randint(1, 5), 12) + cycles_and_paths(rng, k, canonical, 20)
        bound, defined = bounds(rng, pool, k, canonical)
        assert bound == defined, pool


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


def random_division(rng, paths):
    """The runs, cut anywhere, in parts that mean nothing. Some numbers go unused."""
    starts, stops = [], []
    for start, stop in zip(paths.starts.tolist(), paths.stops.tolist(), strict=True):
        cuts = [at for at in range(start + 1, stop) if rng.random() < 0.2]
        starts += [start, *cuts]
        stops += [*cuts, stop]
    parts = [rng.randrange(len(starts)) for _ in starts]
    return Division(np.array(starts), np.array(stops), np.array(parts, np.int32))


def test_any_division_gives_the_defined_bound_and_a_true_one(monkeypatch, canonical):
    rng, raised = random.Random(5), 0
    for _ in range(TRIALS):
        k, first, has_giant = rng.randint(4, 9), rng.choice([1, 1, 2, 3]), rng.random() < 0.5
        monkeypatch.setattr(charge_module, "_SMALL", 0 if has_giant else 1 << 16)
        monkeypatch.setattr(charge_module, "_first_level", lambda *sizes, first=first: first)
        graph = kwalk.KGraph(cycles_and_paths(rng, k, canonical, 7), k, canonical=canonical)
        paths = paths_of(graph)
        division = random_division(rng, paths)
        parts = kmers_by_part(graph, division.starts, division.stops + k - 1, division.parts)
        kmers = sorted(set().union(*parts))
        bound, counted = (
            charge(StepCount(paths), division).bound,
            counting_bound(kmers, k, canonical),
        )
        assert bound == defined_bound(parts, k, canonical, first, has_giant)
        assert counted <= bound <= optimum(kmers, canonical)
        raised += bound > counted
    assert raised > 10


@pytest.mark.parametrize(
    ("starts", "stops", "parts"),
    [
        ([0], [4], [0]),  # a run is missing
        ([0, 9], [3, 13], [0, 1]),  # a k-mer is missing
        ([0, 9], [5, 13], [0, 1]),  # a word that is no k-mer of the set
        ([0, 1, 9], [2, 4, 13], [0, 1, 2]),  # a k-mer twice
        ([0, 5, 9], [5, 4, 13], [0, 1, 2]),  # a piece that runs backwards
        ([0, 9], [4, 13], [0, -1]),
        ([0, 9], [4, 13], [0, 2]),
        ([0, 9], [4, 13], [0]),
        ([], [], []),
    ],
)
def test_what_is_no_division_is_rejected(starts, stops, parts):
    paths = paths_of(kwalk.KGraph(["ACGTACGT", "AACCAACC"], 5))
    paths = replace(paths, starts=np.array([0, 9]), stops=np.array([4, 13]))
    with pytest.raises(RejectedError, match="division"):
        charge(StepCount(paths), Division(np.array(starts), np.array(stops), np.array(parts, "i4")))


def test_a_faulty_pairing_cannot_raise_the_bound(canonical):
    rng = random.Random(6)
    for _ in range(TRIALS // 5):
        k = rng.randint(4, 9)
        graph = kwalk.KGraph(cycles_and_paths(rng, k, canonical, 7), k, canonical=canonical)
        pairing = pair_and_merge(graph, 1)
        apart = np.arange(len(pairing.pieces), dtype=np.int32)
        faulty = replace(pairing, levels=np.zeros_like(pairing.levels), components=apart)
        assert charged(faulty, StepCount(paths_of(graph))).bound <= optimum(
            sorted(graph.kmers()), canonical
        )


def test_the_time_limit_leaves_the_levels_so_far(monkeypatch):
    rng = random.Random(7)
    graph = kwalk.KGraph([tandem(dna(rng, 20), 15) for _ in range(30)], 15)
    pairing, counter, bounds = pair_and_merge(graph, 1), StepCount(paths_of(graph)), []
    counted = counter.bound()
    for looks in range(17):
        seconds = iter([1.0] * looks)
        monkeypatch.setattr(clock, "left", lambda seconds=seconds: next(seconds, 0.0))
        bounds.append(charged(pairing, counter).bound)
    assert bounds == sorted(bounds)
    assert counted == bounds[0] < bounds[12] < bounds[-1]
    monkeypatch.undo()
    assert bounds[-1] == kwalk.bound(graph)
