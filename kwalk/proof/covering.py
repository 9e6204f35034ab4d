"""The covering model of docs/models.md, for whole strings and for k-mers alike."""

import numpy as np

from kwalk.native.components import components
from kwalk.native.jit import Flags, Ints, Ints32, kernel
from kwalk.proof.certificate import RejectedError
from kwalk.proof.model import NONE, Edges, Model, Network


class WordGraph:
    """Strings, and the words that they overlap by, as a graph in which a superstring is a walk.

    A word has a *side* for tails and one for heads, and each side a step to a shorter word. In
    canonical mode a word's side for heads is its reverse complement's side for tails, so a
    palindrome has only one. Sides are numbered longest first, and the empty word's come last.

    letters      those of all the strings, end to end
    lengths      for each side, the length of its word
    below        for each side, where its step leads; those of the empty word lead to themselves
    mates        for each side, the other side of its word
    tops         the side at which the head of each string starts, then its tail, and so on
    cover_steps  for each side, how often its step is taken if every end is joined at once
    cover_joins  for each word's first side, how many joins are then made there
    cover_cost   the letters that the closed walks of that *cover* spell
    """

    def __init__(self, letters: int, lengths: Ints, below: Ints, mates: Ints, tops: Ints) -> None:
        self.letters = letters
        self.lengths = lengths
        self.below = below
        self.mates = mates
        self.tops = tops
        self.cover_steps = np.bincount(tops, minlength=len(lengths))
        self.cover_joins = np.zeros_like(lengths)
        _join_early(below, mates, self.cover_steps, self.cover_joins)
        self.cover_cost = letters - int(self.cover_joins @ lengths)
        for array in (lengths, below, mates, tops, self.cover_steps, self.cover_joins):
            array.setflags(write=False)  # a search reads them too

    def __len__(self) -> int:
        """The number of sides."""
        return len(self.lengths)

    def linked_by(self, taken: Flags) -> Ints32:
        """For each side, its component under the strings and the steps that are `taken`."""
        stepping = np.flatnonzero(taken)
        seconds = np.flatnonzero(self.mates < np.arange(len(self)))
        return components(
            len(self),
            np.concatenate([seconds, stepping, self.tops[::2]]),
            np.concatenate([self.mates[seconds], self.below[stepping], self.tops[1::2]]),
        )


