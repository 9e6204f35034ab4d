import random
from collections import Counter

import numpy as np
import pytest
from generators import dna, related, tandem
from oracles import balanced_components, counting_bound, kmer_set, mirror

import kwalk
from kwalk.native.team import Team
from kwalk.solvers.euler import matching, shared_vertices
from kwalk.solvers.euler.balance import pair_ends
from kwalk.solvers.euler.closed_walks import close_walks
from kwalk.solvers.euler.shared_vertices import pair_and_merge
from kwalk.solvers.euler.sieve import sieved
from kwalk.solvers.euler.tracing import label_walks, trace_walks


def spelled(pieces):
    codes = (pieces.letters.view(np.uint8)[:, None] >> np.arange(0, 8, 2)) & 3
    text = np.frombuffer(b"ACGT", np.uint8)[codes].tobytes().decode()
    return [text[start:stop] for start, stop in zip(pieces.starts, pieces.stops, strict=True)]


def pairs_at_each_level(strings, k, canonical):
    """Balancing by counting words alone."""
    heads = Counter(s[: k - 1] for s in strings)
    tails = Counter(s[len(s) - k + 1 :] for s in strings)
    pairs = Counter()
    if canonical:
        heads += Counter({mirror(word): times for word, times in tails.items()})
    for level in reversed(range(k)):
        if canonical:
            tails = Counter({mirror(word): times for word, times in heads.items()})
        both = heads & tails
        for word in both:
            both[word] -= both[word] % 2 if canonical and word == mirror(word) else 0
        pairs[level] = both.total() // (2 if canonical else 1)
        heads = Counter(word[:-1] for word in (heads - both).elements())
        tails = Counter(word[1:] for word in (tails - both).elements())
    return +pairs


def check_cover(cover, pairing):
    """Every piece is passed once, by real overlaps, in the walk of its component."""
    strings = spelled(cover.pieces.entered_by(cover.entries))
    assert sorted(cover.entries >> 1) == list(range(len(cover.pieces)))
    assert cover.pieces.canonical or not (cover.entries & 1).any()
    assert sum(map(len, strings)) - int(cover.overlaps.sum()) == pairing.cost
    for walk, (first, stop) in enumerate(zip(cover.bounds, cover.bounds[1:], strict=False)):
        assert set(pairing.components[cover.entries[first:stop] >> 1]) == {walk}
        assert cover.overlaps[first] == cover.overlaps[first:stop].min()
        for i in range(first, stop):
            before = strings[i - 1 if i > first else stop - 1]
            assert before.endswith(strings[i][: cover.overlaps[i]])


