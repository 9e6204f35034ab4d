"""A solver plug-in. After `pip install ./examples/plugin`, run `kwalk solve -s nearest`."""

import kwalk


def solve_nearest(graph: kwalk.KGraph, options: kwalk.SolverOptions) -> kwalk.Solution:
    """Always go on to the unused k-mer that overlaps most. Takes quadratic time."""
    unused, k = list(graph.kmers()), graph.k
    last, masked = unused.pop(0), ""

    def overlap(kmer: str) -> int:
        return next(n for n in reversed(range(k)) if last.endswith(kmer[:n]))

    while unused:
        nearest = max(unused, key=overlap)
        masked += last[: k - overlap(nearest)].capitalize()  # a capital marks a k-mer
        unused.remove(nearest)
        last = nearest
    superstring = kwalk.MaskedSuperstring.from_string(
        masked + last.capitalize(), k, graph.canonical
    )
    return kwalk.Solution(graph, superstring, kwalk.bound(graph), "nearest")
