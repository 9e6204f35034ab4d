"""Checks that files go both ways with KmerCamel, FMSI, BCALM, Jellyfish and KMC.

Their files are compared here in plain Python, without kwalk's readers.
"""

import argparse
import contextlib
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import datasets
from benchmarks.measure import KWALK, conclude, find_peer, print_header, print_row

Checks = Iterator[tuple[str, bool]]

CASES = (("lambda", 8), ("lambda", 11), ("illumina", 31), ("lambda_reads", 64))
_COMPLEMENTS = str.maketrans("ACGT", "TGCA")


def run(*command: object) -> str:
    """The standard output of a command that must succeed."""
    return subprocess.run(
        list(map(str, command)), capture_output=True, text=True, check=True
    ).stdout


def mirror(word: str) -> str:
    """The reverse complement."""
    return word.translate(_COMPLEMENTS)[::-1]


def holds(result: str, source: Path, k: int) -> bool:
    """Whether `kwalk verify` accepts a masked superstring."""
    command = [*KWALK, "verify", "-q", "-C", "-k", str(k), result, str(source)]
    return subprocess.run(command, check=False).returncode == 0


def kmercamel(source: Path, k: int) -> Checks:
    """Masked superstrings, masks, the split form and string sets."""
    run(*KWALK, "solve", source, "-C", "-k", k, "-o", "ours")
    run("kmercamel", "compute", "-k", k, "-o", "theirs", source)
    run(*KWALK, "mask", "theirs", "--mask", "min-run", "-o", "again")
    yield "we re-mask its", holds("again", source, k)
    ours = run(*KWALK, "mask", "theirs", "--mask", "max-one").split()[-1]
    yield (
        "the same max-one mask",
        ours == run("kmercamel", "maskopt", "-k", k, "theirs").split()[-1],
    )
    run("kmercamel", "maskopt", "-k", k, "-t", "max-one", "-o", "again", "ours")
    yield "it re-masks ours", holds("again", source, k)

    run("kmercamel", "ms2mssep", "-s", "letters", "-m", "mask", "theirs")
    run(*KWALK, "convert", "letters", "mask", "-C", "-o", "again")
    yield "we join its split form", holds("again", source, k)
    run(*KWALK, "convert", "ours", "-o", "letters", "--mask-output", "mask")
    run("kmercamel", "mssep2ms", "-s", "letters", "-m", "mask", "-o", "again")
    yield "it joins our split form", holds("again", source, k)

    ours = run(*KWALK, "convert", "ours", "--to", "matchtigs")
    yield "the same strings from a mask", ours == run("kmercamel", "ms2spss", "-k", k, "ours")
    run(*KWALK, "convert", source, "-C", "-k", k, "--to", "matchtigs", "-o", "strings")
    run("kmercamel", "spss2ms", "-k", k, "-o", "joined", "strings")
    run(*KWALK, "convert", "joined", "--from", "msfa", "-C", "-o", "again")
    yield "it joins our strings", holds("again", source, k)


def fmsi(source: Path, k: int) -> Checks:
    """An index of each kind of mask answers for every k-mer of the string as max-one does."""
    for name, settings in (("min-one", []), ("run penalty", ["--run-penalty", "7"])):
        run(*KWALK, "solve", source, "-C", "-k", k, *settings, "-o", "ours")
        string = run(*KWALK, "mask", "ours", "--mask", "max-one").split()[-1]
        Path("query").write_text(f">query\n{string.upper()}\n")
        run("fmsi", "index", "-k", k, "ours")
        answers = run("fmsi", "query", "-q", "query", "ours").split()[-1]
        yield name, answers == "".join("01"[c.isupper()] for c in string[: len(string) - k + 1])


