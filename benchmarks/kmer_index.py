"""Size and query time of the k-mer index beside FMSI, at k=31, canonical."""

import argparse
import filecmp
import tempfile
from pathlib import Path

from benchmarks import datasets
from benchmarks.measure import KWALK, conclude, find_peer, measure, print_header, print_row
from benchmarks.queries import K, write_queries
from kwalk.index.kmer_index import KmerIndex

MOST_BITS = {"ecoli": 3.0, "hpylori5": 4.0}
# A record's length and share of random letters, the k-mers, and the least speed-up over FMSI.
WORKLOADS = {
    "isolated, present": (K, 0.0, 3_000_000, 3),
    "isolated, absent": (K, 1.0, 3_000_000, 3),
    "streamed": (150, 0.0, 10_000_000, 1),
    "streamed, with errors": (150, 0.01, 10_000_000, 1),
}


def build_all(data: str, fmsi: str | None, scratch: Path) -> list[str]:
    """Build each index, print the sizes, and return the targets missed."""
    inputs, ours = [*datasets.files(data), "-k", K, "-C"], scratch / "index"
    measure([*KWALK, "index", *inputs, "-o", ours])
    index = KmerIndex.load(ours)

    def bits(pattern: str) -> float | None:
        return 8 * sum(path.stat().st_size for path in scratch.glob(pattern)) / len(index) or None

    if fmsi:  # it is fastest with every occurrence marked
        measure([*KWALK, "solve", *inputs, "--mask", "max-one", "-o", scratch / "ms"])
        measure([fmsi, "index", "-k", K, scratch / "ms"])
    patterns = "index", "ms.fmsi.*", "ms.fmsi.[!k]*"
    print_row(data, *map(bits, patterns))
    small = 8 * index.nbytes <= MOST_BITS[data] * len(index)
    return [] if small else [f"{data}: at most {MOST_BITS[data]} bits a k-mer"]


def query_all(data: str, share: float, fmsi: str | None, scratch: Path) -> list[str]:
    """Time each workload, print the times, and return the targets missed."""
    queries, ours, theirs = scratch / "queries.fa", scratch / "ours", scratch / "theirs"
    query = [*KWALK, "query", "-q", "-t", 1, "--lookup", "index", scratch / "index"]
    measure([*query, *datasets.files("lambda")])  # compiles the kernels
    print()
    print_header(f"Queries of {data}", "k-mers", "kwalk, s", "FMSI, s")
    misses = []
    for name, (length, error_rate, kmers, speedup) in WORKLOADS.items():
        kmers = round(share * kmers)
        write_queries(queries, data, -(-kmers // (length - K + 1)), length, error_rate)
        own = measure([*query, queries], output=ours).seconds
        peer = None
        targets = {}
        if fmsi:
            flags = ["-O", *["-S"] * (length > K), "-k", K, "-q", queries]
            peer = measure([fmsi, "query", *flags, scratch / "ms"], output=theirs).seconds
            targets["FMSI's answers"] = filecmp.cmp(ours, theirs, shallow=False)
            targets[f"{speedup} times FMSI's speed"] = peer >= speedup * own
        print_row(name, kmers, own, peer)
        misses += [f"{data}, {name}: {aim}" for aim, met in targets.items() if not met]
    return misses


def main() -> None:
    """Run the data sets that the command line picks."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", choices=MOST_BITS, default="hpylori5", help="the one to query")
    parser.add_argument("--share", type=float, default=1, help="of each workload to run")
    arguments = parser.parse_args()
    fmsi = find_peer("fmsi")
    misses = []
    print_header("Bits a k-mer", "kwalk", "FMSI", "FMSI, no streaming")
    with tempfile.TemporaryDirectory() as scratch:
        for data in MOST_BITS:
            Path(scratch, data).mkdir()
            misses += build_all(data, fmsi, Path(scratch, data))
        data = arguments.data
        misses += query_all(data, arguments.share, fmsi, Path(scratch, data))
    conclude(misses)


if __name__ == "__main__":
    main()
