"""The flow bound on length + P * runs, from heights of vertices. docs/bounds.md proves it.

The heights are only a hint. They are raised until they meet the proof's conditions, on a graph
that is built here from the k-mers, so any heights give a true bound.

A *node* is a word on one strand: 2 * its number in a `WordIndex`, + 1 for the greater strand.
"""

from typing import NamedTuple

import numpy as np

from kwalk.memory import reserve
from kwalk.native import clock
from kwalk.native.jit import Flags, Ints, Words, kernel
from kwalk.proof.counting import Paths
from kwalk.proof.junctions import Junctions, find_junctions
from kwalk.proof.table import ABSENT, WordIndex
from kwalk.proof.text import key_width

_JUNCTION_BYTES = 90  # for its number, nodes, heights and surpluses, without its key
_KEY_BYTES = 20  # for each number in that key


class Heights(NamedTuple):
    """The `values` for the vertices that are spelled at `places` in `bases`. Others have 0."""

    bases: Words
    places: Ints
    values: Ints


def penalty_bound(paths: Paths, penalty: int, hint: Heights) -> int:
    """A number that length + `penalty` * runs is not below, for any masked k-superstring."""
    width = paths.k - 1
    least = len(paths) + width + penalty  # one run, and no k-mer twice
    if not (width and hint.values.any()):
        return least

    junctions = find_junctions(paths)
    each = _JUNCTION_BYTES + _KEY_BYTES * key_width(width)
    reserve(each * (len(junctions.places) + len(hint.places)), "the check of the flow")
    vertices = WordIndex(paths.bases, junctions.places, width, paths.canonical)
    heights = np.zeros(2 * len(junctions.places), np.int64)
    numbers, strands = vertices.find(hint.bases, hint.places)
    is_known = numbers != ABSENT
    heights[_nodes(numbers, strands)[is_known]] = hint.values[is_known].clip(0, penalty + width)

    forward = _nodes(vertices.same, vertices.strands)
    backward = _nodes(vertices.same, -vertices.strands)
    while _raise_along_runs(junctions, forward, backward, paths.canonical, heights):
        clock.check()
    surpluses = _surpluses(junctions, forward, backward, paths.canonical)
    unbalanced = np.flatnonzero(surpluses)
    surpluses, heights = surpluses[unbalanced], heights[unbalanced]

    # Node 2i or 2i + 1 is the word at junction i, or else its reverse complement.
    places = junctions.places[unbalanced >> 1]
    signs = np.where(forward[unbalanced >> 1] == unbalanced, 1, -1)
    del vertices, forward, backward
    _raise_across_jumps(paths, penalty, _Vertices(places, signs), surpluses > 0, heights)

    strings = 2 if paths.canonical else 1  # the superstring, and its reverse complement
    gain = int(surpluses @ heights) - strings * int(heights[surpluses > 0].max(initial=0))
    return least + max(-(-gain // strings), 0)


class _Vertices(NamedTuple):
    """The vertices at `places`: as they stand if the sign is 1, or their reverse complements."""

    places: Ints
    signs: Ints

    def only(self, some: Ints) -> "_Vertices":
        return _Vertices(self.places[some], self.signs[some])

    def prefixes(self, left_off: int) -> Ints:
        """Where the words are that they begin with."""
        return self.places + left_off * (self.signs < 0)

    def suffixes(self, left_off: int) -> Ints:
        """Where the words are that they end with."""
        return self.places + left_off * (self.signs > 0)


def _nodes(numbers: Ints, strands: Ints) -> Ints:
    return 2 * numbers + (strands < 0)


def _surpluses(junctions: Junctions, forward: Ints, backward: Ints, canonical: bool) -> Ints:
    """For each node, the k-mers that reach it less those that leave it."""
    is_first, size = junctions.is_first, 2 * len(forward)
    is_last = np.roll(is_first, -1)
    tails, heads = forward[is_last], forward[is_first]
    if canonical:
        tails = np.append(tails, backward[is_first])
        heads = np.append(heads, backward[is_last])
    return np.bincount(tails, minlength=size) - np.bincount(heads, minlength=size)


def _raise_across_jumps(
    paths: Paths, penalty: int, vertices: _Vertices, is_source: Flags, heights: Ints
) -> None:
    """Raise each sink to at least any source's height, less the cost of a jump between them."""
    width = paths.k - 1
    sources, sinks = np.flatnonzero(is_source), np.flatnonzero(~is_source)
    to = vertices.only(sinks)
    for shift in range(1, width + 1):
        clock.check()
        cost = penalty + shift
        sources = sources[heights[sources] > cost]  # the others can raise nothing from now on
        if not len(sources):
            break
        if shift == width:  # all vertices overlap by nothing
            heights[sinks] = np.maximum(heights[sinks], heights[sources].max() - cost)
            break
        start = vertices.only(sources)
        words = WordIndex(paths.bases, start.suffixes(shift), width - shift, paths.canonical)
        highest = np.zeros(2 * len(sources), np.int64)  # of the sources that end in each node
        np.maximum.at(highest, _nodes(words.same, words.strands * start.signs), heights[sources])
        numbers, strands = words.find(paths.bases, to.prefixes(shift))
        is_met = numbers != ABSENT
        needed = highest[_nodes(numbers, strands * to.signs)[is_met]] - cost
        heights[sinks[is_met]] = np.maximum(heights[sinks[is_met]], needed)


@kernel
def _raise_along_runs(
    junctions: Junctions, forward: Ints, backward: Ints, canonical: bool, heights: Ints
) -> bool:
    """Let no k-mer lead down by more than 1, in one sweep. Returns whether a node was raised."""
    places, is_first = junctions
    has_raised = False
    for i in range(1, len(places)):
        needed = heights[forward[i - 1]] - (places[i] - places[i - 1])
        if not is_first[i] and heights[forward[i]] < needed:
            heights[forward[i]] = needed
            has_raised = True
    for i in range(len(places) - 1 if canonical else 0, 0, -1):
        needed = heights[backward[i]] - (places[i] - places[i - 1])
        if not is_first[i] and heights[backward[i - 1]] < needed:
            heights[backward[i - 1]] = needed
            has_raised = True
    return has_raised
