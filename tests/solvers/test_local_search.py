"""The local search: against brute force, published values, and itself on other threads."""

import itertools
import random

import numpy as np
import pytest
from checks import by_turns
from generators import dna, reads, tandem
from oracles import CASES, kmer_set, mirror, optimum, overlap

import kwalk
from kwalk.proof.string_words import string_words
from kwalk.solvers.annealing.ends import CANDIDATES, candidates_of, ends_of
from kwalk.solvers.annealing.moves import overlaps_of
from kwalk.solvers.annealing.runs import Annealer
from kwalk.solvers.annealing.stretches import Stretches
from kwalk.solvers.kmer_problem import KmerProblem
from kwalk.solvers.schedule import GREEDY, LOCAL_SEARCH, NEAREST, STRAYS_LOCALLY


def hard(name):
    return (CASES / "hard" / f"{name}.txt").read_text().split()


def periodic_strings(rng, count):
    alphabet = rng.choice(["AT", "ACG", "ACGT"])
    return [(dna(rng, rng.randint(1, 4), alphabet) * 9)[: rng.randint(4, 9)] for _ in range(count)]


def kept(graph):
    return [graph.strings[number] for number in graph.kept]


def holds_all(found, strings, canonical):
    return all(s in found.string or (canonical and mirror(s) in found.string) for s in strings)


def test_overlaps_and_candidates_are_those_of_plain_strings(canonical):
    rng = random.Random(0)
    for _ in range(20):
        graph = kwalk.OverlapGraph(periodic_strings(rng, 25), canonical)
        words, strings = string_words(graph), kept(graph)
        ends = ends_of(words, np.append(words.tops, [words.mates[-1], len(words) - 1]))
        count = 2 * len(strings)

        def plain(end, other, strings=strings):
            if not canonical and end % 2 == other % 2:
                return 0
            left, right = strings[end >> 1], strings[other >> 1]
            return overlap(left if end & 1 else mirror(left), mirror(right) if other & 1 else right)

        for other in range(count):
            found = overlaps_of(ends, np.full(count, other, np.uint32))
            assert found.tolist() == [plain(end, other) for end in range(count)]
        candidates = candidates_of(ends, np.array([1], np.uint64))
        for end in range(count):
            every = (plain(end, other) for other in range(count) if other >> 1 != end >> 1)
            longest = [length for length in sorted(every)[::-1][:CANDIDATES] if length]
            assert candidates.overlaps[end, : len(longest)].tolist() == longest


def test_a_run_finds_the_optimum_of_brute_force(canonical):
    rng = random.Random(1)
    for _ in range(60):
        graph = kwalk.OverlapGraph(periodic_strings(rng, rng.randint(1, 8)), canonical)
        run = Annealer(graph).run(2 * np.arange(len(graph)), 10_000, 0, 0)
        strings = kept(graph)
        order = [mirror(strings[s >> 1]) if s & 1 else strings[s >> 1] for s in run.order]
        assert sorted(run.order >> 1) == list(range(len(graph)))
        assert canonical or not (run.order & 1).any()
        saved = sum(itertools.starmap(overlap, itertools.pairwise(order)))
        assert run.length == sum(map(len, order)) - saved == optimum(strings, canonical)


@pytest.mark.parametrize(("letters", "length"), [(3, 9), (4, 33), (5, 153), (6, 873)])
def test_the_nearest_neighbour_gives_the_classic_superpermutations(letters, length):
    strings = ["".join(order) for order in itertools.permutations("abcdef"[:letters])]
    random.Random(0).shuffle(strings)
    assert by_turns(kwalk.OverlapGraph(strings), NEAREST).length == length


@pytest.mark.parametrize(("name", "length"), [("permutations5", 153), ("rotations20", 170)])
def test_known_optima_are_found_alike_on_any_threads(name, length):
    graph = kwalk.OverlapGraph(hard(name))
    one, three = (by_turns(graph, LOCAL_SEARCH, work=0.3, threads=n) for n in (1, 3))
    assert one.string == three.string and holds_all(one, graph.strings, False)
    assert (one.length, one.string_from) == (length, "local-search")


