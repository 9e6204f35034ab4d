"""The ways of the openings' ends, and the matches on them: see docs/strays.md.

Ends that come to one side of a word go on together, so their ways form a forest. Its first nodes
are the ends themselves. Each other node is a side of a word, and longer words come first.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kwalk.memory import reserve
from kwalk.native.jit import Flags, Ints, Ints32, Words, inline, kernel, signed
from kwalk.native.sorting import sort_words
from kwalk.proof.certificate import RejectedError
from kwalk.proof.counting import Counts
from kwalk.proof.groups import Held
from kwalk.proof.model import NONE
from kwalk.proof.openings import HEAD, TAIL, Openings
from kwalk.proof.table import ABSENT, WordIndex
from kwalk.proof.text import keys_at

MOST_NODES = 200_000_000
_BYTES_AN_END = 250  # on its way from one length to the next
_BYTES_A_NODE = 50
_SHORT = 16  # bases, up to which a word and its number fit into 64 bits


class Nodes(NamedTuple):
    """The forest. An end's own node has only its `nexts`. NONE stands where there is none.

    places, lengths  the word, in the groups' text
    kinds            HEAD or TAIL, on the strand that is first in the alphabet; HEAD at a palindrome
    cancels          1 if its ends cancel a step of the balanced graph, or else 0
    opposites        the node that it faces
    entries          at a held word, the number of the step that its ends cancel first
    nexts            the node that follows
    matches          for an entrance, the side of the match that it leads into
    """

    places: Ints32
    lengths: Ints32
    kinds: Ints32
    cancels: Ints32
    opposites: Ints32
    entries: Ints32
    nexts: Ints32
    matches: Ints32


class Meetings(NamedTuple):
    """Where the two ends of some openings meet first: at what length, and with what gain in all.

    Both are NONE if they never do.
    """

    lengths: Ints
    gains: Ints


@dataclass(frozen=True, eq=False)
class Ways:
    """The `nodes` that the ends pass.

    starts     for each end, the length of its first node
    is_shared  for each opening, whether another group's end is at its word too
    levels     for each length, the numbers of the nodes at such words
    """

    nodes: Nodes
    starts: NDArray[np.int16]
    is_shared: Flags
    levels: dict[int, range]

    def meetings(self, openings: Ints, floors: Ints) -> Meetings:
        """Those of the openings with these numbers and floors."""
        meetings = Meetings(*np.full((2, len(openings)), NONE))
        _find_meetings(self.nodes, openings, floors, meetings)
        return meetings


class _Ends(NamedTuple):
    """Bundles of ends on their way to the next length. Each comes from the node `sources`.

    places, kinds                  their next word, and HEAD or TAIL as that is read in the text
    lowest_groups, highest_groups  which differ if the ends are of several groups
    matches, opposite_matches      the two sides of the match that the source is in, or NONE
    match_lengths, entrance_lengths  m and l of that match
    """

    places: Ints32
    kinds: Ints32
    sources: Ints32
    lowest_groups: Ints32
    highest_groups: Ints32
    matches: Ints32
    opposite_matches: Ints32
    match_lengths: Ints32
    entrance_lengths: Ints32


class _Words(NamedTuple):
    """The words that some ends come to. `same` and `strands` are those of a `WordIndex`.

    balanced  at 2 * word + DOWN or UP, how often the balanced graph takes that step
    held      likewise, the step's number if the word is held, or NONE
    """

    same: Ints
    strands: Ints
    balanced: Ints32
    held: Ints32


class WayFinder:
    """Follows all ends down together, one length at a time, as `Counts` must be asked."""

    def __init__(
        self, bases: Words, openings: Openings, starts: NDArray[np.int16], canonical: bool
    ) -> None:
        self._bases = bases
        self._openings = openings
        self._starts = starts
        self._canonical = canonical
        self._is_shared = np.zeros(len(openings.places), bool)
        has_quiet_word = starts.reshape(-1, 2).min(axis=1) < openings.lengths - 1
        self._may_be_shared = np.flatnonzero(~has_quiet_word)

        own_nodes = np.full((len(Nodes._fields), len(starts)), NONE, np.int32)
        Nodes(*own_nodes).cancels.fill(0)
        self._tables = [own_nodes]  # the nodes so far, with a row for each field
        self._count = len(starts)
        self._levels: dict[int, range] = {}
        self._moves: list[Ints32] = []  # two rows each: nodes, and those that follow them
        self._going_on = np.empty((len(_Ends._fields), 0), np.int32)

    def descend(self, length: int, held: Held, counts: Counts) -> None:
        """Make the nodes at the words of `length` bases."""
        ends = self._ends_at(length)
        tops = self._may_be_shared[self._openings.lengths[self._may_be_shared] == length]
        places = np.append(ends.places, self._openings.places[tops])
        index = WordIndex(self._bases, places, length, self._canonical)
        if len(tops):
            self._is_shared[tops] = _are_shared(index.same, ends, self._openings.groups[tops])
        words = self._look_up(index, places, length, held, counts)

        table = np.full((len(Nodes._fields), len(ends.places)), NONE, np.int32)
        going_on = np.empty((len(_Ends._fields), len(ends.places)), np.int32)
        arrivals = np.empty(len(ends.places), np.int32)
        first = self._count
        count = _make_nodes(ends, words, length, first, Nodes(*table), _Ends(*going_on), arrivals)

        table = table[:, :count]
        self._tables.append(table)
        self._count += count
        self._levels[length] = range(first, self._count)
        self._moves.append(np.stack([ends.sources, arrivals]))
        self._going_on = going_on[:, :count].compress(Nodes(*table).entries == NONE, axis=1)

    def ways(self) -> Ways:
        """The forest, once every length has been descended to."""
        nodes = Nodes(*np.concatenate(self._tables, axis=1))
        for sources, arrivals in self._moves:
            nodes.nexts[sources] = arrivals
        return Ways(nodes, self._starts, self._is_shared, self._levels)

    def _ends_at(self, length: int) -> _Ends:
        """The ends that start at this length, and then those that come from the one above."""
        new = np.flatnonzero(self._starts == length)
        new = new[~self._is_shared[new >> 1]]
        count = len(new) + self._going_on.shape[1]
        if self._count + count > MOST_NODES:
            raise RejectedError(f"its ends pass over {MOST_NODES:,} words, which is the limit")
        reserve(_BYTES_AN_END * count + _BYTES_A_NODE * self._count, "the model of the strays")

        table = np.full((len(_Ends._fields), count), NONE, np.int32)
        table[:, len(new) :] = self._going_on
        starting = _Ends(*table[:, : len(new)])
        starting.places[:] = self._openings.places_of(new, length)
        starting.kinds[:] = new & 1
        starting.sources[:] = new
        starting.lowest_groups[:] = starting.highest_groups[:] = self._openings.groups[new >> 1]
        return _Ends(*table)

    def _look_up(
        self, index: WordIndex, places: Ints, length: int, held: Held, counts: Counts
    ) -> _Words:
        words = index.distinct()
        if length <= _SHORT:  # there may be millions, which are found sooner in alphabetical order
            keys, _ = keys_at(self._bases, places[words], length, self._canonical)
            numbered = keys[:, 0] << np.uint64(32) | words.view(np.uint64)
            sort_words(numbered)
            words = numbered.view(np.int64) & 0xFFFFFFFF
        balanced, held_steps = np.zeros((2, len(places), 2), np.int32)
        balanced[words] = counts.steps(self._bases, places[words], length).T
        numbers = held.find(self._bases, places[words], length)
        numbers[numbers == ABSENT] = 0  # the empty word, whose steps are NONE
        held_steps[words] = held.steps[:, numbers].T
        return _Words(index.same, index.strands, balanced.ravel(), held_steps.ravel())


def _are_shared(words: Ints, ends: _Ends, groups: Ints) -> Flags:
    """Whether two groups are at each opening's word. `words` has the ends', then the openings'."""
    lowest = np.full(len(words), np.iinfo(np.int64).max)
    highest = np.zeros(len(words), np.int64)
    np.minimum.at(lowest, words, np.append(ends.lowest_groups, groups))
    np.maximum.at(highest, words, np.append(ends.highest_groups, groups))
    return (lowest < highest)[words[-len(groups) :]]


