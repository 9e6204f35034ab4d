"""Overlap-layout-consensus assembly."""

import numpy as np

from kwalk.assembly.cleaning import Removed
from kwalk.assembly.contig_graph import beyond_chance
from kwalk.assembly.olc.consensus import polish
from kwalk.assembly.olc.layout import lay_out
from kwalk.assembly.olc.read_overlaps import (
    estimate_error_rate,
    exact_overlaps,
    inexact_overlaps,
    uncontained,
)
from kwalk.assembly.olc.seeds import SeedIndex
from kwalk.assembly.reads import refuse_masked
from kwalk.assembly.result import Assembly, Contig
from kwalk.assembly.solid import typical_length
from kwalk.errors import InputError
from kwalk.progress import stage
from kwalk.sequences.reader import InputStats
from kwalk.sequences.records import read_records
from kwalk.sequences.sources import Inputs, Progress

MOST_LETTERS = 200_000_000
_OVERLAP_SHARE, _LEAST_OVERLAP, _AMPLE_OVERLAP = 0.25, 3, 500
_PLAIN = bytes(
    dict(zip(b"ACGTUacgtu", b"ACGTTACGTT", strict=True)).get(byte, ord("N")) for byte in range(256)
)


def assemble_overlaps(
    inputs: Inputs,
    min_overlap: int | None,
    error_rate: float | None,
    canonical: bool,
    threads: int,
    progress: Progress | None,
) -> Assembly:
    """Contigs from the overlaps of reads. None stands for a value chosen from them."""
    stats = InputStats()
    texts = _read_texts(inputs, stats, progress)
    lengths = np.array([len(text) for text in texts])
    if min_overlap is None:
        min_overlap = _choose_overlap(int(typical_length(lengths)), len(texts))

    stage("finding overlaps")
    index = None if error_rate == 0 else _thinned_index(texts, canonical)
    if index and error_rate is None:
        error_rate = estimate_error_rate(index, threads)
    if index and error_rate:
        overlaps = inexact_overlaps(index, min_overlap, error_rate, threads)
    else:
        overlaps = exact_overlaps(texts, min_overlap, canonical)
    del index
    letters = int(lengths.sum()) - sum(map(len, overlaps.reads))
    removed = {"contained reads": Removed(len(texts) - len(overlaps.reads), letters)}
    stage("laying out the reads")
    drafts = lay_out(overlaps, not error_rate, removed)
    stage("taking the consensus")
    if error_rate:
        drafts = _distinct(drafts, error_rate, canonical)
        drafts = polish(drafts, texts, error_rate, canonical, threads)
    return Assembly(
        method="olc",
        contigs=drafts,
        reads=stats.records,
        removed=removed,
        min_overlap=min_overlap,
        error_rate=error_rate,
    )


def _thinned_index(texts: list[str], canonical: bool) -> SeedIndex:
    """Without the reads that others cover many times over. They count as contained."""
    index = SeedIndex(texts, canonical)
    kept = index.thinned()
    return index if len(kept) == len(texts) else SeedIndex(kept, canonical)


def _distinct(drafts: list[Contig], error_rate: float, canonical: bool) -> list[Contig]:
    """Without those that lie within a longer one, as a read that missed its overlaps does."""
    texts = sorted((draft.sequence for draft in drafts), key=len, reverse=True)
    kept = dict(uncontained(SeedIndex(texts, canonical), [0] * len(texts), error_rate, 1))
    return [draft for draft in drafts if draft.circular or draft.sequence in kept]


def _choose_overlap(length: int, reads: int) -> int:
    """A share of a read, or for very short reads what they are unlikely to share by chance."""
    least = min(beyond_chance(reads), length - 1)
    return max(min(int(_OVERLAP_SHARE * length), _AMPLE_OVERLAP), least, _LEAST_OVERLAP)


def _read_texts(inputs: Inputs, stats: InputStats, progress: Progress | None) -> list[str]:
    """The reads in A, C, G, T and N, longest first."""
    texts: list[str] = []
    letters = 0
    for batch in read_records(inputs, stats, progress=progress):
        letters += len(batch.letters)
        if letters > MOST_LETTERS:
            raise InputError(
                f"the reads have over {MOST_LETTERS:,} bases, the limit for overlap assembly; "
                "use fewer, or the de Bruijn method"
            )
        plain = (read.translate(_PLAIN).decode() for read in refuse_masked(batch).sequences())
        texts += (text for text in plain if text.strip("N"))
    if not texts:
        reason = "none has an A, C, G or T" if letters else stats.why_no_kmers(1)
        raise InputError(f"no reads: {reason}")
    stats.warn()
    return sorted(texts, key=len, reverse=True)
