"""Stating a model's network as rows, for a program that cannot add cuts on its way."""

import numpy as np

from kwalk.proof.model import NONE, ROOT, Model


def require_by_flow(model: Model) -> None:
    """Replace the network by a flow, in which the root sends a unit to each terminal."""
    network, model.network = model.network, None
    if network is None:
        return
    owners, terminals = network.owners, len(network.spares)
    merged = np.where(owners == NONE, terminals + np.arange(len(owners)), owners)
    tails, heads = merged[network.edges.tails], merged[network.edges.heads]
    is_useful = tails != heads
    tails, heads, taken = tails[is_useful], heads[is_useful], network.edges.variables[is_useful]

    room = model.rows(np.zeros_like(taken))  # an edge carries a flow only if it is taken
    model.put(room, taken, terminals)
    needs = np.zeros(terminals + len(owners), np.int64)
    needs[:terminals] = 1
    needs[merged[ROOT]] = -terminals
    received = model.rows(needs, equal=True)
    for sources, targets in ((tails, heads), (heads, tails)):
        flows = model.variables(np.zeros_like(taken), terminals)
        model.put(room, flows, -1)
        model.put(received[sources], flows, -1)
        model.put(received[targets], flows, 1)
