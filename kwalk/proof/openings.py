"""Following the ends of all openings down, as docs/strays.md describes.

Ends that meet on one side of a word go on together, so their ways form a forest. Its first nodes
are the ends themselves: 2i + HEAD and 2i + TAIL for opening i. Each other node is a side of a word.
"""

from typing import Annotated, NamedTuple, TypeAlias

import numpy as np

from kwalk.memory import reserve
from kwalk.native.jit import Flags, Ints, Ints32, Words, inline, kernel, signed
from kwalk.native.sorting import sort_words
from kwalk.proof.certificate import RejectedError
from kwalk.proof.counting import Counts
from kwalk.proof.groups import Groups, Held
from kwalk.proof.model import NONE
from kwalk.proof.occurrences import Occurrences
from kwalk.proof.table import ABSENT, WordIndex
from kwalk.proof.text import keys_at

HEAD, TAIL = 0, 1
_SHORT = 16  # bases
MOST_NODES, _BYTES_AN_END, _BYTES_A_NODE = 200_000_000, 250, 50
# The rows of the nodes. PLACE and LENGTH give the word, and SIDE and CANCELS are 0 or 1. These may
# be NONE: the node at the word's other side, the step of a held word, the node that follows, and
# for an entrance the node at the same side of its match.
PLACE, LENGTH, SIDE, CANCELS, MATE, PORT, NEXT, MATCH = range(8)
# The rows of the ends on their way: with what they carry on from the node that they come from.
_PLACE, _KIND, _LOWEST, _HIGHEST, _NODE, _MATCH, _MATCH_MATE, _SHORTFALL, _SIZE = range(9)
_Rows: TypeAlias = Annotated[Ints32, 2]


class Exits(NamedTuple):
    """For each node, the next port on the way and what is gained up to it, its length included.

    stops, stop_gains  the entrance before that at which most is gained, or NONE; and how much
    """

    ports: Ints32
    gains: Ints32
    stops: Ints32
    stop_gains: Ints32


