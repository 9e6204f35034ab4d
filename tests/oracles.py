"""Plain-Python twins and brute force, sharing no code with kwalk."""

import csv
import functools
import itertools
import math
from collections import Counter
from pathlib import Path

CASES = Path(__file__).parent / "cases"
LAMBDA = Path(__file__).parent.parent / "examples" / "lambda_virus.fa.gz"


def table(folder):
    """The rows of a folder's expected.tsv."""
    with open(CASES / folder / "expected.tsv") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def mirror(word):
    return word.translate(str.maketrans("ACGT", "TGCA"))[::-1]


def normal(word, canonical):
    return min(word, mirror(word)) if canonical else word


def kmer_counts(sequences, k, canonical):
    words = (s[i : i + k] for s in map(str.upper, sequences) for i in range(len(s) - k + 1))
    return Counter(normal(w, canonical) for w in words if not w.strip("ACGT"))


def kmer_set(sequences, k, canonical, min_count=1):
    return {w for w, n in kmer_counts(sequences, k, canonical).items() if n >= min_count}


def marked(masked, k, canonical):
    """The k-mer at each capital of a masked string."""
    capitals = masked.upper()
    return [normal(capitals[i : i + k], canonical) for i, c in enumerate(masked) if c.isupper()]


def overlap(left, right):
    """The longest proper overlap."""
    return next(
        n for n in range(min(len(left), len(right)) - 1, -1, -1) if left.endswith(right[:n])
    )


def optimum(kmers, canonical):
    """The length of a shortest superstring, by dynamic programming over subsets."""
    words = [(i, w) for i, x in enumerate(kmers) for w in {x, mirror(x) if canonical else x}]
    steps = {a: [(i, b, len(b) - overlap(a, b)) for i, b in words] for _, a in words}
    layer = {(1 << i, w): len(w) for i, w in words}
    for _ in range(len(kmers) - 1):
        layer, previous = {}, layer
        for (used, last), length in previous.items():
            for i, word, cost in steps[last]:
                if not used >> i & 1:
                    state = (used | 1 << i, word)
                    layer[state] = min(layer.get(state, length + cost), length + cost)
    return min(layer.values())


def occurrence_levels(kmers, k, canonical):
    """For each length from k down to 1, how often each word must occur."""
    needed = Counter(kmers)
    if canonical:
        needed.update(map(mirror, kmers))
    for length in range(k, 0, -1):
        yield length, needed
        arriving, leaving = Counter(), Counter()
        for word, times in needed.items():
            arriving[word[1:]] += times
            leaving[word[:-1]] += times
        needed = arriving | leaving
        for word in needed:
            needed[word] += canonical and word == mirror(word) and needed[word] % 2


def counting_bound(kmers, k, canonical):
    """The lower bound straight from its definition."""
    return max(
        needed.total() // (2 if canonical else 1) + length - 1
        for length, needed in occurrence_levels(kmers, k, canonical)
    )


def balanced_components(kmers, k, canonical):
    """The number of components of the balanced graph, built step by step."""
    import networkx

    graph = networkx.Graph()
    levels = [needed for _, needed in occurrence_levels(kmers, k, canonical)]
    for word in kmers:
        graph.add_edge(normal(word[:-1], canonical), normal(word[1:], canonical))
    for longer, needed in itertools.pairwise(levels):
        arriving, leaving = Counter(), Counter()
        for word, times in longer.items():
            arriving[word[1:]] += times
            leaving[word[:-1]] += times
        # A word is a node only while steps pass through it.
        for word, times in needed.items():
            if times > leaving[word]:
                graph.add_edge(normal(word, canonical), normal(word[1:], canonical))
            if times > arriving[word]:
                graph.add_edge(normal(word, canonical), normal(word[:-1], canonical))
    return networkx.number_connected_components(graph)


def least_objective(kmers, canonical, penalty):
    """The least length + penalty * runs, over all orders of the k-mers."""
    import networkx

    words = {w: i for i, x in enumerate(kmers) for w in (x, mirror(x) if canonical else x)}
    graph = networkx.DiGraph((a, b) for a in words for b in words if a[1:] == b[:-1])
    distances = dict(networkx.all_pairs_shortest_path_length(graph))

    @functools.cache
    def step(a, b):
        return min(distances.get(a, {}).get(b, math.inf), penalty + len(b) - overlap(a, b))

    @functools.cache
    def rest(used, last):
        choices = [(w, 1 << i) for w, i in words.items() if not used >> i & 1]
        return min((step(last, w) + rest(used | bit, w) for w, bit in choices), default=0)

    return min(len(w) + penalty + rest(1 << i, w) for w, i in words.items())
