"""The ends of openings: their matches against brute force, and starting them lower down."""

import itertools
import random
from dataclasses import replace

import numpy as np
from generators import dna, tandem
from oracles import mirror, normal, overlap
from stray_cases import circles_and_neighbours

import kwalk
from kwalk.proof.certificate import Certificate
from kwalk.proof.counting import Balance
from kwalk.proof.model import NONE
from kwalk.proof.occurrences import Occurrences
from kwalk.proof.openings import LENGTH, MATCH, PLACE, Openings
from kwalk.proof.strays import StrayModel
from kwalk.solvers.encodings import paths_of


def contents(built):
    nodes, text = built.openings.nodes, built.groups.text
    spans = nodes[:, nodes[MATCH] != NONE][[PLACE, LENGTH]].T.tolist()
    words = {normal(text[place : place + size], True) for place, size in spans}
    model = built.build(sorted(words)[::2], 1000)
    parts = [
        model.choices.costs,
        model.choices.ports,
        model.costs,
        model.uppers,
        model.right_hand_sides,
    ]
    return [model.offset, *(np.asarray(part).tolist() for part in (*parts, *model.matrix()))]


def test_skipping_quiet_words_gives_the_same_model(monkeypatch, canonical):
    skipped = kept = 0
    for seed in range(20):
        rng = random.Random(seed)
        k = rng.choice([15, 21, 34, 45])
        circles, ends, held = circles_and_neighbours(rng, k)
        groups = tuple((circle,) for circle in circles)
        certificate = Certificate(k, canonical, 1000, rng.randint(4, 9), groups, held)
        paths = paths_of(kwalk.KGraph(circles + ends, k, canonical=canonical))
        quick = StrayModel(certificate, Occurrences(paths, certificate.seed), Balance(paths))
        with monkeypatch.context() as patch:
            patch.setattr(Openings, "skip", lambda *arguments: None)
            slow = StrayModel(certificate, Occurrences(paths, certificate.seed), Balance(paths))
        assert contents(quick) == contents(slow), seed
        skipped += (quick.openings._firsts < slow.openings._firsts).sum()
        kept += (quick.openings._firsts == k - 2).sum()
    assert min(skipped, kept) > 500


def test_holding_more_words_gives_the_model_that_a_new_start_would(canonical):
    outcomes = []
    for seed in range(20):
        rng = random.Random(seed)
        k = rng.choice([15, 21, 34])
        circles, ends, held = circles_and_neighbours(rng, k)
        groups = tuple((circle,) for circle in circles)
        before = Certificate(k, canonical, 1000, rng.randint(4, 9), groups, private=2)
        after = replace(before, held=(held[0][: rng.randint(3, 12)], circles[0][: seed % 2 * 5]))
        paths = paths_of(kwalk.KGraph(circles + ends, k, canonical=canonical))
        found = Occurrences(paths, before.seed)
        grown, fresh = (StrayModel(one, found, Balance(paths)) for one in (before, after))
        outcomes.append(grown.hold_more(after, Balance(paths)))
        assert not outcomes[-1] or contents(grown) == contents(fresh), seed
    assert 5 <= sum(outcomes) < len(outcomes)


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


def test_ends_that_a_floor_kept_apart_meet_at_words_that_come_to_be_held():
    rng, k = random.Random(0), 31
    circle = tandem(dna(rng, 12), k)
    paths = paths_of(kwalk.KGraph([circle, dna(rng, 200)], k))
    short, long = (tuple(circle[i : i + size] for i in range(12)) for size in (7, 18))
    before = Certificate(k, False, 1000, k, ((circle,),), short, private=8)
    after, found = replace(before, held=long), Occurrences(paths, k)
    grown, fresh = (StrayModel(one, found, Balance(paths)) for one in (before, after))
    assert grown.hold_more(after, Balance(paths))
    assert contents(grown) == contents(fresh)
