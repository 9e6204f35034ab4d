"""De Bruijn assembly: count, clean, follow the reads through repeats, and scaffold."""

import warnings

import numpy as np

from kwalk.assembly.cleaning import Removed, find_faults
from kwalk.assembly.contig_graph import ContigGraph, Path
from kwalk.assembly.debruijn.depths import local_depths
from kwalk.assembly.debruijn.doubts import doubt
from kwalk.assembly.debruijn.gaps import patches
from kwalk.assembly.debruijn.pairs import link_mates
from kwalk.assembly.debruijn.placement import place_reads
from kwalk.assembly.debruijn.repeats import resolve_repeats
from kwalk.assembly.debruijn.scaffolding import scaffold
from kwalk.assembly.reads import Reads
from kwalk.assembly.result import Assembly, contig_of
from kwalk.assembly.solid import count_solid, typical_length
from kwalk.errors import InputWarning
from kwalk.graph.kgraph import graph_of_text
from kwalk.graph.unitigs import Unitigs, find_unitigs
from kwalk.kmers.collecting import frequent_kmers, select_kmers
from kwalk.kmers.mirrors import is_crowded
from kwalk.kmers.table import KmerTable
from kwalk.native.jit import Ints
from kwalk.progress import stage
from kwalk.sequences.packed import PackedText, pack_string
from kwalk.settings import MinCount

_ERROR_REACH = 3  # times k: a few errors close together make one false path
_SHORT_READ = 300  # and one such read may be false from end to end


def assemble_debruijn(reads: Reads, k: int | None, min_count: MinCount, threads: int) -> Assembly:
    """Contigs of `reads`, and scaffolds if some are paired."""
    stage("counting k-mers")
    chosen = k is not None or min_count != "auto"
    table, least, corrected = count_solid(reads, k, min_count, threads)
    k, lengths = table.k, reads.lengths()
    typical = typical_length(lengths)
    read_length = min(int(typical), _SHORT_READ)
    reach = max(_ERROR_REACH * k, read_length)
    stage("cleaning the graph")
    unitigs, totals, removed = _cleaned(table, least, reach)
    if is_crowded(table) and unitigs.kmer_counts.sum() < np.count_nonzero(table.counts >= least):
        warnings.warn(
            f"k={k} is so small that k-mers repeat by chance, and cleaning may have taken true "
            "ones for errors; use a larger k, or the method olc",
            InputWarning,
            stacklevel=3,
        )
    del table
    graph = ContigGraph.of_unitigs(unitigs, totals)
    stage("resolving repeats")
    placement = place_reads(reads, unitigs, threads)
    paths = resolve_repeats(graph, placement.walks)

    stage("scaffolding")
    linked = [link_mates(graph, placement.hits, firsts, lengths) for firsts in reads.libraries]
    for mates in sorted(filter(None, linked), key=lambda mates: mates.library.insert):
        paths = scaffold(graph, paths, mates)
    if None in linked:
        warnings.warn(
            f"library {linked.index(None) + 1} is not used for scaffolds: too few of its pairs "
            "lie on opposite strands of one contig to measure the insert size",
            InputWarning,
            stacklevel=3,
        )
    paths = [_opened_if_short(graph, path, read_length) for path in paths]
    contigs = [contig_of(graph, piece) for path in paths for piece in path.pieces()]
    if message := doubt(contigs, len(reads), placement.placed, typical, graph.depth, chosen):
        warnings.warn(message, InputWarning, stacklevel=3)
    return Assembly(
        method="debruijn",
        contigs=contigs,
        scaffolds=[contig_of(graph, path) for path in paths] if linked else None,
        reads=len(reads),
        k=k,
        min_count=least,
        corrected=corrected,
        removed=removed,
        libraries=[mates.library if mates else None for mates in linked],
        graph=(unitigs, totals),
    )


def _opened_if_short(graph: ContigGraph, path: Path, read_length: int) -> Path:
    """A cycle that one read goes right round is a tandem repeat's unit, not a molecule."""
    short = path.circular and graph.k <= path.starts(graph)[-1] < read_length
    return Path(path.nodes, path.gaps[:-1]) if short else path


def _cleaned(table: KmerTable, least: int, reach: int) -> tuple[Unitigs, Ints, dict[str, Removed]]:
    """The unitigs that cleaning leaves, the sum of each one's counts, and what it took out."""
    text, counts = frequent_kmers(table, least), table.counts[table.counts >= least]
    rare = len(table) - len(counts)
    removed = {"rare k-mers": Removed(rare, rare)}
    patched = False
    while True:
        unitigs = find_unitigs(graph_of_text(text, table.k, canonical=True), threads=table.threads)
        totals = unitigs.totals(counts)
        graph = ContigGraph.of_unitigs(unitigs, totals)
        suspects = np.flatnonzero(unitigs.kmer_counts <= reach).tolist()
        depths = local_depths(graph, unitigs, counts, reach)
        faults = find_faults(graph, suspects, removed, patched, depths)
        if not faults and not patched:  # now dead ends are true ones, and an island may join two
            patched = True
            if missing := patches(graph):
                text = _with_kmers(text, missing, table.k)
                counts = np.pad(counts, (0, text.ones() - len(counts)), constant_values=1)
                continue
            faults = find_faults(graph, suspects, removed, depths=depths)
        if not faults:
            return unitigs, totals, removed
        sound = np.ones(len(unitigs), bool)
        sound[faults] = False
        keep = sound[unitigs.locate(np.arange(len(counts)))[0] >> 1]
        text, counts = select_kmers(text, keep), counts[keep]


def _with_kmers(text: PackedText, strings: list[str], k: int) -> PackedText:
    """The k-mers of `text` in their order, and then the new ones of `strings`."""
    table = KmerTable(k, canonical=True, expected=text.ones() + k * len(strings))
    table.add(text)
    table.add(pack_string("N".join(strings), k))
    return table.text
