"""Reads with errors queried against real genomes on one thread, beside SSHash."""

import argparse
import json
import os
import re
import subprocess
import tempfile
from pathlib import Path

from benchmarks import datasets
from benchmarks.measure import KWALK, conclude, find_peer, in_turn, measure, print_header, print_row
from benchmarks.queries import K

READS, LENGTH, ERROR_RATE = 250_000, 150, 0.01
MINIMIZERS = {"chr20": 16, "hpylori5": 14}  # SSHash's m: a little over log4 of the bases
_WRITE_READS = """
import pathlib, sys
from benchmarks.queries import write_queries
write_queries(pathlib.Path(sys.argv[1]), sys.argv[2], int(sys.argv[3]), %d, %f)
"""


def compare(data: str, scratch: Path, sshash: str | None, repeats: int) -> list[str]:
    """Print the rows of one data set, and return the targets missed."""
    reads, index, fast, theirs = (scratch / name for name in ("q.fa", "index", "fast", "sshash"))
    measure([KWALK[0], "-c", _WRITE_READS % (LENGTH, ERROR_RATE), reads, data, READS])
    report = scratch / "report"
    measure([*KWALK, "index", datasets.plain(data), "-k", K, "-C", "-o", index, "--json", report])
    measure([*KWALK, "index", index, "--fast", "-o", fast])
    query = [*KWALK, "query", "-t", 1]
    runs: dict[str, tuple[Path, list[object]]] = {
        "kwalk, `--fast`": (fast, [*query, fast, reads]),
        "kwalk": (index, [*query, index, reads]),
        "kwalk, `--lookup index`": (index, [*query, index, reads, "--lookup", "index"]),
    }
    if sshash:
        strings, flags = scratch / "tigs.fa", ["-k", K, "-m", MINIMIZERS[data], "--canonical"]
        measure([*KWALK, "convert", index, "--to", "eulertigs", "-o", strings])
        measure([sshash, "build", "-i", strings, *flags, "-d", scratch, "-o", theirs])
        runs["SSHash"] = theirs, [sshash, "query", "-i", theirs, "-q", reads]
    costs = in_turn([command for _, command in runs.values()], repeats)
    kmers = json.loads(report.read_text())["kmers"]
    for (name, (file, _)), cost in zip(runs.items(), costs, strict=True):
        print_row(data, name, 8 * file.stat().st_size / kmers, cost.seconds, round(cost.megabytes))
    if not sshash:
        return []
    found = _said([*query, fast, reads, "-o", os.devnull], r"found ([\d,]+)")
    targets = {
        "SSHash's count": found == _said(runs["SSHash"][1], r"num_positive_kmers\D+(\d+)"),
        "no slower than SSHash": min(cost.seconds for cost in costs[:2]) <= costs[-1].seconds,
        "no larger than SSHash's file": fast.stat().st_size <= theirs.stat().st_size,
    }
    return [f"{data}: {aim}" for aim, met in targets.items() if not met]


def _said(command: list[object], pattern: str) -> str:
    """A number in what a command prints."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True)
    return re.findall(pattern, done.stderr + done.stdout)[0].replace(",", "")


def main() -> None:
    """Run the data sets that the command line picks."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", nargs="+", choices=MINIMIZERS, default=list(MINIMIZERS))
    parser.add_argument("--repeats", type=int, default=3)
    given, sshash, misses = parser.parse_args(), find_peer("sshash"), []
    print_header("Data", "Index", "Bits a k-mer", "s", "MB")
    for data in given.data:
        with tempfile.TemporaryDirectory() as scratch:
            misses += compare(data, Path(scratch), sshash, given.repeats)
    conclude(misses)


if __name__ == "__main__":
    main()
