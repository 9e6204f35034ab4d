"""Finding the cuts that a solution breaks. `Network.row` makes a true row of any cut."""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

import numpy as np

from kwalk.native.components import components
from kwalk.native.jit import Flags, Ints
from kwalk.proof.certificate import Cut
from kwalk.proof.model import NONE, ROOT, Network
from kwalk.solvers.budget import Budget
from kwalk.solvers.mip.max_flow import TINY, FlowGraph
from kwalk.solvers.mip.outcome import Floats

Rows: TypeAlias = dict[Cut, tuple[Ints, Ints]]

_ENOUGH = 1.98  # a row that is nearer than this to its 2 is not worth adding
_CREEP = 1e-3  # added to every edge, so that of equal cuts one with few edges is found
_NESTED = 10  # cuts for one terminal, in one round
_WORK_OF_AN_ARC = 1e-8
_WORK_OF_A_CALL = 4e-5


def level_cuts(network: Network, priorities: Ints, budget: Budget) -> Rows:
    """Cuts to start with: around what the edges from each priority up link, short of the root."""
    tails, heads, variables = network.edges
    levels = np.where((tails == ROOT) | (heads == ROOT), NONE, priorities[variables])
    cuts: dict[Cut, None] = {}
    for level in [levels.max(initial=0) + 1, *np.unique(levels[levels != NONE])[::-1]]:
        cuts |= dict.fromkeys(_subtours(network, levels >= level))
    return _rows(network, cuts, budget)


def broken_cuts(network: Network, values: Floats | Ints, budget: Budget) -> Rows:
    """Cuts whose rows `values` break. Whole values break none only if they are connected."""
    subtours = _subtours(network, values[network.edges.variables] > TINY)
    cuts = dict.fromkeys([*subtours, *_narrow_cuts(network, values, budget)])
    return {
        cut: (variables, factors)
        for cut, (variables, factors) in _rows(network, cuts, budget).items()
        if values[variables] @ factors < _ENOUGH
    }


def _rows(network: Network, cuts: Iterable[Cut], budget: Budget) -> Rows:
    """The first is built whatever the budget, so that no broken cut passes for none."""
    rows: Rows = {}
    seen = set()
    for cut in cuts:
        variables, factors = network.row(cut)
        if (key := variables.tobytes() + factors.tobytes()) not in seen:
            rows[cut] = variables, factors
            seen.add(key)
        budget.spend(2 * _WORK_OF_A_CALL + _WORK_OF_AN_ARC * len(network.edges.tails))
        if budget.is_spent:
            break
    return rows


def _subtours(network: Network, taken: Flags) -> Iterator[Cut]:
    """Each component of the edges `taken` that has a terminal, but not the root."""
    edges, owners = network.edges, network.owners
    owned = np.flatnonzero(owners != NONE)
    first_nodes = owned[np.unique(owners[owned], return_index=True)[1]]  # of each terminal
    labels = components(
        len(owners),
        np.concatenate([edges.tails[taken], owned]),
        np.concatenate([edges.heads[taken], first_nodes[owners[owned]]]),
    )
    order = np.argsort(labels, kind="stable")
    bounds = np.searchsorted(labels[order], np.arange(labels.max() + 2))
    for label, terminal in zip(*np.unique(labels[first_nodes], return_index=True), strict=True):
        if label != labels[ROOT]:
            yield Cut(int(terminal), tuple(order[bounds[label] : bounds[label + 1]].tolist()))


def _narrow_cuts(network: Network, values: Floats | Ints, budget: Budget) -> Iterator[Cut]:
    """For each terminal that cannot send two units to the root, cuts that stop it."""
    nodes, terminals = len(network.owners), len(network.spares)
    plain = _flow_graph(network, values, 0)
    padded = _flow_graph(network, values, _CREEP)
    owned = np.flatnonzero(network.owners != NONE)
    _, firsts, sizes = np.unique(network.owners[owned], return_index=True, return_counts=True)
    for terminal in range(terminals):
        if budget.is_spent:
            return
        entrance = nodes + terminal
        source = nodes + 2 * terminals + terminal
        if found := plain.cuts_below(_ENOUGH, source, entrance, 1):
            for inside in padded.cuts_below(_ENOUGH, source, entrance, _NESTED) or found:
                yield Cut(terminal, tuple(sorted(node for node in inside if node < nodes)))
        elif sizes[terminal] == 1:  # what reaches this node reaches the root
            node = owned[firsts[terminal]]
            plain.sinks[node] = padded.sinks[node] = True
        budget.spend(_WORK_OF_A_CALL + _WORK_OF_AN_ARC * (plain.work + padded.work))
        plain.work = padded.work = 0


def _flow_graph(network: Network, values: Floats | Ints, creep: float) -> FlowGraph:
    """The network, and after its nodes an entrance, an exit and a source for each terminal.

    A terminal passes its spare degree from entrance to exit, and its source offers each of its
    nodes that node's degree.
    """
    edges, nodes, terminals = network.edges, len(network.owners), len(network.spares)
    amounts = values[edges.variables] + float(creep)
    degrees = np.bincount(edges.tails, amounts, nodes) + np.bincount(edges.heads, amounts, nodes)
    owned = np.flatnonzero(network.owners != NONE)
    owners = network.owners[owned]
    plenty = np.full(len(owned), _ENOUGH)
    entrances, exits, sources = nodes + np.arange(3 * terminals).reshape(3, -1)
    arcs = [
        (edges.tails, edges.heads, amounts),
        (edges.heads, edges.tails, amounts),
        (owned, entrances[owners], plenty),
        (exits[owners], owned, plenty),
        (entrances, exits, np.where(network.spares == NONE, 0, 2 * values[network.spares])),
        (sources[owners], owned, degrees[owned]),
    ]
    return FlowGraph(nodes + 3 * terminals, *map(np.concatenate, zip(*arcs, strict=True)))
