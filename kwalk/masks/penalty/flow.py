"""Minimum-cost flow in a network with small whole costs and short paths.

The primal-dual method: every node with supply left searches the arcs of reduced cost zero for
the nearest demand. The nodes that the failed searches reached then rise, which opens dearer
arcs. A search stays near its start, so this is much faster here than a general solver.

A node is a row of `nodes`, and each arc has a row of `slots` at both its ends, so that a step
of a search reads few cache lines.
"""

from dataclasses import dataclass

import numpy as np

from kwalk.masks.penalty.network import Network
from kwalk.memory import reserve
from kwalk.native import clock
from kwalk.native.intrinsics import prefetch
from kwalk.native.jit import Ints, Ints32, inline, kernel, signed

_FIRST, _HEIGHT, _MARK, _SUPPLY = range(4)
_OTHER, _COST, _ROOM, _TWIN = range(4)
_UNLIMITED = 1 << 30
_START = -1  # a mark; otherwise 0, or 1 + the slot by which a search came
_LEAST_STEPS = 3_000_000
_STEPS_FOR_A_NODE = 2


@dataclass(frozen=True, eq=False)
class Flow:
    """The flow on each arc, and a cost that no flow of the network's whole amount is below.

    heights  for each node, the potentials that prove that cost
    """

    arcs: Ints
    least_cost: int
    heights: Ints32


def cheap_flow(network: Network) -> Flow:
    """The part of a cheap flow that is worth searching for within the time limit.

    It is part of a minimum-cost flow for as long as the searches keep within their allowance
    of steps. The last few units need the longest searches and gain the least, so they are
    given up if they can end runs by then. If not, the flow so far is fixed, which shortens the
    searches, and the allowance starts again.
    """
    nodes, slots, forward = _adjacency(network)
    sources = np.flatnonzero(network.supplies > 0).astype(np.int32)
    queue = np.empty(len(nodes), np.int32)
    allowance = steps = max(_LEAST_STEPS, _STEPS_FOR_A_NODE * len(nodes))
    left, price, least_cost = network.amount, 0, 0
    heights = None  # those at the moment when the flow is first fixed
    while left and price < network.gap_prices[-1] and clock.left():
        sent, stuck, steps = _send(nodes, slots, sources, left, steps, queue)
        left -= sent
        sources = sources[nodes[sources, _SUPPLY] > 0]
        if steps <= 0 and price > network.gap_prices[0]:
            break
        if steps <= 0:
            if heights is None:
                heights = nodes[:-1, _HEIGHT].copy()
            nodes[:, _MARK] = 0
            slots[slots[forward, _TWIN], _ROOM] = 0
            steps = allowance
        elif left:
            rise = _rise(nodes, slots, queue[:stuck])
            price += rise
            if heights is None:
                least_cost += left * rise
    if heights is None:
        heights = nodes[:-1, _HEIGHT].copy()
    return Flow(_UNLIMITED - slots[forward, _ROOM].astype(np.int64), least_cost, heights)


