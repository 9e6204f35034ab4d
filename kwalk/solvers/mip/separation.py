"""Keeping a relaxation connected: by cuts, and by a flow for a terminal that takes many.

A tree has only cuts. So the multipliers of a flow, which are heights of its nodes, become cuts
around the nodes above each height.
"""

from collections import Counter
from functools import cached_property

import numpy as np

from kwalk.native.components import components
from kwalk.native.jit import Ints
from kwalk.proof.certificate import Cut
from kwalk.proof.model import NONE, ROOT, Model, Network
from kwalk.solvers.mip.cuts import Rows, broken_cuts, level_cuts
from kwalk.solvers.mip.outcome import Floats
from kwalk.solvers.mip.simplex import LpResult, Simplex

_MOST_IDLE = 30  # solutions in a row with slack, after which a cut is dropped
_ROUNDS_OF_CUTS = 4  # for one terminal, before it gets a flow
_MOST_FLOWING = 12_000  # edges, of all the flows together
_PLENTY = 1 << 20  # the upper limit of a flow
_NO_HEIGHT = 1e-10
_EDGE_TAG = -1  # of a flow's row for an edge
_FIRST_NODE_TAG = -2  # the flows' rows for their nodes count downwards from here


class SubtourSeparation:
    """Adds rows to a `Simplex`. The tags of the cuts count on from the model's own rows."""

    def __init__(self, model: Model, network: Network, simplex: Simplex, priorities: Ints) -> None:
        self.network = network
        self._simplex = simplex
        self._first_tag = model.row_count
        self._tags: dict[Cut, int] = {}
        self._rounds = Counter[int]()  # in which each terminal got a cut
        self._flow_terminals = np.empty(0, np.int64)  # for each of the flows' rows for a node
        self._flow_nodes = np.empty(0, np.int64)
        self._room = _MOST_FLOWING
        # A flow stands for the cuts only where each terminal is one node.
        self._may_flow = np.count_nonzero(network.owners != NONE) == len(network.spares)
        self._add_cuts(level_cuts(network, priorities, simplex.budget))

    def cuts_of(self, tags: Ints) -> list[Cut]:
        """The cuts among the rows with these tags."""
        cuts = list(self._tags)
        return [cuts[tag - self._first_tag] for tag in tags[tags >= self._first_tag]]

    def tighten(self, lp_values: Floats) -> bool:
        """Add rows that the values break, and return whether there are any."""
        simplex = self._simplex
        broken = broken_cuts(self.network, lp_values, simplex.budget)
        present = set(simplex.tags[self._first_tag :].tolist())
        rows = {cut: row for cut, row in broken.items() if self._tags.get(cut) not in present}
        if not rows:
            return False
        self._add_cuts(rows)
        for terminal in dict.fromkeys(cut.terminal for cut in rows):
            self._rounds[terminal] += 1
            if self._may_flow and self._rounds[terminal] == _ROUNDS_OF_CUTS:
                self._add_flow(terminal)
        is_cut = simplex.tags >= self._first_tag
        simplex.drop(np.flatnonzero(is_cut & (simplex.idle > _MOST_IDLE)))
        return True

    def with_cuts(self, result: LpResult) -> LpResult:
        """The same bound, with cuts in place of flows."""
        tags, multipliers = result.rows, result.multipliers
        if (tags >= 0).all():
            return result
        weights = Counter(dict(zip(tags[tags >= 0].tolist(), multipliers[tags >= 0], strict=True)))
        is_of_a_node = tags <= _FIRST_NODE_TAG
        terminals = self._flow_terminals[_FIRST_NODE_TAG - tags[is_of_a_node]]
        nodes = self._flow_nodes[_FIRST_NODE_TAG - tags[is_of_a_node]]
        heights = multipliers[is_of_a_node]
        for source in np.flatnonzero(self.network.owners[nodes] == terminals):
            is_own = terminals == terminals[source]
            below = 0.0
            for height in np.unique(heights[is_own].clip(max=heights[source])):
                if height > below + _NO_HEIGHT:
                    inside = tuple(nodes[is_own & (heights >= height)].tolist())
                    weights[self._tag(Cut(int(terminals[source]), inside))] += height - below
                    below = height
        rows = np.array(list(weights), np.int64)
        return result._replace(rows=rows, multipliers=np.array(list(weights.values())))

    def _tag(self, cut: Cut) -> int:
        return self._tags.setdefault(cut, self._first_tag + len(self._tags))

    def _add_cuts(self, rows: Rows) -> None:
        more = Model()
        for row in rows.values():
            more.require(*row, at_least=2)
        self._simplex.add(more, np.array([self._tag(cut) for cut in rows], np.int64))

    def _add_flow(self, terminal: int) -> None:
        """It sends 2 to the root, within the nodes that it can reach without passing that."""
        tails, heads, taken = self.network.edges
        source = np.flatnonzero(self.network.owners == terminal)[0]
        is_near = self._clusters == self._clusters[source]
        is_inner = is_near[tails] & is_near[heads] & (tails != heads)
        count = int(np.count_nonzero(is_inner))
        if count > self._room:
            return
        self._room -= count

        more = Model()
        nodes = np.flatnonzero(is_near)
        node_rows = np.zeros(len(is_near), np.int64)  # what a node sends, less what it gets
        node_rows[nodes] = more.rows(np.where(nodes == source, 2, 0))
        edge_rows = more.rows(np.zeros(count))  # an edge's room, less its flows
        to_root = is_near[tails] != is_near[heads]
        more.put(node_rows[np.maximum(tails, heads)[to_root]], taken[to_root])
        more.put(edge_rows, taken[is_inner])
        for origins, targets in ((tails, heads), (heads, tails)):
            flows = self._simplex.columns + more.variables(np.zeros(count), _PLENTY)
            more.put(edge_rows, flows, -1)
            more.put(node_rows[origins[is_inner]], flows, 1)
            more.put(node_rows[targets[is_inner]], flows, -1)

        node_tags = _FIRST_NODE_TAG - len(self._flow_nodes) - np.arange(len(nodes))
        self._flow_terminals = np.append(self._flow_terminals, np.full(len(nodes), terminal))
        self._flow_nodes = np.append(self._flow_nodes, nodes)
        self._simplex.add(more, np.append(node_tags, np.full(count, _EDGE_TAG)))

    @cached_property
    def _clusters(self) -> Ints:
        """For each node, its component in the network without the root."""
        tails, heads, _ = self.network.edges
        inner = (tails != ROOT) & (heads != ROOT)
        return components(len(self.network.owners), tails[inner], heads[inner]).astype(np.int64)
