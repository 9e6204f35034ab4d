"""Holding more words in a search's model gives the model that the check builds afresh."""

import random
from dataclasses import replace

import numpy as np
from generators import dna, tandem
from plain_model import contents_of
from stray_cases import circles_and_neighbours

import kwalk
from kwalk.proof.certificate import Certificate
from kwalk.proof.counting import StepCount
from kwalk.proof.occurrences import Occurrences
from kwalk.proof.program import program_of
from kwalk.proof.strays import stray_model
from kwalk.solvers.encodings import paths_of
from kwalk.solvers.strays.forest import matches_at
from kwalk.solvers.strays.holding import hold_more


def contents(model):
    matches = matches_at(model, np.arange(len(model.ways.nodes.matches)))
    program = program_of(model, sorted(matches)[::2], 1000)
    return contents_of(program), program.choices.costs.tolist(), program.choices.ports.tolist()


def can_hold_more(strings, before, held):
    paths = paths_of(kwalk.KGraph(strings, before.k, canonical=before.canonical))
    after, occurrences = replace(before, held=held), Occurrences(paths, before.seed)
    old, fresh = (stray_model(one, occurrences, StepCount(paths)) for one in (before, after))
    grown = hold_more(old, after, StepCount(paths))
    assert grown is None or contents(grown) == contents(fresh)
    return grown is not None


def test_holding_more_words_gives_the_model_that_a_new_start_would(canonical):
    outcomes = []
    for seed in range(20):
        rng = random.Random(seed)
        k = rng.choice([15, 21, 34])
        circles, ends, words = circles_and_neighbours(rng, k)
        groups = tuple((circle,) for circle in circles)
        before = Certificate(k, canonical, 1000, rng.randint(4, 9), groups, private=2)
        held = words[0][: rng.randint(3, 12)], circles[0][: seed % 2 * 5]
        outcomes.append(can_hold_more(circles + ends, before, held))
    assert 5 <= sum(outcomes) < len(outcomes)


def test_ends_that_a_floor_kept_apart_meet_at_words_that_come_to_be_held():
    rng, k = random.Random(0), 31
    circle = tandem(dna(rng, 12), k)
    short, long = (tuple(circle[i : i + size] for i in range(12)) for size in (7, 18))
    before = Certificate(k, False, 1000, k, ((circle,),), short, private=8)
    assert can_hold_more([circle, dna(rng, 200)], before, long)
