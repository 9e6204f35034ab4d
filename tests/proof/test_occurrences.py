"""A scan that a search hands to the check: it cannot change, and serves only its own set."""

import random

import pytest
from generators import dna

import kwalk
from kwalk.proof.occurrences import Occurrences
from kwalk.proof.text import packed_words
from kwalk.solvers.encodings import paths_of


def places_of(occurrences, word):
    bases, starts, _ = packed_words([word])
    return sorted(occurrences.find(bases, starts, len(word)).places.tolist())


def test_a_scan_stays_as_it_is_while_others_go_on_from_it():
    genome = dna(random.Random(0), 500)
    paths = paths_of(kwalk.KGraph([genome], 21))
    first = Occurrences(paths, 6)
    first.expect([genome[:30]])
    scan, places = first.scan, first.scan.places.tolist()
    second = Occurrences(paths, 6, scan)
    assert places_of(second, genome[5:15]) == [5] and second.scan is scan
    assert places_of(second, genome[300:310]) == [300] and second.scan is not scan
    assert first.scan is scan and scan.places.tolist() == places
    with pytest.raises(ValueError, match="read-only"):
        scan.places[0] = 0


@pytest.mark.parametrize(("prefix", "seed"), [("", 7), ("ACG", 6)])
def test_a_scan_of_another_set_or_seed_is_not_used(prefix, seed):
    genome = dna(random.Random(0), 500)
    paths = paths_of(kwalk.KGraph([genome], 21))
    other = Occurrences(paths_of(kwalk.KGraph([prefix + genome], 21)) if prefix else paths, seed)
    other.expect([genome])
    occurrences = Occurrences(paths, 6, other.scan)
    assert occurrences.scan is not other.scan and places_of(occurrences, genome[5:15]) == [5]
