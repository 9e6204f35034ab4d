"""Lining samples up so that relatives are neighbours.

Two samples are as far apart as the number of sets that have only one of them. The line is a
depth-first walk of the minimum spanning tree, in which every subtree is one range.
"""

import numpy as np

from kwalk.native.intrinsics import popcount
from kwalk.native.jit import Ints, Words, kernel, unsigned

_WORK = 1 << 28  # words that are compared, over all pairs of samples
_LEAST_WORDS, _MOST_WORDS = 4, 256  # of a sample's signature
_STEP = 256  # samples that join the tree in one call


def relatives_together(rows: Words, samples: int) -> Ints:
    """The sample at each place. Each row is a set, in which bit s stands for sample s."""
    signatures = _signatures(rows, samples)
    parents, distances = np.zeros(samples, np.int64), np.full(samples, 1 << 62)
    joined = np.arange(samples)
    for done in range(1, samples, _STEP):
        _grow_tree(signatures, joined, done, min(done + _STEP, samples), parents, distances)
    children: list[list[int]] = [[] for _ in range(samples)]
    for sample, parent in zip(joined[1:].tolist(), parents[joined[1:]].tolist(), strict=True):
        children[parent].append(sample)
    order, waiting = [], [0]
    while waiting:
        order.append(waiting.pop())
        waiting += reversed(children[order[-1]])
    return np.array(order, np.int64)


def _signatures(rows: Words, samples: int) -> Words:
    """For each sample, whether it is in each of some sets that tell samples apart."""
    members = np.bitwise_count(rows).sum(1, np.int64)
    telling = np.flatnonzero((members > 1) & (members < samples - 1))
    most = 64 * int(np.clip(_WORK // samples**2, _LEAST_WORDS, _MOST_WORDS))
    telling = telling[:: len(telling) // most + 1]
    signatures = np.zeros((samples, len(telling) // 64 + 1), np.uint64)
    for first in range(0, len(telling), 64):
        chosen = rows[telling[first : first + 64]].view(np.uint8)
        word = np.packbits(np.unpackbits(chosen, 1, samples, bitorder="little"), 0).T
        signatures.view(np.uint8)[:, first // 8 :][:, : word.shape[1]] = word
    return signatures


@kernel
def _grow_tree(
    signatures: Words, joined: Ints, done: int, stop: int, parents: Ints, distances: Ints
) -> None:
    """Prim's algorithm: the tree is the first `done` of `joined`, and grows to `stop`."""
    for size in range(done, stop):
        newest, best = unsigned(joined[size - 1]), size
        for i in range(size, len(joined)):
            sample, distance = unsigned(joined[i]), 0
            for word in range(signatures.shape[1]):
                distance += popcount(signatures[newest, word] ^ signatures[sample, word])
            if distance < distances[sample]:
                distances[sample], parents[sample] = distance, newest
            if distances[sample] < distances[joined[best]]:
                best = i
        joined[size], joined[best] = joined[best], joined[size]
