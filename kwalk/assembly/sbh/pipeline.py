"""Sequencing by hybridisation: a sequence from its k-mer spectrum."""

import contextlib
from collections import Counter

from kwalk.assembly.result import Assembly, Contig, Hybridisation
from kwalk.assembly.sbh.euler_path import NoEulerPath, another_sequence, euler_sequence
from kwalk.graph.kgraph import KGraph
from kwalk.sequences.strands import reverse_complement
from kwalk.solvers.options import SolverOptions
from kwalk.solvers.registry import solve_by


def assemble_spectrum(
    spectrum: Counter[str], canonical: bool | None, threads: int, presence: bool = False
) -> Assembly:
    """The sequence of the Euler path, or else a shortest superstring of the k-mers.

    If `canonical` is None, k-mers are turned round only if no path takes them as they stand.
    With `presence`, a k-mer that is listed on both strands then counts once.
    """
    k = len(next(iter(spectrum)))
    try:
        contig, verdict = _euler(spectrum, k, bool(canonical), presence)
    except NoEulerPath as obstacle:
        found = None
        if canonical is None:
            with contextlib.suppress(NoEulerPath):
                found = _euler(spectrum, k, True, presence)
        contig, verdict = found or _superstring(spectrum, k, bool(canonical), obstacle, threads)
    return Assembly(
        method="sbh", contigs=[contig], reads=spectrum.total(), k=k, hybridisation=verdict
    )


def _euler(
    spectrum: Counter[str], k: int, canonical: bool, presence: bool
) -> tuple[Contig, Hybridisation]:
    if canonical and presence:
        spectrum = Counter(dict.fromkeys((min(s, reverse_complement(s)) for s in spectrum), 1))
    sequence = euler_sequence(_one_strand(spectrum) if canonical else spectrum, canonical)
    alternative = another_sequence(sequence, k, canonical)
    return Contig(sequence, 1), Hybridisation(canonical, alternative=alternative)


def _superstring(
    spectrum: Counter[str], k: int, canonical: bool, obstacle: NoEulerPath, threads: int
) -> tuple[Contig, Hybridisation]:
    if spectrum.total() > len(spectrum):
        obstacle = NoEulerPath(
            f"{obstacle}; if the counts are coverage and not copies, give --presence"
        )
    graph = KGraph(iter(spectrum), k, canonical=canonical, threads=1)
    solution = solve_by("auto", graph, SolverOptions(threads=threads))
    verdict = Hybridisation(canonical, str(obstacle), lower_bound=solution.lower_bound)
    return Contig(solution.superstring.letters(), 1), verdict


def _one_strand(spectrum: Counter[str]) -> Counter[str]:
    """Half of a spectrum that lists both strands of every k-mer; any other as it is."""
    mirrors = {kmer: reverse_complement(kmer) for kmer in spectrum}
    if any(spectrum[mirror] != spectrum[kmer] for kmer, mirror in mirrors.items()):
        return spectrum
    return Counter(
        {
            kmer: spectrum[kmer] if kmer < mirror else -(-spectrum[kmer] // 2)
            for kmer, mirror in mirrors.items()
            if kmer <= mirror
        }
    )
