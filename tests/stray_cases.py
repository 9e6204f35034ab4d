"""Seeded sets with a certificate for the model of the strays. Each shape aims at some rules."""

import itertools
from dataclasses import replace

from generators import dna, mutated, tandem
from oracles import kmer_set, mirror, normal, occurrence_levels

from kwalk.proof.certificate import Certificate


def repeats_beside_paths(rng, k, canonical, count, flank):
    """Tandem repeats, and paths that have parts of them. No two of these share a vertex."""
    while True:
        alphabet = rng.choice(["AC", "AT", "ACGT"])
        circles = [tandem(dna(rng, rng.randint(1, 3), alphabet), k) for _ in range(count)]

        def part(circles=circles):
            word = rng.choice(circles)[rng.randrange(2) :][: rng.randint(1, k - 2)]
            return dna(rng, rng.randrange(flank)) + rng.choice([str, mirror])(word)

        paths = [part() + part() + part() + dna(rng, rng.randrange(flank)) for _ in range(count)]
        paths = [path for path in paths if len(path) >= k]
        vertices = [kmer_set(own, k - 1, canonical) for own in (paths, *([c] for c in circles))]
        if paths and len(set().union(*vertices)) == sum(map(len, vertices)):
            return circles, paths


def with_its_gaps(string, k, canonical):
    """A group: a string, and the words of the steps that balance it."""
    words = set()
    levels = [
        needed for _, needed in occurrence_levels(kmer_set([string], k, canonical), k, canonical)
    ]
    for longer, needed in itertools.pairwise(levels):
        for word, times in needed.items():
            for shorter, more in ((word[1:], word + "{}"), (word[:-1], "{}" + word)):
                if times > sum(longer[more.format(c)] for c in "ACGT"):
                    words |= {word, shorter}
    return (string, *sorted(words))


def circles_and_neighbours(rng, k):
    """Circles with repeats and palindromes, paths that end in their words, and some to hold."""
    units = [dna(rng, rng.randint(k, 4 * k))]

    def word():
        unit = rng.choice(units)
        part = (3 * unit)[rng.randrange(len(unit)) :][: rng.randint(4, k - 4)]
        return mirror(part) if rng.random() < 0.5 else part

    for _ in range(2):
        half = dna(rng, rng.randint(2, k // 3))
        units.append("".join(dna(rng, 25) + part for part in (word(), half + mirror(half), "")))
    ends = [rng.choice([dna(rng, k) + word(), word() + dna(rng, k)]) for _ in range(4)]
    ends += [dna(rng, rng.randrange(3)) + word() + dna(rng, k), mutated(rng, word(), 0.1) + "A" * k]
    return [tandem(unit, k) for unit in units], ends, (word(), word())


def short_repeats(rng, canonical):
    """For floors. Some groups have words below their vertices, and some are not sealed."""
    k = rng.randint(5, 12)
    circles, paths = repeats_beside_paths(rng, k, canonical, rng.randint(1, 3), rng.choice([4, 20]))
    groups = [with_its_gaps(circle, k, canonical) for circle in circles]
    if rng.random() < 0.5:
        groups[0] += (circles[0][: rng.randint(k // 2, k - 2)],)
    held = tuple(circle[: rng.choice([1, 1, k // 2, k - 2, k - 1])] for circle in circles)
    certificate = Certificate(k, canonical, 0, rng.randint(1, k), tuple(groups), held)
    return circles + paths, replace(certificate, private=rng.randint(1, 3))


def repeat_and_neighbours(rng, canonical):
    """For each rule of floors: parts of one repeat lie in a path, or in a long circle.

    The repeat's group may also have a held word or the empty one, and is then not sealed.
    """
    k = rng.randint(8, 13)
    repeat = tandem(dna(rng, rng.randint(1, 4), "AC"), k)

    def part():
        return repeat[rng.randrange(3) :][: rng.randint(2, k - 3)]

    circle = tandem(dna(rng, k, "GT") + part() * rng.randrange(2), k)
    path = dna(rng, rng.choice([0, k]), "GT") + part() + dna(rng, 2 * k, "GT")
    unsealing = rng.choice([(), (), ("",), ("G",)])
    groups = (repeat, *unsealing), (circle,)
    held = ("GG", "GT", "TG", "GA", "GC", "AG", "CG") if unsealing == ("G",) else ()
    return [repeat, circle, path], Certificate(
        k, canonical, 0, rng.randint(1, k), groups, held, private=1
    )


def long_circles(rng, canonical):
    """For matches, cancellations and quiet words."""
    k = rng.choice([12, 15, 21, 34])
    circles, paths, held = circles_and_neighbours(rng, k)
    groups = tuple((circle,) for circle in circles)
    certificate = Certificate(k, canonical, 0, rng.randint(4, 9), groups, held)
    return circles + paths, replace(certificate, private=rng.randrange(4))


def scattered_vertices(rng, canonical):
    """For matches that few ends pass: the groups are near-periodic words that lie in no k-mer."""
    k, unit = rng.randint(7, 12), rng.choice(["A", "AC", "AT", "AAC"])
    periodic = [(unit * k)[start : start + k - 1] for start in range(len(unit))]
    words = sorted({normal(mutated(rng, rng.choice(periodic), 0.15), canonical) for _ in range(8)})
    rng.shuffle(words)
    groups = tuple(words[::2]), tuple(words[1::2])
    return ["C" * (k - 2) + "GG"], Certificate(k, canonical, 0, k, groups, private=1)
