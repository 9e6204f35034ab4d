import random

import pytest
from checks import checked
from generators import awkward, dna, reads, related, tandem
from oracles import (
    CASES,
    LAMBDA,
    balanced_components,
    counting_bound,
    kmer_set,
    mirror,
    optimum,
    overlap,
    table,
)

import kwalk
from kwalk.solvers import registry
from kwalk.solvers.euler.closed_walks import close_walks
from kwalk.solvers.euler.shared_vertices import pair_and_merge

SOLVERS = ["euler", "greedy"]
WORD_EDGES = [1, 2, 3, 4, 5, 8, 31, 32, 33, 34, 63, 64, 65, 66, 127, 128, 255]


@pytest.mark.parametrize("k", [1, 2, 3, 4, 5, 6, 31, 32, 33, 63, 64, 65])
def test_bound_and_length_enclose_the_optimum(k, canonical):
    rng = random.Random(k)
    for _ in range(60):
        pool = [awkward(rng, k, 3) for _ in range(rng.randint(1, 5))]
        while len(kmer_set(pool, k, canonical)) > 8:
            pool = pool[1:] or [dna(rng, k)]
        best = optimum(sorted(kmer_set(pool, k, canonical)), canonical)
        for solver in SOLVERS:
            solution = checked(pool, k, canonical, solver=solver)
            assert solution.lower_bound <= best <= solution.length, pool
            assert solution.lower_bound == kwalk.bound(pool, k, canonical=canonical)


@pytest.mark.parametrize("k", WORD_EDGES)
def test_a_connected_balanced_graph_meets_the_counting_bound(k, canonical):
    rng = random.Random(k)
    for _ in range(40 if k < 10 else 4 if k < 100 else 1):
        sequences = related(rng, k, rng.randint(1, 6), rng.choice([4, 40, k + 5]))
        kmers = kmer_set(sequences, k, canonical)
        euler, greedy = (checked(sequences, k, canonical, solver=name) for name in SOLVERS)
        bound = counting_bound(kmers, k, canonical)
        assert bound <= euler.lower_bound <= euler.length <= greedy.length
        if balanced_components(kmers, k, canonical) == 1:
            assert euler.length == bound, sequences


def test_the_cover_has_one_walk_for_each_component(canonical):
    rng = random.Random(0)
    for _ in range(300):
        k = rng.randint(2, 8)
        sequences = related(rng, k, rng.randint(1, 8), 12)
        kmers = kmer_set(sequences, k, canonical)
        graph = kwalk.KGraph(sequences, k, canonical=canonical)
        pairing = pair_and_merge(graph, threads=2)
        assert pairing.lower_bound == counting_bound(kmers, k, canonical)
        expected = balanced_components(kmers, k, canonical)
        assert len(close_walks(pairing)) == pairing.components.max() + 1 == expected, sequences


@pytest.mark.parametrize("k", [9, 32, 65])
def test_cycles_that_meet_only_inside_their_paths_are_merged_for_free(k, canonical):
    rng = random.Random(k)
    vertex = dna(rng, k - 1)
    loops = [tandem(dna(rng, 30) + c + vertex + c + dna(rng, 30), k) for c in "ACG"]
    if canonical:
        loops[1] = mirror(loops[1])
    solution = checked(loops, k, canonical)
    assert solution.optimal
    assert solution.length == len(solution.graph) + k - 1


def test_greedy_leaves_no_longer_overlap_unused(canonical):
    """A merge was open at its time unless one of its ends had already got as long a one."""
    rng = random.Random(1)
    for _ in range(100):
        k = rng.randint(3, 7)
        sequences = related(rng, k, 4, 5)
        solution = checked(sequences, k, canonical, solver="greedy")
        kmers = list(solution.superstring.kmers())
        joints = [-1, *map(overlap, kmers, kmers[1:]), -1]  # joint i is before k-mer i
        for i, left in enumerate(kmers):
            for j, right in enumerate(kmers):
                offered = overlap(left, right)
                one_chain = j <= i and min(joints[j + 1 : i + 1], default=k) >= offered
                assert one_chain or offered <= max(joints[i + 1], joints[j])


