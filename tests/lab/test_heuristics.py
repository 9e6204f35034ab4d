"""The classical heuristics, and greedy's ties, against plain Python."""

import itertools
import random

import pytest
from generators import dna
from oracles import LAMBDA, mirror, optimum, overlap

import kwalk
from kwalk.lab import classical, heuristics, ties
from kwalk.memory import MemoryCapError, resident
from kwalk.solvers.options import SolverOptions


def instances(count):
    rng = random.Random(0)
    for _ in range(count):
        units = (dna(rng, rng.choice([1, 2, 3, 8]), "ACT") for _ in range(rng.randint(1, 6)))
        strings = [(unit * 8)[: rng.randint(4, 7)] for unit in units]
        yield [strings[i] for i in kwalk.OverlapGraph(strings, canonical=True).kept]


def joins(pool, canonical):
    """Every way to merge two of the strings, with its overlap."""
    for a, b in itertools.permutations(pool, 2):
        for x, y in itertools.product(*([s, mirror(s)][: 1 + canonical] for s in (a, b))):
            yield overlap(x, y), x, y, [s for s in pool if s not in (a, b)]


def greedy_lengths(pool, canonical):
    """Those of every run."""
    if len(pool) == 1:
        return {len(pool[0])}
    ways = list(joins(pool, canonical))
    runs = ([*rest, x + y[n:]] for n, x, y, rest in ways if n == max(ways)[0])
    return set().union(*(greedy_lengths(run, canonical) for run in runs))


def test_ties_give_true_runs_and_the_worst_is_found(canonical):
    varied = 0
    for strings in instances(120):
        graph = kwalk.OverlapGraph(strings[:5], canonical)
        lengths = greedy_lengths(strings[:5], canonical)
        chance = {len(ties.random_ties(graph, SolverOptions(seed=s)).spell()) for s in range(4)}
        assert chance <= lengths
        assert kwalk.scs(graph, solver="greedy", ties="worst").length == max(lengths)
        varied += len(chance) > 1
    assert varied > 2


def test_the_worst_ties_pass_twice_the_optimum_on_the_five_word_family():
    pool = kwalk.generate("five-word", 30, 200)
    best, worst = kwalk.scs(pool), kwalk.scs(pool, solver="greedy", ties="worst")
    assert best.optimal and all(string in best.string for string in pool)
    assert worst.length > 2 * len(best.string) == 2 * 7882
    overlaps = {}
    for merge in worst.merges():
        pairs = list(itertools.permutations(pool, 2))
        overlaps |= {pair: overlap(*pair) for pair in pairs if pair not in overlaps}
        assert merge.overlap == overlaps[merge.left, merge.right] == max(map(overlaps.get, pairs))
        pool = [string for string in pool if string not in (merge.left, merge.right)]
        pool.append(merge.left + merge.right[merge.overlap :])
    assert pool == [worst.string]


def test_the_command_shows_how_far_ties_move_the_result(cli):
    lines = "\n".join(kwalk.generate("five-word", 10, 20)).encode()
    first, worst = (
        cli("scs", "-", "-s", "greedy", "--ties", t, stdin=lines) for t in ("first", "worst")
    )
    assert len(worst.out) > len(first.out)
    assert f"with --ties first the length is {len(first.out) - 1:,}" in worst.err
    assert cli("scs", "-", "--ties", "worst", stdin=lines).status == 2


def test_too_many_strings_for_ties_are_refused():
    with pytest.raises(kwalk.OptionError, match="at most 3,000 strings, and there are 3,001"):
        kwalk.scs([f"<{n}>" for n in range(3001)], solver="greedy", ties="random")


def test_the_cycles_have_the_most_overlap_of_any_cover():
    for strings in instances(150):
        cycles = list(heuristics._cycles(kwalk.OverlapGraph(strings)))
        most = max(sum(map(overlap, strings, order)) for order in itertools.permutations(strings))
        assert sum(int(overlaps.sum()) for _, overlaps in cycles) == most


def test_the_classical_heuristics_keep_their_order_and_their_guarantees(canonical):
    for strings in instances(150):
        names = "tgreedy", "mgreedy", "cycle-cover"
        found = [kwalk.scs(strings, canonical=canonical, solver=name) for name in names]
        best = optimum(strings, canonical)
        assert best <= found[0].length <= found[1].length <= found[2].length <= 4 * best
        for text in (result.string for result in found):
            assert all(s in text or (canonical and mirror(s) in text) for s in strings)


def test_a_worked_case():
    strings = ["bcab", "abca", "ayxa"]  # the first two make a cycle, with overlaps of 2 and 3
    found = [kwalk.scs(strings, solver=s).string for s in ("cycle-cover", "mgreedy")]
    assert found == ["bcabcaayxa", "abcabayxa"]
    assert kwalk.scs(strings, solver="tgreedy").string == "ayxabcab"


@pytest.mark.parametrize("solver", ["cycle-cover", "mgreedy", "tgreedy"])
def test_kmers_that_would_pass_a_limit_are_refused_at_once(solver, monkeypatch):
    graph = kwalk.KGraph(LAMBDA, 31, canonical=True)
    monkeypatch.setattr(classical, "OverlapGraph", None)
    with pytest.raises(kwalk.OptionError, match="raise --time-limit from 0"):
        kwalk.solve(graph, solver=solver, time_limit=0.5)
    with pytest.raises(MemoryCapError, match=f"as a string, for {solver}"):
        kwalk.solve(graph, solver=solver, max_memory=resident() + 200_000_000)


def test_the_worst_ties_keep_to_the_limits():
    graph = kwalk.KGraph([dna(random.Random(0), 3000)], 9)
    with pytest.raises(MemoryCapError, match="the overlaps of"):
        kwalk.solve(graph, solver="greedy-worst", max_memory=resident() + 100_000_000)
    found = kwalk.solve(graph, solver="greedy-worst", time_limit=0)
    assert kwalk.verify(found.superstring, graph)
