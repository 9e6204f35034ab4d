"""The ends of openings: their matches against brute force, and starting them lower down."""

import itertools
import random

from generators import dna, tandem
from oracles import mirror, normal, overlap
from stray_cases import long_circles

import kwalk
from kwalk.proof.certificate import Certificate
from kwalk.proof.counting import StepCount
from kwalk.proof.occurrences import Occurrences
from kwalk.proof.strays import stray_model
from kwalk.solvers.encodings import paths_of


def test_many_ends_start_below_a_quiet_word_and_many_do_not(canonical):
    """These sets are compared with the plain model, in which every end starts at the top."""
    skipped = kept = 0
    for seed in range(6):
        strings, certificate = long_circles(random.Random(seed), canonical)
        paths = paths_of(kwalk.KGraph(strings, certificate.k, canonical=canonical))
        model = stray_model(certificate, Occurrences(paths, certificate.seed), StepCount(paths))
        skipped += (model.ways.starts < certificate.k - 2).sum()
        kept += (model.ways.starts == certificate.k - 2).sum()
    assert min(skipped, kept) > 200


def best_chain(units, k, canonical):
    """The shortest string that passes each circle once, by a table of subsets and openings."""
    ways = [
        {word for i in range(len(unit)) for word in [(unit * k)[i : i + k - 1]]} for unit in units
    ]
    ways = [own | {mirror(word) for word in own if canonical} for own in ways]
    saved = {(1 << i, word): 0 for i, own in enumerate(ways) for word in own}
    every = set().union(*ways)
    shared = {pair: overlap(*pair) for pair in itertools.permutations(every, 2)}
    for used in range(1, 1 << len(units)):
        lasts = [(last, gain) for (them, last), gain in saved.items() if them == used]
        for i, own in enumerate(ways):
            for word in own if not used >> i & 1 else ():
                saved[used | 1 << i, word] = max(gain + shared[last, word] for last, gain in lasts)
    full = (1 << len(units)) - 1
    return sum(len(unit) + k - 1 for unit in units) - max(
        gain for (them, _), gain in saved.items() if them == full
    )


def test_circles_that_share_matches_get_a_close_bound_and_no_false_one(canonical):
    gaps = []
    for seed in range(12):
        rng = random.Random(seed)
        k, half = rng.choice([14, 17, 20]), dna(rng, 5)
        parts = [dna(rng, k - 3), dna(rng, k - 6), half + mirror(half), "AC" * 4]
        units = []
        for _ in range(3):
            some = [part[rng.randrange(3) :] for part in rng.sample(parts, 2)]
            units.append("".join(rng.choice([str, mirror])(part) + dna(rng, 6) for part in some))
        circles = [tandem(unit, k) for unit in units]
        vertices = [
            {normal(c[i : i + k - 1], canonical) for i in range(len(c) - k + 2)} for c in circles
        ]
        if len(set().union(*vertices)) < sum(map(len, units)):
            continue  # they meet
        known, groups = best_chain(units, k, canonical), tuple((circle,) for circle in circles)
        certificate = Certificate(
            k, canonical, known + 9, rng.randint(3, 8), groups, private=seed % 3
        )
        how = {"k": k, "canonical": canonical, "contains": True, "certificate": certificate}
        gaps.append(
            known - kwalk.verify("".join(circles), circles, optimal=True, **how).lower_bound
        )
    assert len(gaps) >= 8 and min(gaps) >= 0 and sum(gaps) <= 4 * len(gaps), gaps
