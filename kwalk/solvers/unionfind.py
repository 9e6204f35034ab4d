"""Disjoint sets for kernels: parent[i] == i at a root."""

from kwalk.jit import Ints32, inline


@inline
def find(parent: Ints32, item: int) -> int:
    """The root of the set that holds `item`."""
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item


@inline
def unite(parent: Ints32, first: int, second: int) -> bool:
    """Merge two items' sets. False if they were one already."""
    first, second = find(parent, first), find(parent, second)
    parent[max(first, second)] = min(first, second)
    return first != second
