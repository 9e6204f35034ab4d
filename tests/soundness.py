"""Trials of the solver's and the checker's bounds against brute force, on one tiny set."""

import itertools
import random
from collections import Counter
from dataclasses import replace
from unittest import mock

import networkx
from generators import awkward, cycles_and_paths, dna, mutated, tandem
from oracles import counting_bound, kmer_set, mirror, normal, occurrence_levels, optimum

import kwalk
from kwalk.proof.certificate import Branch, Cut, Leaf, Tree

MOST_KMERS = 10


def tiny_set(rng):
    """(k-mers, k, canonical): planted strays, palindromes, or a cluster of short repeats."""
    k, canonical, shape = rng.choice([2, 3, 4, 5, 6, 7, 8, 9, 12]), rng.random() < 0.5, rng.random()
    alphabet = rng.choice(["AT", "AC", "ACT", "ACGT"])
    repeats = [tandem(dna(rng, rng.randint(1, 4), alphabet), k) for _ in range(6)]
    if shape < 0.25:
        pool = cycles_and_paths(rng, k, canonical, MOST_KMERS)
    elif shape < 0.5:  # paths that end close to the strays
        near = [mutated(rng, repeat, 1.5 / k)[: k + 1] for repeat in repeats]
        pool = list(itertools.chain(*zip(repeats, near, strict=True)))
    elif shape < 0.75:
        halves = [dna(rng, rng.randint(1, 3), alphabet) for _ in range(3)]
        pool = [tandem(half + mirror(half), k) for half in halves]
        pool += [awkward(rng, k, 2) for _ in range(3)]
        rng.shuffle(pool)
    else:
        pool = repeats
    kmers = set()
    for sequence in pool:
        if len(more := kmers | kmer_set([sequence], k, canonical)) <= MOST_KMERS:
            kmers = more
    return sorted(kmers or {"A" * k}), k, canonical


def random_certificate(rng, kmers, k, canonical):
    """Arbitrary groups, with enough held words that it is not rejected out of hand."""
    graph = networkx.Graph((normal(w[1:], canonical), normal(w[:-1], canonical)) for w in kmers)
    parts = sorted(map(sorted, networkx.connected_components(graph)))
    group, count = {}, rng.choice([len(parts), len(parts), 2])
    for number, part in enumerate(rng.sample(parts, len(parts))):
        group |= dict.fromkeys(part, number % count + (number == 0 and rng.random() < 0.3) * count)
    reach, noise = rng.choice([0, 0.5, 0.9, 1]), rng.choice([0, 0.1])
    for length in range(k - 1, 0, -1):
        for word in [word for word in group if len(word) == length]:
            for shorter in (word[1:], word[:-1]):
                if rng.random() < reach:
                    number = rng.randrange(count + 2) if rng.random() < noise else group[word]
                    group.setdefault(normal(shorter, canonical), number)
    share = rng.choice([0, 0, 0.1, 0.5, 1])
    held = [word for word in group if rng.random() < share]
    levels = [needed for _, needed in occurrence_levels(kmers, k, canonical)]
    for longer, needed in itertools.pairwise(levels):
        for word, times in needed.items():
            for shorter, more in ((word[1:], word + "{}"), (word[:-1], "{}" + word)):
                sides = {group.get(normal(w, canonical), 0) for w in (word, shorter)}
                if len(sides) > 1 and times > sum(longer[more.format(c)] for c in "ACGT"):
                    held.append(word)
    groups = [tuple(w for w in group if group[w] == n) for n in sorted(set(group.values()) - {0})]
    seed = rng.randint(1, k)
    joints = tuple(sorted(word for needed in levels for word in needed)[:: 1 + seed % 3])
    words = tuple(groups), tuple(held)
    return kwalk.Certificate(k, canonical, 0, seed, *words, joints=joints, private=seed % 4)


def altered(rng, certificate):
    """The certificate with a few words dropped, changed, moved or added."""
    lists = [list(words) for words in (certificate.held, *certificate.groups, ())]
    for _ in range(rng.randint(1, 3)):
        words = rng.choice(lists)
        word = words.pop(rng.randrange(len(words))) if words else dna(rng, rng.randrange(4))
        changes = [[], [word], [word[1:]], [word, word[:-1]], [mutated(rng, word, 0.3)]]
        rng.choice([words, rng.choice(lists)]).extend(rng.choice(changes))
    held, *groups = map(tuple, lists)
    seed = rng.randint(1, certificate.k + 1)
    return replace(certificate, seed=seed, groups=tuple(groups), held=held)