@kernel
def _make_nodes(
    ends: _Ends, words: _Words, length: int, first: int, nodes: Nodes, out: _Ends, arrivals: Ints32
) -> int:
    """Write the `nodes` that the `ends` come to, and the bundle that goes `out` of each.

    `arrivals` gets each end's node. Nodes are numbered from `first`, but written from 0 on.
    Returns how many there are.
    """
    node_at = np.full(2 * len(words.same), NONE, np.int32)  # by 2 * word + kind
    facing = np.empty(len(arrivals), np.int32)  # the same, for the side that a node faces
    is_bare = np.empty(len(arrivals), np.bool_)  # its word is not held, and has no steps
    count = 0
    for end in range(len(arrivals)):
        word, strand = words.same[end], words.strands[end]
        kind = ends.kinds[end] ^ (strand < 0) if strand else HEAD
        node = node_at[2 * word + kind]
        if node == NONE:
            node = count
            count += 1
            node_at[2 * word + kind] = node
            facing[node] = 2 * word + (kind ^ (strand != 0))
            has_steps = words.balanced[2 * word] + words.balanced[2 * word + 1] > 0
            is_bare[node] = words.held[2 * word] == NONE and not has_steps

            # The step that this kind of end cancels, on the strand on which it was looked up.
            step = 2 * word + (ends.kinds[end] ^ (strand != words.strands[word]))
            nodes.places[node] = ends.places[end]
            nodes.lengths[node] = length
            nodes.kinds[node] = kind
            nodes.cancels[node] = words.balanced[step] > 0
            nodes.entries[node] = words.held[step]

            loses_first_base = (ends.kinds[end] == TAIL) != (words.balanced[step] > 0)
            out.places[node] = ends.places[end] + loses_first_base
            out.kinds[node] = ends.kinds[end]
            out.sources[node] = first + node
            out.lowest_groups[node] = ends.lowest_groups[end]
            out.highest_groups[node] = ends.highest_groups[end]
            out.matches[node] = ends.matches[end]
            out.opposite_matches[node] = ends.opposite_matches[end]
            out.match_lengths[node] = ends.match_lengths[end]
            out.entrance_lengths[node] = ends.entrance_lengths[end]
        else:
            out.lowest_groups[node] = min(out.lowest_groups[node], ends.lowest_groups[end])
            out.highest_groups[node] = max(out.highest_groups[node], ends.highest_groups[end])
            out.matches[node] = NONE  # a side with two sources inherits no entrance
        arrivals[end] = first + node

    for node in range(count):
        other = signed(node_at[facing[node]])
        is_contested = False
        if other != NONE:
            nodes.opposites[node] = first + other
            lowest = min(out.lowest_groups[node], out.lowest_groups[other])
            highest = max(out.highest_groups[node], out.highest_groups[other])
            is_contested = is_bare[node] and lowest < highest
        if not is_contested:
            out.matches[node] = NONE
        elif nodes.kinds[node] == HEAD:
            _put_into_a_match(nodes, out, node, other, first)
    return count


