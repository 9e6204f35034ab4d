"""The floors of sealed groups: against their definition, and against a search of every order."""

import json
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from checks import change_auto
from generators import dna
from oracles import CASES, kmer_set, mirror, normal, optimum
from stray_cases import repeats_beside_paths, with_its_gaps

import kwalk
from kwalk.proof.certificate import Certificate
from kwalk.proof.floors import floors
from kwalk.proof.groups import Groups
from kwalk.proof.occurrences import Occurrences
from kwalk.proof.openings import Openings
from kwalk.solvers.encodings import paths_of

NEAR_MISSES = json.loads((CASES / "proofs" / "floors.json").read_text())


def plain_floor(top, others, paths, k, canonical, least):
    kmers, surplus, half = kmer_set(paths, k, canonical), Counter(), (k - 1) // 2
    for kmer in [*kmers, *(mirror(kmer) for kmer in kmers if canonical)]:
        surplus.update({kmer[1:]: 1})
        surplus.subtract({kmer[:-1]: 1})
    ends = Counter(normal(end, canonical) for kmer in kmers for end in (kmer[1:], kmer[:-1]))
    public = others + [v for v in surplus if surplus[v] or ends[v] % 2]

    def is_in(strings, size):
        words = {normal(word, canonical) for word in (top[:size], top[-size:])}
        return bool(words & kmer_set(strings, size, canonical))

    for size in range(least, len(top)):
        if not (is_in(public, size) or is_in(paths, max(size, half + 1))):
            return size
    return len(top)


def test_floors_are_as_defined_however_the_paths_are_cut(canonical):
    seen = Counter()
    for seed in range(15):
        rng = random.Random(seed)
        k, least = rng.choice([9, 12, 20, 40]), rng.randint(1, 7)
        circles, strings = repeats_beside_paths(rng, k, canonical, 2, 2 * k)
        whole = paths_of(kwalk.KGraph(circles + strings, k, canonical=canonical))
        starts = np.concatenate([*map(np.arange, whole.starts, whole.stops)])
        for paths in (whole, replace(whole, starts=starts, stops=starts + 1)):
            found = Occurrences(paths, least)
            groups = Groups(Certificate(k, canonical, 0, 1, ((circles[0],), (circles[1],))), found)
            places = np.arange(len(circles[0]) - k + 1)
            ones = np.ones_like(places)
            got = floors(groups, found, Openings(places, (k - 1) * ones, ones, ones)).tolist()
            tops = [circles[0][place : place + k - 1] for place in places]
            assert got == [plain_floor(t, circles[1:], strings, k, canonical, least) for t in tops]
        seen.update(2 * floor < k for floor in got)
    assert min(seen[True], seen[False]) >= 3


def gains_from_floors(seed, canonical, is_tiny):
    """Whether floors raise the bound of a set.

    Only paths too long for brute force have words far from their ends. Those get the whole model.
    """
    rng = random.Random(seed)
    while True:
        k = rng.randint(5, 12)
        circles, paths = repeats_beside_paths(rng, k, canonical, rng.randint(1, 2), 4)
        circles = [circle[: max(k, len(circle) - (rng.random() < 0.3))] for circle in circles]
        paths = paths if is_tiny else [dna(rng, k) + path + dna(rng, k) for path in paths]
        if len(kmers := sorted(kmer_set(circles + paths, k, canonical))) <= 11 or not is_tiny:
            break
    how = {"k": k, "canonical": canonical, "contains": True, "optimal": True, "threads": 1}

    def bound(claimed, **model):
        certificate = Certificate(k, canonical, claimed, **model)
        return kwalk.verify("".join(kmers), kmers, certificate=certificate, **how).lower_bound

    best = (
        optimum(kmers, canonical) if is_tiny else bound(len("".join(circles + paths)), whole=True)
    )
    groups = tuple(with_its_gaps(circle, k, canonical) for circle in circles)
    without, with_floors = (bound(best + 1, groups=groups, private=least) for least in (0, 1))
    assert max(without, with_floors) <= best, seed
    return without < with_floors


@pytest.mark.parametrize("is_tiny", [False, True])
def test_floors_raise_bounds_but_never_above_the_optimum(canonical, is_tiny):
    assert sum(gains_from_floors(seed, canonical, is_tiny) for seed in range(12)) >= 3


@pytest.mark.parametrize("case", NEAR_MISSES, ids=lambda case: case["loosening"])
def test_a_set_on_which_a_looser_floor_gives_a_false_bound(case):
    k, canonical, shortest = case["k"], case["canonical"], case["superstring"]
    assert kmer_set([shortest], k, canonical) >= set(case["kmers"])
    assert case["loosened_bound"] > len(shortest)
    certificate = Certificate(
        k,
        canonical,
        case["loosened_bound"],
        case["seed"],
        tuple(map(tuple, case["groups"])),
        tuple(case["held"]),
        joints=tuple(case["joints"]),
        private=case["private"],
    )
    how = {"k": k, "canonical": canonical, "contains": True, "optimal": True}
    verdict = kwalk.verify("".join(case["kmers"]), case["kmers"], certificate=certificate, **how)
    assert verdict.lower_bound == case["real_bound"] <= len(shortest)


def test_fifty_repeats_beside_a_genome_end_within_a_base_each(monkeypatch):
    change_auto(monkeypatch, work=0.5)
    solution = kwalk.solve(CASES / "proofs" / "tandem50.fa.gz", 31, canonical=True)
    assert solution.length - solution.lower_bound <= 50
    stored = CASES / "proofs" / "tandem50.json.gz"  # of version 3, with floors and joints
    for certificate, bound in ((solution.certificate, solution.lower_bound), (stored, 50_121)):
        verdict = kwalk.verify(solution, solution.graph, optimal=True, certificate=certificate)
        assert verdict.lower_bound == bound