def bcalm(source: Path, k: int) -> Checks:
    """Unitigs with their counts, and links."""

    def unitigs(fasta: str) -> Counter[tuple[str, str, int]]:
        lines = fasta.splitlines()
        return Counter(
            (_unrotated(string, k), header.split()[2], header.count(" L:"))
            for header, string in zip(lines[::2], lines[1::2], strict=True)
        )

    settings = ["-abundance-min", 1, "-minimizer-size", min(k - 4, 10), "-nb-cores", 1]
    run("bcalm", "-in", source, "-kmer-size", k, *settings, "-out", "theirs")
    convert = [*KWALK, "convert", source, "-C", "-k", k, "--counts", "--to"]
    ours, theirs = unitigs(run(*convert, "unitigs")), unitigs(Path("theirs.unitigs.fa").read_text())
    yield "the same unitigs and counts", {u[:2] for u in ours} == {u[:2] for u in theirs}
    yield "the same number of links at each", ours == theirs
    links = {
        tuple(line.split()[1:5]) for line in run(*convert, "gfa").split("\n") if line[:1] == "L"
    }
    flip = {"+": "-", "-": "+"}
    yield "every link has its mirror", links == {(b, flip[t], a, flip[s]) for a, s, b, t in links}


def _unrotated(string: str, k: int) -> str:
    """One spelling for a unitig on either strand, and for a cycle from any start."""
    if string[: k - 1] != string[len(string) - k + 1 :]:
        return min(string, mirror(string))
    turn = string[k - 1 :]
    return min(s[i:] + s[:i] for s in (turn, mirror(turn)) for i in range(len(turn)))


def jellyfish(source: Path, k: int) -> Checks:
    """Dumps in both modes and both forms."""
    for mode, flags in (("literal", []), ("canonical", ["-C"])):
        run("jellyfish", "count", "-m", k, "-s", "1M", *flags, "-o", "counts", source)
        Path("dump").write_text(run("jellyfish", "dump", "counts"))
        theirs = run("jellyfish", "dump", "-c", "-t", "counts")
        yield f"the same {mode} counts", _same_dump(theirs, source, "-k", k, *flags)
        frequent = run("jellyfish", "dump", "-c", "-t", "-L", 2, "counts")
        yield f"we read its {mode} dump with -z 2", _same_dump(frequent, "dump", "-z", 2, *flags)


def kmc(source: Path, k: int) -> Checks:
    """Canonical dumps."""
    kind = "-fq" if source.suffix == ".fq" else "-fm"
    run("kmc", f"-k{k}", "-ci1", "-cs1000000", "-m2", "-t1", kind, source, "counts", ".")
    run("kmc_tools", "transform", "counts", "dump", "dump")
    theirs = Path("dump").read_text()
    yield "the same counts", _same_dump(theirs, source, "-C", "-k", k)
    yield "we read its dump", _same_dump(theirs, "dump", "-C")


def _same_dump(theirs: str, *arguments: object) -> bool:
    ours = run(*KWALK, "convert", *arguments, "--to", "kmers", "--counts")
    return sorted(ours.splitlines()) == sorted(theirs.splitlines())


def main() -> None:
    """Run each peer's checks on each case."""
    peers: tuple[Callable[[Path, int], Checks], ...] = (kmercamel, fmsi, bcalm, jellyfish, kmc)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", nargs=2, metavar=("DATA", "K"), help="check this alone")
    parser.add_argument(
        "--peer", choices=[peer.__name__ for peer in peers], help="check this alone"
    )
    given = parser.parse_args()
    present = [p for p in peers if given.peer in (None, p.__name__) and find_peer(p.__name__)]
    print_header("Data", "k", "Peer", "Check", "Passed")
    misses = []
    for data, k in [given.case] if given.case else CASES:
        for peer in present:
            with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
                for check, passed in peer(datasets.plain(data), int(k)):
                    print_row(data, k, peer.__name__, check, passed)
                    misses += [f"{data} k={k}, {peer.__name__}: {check}"] * (not passed)
    conclude(misses)


if __name__ == "__main__":
    main()
