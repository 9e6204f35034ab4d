"""Sets of strings whose k-mers are exactly a given set."""

from collections.abc import Iterator

import numpy as np

from kwalk.graph.kgraph import KGraph
from kwalk.graph.route import Pieces, Route
from kwalk.graph.unitigs import find_unitigs
from kwalk.graph.unitigs_files import string_batches
from kwalk.masks.penalty.flow import cheap_flow
from kwalk.masks.penalty.network import build_network
from kwalk.masks.penalty.repeats import cut_at_gaps, with_repeats
from kwalk.sequences.packed import PackedText
from kwalk.solvers.euler.closed_walks import close_walks
from kwalk.solvers.euler.shared_vertices import pair_and_merge


def eulertigs(graph: KGraph, threads: int) -> PackedText:
    """The fewest strings that hold each k-mer once, as the runs of a masked text."""
    cover = close_walks(pair_and_merge(graph, threads))
    return cut_at_gaps(cover, np.ones(len(cover.entries), bool))


def matchtigs(graph: KGraph, threads: int) -> PackedText:
    """Strings that repeat k-mers where that saves letters, as the runs of a masked text."""
    unitigs = find_unitigs(graph, threads=threads)
    network = build_network(unitigs, 0, [0])
    return eulertigs(with_repeats(unitigs, network, cheap_flow(network)), threads)


def run_chunks(text: PackedText, k: int) -> Iterator[bytes]:
    """FASTA with a numbered record for each run of marked k-mers."""
    starts, stops = text.runs()
    pieces = Pieces(text.letters, 0, k, False, starts, stops + k - 1)
    apart = Route(pieces, np.zeros(len(pieces), np.uint8)).spell()
    bounds = np.append(0, np.cumsum(pieces.stops - pieces.starts))
    for first, strings in string_batches(apart, bounds):
        yield b"".join([b">%d\n%s\n" % row for row in enumerate(strings, first)])
