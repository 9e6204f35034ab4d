"""Paths that repeat unitigs where that is cheaper than ending a run."""

import numpy as np

from kwalk.graph.kgraph import KGraph, graph_of_text
from kwalk.graph.route import Route
from kwalk.graph.unitigs import Unitigs
from kwalk.masks.penalty.flow import Flow, whole_repeats
from kwalk.masks.penalty.network import Network
from kwalk.memory import reserve
from kwalk.native.jit import Flags
from kwalk.sequences.packed import PackedText
from kwalk.solvers.euler.balance import pair_ends
from kwalk.solvers.euler.closed_walks import Cover, close_walks


def with_repeats(unitigs: Unitigs, network: Network, flow: Flow) -> KGraph:
    """A graph whose paths pass each unitig once, and again as `flow` says.

    It has a required edge for each passage, so the Eulerian solver keeps the repeats.
    """
    reserve(16 * len(network.costs) + 200 * len(unitigs), "walking the repeats")
    repeats = np.repeat(network.repeatable, whole_repeats(network, flow))
    walked = np.concatenate([np.arange(len(unitigs)), repeats])
    cover = close_walks(pair_ends(unitigs.pieces.entered_by(2 * walked)))
    text = cut_at_gaps(cover, ~_wasted(cover, len(unitigs)))
    return graph_of_text(text, unitigs.k, unitigs.canonical)


def cut_at_gaps(cover: Cover, kept: Flags) -> PackedText:
    """The `kept` entries of a cover, with a run for each stretch that follows required edges."""
    joined = (cover.overlaps == cover.pieces.k - 1) & np.roll(kept, 1)
    joined[cover.bounds[:-1]] = False
    overlaps = (cover.overlaps * joined)[kept]
    return Route(cover.pieces.entered_by(cover.entries[kept]), overlaps).spell()


def _wasted(cover: Cover, originals: int) -> Flags:
    """The entries that repeat a unitig next to where a run ends anyway.

    A walk with no gap has to be opened somewhere, and its longest repeat is the best place.
    """
    pieces, firsts = cover.entries >> 1, cover.bounds[:-1]
    repeated, gap_before = pieces >= originals, cover.overlaps < cover.pieces.k - 1
    walk_starts = np.zeros(len(pieces), bool)
    walk_starts[firsts] = True
    # Stretches of repeats, and of the rest. A walk with no gap starts with an original.
    starts = np.flatnonzero(walk_starts | gap_before | (repeated != np.roll(repeated, 1)))
    walks = np.cumsum(walk_starts[starts]) - 1
    has_gap = gap_before[firsts][walks]
    ends_run = gap_before[starts] | np.roll((gap_before | walk_starts)[starts], -1)
    sizes = np.add.reduceat(cover.pieces.kmer_counts[pieces] * repeated, starts)
    longest = np.zeros(len(starts), bool)
    longest[np.lexsort((-sizes, walks))[walk_starts[starts]]] = True
    dropped = repeated[starts] & np.where(has_gap, ends_run, longest)
    return np.repeat(dropped, np.diff(starts, append=len(pieces)))