@pytest.mark.parametrize("k", [1, 2, 3, 6, 9, 31, 32, 33, 34, 35, 64, 65, 66, 130, 255])
def test_many_buckets_pair_as_counting_does_on_any_number_of_threads(k, canonical, monkeypatch):
    monkeypatch.setattr(matching, "BUCKET", 8)
    rng = random.Random(k)
    sequences = related(rng, k, 40, 12) + [dna(rng, k, "AT") for _ in range(60)]
    for _ in range(30):  # ends that are their own reverse complement, or nearly
        half = dna(rng, rng.randint(0, k // 2))
        word = half + dna(rng, rng.choice([0, 0, 1, 2])) + mirror(half)
        sequences += [dna(rng, k) + word for _ in range(rng.randint(1, 4))]
    paths = kwalk.KGraph(sequences, k, canonical=canonical).paths
    one, many = pair_ends(paths), pair_ends(paths, 5)
    found = Counter({level: ends // 2 for level, ends in Counter(one.levels.tolist()).items()})
    assert found == pairs_at_each_level(spelled(paths), k, canonical)
    assert (one.partners == many.partners).all()
    check_cover(close_walks(one), one)


def test_long_words_with_equal_hashes_are_told_apart():
    """With 33 letters or more, the hash takes the exclusive or of its state and the next word."""
    rng, mask = random.Random(0), 2**64 - 1

    def number(word):
        return sum("ACGT".index(c) << 2 * i for i, c in enumerate(word))

    def mixed(word):
        product = (number(word) ^ 0x243F6A8885A308D3) * 0x9E3779B97F4A7C15
        return product & mask ^ product >> 64

    first, second, other = (dna(rng, 32) for _ in range(3))
    twin = mixed(first) ^ number(second) ^ mixed(other)
    clash = other + "".join("ACGT"[twin >> 2 * i & 3] for i in range(32))
    sequences = ["C" + first + second, clash + "G"]
    paths = kwalk.KGraph(sequences, 65).paths
    assert pair_ends(paths).levels.max() < 32


@pytest.mark.parametrize("few", [0, 10**9], ids=["sampled", "whole"])
@pytest.mark.parametrize("k", [4, 7, 12, 34])
def test_hundreds_of_paths_close_into_a_walk_for_each_component(k, few, canonical, monkeypatch):
    monkeypatch.setattr(shared_vertices, "FEW_STRAYS", few)
    monkeypatch.setattr(matching, "BUCKET", 16)
    rng = random.Random(k)
    vertices = [dna(rng, k - 1) for _ in range(20)]
    loops = [tandem(dna(rng, 9) + rng.choice(vertices) + dna(rng, 9), k) for _ in range(40)]
    sequences = related(rng, k, 60, 8) + [rng.choice([s, mirror(s)]) for s in loops]
    rng.shuffle(sequences)
    kmers, graph = (
        kmer_set(sequences, k, canonical),
        kwalk.KGraph(sequences, k, canonical=canonical),
    )
    pairing = pair_and_merge(graph, 2)
    cover = close_walks(pairing, 2)
    assert pairing.lower_bound == counting_bound(kmers, k, canonical)
    assert len(cover) == balanced_components(kmers, k, canonical)
    assert kmer_set(spelled(cover.pieces), k, canonical) == kmers
    assert (np.diff(cover.pieces.starts) > 0).all()
    check_cover(cover, pairing)


@pytest.mark.parametrize("count", [1, 2, 63, 64, 65, 129, 1000, 70_000])
def test_walks_are_traced_as_by_single_steps(count):
    rng = np.random.default_rng(count)
    entered = 2 * rng.permutation(count) + rng.integers(0, 2, count)
    partners = np.empty(2 * count, np.int32)
    for walk in np.split(entered, np.unique(rng.integers(1, count + 1, count // 40))):
        partners[walk ^ 1], partners[np.roll(walk, -1)] = np.roll(walk, -1), walk ^ 1
    walks, expected = np.full(count, -1, np.int32), []
    for piece in range(count):
        end, steps = 2 * piece, []
        while walks[end >> 1] < 0:
            walks[end >> 1] = len(expected)
            steps.append(end)
            end = int(partners[end ^ 1])
        expected += [steps] if steps else []
    with Team(3) as team:
        labels, total = label_walks(partners, team)
        entries, bounds = trace_walks(partners, walks, team)
    assert total == len(set(labels)) == len(set(zip(labels, walks, strict=True))) == len(expected)
    for steps, found in zip(expected, np.split(entries, bounds[1:-1]), strict=True):
        assert np.roll(found, -found.argmin()).tolist() == steps


@pytest.mark.parametrize("k", [2, 9, 16, 31, 33, 34, 70, 255])
def test_the_sieve_keeps_every_shared_vertex_and_few_others(k, canonical):
    rng = random.Random(k)
    stray = dna(rng, k + 70)
    shared = [stray[i : i + k - 1] for i in range(72)]
    hosts = [dna(rng, rng.choice([0, 1, 900])) + w + dna(rng, rng.randint(0, 2)) for w in shared]
    graph = kwalk.KGraph([stray, *hosts, *map(mirror, hosts[::3])], k, canonical=canonical)
    paths, text = graph.paths, graph.text.string(0, graph.text.length)
    with Team(1) as team:
        marks = sieved(graph.text, paths.at(paths.starts[:1], paths.stops[:1]), team)
    kept = set(np.flatnonzero(marks.flags(0, marks.length)).tolist())
    wanted = kmer_set(spelled(paths)[:1], k - 1, canonical)
    vertices = {
        i for a, b in zip(paths.starts, paths.stops, strict=True) for i in range(a, b - k + 2)
    }
    needed = {i for i in vertices if kmer_set([text[i : i + k - 1]], k - 1, canonical) <= wanted}
    assert needed <= kept <= vertices
    assert len(kept - needed) <= len(vertices) / 4