@pytest.mark.parametrize("row", table("exact"), ids=lambda row: f"{row['file']}-{row['mode']}")
def test_euler_is_within_three_percent_of_known_optima(row):
    path, canonical = CASES / "exact" / row["file"], row["mode"] == "canonical"
    solution = kwalk.solve(path, int(row["k"]), canonical=canonical, solver="euler")
    assert len(solution.graph) == int(row["kmers"])
    assert kwalk.verify(solution.superstring, path)
    assert solution.lower_bound <= int(row["optimum_at_most"])
    assert int(row["optimum_at_least"]) <= solution.length <= 1.03 * int(row["optimum_at_most"])


def test_many_cycles_are_joined_more_cheaply_than_by_greedy(canonical):
    rng = random.Random(2)
    cycles = [tandem(dna(rng, rng.randint(5, 40)), 21) for _ in range(400)]
    sequences = cycles + [dna(rng, 30) for _ in range(300)]
    euler, greedy = (checked(sequences, 21, canonical, solver=name) for name in SOLVERS)
    assert euler.length < greedy.length


def test_a_cycle_goes_into_the_gap_that_fits_it():
    rng = random.Random(3)
    others = [dna(rng, 40) for _ in range(500)]
    sequences = [*others, dna(rng, 30) + "C" + "A" * 12, "A" * 8 + "C" + dna(rng, 30)]
    without = checked(sequences, 21, False, solver="euler")
    assert checked([*sequences, "A" * 21], 21, False, solver="euler").length == without.length + 9


@pytest.mark.parametrize(("k", "kmers", "length"), [(11, 47_379, 48_500), (31, 48_472, 48_502)])
def test_phage_lambda(k, kmers, length):
    solution = kwalk.solve(LAMBDA, k, canonical=True)
    assert (len(solution.graph), solution.length, solution.optimal) == (kmers, length, True)


@pytest.mark.parametrize("min_count", [1, 2, 5])
@pytest.mark.parametrize("k", [7, 32, 65])
def test_reads_with_errors(k, min_count, canonical, small_chunks):
    small_chunks(1000)
    rng = random.Random(k)
    checked(reads(rng, dna(rng, 1500), 400, 100, 0.01), k, canonical, min_count=min_count)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_result_depends_on_neither_threads_nor_chunks(solver, canonical, small_chunks):
    rng = random.Random(4)
    texts = [">r\n" + "\n>r\n".join(related(rng, 9, 10, 300)) for _ in range(5)]

    def result(threads):
        found = kwalk.solve(texts, 9, canonical=canonical, solver=solver, threads=threads)
        return str(found.superstring)

    expected = result(1)
    small_chunks(100)
    assert [result(threads) for threads in (1, 2, 7)] == [expected] * 3


def test_a_registered_solver_is_used(monkeypatch):
    def concatenate(graph, options):
        text = "".join(kmer.capitalize() for kmer in graph.kmers())
        superstring = kwalk.MaskedSuperstring.from_string(text, graph.k, graph.canonical)
        return kwalk.Solution(graph, superstring, kwalk.bound(graph), "concatenate")

    monkeypatch.setattr(registry, "_registered", {})
    kwalk.register_solver("concatenate", concatenate)
    solution = kwalk.solve("ACGA", 3, solver="concatenate")
    assert (str(solution.superstring), solution.optimal) == ("AcgCga", False)
    with pytest.raises(kwalk.OptionError, match="already"):
        kwalk.register_solver("euler", concatenate)


@pytest.mark.parametrize(
    "options",
    [
        {"k": 0},
        {"k": 256},
        {"k": 3.0},
        {"solver": "x"},
        {"mask": "x"},
        {"min_count": 0},
        {"threads": 0},
        {"seed": -1},
    ],
)
def test_bad_options_are_refused_before_reading(options):
    with pytest.raises(kwalk.OptionError):
        kwalk.solve("absent.fa", **{"k": 3, **options})