def whole_repeats(network: Network, flow: Flow) -> Ints:
    """How often to walk each of the network's repeatable unitigs again.

    With two strands that is the mean of an arc's flow and its mirror's. The halves form trails,
    and half a unit pushed along each makes them whole. A trail that ends at the mirror of its
    start leaves one end over, so trails start at words where they can: that end then costs least.
    """
    doubled = flow.arcs.reshape(-1, 2).sum(axis=1) * (2 // network.strands)
    pairs = np.flatnonzero(doubled & 1)
    if len(pairs):
        arcs = np.concatenate([2 * pairs, 2 * pairs + 1])
        touched, numbers = np.unique(
            np.stack([network.tails[arcs], network.heads[arcs]], axis=1), return_inverse=True
        )
        at = numbers.ravel()
        degrees = np.bincount(at, minlength=len(touched))
        starts = np.concatenate([np.flatnonzero(degrees & 1), np.arange(len(touched))[::-1]])
        firsts = np.append(0, np.cumsum(degrees))
        _push_halves(starts, firsts, np.argsort(at, kind="stable"), at, arcs >> 1, doubled)
    return doubled[: len(network.repeatable)] // 2


def _adjacency(network: Network) -> tuple[Ints32, Ints32, Ints32]:
    size = len(network.supplies)
    reserve(56 * len(network.costs) + 48 * size, "the search for repeats")
    nodes = np.zeros((size + 1, 4), np.int32)
    degrees = np.bincount(network.tails, minlength=size) + np.bincount(
        network.heads, minlength=size
    )
    nodes[:-1, _FIRST], nodes[-1, _FIRST] = np.cumsum(degrees), 2 * len(network.costs)
    nodes[:-1, _SUPPLY] = network.supplies
    slots = np.empty((2 * len(network.costs), 4), np.int32)
    forward = np.empty(len(network.costs), np.int32)
    _fill(network.tails, network.heads, network.costs, nodes, slots, forward)
    return nodes, slots, forward


@kernel
def _fill(
    tails: Ints, heads: Ints, costs: Ints, nodes: Ints32, slots: Ints32, forward: Ints32
) -> None:
    for arc in range(len(costs)):
        tail, head = tails[arc], heads[arc]
        nodes[tail, _FIRST] -= 1
        out = forward[arc] = nodes[tail, _FIRST]
        nodes[head, _FIRST] -= 1
        back = nodes[head, _FIRST]
        slots[out, _OTHER], slots[back, _OTHER] = head, tail
        slots[out, _COST], slots[back, _COST] = costs[arc], -costs[arc]
        slots[out, _ROOM], slots[back, _ROOM] = _UNLIMITED, 0
        slots[out, _TWIN], slots[back, _TWIN] = back, out


@inline
def _slack(nodes: Ints32, slots: Ints32, node: int, slot: int) -> int:
    return slots[slot, _COST] - nodes[node, _HEIGHT] + nodes[slots[slot, _OTHER], _HEIGHT]


@inline
def _search(nodes: Ints32, slots: Ints32, queue: Ints32, start: int) -> int:
    """Search from queue[start], up to the first demand. Returns where the queue then stops."""
    at, stop = start, start + 1
    while at < stop:
        node = queue[at]
        at += 1
        for slot in range(nodes[node, _FIRST], nodes[node + 1, _FIRST]):
            # No height is negative, so a dear arc is seen to be shut without reading its far end.
            if not slots[slot, _ROOM] or slots[slot, _COST] > nodes[node, _HEIGHT]:
                continue
            other = slots[slot, _OTHER]
            if not (nodes[other, _MARK] or _slack(nodes, slots, node, slot)):
                nodes[other, _MARK], queue[stop] = slot + 1, other
                stop += 1
                prefetch(slots, 4 * signed(nodes[other, _FIRST]))
                if nodes[other, _SUPPLY] < 0:
                    return stop
    return stop


@kernel
def _send(
    nodes: Ints32, slots: Ints32, sources: Ints32, most: int, steps: int, queue: Ints32
) -> tuple[int, int, int]:
    """Send up to `most` units at reduced cost zero, while there are `steps` for the searches.

    Returns how many were sent; how many nodes, at the front of `queue`, reach no demand; and
    the steps left.
    """
    sent = stuck = 0
    for source in sources:
        while sent < most and steps > 0 and nodes[source, _SUPPLY] > 0 and not nodes[source, _MARK]:
            queue[stuck], nodes[source, _MARK] = source, _START
            stop = _search(nodes, slots, queue, stuck)
            node = queue[stop - 1]
            if nodes[node, _SUPPLY] >= 0:
                stuck = stop
                break
            nodes[node, _SUPPLY] += 1
            nodes[source, _SUPPLY] -= 1
            sent += 1
            steps -= stop - stuck
            while node != source:
                slot = nodes[node, _MARK] - 1
                slots[slot, _ROOM] -= 1
                slots[slots[slot, _TWIN], _ROOM] += 1
                node = slots[slots[slot, _TWIN], _OTHER]
            for at in range(stuck, stop):
                nodes[queue[at], _MARK] = 0
    return sent, stuck, steps


@kernel
def _rise(nodes: Ints32, slots: Ints32, stuck: Ints32) -> int:
    """Raise the `stuck` nodes until an arc out of them opens, and return by how much."""
    step = _UNLIMITED
    for node in stuck:
        for slot in range(nodes[node, _FIRST], nodes[node + 1, _FIRST]):
            if slots[slot, _ROOM] and not nodes[slots[slot, _OTHER], _MARK]:
                step = min(step, _slack(nodes, slots, node, slot))
        if step == 1:
            break
    for node in stuck:
        nodes[node, _HEIGHT] += step
        nodes[node, _MARK] = 0
    return step


@kernel
def _push_halves(
    starts: Ints, firsts: Ints, tips: Ints, at: Ints, pairs: Ints, doubled: Ints
) -> None:
    """Arc i has the tips 2i and 2i + 1, `at` nodes; node n has tips[firsts[n]:firsts[n + 1]]."""
    unread = firsts.copy()
    for node in starts:
        while unread[node] < firsts[node + 1]:
            tip = tips[unread[node]]
            unread[node] += 1
            if doubled[pairs[tip >> 1]] & 1:
                doubled[pairs[tip >> 1]] += -1 if tip & 1 else 1
                node = at[tip ^ 1]