class Openings:
    """Opening i is at the word of lengths[i] bases at places[i], and belongs to groups[i].

    shared    whether an end of another group is at that word too
    nodes     the forest, once `descend` has been through every length
    floors    the length down to which its ends pass each other, at words that are not held
    meetings  what its ends gain if they are joined where they meet; or NONE
    """

    def __init__(self, bases: Words, places: Ints, lengths: Ints, groups: Ints) -> None:
        self.bases, self.places, self.lengths, self.groups = bases, places, lengths, groups
        self.shared, self._firsts = np.zeros(len(places), bool), lengths.repeat(2).astype("i2") - 1
        self.floors, self.meetings = lengths.copy(), np.full(len(places), NONE)
        self._tops = np.arange(len(places))  # those that may be shared
        self.nodes = np.full((MATCH + 1, 2 * len(places)), NONE, np.int32)
        self.nodes[CANCELS] = 0
        self._levels, self._links, self._count = [self.nodes], list[Ints32](), 2 * len(places)
        self._moving = np.empty((_SIZE + 1, 0), np.int32)
        self._skipped: list[tuple[int, Ints32]] = []  # ends, by the length of their quiet word
        self._spans: dict[int, tuple[int, int]] = {}  # the nodes at words of each length

    def skip(self, quiet: Flags, length: int) -> None:
        """Start below `length` the ends whose word of that length is `quiet`, by its place."""
        is_alone = np.bincount(self.places)[self.places] == 1  # or else it is shared
        ends = np.flatnonzero((self._firsts >= length) & is_alone.repeat(2))
        ends = ends[quiet[self._place(ends, length)]]
        self._firsts[ends] = length - 1
        self._skipped.append((length, ends.astype(np.int32)))
        self._tops = self._tops[~np.isin(self._tops, ends >> 1)]

    def descend(self, length: int, held: Held, counts: Counts, canonical: bool) -> None:
        """Make the nodes at words of `length`."""
        new = np.flatnonzero(self._firsts == length)
        new = new[~self.shared[new >> 1]]
        groups = self.groups[new >> 1]
        count = len(new) + self._moving.shape[1]
        if self._count + count > MOST_NODES:
            raise RejectedError(f"its ends pass over {MOST_NODES:,} words, which is the limit")
        reserve(_BYTES_AN_END * count + _BYTES_A_NODE * self._count, "the model of the strays")
        ends = np.full((_SIZE + 1, count), NONE, np.int32)
        ends[:, len(new) :] = self._moving
        ends[:_MATCH, : len(new)] = self._place(new, length), new & 1, groups, groups, new
        tops = self._tops[self.lengths[self._tops] == length]
        places = np.append(ends[_PLACE], self.places[tops])
        words = WordIndex(self.bases, places, length, canonical)
        if len(tops):
            low, high = np.full((2, len(places)), [[1 << 62], [0]])
            np.minimum.at(low, words.same, np.append(ends[_LOWEST], self.groups[tops]))
            np.maximum.at(high, words.same, np.append(ends[_HIGHEST], self.groups[tops]))
            self.shared[tops] = (low < high)[words.same[-len(tops) :]]
        distinct, facts = words.distinct(), np.zeros((4, len(places)), np.int32)
        if length <= _SHORT:  # there may be millions, which are found sooner in order
            keys = keys_at(self.bases, places[distinct], length, canonical)[0][:, 0]
            sort_words(keys := keys << np.uint64(32) | distinct.view(np.uint64))
            distinct = keys.view(np.int64) & 0xFFFFFFFF
        facts[:2, distinct] = counts.steps(self.bases, places[distinct], length)
        facts[2:, distinct] = held.steps[:, held.find(self.bases, places[distinct], length).clip(0)]
        nodes, going = _level(ends, words.same, words.strands, facts, length, self._count)
        self._levels.append(nodes)
        self._links.append(ends[[_NODE, _HIGHEST]])
        self._moving = going.compress(nodes[PORT] == NONE, axis=1)
        self._spans[length] = self._count, self._count + nodes.shape[1]
        self._count += nodes.shape[1]
        if length == 1:
            self.nodes, self._levels = np.concatenate(self._levels, axis=1), []
            self.nodes[NEXT].put(*np.concatenate(self._links, axis=1))

    def hold(self, held: Held) -> bool:
        """Let the ends end at more held words. False if one has started below such a word.

        A held word has only held words below it, so nothing changes at the others.
        """
        for length, ends in self._skipped:
            if (held.find(self.bases, self._place(ends, length), length) != ABSENT).any():
                return False
        nodes = self.nodes
        for length in range(1, held.lengths.max() + 1):
            at = np.arange(*self._spans[length])
            words = held.find(self.bases, nodes[PLACE, at].astype(np.int64), length)
            at, words = at[words != ABSENT], words[words != ABSENT]
            nodes[PORT, at] = held.steps[nodes[SIDE, at] ^ (held.mirrors[words] < words), words]
            nodes[NEXT, at] = nodes[MATCH, at] = NONE
        self.meet(np.flatnonzero((self.meetings != NONE) | (self.floors < self.lengths)))
        return True

    def exits(self, ports: Ints32) -> Exits:
        """Where each end and each node leads, if the nodes have these `ports`."""
        exits = Exits(*np.full((4, len(ports)), NONE, np.int32))
        _exits(self.nodes, ports, *exits)
        return exits

    def meet(self, some: Ints) -> Ints:
        """Set the `meetings` of some openings. Returns the lengths at which they are, or NONE."""
        self.meetings[some], lengths = _meetings(self.nodes, some, self.floors[some])
        return lengths

    def _place(self, ends: Ints | Ints32, length: int) -> Ints:
        """Where the words of some ends are, once they have stepped down to `length`."""
        return self.places[ends >> 1] + (ends & 1) * (self.lengths[ends >> 1] - length)


def quiet_words(groups: Groups, held: Held, occurrences: Occurrences, length: int) -> Flags:
    """For each place of the groups' text, whether an end can only step at its word.

    It is so if the word is nowhere else in that text, is no palindrome, is not held, and is
    not in the first or last k-mer of a run. Only words of those k-mers have steps.
    """
    paths, places = occurrences.paths, np.arange(len(groups.text) - length + 1)
    words = WordIndex(groups.bases, places, length, paths.canonical)
    quiet = (np.bincount(words.same)[words.same] == 1) & (words.strands != 0)
    quiet &= held.find(groups.bases, places, length) == ABSENT
    hits, numbers = occurrences.find(groups.bases, places, length)
    quiet[numbers[~occurrences.within(hits - paths.k, length + 2 * paths.k)]] = False
    return np.pad(quiet, (0, length))