class CoveringModel(Model):
    """A model with a solution that is no dearer than any superstring of up to `most` letters.

    It has variables for the sides that are held. With each side its mate must be held, and the
    side below. Other steps stay as in the cover, and link their words for free.

    sides, steps         the held sides, and the variable that counts the step from each
    join_sides, joins    the first side of each held word, and the variable of its joins
    peak_sides, peaks    likewise, for the words at which a walk may come up and turn down
    """

    def __init__(self, graph: WordGraph, is_held: Flags, most: int) -> None:
        self.graph = graph
        self.sides = sides = np.flatnonzero(is_held)
        needed = np.concatenate([[len(graph) - 1], graph.mates[sides], graph.below[sides]])
        if not is_held[needed].all():
            raise RejectedError(
                "a word is held without its reverse complement, or one that it steps to"
            )
        saved_at_held_words = int(graph.cover_joins[sides] @ graph.lengths[sides])
        super().__init__(offset=graph.cover_cost + saved_at_held_words)

        # Each end that arrives at a side is joined there, or steps on.
        free = np.flatnonzero(~is_held)
        arrivals = np.bincount(graph.tops, minlength=len(graph))
        np.add.at(arrivals, graph.below[free], graph.cover_steps[free])
        self.rows(arrivals[sides], equal=True)

        # See "The limits of the variables" in docs/models.md.
        drops = graph.lengths[sides] - graph.lengths[graph.below[sides]]
        cap = int(graph.cover_steps[sides] @ drops) + 2 * max(most - graph.cover_cost, 0)

        most_steps = np.where(drops, cap // drops.clip(1), 0)
        self.steps = self.variables(np.zeros_like(sides), most_steps)
        self.put(self._row_of(sides), self.steps)
        self.put(self._row_of(graph.below[sides]), self.steps, -1)

        self.join_sides = sides[sides <= graph.mates[sides]]
        self.joins = self._add_meetings(self.join_sides, 1, cap)
        reached = graph.below[free]
        self.peak_sides = self.join_sides[np.isin(self.join_sides, [reached, graph.mates[reached]])]
        self.peaks = self._add_meetings(self.peak_sides, -1, cap)

        edges, owners = self._network_of(is_held)
        self.network = Network(edges, owners, self._add_spares(edges, owners, cap))

    def _row_of(self, sides: Ints) -> Ints:
        return np.searchsorted(self.sides, sides)

    def _add_meetings(self, sides: Ints, sign: int, cap: int) -> Ints:
        """A join takes an end from each side of a word, and saves its letters. A peak adds them."""
        graph = self.graph
        variables = self.variables(-sign * graph.lengths[sides], cap + len(graph.tops))
        self.put(self._row_of(sides), variables, sign)
        self.put(self._row_of(graph.mates[sides]), variables, sign)
        return variables

    def _network_of(self, is_held: Flags) -> tuple[Edges, Ints]:
        """The held steps as edges, and the terminal of each node.

        A terminal is what the strings and the free steps link. It is one node, unless it is
        a closed walk of strings alone. Then each of its words is a node.
        """
        graph, sides = self.graph, self.sides
        labels = graph.linked_by(~is_held).astype(np.int64)
        root = labels[-1]
        words = np.minimum(np.arange(len(graph)), graph.mates)
        has_odd_ends = np.bincount(words[graph.tops], minlength=len(graph)) % 2 > 0
        is_one_node = np.zeros(len(graph), bool)
        is_one_node[labels[~is_held | has_odd_ends]] = True

        # Nodes are sorted by these names: the root, the other components, and then single words.
        names = np.where(is_one_node[labels], labels, len(graph) + words)
        names[labels == root] = NONE
        string_sides = graph.tops[is_one_node[labels[graph.tops]]]
        used = np.concatenate([sides, graph.below[sides], string_sides])
        _, first_uses, nodes = np.unique(names[used], return_index=True, return_inverse=True)
        edges = Edges(nodes[: len(sides)], nodes[len(sides) : 2 * len(sides)], self.steps)

        terminals = np.setdiff1d(labels[graph.tops], root)
        node_labels = labels[used[first_uses]]
        is_terminal = np.isin(node_labels, terminals)
        return edges, np.where(is_terminal, np.searchsorted(terminals, node_labels), NONE)

    def _add_spares(self, edges: Edges, owners: Ints, cap: int) -> Ints:
        """For each terminal of several nodes: its edges = 2 + 2 * spare. Returns the spares."""
        sizes = np.bincount(owners[owners != NONE])
        cycles = np.flatnonzero(sizes > 1)
        spares = np.full(len(sizes), NONE)
        spares[cycles] = self.variables(np.zeros_like(cycles), cap)

        rows = np.full(len(sizes) + 1, NONE)  # the last is for the nodes of no terminal
        rows[cycles] = self.rows(np.full(len(cycles), 2), equal=True)
        self.put(rows[cycles], spares[cycles], -2)
        for nodes in (edges.tails, edges.heads):
            touched = rows[owners[nodes]]
            self.put(touched[touched != NONE], edges.variables[touched != NONE])
        return spares


@kernel
def _join_early(below: Ints, mates: Ints, counts: Ints, joins: Ints) -> None:
    """Turn the `counts` of ends at each side into those of the steps from it."""
    for side in range(len(below)):
        mate = mates[side]
        if side == mate:
            joins[side] = counts[side] // 2
        elif side < mate:
            joins[side] = min(counts[side], counts[mate])
        counts[side] -= joins[side]
        counts[mate] -= joins[side]
        counts[below[side]] += counts[side]