def altered_tree(rng, tree):
    """The tree with a few numbers changed, or with cuts or nodes dropped, moved or added."""
    cuts, nodes = list(tree.cuts), list(tree.nodes)

    def near(number):
        return rng.choice([number + 1, number - 1, 2 * number, -number, 0])

    def one_changed(numbers):
        at = rng.randrange(len(numbers) or 1)
        return (*numbers[:at], *map(near, numbers[at : at + 1]), *numbers[at + 1 :])

    for _ in range(rng.randint(1, 2)):
        parts = cuts if cuts and rng.random() < 0.4 else nodes
        part = parts.pop(at := rng.randrange(len(parts))) if parts else Leaf(1, (), ())
        if isinstance(part, Cut):
            insides = [one_changed(part.inside), part.inside[1:], (), rng.choice(tree.cuts).inside]
            changes = [[Cut(near(part.terminal), part.inside)]]
            changes += [[Cut(part.terminal, inside)] for inside in insides]
        elif isinstance(part, Branch):
            changes = [[Branch(*one_changed(part))]] * 3
        else:
            scale, rows, multipliers = part
            factor = ((1 << 62) - 1) // max(1, abs(scale), *map(abs, multipliers))
            changes = [
                [Leaf(near(scale), rows, multipliers)],
                [Leaf(scale, one_changed(rows), multipliers)],
                [Leaf(scale, rows, one_changed(multipliers))],
                [Leaf(scale, rows[1:], multipliers[1:])],
                [
                    Leaf(
                        rng.choice([1, factor]) * scale,
                        rows,
                        tuple(factor * m for m in multipliers),
                    )
                ],
                [Branch(rng.randrange(4), rng.randint(-1, 2)), part, part],
            ]
        at = at if parts and rng.random() < 0.9 else len(parts)
        parts[at:at] = rng.choice([[], [part], [part, part], *changes])
    return Tree(tuple(cuts), tuple(nodes))


def trial(seed, certificates):
    """Counts of what happened on one set. Raises AssertionError at anything unsound."""
    rng, seen = random.Random(seed), Counter(sets=1)
    kmers, k, canonical = tiny_set(rng)
    best, counting = optimum(kmers, canonical), counting_bound(kmers, k, canonical)
    with mock.patch("kwalk.proof.held_karp.MOST_STRINGS", 0):  # so that the models are tried
        solution = kwalk.solve(kmers, k=k, canonical=canonical)
    assert solution.lower_bound <= best <= len(solution.superstring), seed
    string, own = str(solution.superstring), kwalk.certify(solution)
    assert own.bound == solution.lower_bound, seed
    padded = "a" * 3 * k + string  # so that a false bound is not stopped by the length

    def check(string, certificate):
        how = {"k": k, "canonical": canonical, "optimal": True, "certificate": certificate}
        verdict = kwalk.verify(string, kmers, threads=1, **how)
        assert counting <= verdict.lower_bound <= best, (seed, certificate)
        assert bool(verdict) == (verdict.lower_bound == len(string)), (seed, certificate)
        assert not any(word in (verdict.rejection or "") for word in ("bug", "HiGHS")), (
            seed,
            verdict,
        )
        return verdict

    assert check(padded, None).lower_bound == counting, seed
    confirmed = check(string, own)
    assert not confirmed.rejection and confirmed.lower_bound >= own.bound, (seed, own)
    whole = kwalk.Certificate(k, canonical, best + 1, whole=True)
    assert check(padded, whole).lower_bound == best, seed
    seen["beyond counting"] += best > counting
    seen["proved"] += solution.optimal
    seen["confirmed"] += confirmed.optimal
    for _ in range(certificates):
        arbitrary = random_certificate(rng, kmers, k, canonical)
        for certificate in (arbitrary, altered(rng, rng.choice([own, arbitrary]))):
            claimed = best + rng.choice([1, 100])
            verdict = check(padded, replace(certificate, bound=claimed))
            seen["certificates"] += 1
            seen["rejected"] += bool(verdict.rejection)
            seen["raised the bound"] += verdict.lower_bound > counting
            seen["to the optimum"] += counting < verdict.lower_bound == best
    for _ in range(3 * certificates * (own.tree != Tree())):
        model = altered(rng, own) if rng.random() < 0.2 else own
        tree = altered_tree(rng, own.tree) if rng.random() < 0.9 else own.tree
        claimed = rng.choice([own.bound, own.bound - 1, best + 1, best + 1])
        verdict = check(padded, replace(model, bound=claimed, tree=tree))
        seen["altered trees"] += 1
        seen["trees rejected"] += bool(verdict.rejection)
    return seen