@inline
def _put_into_a_match(nodes: Nodes, out: _Ends, heads: int, tails: int, first: int) -> None:
    """The three rules, for the two sides of a contested word. `out` has what they inherit."""
    length = nodes.lengths[heads]
    if out.matches[heads] != NONE and out.matches[tails] == out.opposite_matches[heads]:
        both_entrances = out.entrance_lengths[heads] + out.entrance_lengths[tails]
        if both_entrances - out.match_lengths[heads] >= length:
            return
    else:
        for inner, outer in ((heads, tails), (tails, heads)):
            match, match_length = out.matches[inner], out.match_lengths[inner]
            if match != NONE and out.entrance_lengths[inner] == match_length:
                _enter(nodes, out, outer, out.opposite_matches[inner], match, match_length)
                return
    _enter(nodes, out, heads, first + heads, first + tails, length)
    _enter(nodes, out, tails, first + tails, first + heads, length)


@inline
def _enter(nodes: Nodes, out: _Ends, node: int, match: int, opposite: int, length: int) -> None:
    """Make a node an entrance to one side of a match, which has this `length`."""
    nodes.matches[node] = match
    out.matches[node] = match
    out.opposite_matches[node] = opposite
    out.match_lengths[node] = length
    out.entrance_lengths[node] = nodes.lengths[node]


@kernel
def _find_meetings(nodes: Nodes, openings: Ints, floors: Ints, meetings: Meetings) -> None:
    for i, opening in enumerate(openings):
        one = nodes.nexts[2 * opening + HEAD]
        other = nodes.nexts[2 * opening + TAIL]
        cancelled = 0
        while one != NONE and other != NONE:
            length = nodes.lengths[one]
            may_meet = length < floors[i] or nodes.entries[one] != NONE
            if may_meet and nodes.opposites[one] == other:
                meetings.lengths[i] = length
                meetings.gains[i] = cancelled + length
                break
            one, other = min(one, other), max(one, other)  # the longer word has the earlier node
            cancelled += nodes.cancels[one]
            one = nodes.nexts[one]