def test_the_search_beside_an_exact_one_gives_the_same_on_any_threads(canonical):
    strings = sorted(kmer_set(kwalk.generate("tandem", 11, 9, 2), 9, canonical))
    one, three = (kwalk.scs(strings, canonical=canonical, threads=n) for n in (1, 3))
    assert one.optimal and one.checked and one.string == three.string


def test_euler_is_one_heuristic_for_kmers_and_whole_strings(canonical):
    strings = hard("circles40_dna")
    whole = kwalk.scs(strings, canonical=canonical, solver="euler")
    kmers = kwalk.solve(strings[::-1], 8, canonical=canonical, solver="euler")
    assert whole.length == kmers.length <= 365


@pytest.mark.parametrize("more", ["N", "ACGTACGTA"])
def test_one_more_string_is_no_cliff(more):
    strings = hard("circles40_dna")
    before, after = (kwalk.scs(given, solver="euler") for given in (strings, [*strings, more]))
    assert after.length <= 1.01 * before.length + len(more)


def test_cycles_among_many_reads_are_joined_with_few_moves(canonical):
    rng = random.Random(2)
    cycles = [tandem(dna(rng, rng.randint(3, 9)), 30) for _ in range(30)]
    strings = [*kmer_set(cycles, 30, canonical), *reads(rng, dna(rng, 20_000), 5_000, 40, 0.01)]
    graph = kwalk.OverlapGraph(strings, canonical)
    found = by_turns(graph, LOCAL_SEARCH, work=0.2)
    assert found.length < by_turns(graph).length and holds_all(found, strings, canonical)


def test_the_local_search_is_a_solver_by_name(cli):
    done = cli("scs", "-s", "local-search", "-", stdin=b"abab\nbaba\ncdcd\ndcdc\nbc")
    assert done.status == 0 and len(done.out.strip()) == 10


def beside_a_host(seed, k):
    rng = random.Random(seed)
    return [dna(rng, 1500), *((dna(rng, rng.randint(2, 9)) * k)[: k + 9] for _ in range(12))]


@pytest.mark.parametrize("k", [9, 16, 33])
def test_any_order_of_stretches_is_a_superstring_of_the_length_foretold(k, canonical):
    problem = KmerProblem(kwalk.KGraph(beside_a_host(k, k), k, canonical=canonical), 1)
    route = problem.greedy()
    stretches = Stretches(route, problem.short_strays())
    graph, rng = stretches.overlap_graph, np.random.default_rng(k)
    assert len(graph) == len(stretches.start) > problem.giant.short_kmers > 0
    assert stretches.in_order(stretches.start).length == route.length
    for _ in range(5):
        order = rng.permutation(stretches.start) + canonical * rng.integers(2, size=len(graph))
        strands = [graph.strand(strand) for strand in order]
        shared = sum(overlap(a, b) for a, b in itertools.pairwise(strands))
        other = stretches.in_order(order)
        assert problem.is_superstring(other)
        assert other.length == sum(map(len, strands)) - shared + stretches.letters_saved


def test_the_search_mends_greedy_among_many_kmers(canonical):
    graph = kwalk.KGraph(beside_a_host(0, 15), 15, canonical=canonical)
    turn = STRAYS_LOCALLY._replace(work=0.2)
    found = by_turns(graph, turn, opening=(GREEDY,))
    assert found.string_from == "local-search"
    assert found.length <= kwalk.solve(graph, solver="euler").length


def test_merged_cycles_are_an_order_of_all_the_strings(canonical):
    rng = random.Random(5)
    for _ in range(200):
        graph = kwalk.OverlapGraph(periodic_strings(rng, rng.randint(1, 12)), canonical)
        order = Annealer(graph).merged_cycles()
        assert sorted(order >> 1) == list(range(len(graph)))
        assert canonical or not (order & 1).any()


def test_many_rotations_are_as_short_whole_as_they_are_as_kmers(canonical):
    strings = kwalk.generate("rotations", 1600, 16)
    whole = kwalk.scs(strings, canonical=canonical, solver="euler")
    kmers = kwalk.solve(strings, 16, canonical=canonical, solver="euler")
    assert whole.length <= 1.03 * kmers.length
