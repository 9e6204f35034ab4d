"""The model of the strays is, matrix for matrix, what its pages define."""

import random
from collections import Counter
from dataclasses import replace

import pytest
from checks import model_of
from oracles import kmer_set
from plain_model import contents_of
from plain_strays import PlainStrays, Rejected
from soundness import altered, random_certificate, tiny_set
from stray_cases import long_circles, repeat_and_neighbours, scattered_vertices, short_repeats

import kwalk
from kwalk.proof.certificate import Certificate, RejectedError
from kwalk.solvers.encodings import paths_of


def arbitrary_groups(rng, canonical):
    """For shared openings, links, and certificates that are rejected."""
    kmers, k, _ = tiny_set(rng)
    kmers = sorted(kmer_set(kmers, k, canonical))
    certificate = random_certificate(rng, kmers, k, canonical)
    return kmers, altered(rng, certificate) if rng.random() < 0.3 else certificate


def compare(strings, certificate, rng):
    """Build both models, with no joints, some or all. Returns the rules that made a difference."""
    k, canonical = certificate.k, certificate.canonical
    kmers = kmer_set(strings, k, canonical)
    paths = paths_of(kwalk.KGraph(strings, k, canonical=canonical))
    try:
        plain = PlainStrays(kmers, certificate)
    except Rejected:
        with pytest.raises(RejectedError):
            model_of(certificate, paths)
        return Counter(["rejected"])
    matches = sorted(plain.matches())
    for count in {0, len(matches) // 2, len(matches)}:
        joints = (*rng.sample(matches, count), *certificate.joints[:3])
        bound = rng.randint(0, k * len(kmers))
        fast = model_of(replace(certificate, joints=joints, bound=bound), paths)
        assert contents_of(fast) == plain.model(joints, bound).contents()
    return +plain.seen


# How many sets of each shape to try, and the rules that must make a difference in them.
SHAPES = {
    arbitrary_groups: (60, ["rejected", "shared opening", "negative cost", "row for own ends"]),
    short_repeats: (60, ["passing", "meeting at a held word", "public in another group"]),
    repeat_and_neighbours: (40, ["passing", "public in another group"]),
    long_circles: (6, ["rule 1", "rule 2", "row for own ends"]),
    scattered_vertices: (20, ["rule 1", "rule 2"]),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_seeded_sets_get_the_same_model(shape, canonical):
    (count, rules), seen = SHAPES[shape], Counter()
    for seed in range(count):
        rng = random.Random(seed)
        seen += compare(*shape(rng, canonical), rng)
    assert set(rules) <= set(seen)


def test_a_word_that_is_too_long_for_its_entrances_starts_a_new_match():
    groups = ("ACACACTCA", "ACACAAAAA", "CACACACTC"), ("GACACACAC", "ACACTCACA", "ACACACACA")
    certificate = Certificate(10, False, 0, 10, groups)
    assert "too long for rule 1" in compare(["T" * 10], certificate, random.Random(0))


def test_a_floor_is_put_off_for_a_word_that_a_later_group_asks_about():
    certificate = Certificate(6, False, 0, 6, (("AAAAAA",), ("CCCCCC", "AAGAA")), private=1)
    assert "floor put off" in compare(["AAAAAA", "CCCCCC"], certificate, random.Random(0))
