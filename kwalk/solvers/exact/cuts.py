"""Connectivity as rows, found as solutions break it. docs/exact.md proves the rows valid."""

from collections import defaultdict

import numpy as np

from kwalk.jit import Flags, Ints
from kwalk.solvers.components import components
from kwalk.solvers.ends import NONE
from kwalk.solvers.exact.engine import Budget
from kwalk.solvers.exact.flow import FlowGraph
from kwalk.solvers.exact.model import Floats, Model, Network

_ENOUGH = 1.98  # a row that is nearer than this to its 2 is not worth adding
_CREEP = 1e-3  # added to every edge at first, so that of equal cuts one with few edges is found
_WORK_OF_AN_ARC = 1e-8  # in one flow, in CP-SAT's deterministic units


def require_linked(model: Model, network: Network, taken: Flags) -> bool:
    """Add a row for each component of the edges `taken` that has a terminal, but not node 0.

    Returns whether there is such a component.
    """
    edges = network.edges
    owned = np.flatnonzero(network.owners != NONE)
    firsts = owned[np.unique(network.owners[owned], return_index=True)[1]]
    labels = components(
        len(network.owners),
        np.concatenate([edges.tails[taken], owned]),
        np.concatenate([edges.heads[taken], firsts[network.owners[owned]]]),
    )
    crossing = np.flatnonzero(labels[edges.tails] != labels[edges.heads])
    sets = labels[np.stack([edges.tails[crossing], edges.heads[crossing]], axis=1)].ravel()
    order = np.argsort(sets, kind="stable")
    variables = edges.variables[crossing[order >> 1]]
    strays = np.setdiff1d(labels[owned], labels[0])
    for first, stop in np.searchsorted(sets[order], np.stack([strays, strays + 1], axis=1)):
        model.require(variables[first:stop], at_least=2)
    return len(strays) > 0


def require_flows(model: Model, network: Network, values: Floats | Ints, budget: Budget) -> None:
    """Add a row for each terminal that `values` do not let send two units to node 0."""
    amounts = values[network.edges.variables].astype(np.float64)
    spare = np.where(network.spares == NONE, 0.0, 2 * values[network.spares])
    graph, owners, edges = _flow_graph(network), network.owners, network.edges
    nodes, owned, before = len(owners), owners != NONE, len(model.rows)
    for padded in (amounts + _CREEP, amounts):
        degrees = np.bincount(edges.tails, padded, nodes) + np.bincount(edges.heads, padded, nodes)
        fixed = np.concatenate([padded, padded, np.full(2 * np.count_nonzero(owned), _ENOUGH)])
        for terminal in range(len(spare)):
            if budget.spent:
                return
            through = np.where(np.arange(len(spare)) == terminal, 0, spare)
            offered = np.where(owners == terminal, degrees, 0)[owned]
            inside = graph.cut_below(_ENOUGH, np.concatenate([fixed, through, offered]))
            budget.work -= _WORK_OF_AN_ARC * len(fixed)
            if inside is not None:
                _require_way_out(model, network, terminal, inside[:nodes])
        if len(model.rows) > before:
            return


def _flow_graph(network: Network) -> FlowGraph:
    """The edges both ways; a passage through each terminal; and a source for all their nodes."""
    edges, nodes, terminals = network.edges, len(network.owners), len(network.spares)
    owned = np.flatnonzero(network.owners != NONE)
    owners = network.owners[owned]
    entrances, source = nodes + np.arange(terminals), nodes + 2 * terminals
    exits = entrances + terminals
    arcs = [
        (edges.tails, edges.heads),
        (edges.heads, edges.tails),
        (owned, entrances[owners]),
        (exits[owners], owned),
        (entrances, exits),
        (np.full(len(owned), source), owned),
    ]
    return FlowGraph(source, *np.concatenate(arcs, axis=1))


def _require_way_out(model: Model, network: Network, terminal: int, inside: Flags) -> None:
    """The terminal has edges outside the set, or an edge or another terminal leads out of it."""
    edges, owners = network.edges, network.owners
    beyond = ((owners == terminal) & ~inside).astype(np.int64)
    crossing = inside[edges.tails] != inside[edges.heads]
    weights = np.zeros(len(model.costs), np.int64)
    weights[edges.variables] = crossing + beyond[edges.tails] + beyond[edges.heads]
    split = np.setdiff1d(np.intersect1d(owners[inside], owners[~inside]), [NONE, terminal])
    weights[np.setdiff1d(network.spares[split], NONE)] = 2
    used = np.flatnonzero(weights)
    model.require(used, weights[used], at_least=2)


def require_by_flow(model: Model, network: Network) -> None:
    """State the whole network at once, for a file: node 0 sends a unit to each terminal."""
    edges, terminals = network.edges, len(network.spares)
    nodes = np.where(
        network.owners == NONE, terminals + np.arange(len(network.owners)), network.owners
    )
    rows: defaultdict[int, dict[int, int]] = defaultdict(dict)
    for tail, head, taken in zip(
        nodes[edges.tails], nodes[edges.heads], edges.variables, strict=True
    ):
        if tail != head:
            forth, back = model.variables([0, 0], terminals)
            model.require([forth, back, taken], [1, 1, -terminals], at_most=0)
            rows[head] |= {forth: 1, back: -1}
            rows[tail] |= {forth: -1, back: 1}
    for node, row in rows.items():
        if node != nodes[0]:
            need = int(node < terminals)
            model.require(list(row), list(row.values()), at_least=need, at_most=need)