@kernel
def _level(
    ends: _Rows, same: Ints, strands: Ints, facts: _Rows, length: int, first: int
) -> tuple[Ints32, Ints32]:
    """The nodes at which `ends` arrive, numbered from `first`; and how the ends go on from each.

    The `facts` of a word are down(w) and up(w), then the ports of those steps. The number of each
    end's new node replaces its highest group.
    """
    nodes, going = np.full((MATCH + 1, ends.shape[1]), NONE, np.int32), np.empty_like(ends)
    numbers, is_free, count = (
        np.full(2 * len(same), NONE, np.int32),
        np.empty(len(same), np.bool_),
        0,
    )
    for i in range(ends.shape[1]):
        place, kind, word = ends[_PLACE, i], ends[_KIND, i], same[i]
        side = kind ^ (strands[i] < 0) if strands[i] else 0
        node = numbers[2 * word + side]
        if node == NONE:
            node = numbers[2 * word + side] = count
            turned, count = kind ^ (strands[i] != strands[word]), count + 1  # to the facts' strand
            cancels, facing = int(facts[turned, word] > 0), 2 * word + (side ^ (strands[i] != 0))
            nodes[PLACE, node], nodes[LENGTH, node], nodes[SIDE, node] = place, length, side
            nodes[CANCELS, node], nodes[MATE, node] = cancels, facing
            nodes[PORT, node] = facts[2 + turned, word]
            is_free[node] = facts[0, word] + facts[1, word] == 0 and facts[2, word] == NONE
            for row in range(len(ends)):
                going[row, node] = ends[row, i]
            going[_PLACE, node], going[_NODE, node] = place + (cancels != kind), first + node
        else:
            going[_LOWEST, node] = min(going[_LOWEST, node], ends[_LOWEST, i])
            going[_HIGHEST, node] = max(going[_HIGHEST, node], ends[_HIGHEST, i])
            going[_MATCH, node] = NONE
        ends[_HIGHEST, i] = first + node
    for node in range(count):
        mate = signed(numbers[nodes[MATE, node]])
        nodes[MATE, node] = NONE if mate == NONE else first + mate
        if (
            mate == NONE
            or not is_free[node]
            or (
                going[_LOWEST, mate] >= going[_HIGHEST, node]
                and going[_HIGHEST, mate] <= going[_LOWEST, node]
            )
        ):
            going[_MATCH, node] = NONE
        elif nodes[SIDE, node] == 0:
            _place_in_match(nodes, going, node, mate, first)
    return nodes[:, :count], going[:, :count]


@inline
def _place_in_match(nodes: Ints32, going: Ints32, one: int, other: int, first: int) -> None:
    """Put the two sides of a contested word into the match that ends have come from, or a new one.

    An end's shortfall is how much shorter than the match its entrance was.
    """
    length = nodes[LENGTH, one]
    for inner, outer in ((one, other), (other, one)):
        match, mate, size = going[_MATCH, inner], going[_MATCH_MATE, inner], going[_SIZE, inner]
        if match == NONE:
            continue
        if going[_MATCH, outer] == mate:
            if size - going[_SHORTFALL, inner] - going[_SHORTFALL, outer] >= length:
                return
        elif going[_SHORTFALL, inner] == 0:
            _enter(nodes, going, outer, mate, match, size)
            return
    _enter(nodes, going, one, first + one, first + other, length)
    _enter(nodes, going, other, first + other, first + one, length)


@inline
def _enter(nodes: Ints32, going: Ints32, node: int, match: int, mate: int, size: int) -> None:
    nodes[MATCH, node] = going[_MATCH, node] = match
    going[_MATCH_MATE, node], going[_SIZE, node] = mate, size
    going[_SHORTFALL, node] = size - nodes[LENGTH, node]


@kernel
def _exits(
    nodes: Ints32, at: Ints32, ports: Ints32, gains: Ints32, stops: Ints32, stop_gains: Ints32
) -> None:
    for node in range(len(at) - 1, -1, -1):
        after = nodes[NEXT, node]
        if after == NONE:
            continue
        ports[node], gains[node] = at[after], nodes[LENGTH, after]
        if at[after] == NONE:
            ports[node], gains[node] = ports[after], gains[after]
            stops[node], stop_gains[node] = stops[after], stop_gains[after]
            match = nodes[MATCH, after]
            if match != NONE:
                gain = nodes[LENGTH, after] - (nodes[LENGTH, match] + nodes[SIDE, match]) // 2
                if stops[node] == NONE or gain > stop_gains[node]:
                    stops[node], stop_gains[node] = after, gain
        gains[node] += nodes[CANCELS, node]
        stop_gains[node] += nodes[CANCELS, node]


@kernel
def _meetings(nodes: Ints32, openings: Ints, floors: Ints) -> Ints:
    met = np.full((2, len(openings)), NONE)
    for i, opening in enumerate(openings):
        one, other, gain = nodes[NEXT, 2 * opening + HEAD], nodes[NEXT, 2 * opening + TAIL], 0
        while one != NONE and other != NONE:
            is_private = nodes[LENGTH, one] >= floors[i] and nodes[PORT, one] == NONE
            if nodes[MATE, one] == other and not is_private:
                met[0, i], met[1, i] = gain + nodes[LENGTH, one], nodes[LENGTH, one]
                break
            one, other = min(one, other), max(one, other)  # the longer word has the earlier node
            one, gain = nodes[NEXT, one], gain + nodes[CANCELS, one]
    return met
