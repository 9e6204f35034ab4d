"""Size, time and memory of indexes with samples or counts, at k=31, canonical."""

import argparse
import json
import random
import shlex
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from benchmarks import datasets
from benchmarks.measure import KWALK, Cost, conclude, in_turn, measure, print_header, print_row

MOST_BITS, MOST_SLOWDOWN = 5.5, 2
MOST_STRAIN_BITS, MOST_UNION_MEGABYTES = 15, 300
GENOME, CHANGES = 200_000, 20  # bases of a simulated strain, and those unlike its parent's
_TAKE_KMERS = """
import sys, time, numpy, kwalk
index = kwalk.KmerIndex.load(sys.argv[1])
numbers, began = numpy.random.default_rng(1).integers(len(index), size=10**6), time.perf_counter()
index.kmers(numbers)
print(time.perf_counter() - began)
"""


def build(
    inputs: Sequence[object], scratch: Path, repeats: int, kwalk: Sequence[str] = KWALK
) -> tuple[Cost, dict[str, Any]]:
    """The cost of an index, and its report."""
    index, report = scratch / "index", scratch / "report"
    cost = measure(
        [*kwalk, "index", *inputs, "-k", 31, "-C", "-o", index, "--json", report], repeats
    )
    return cost, json.loads(report.read_text())


def salmonella(scratch: Path) -> list[Path]:
    """The ten assemblies, each in a file."""
    shutil.unpack_archive(datasets.files("salmonella10")[0], scratch / "salmonella")
    return sorted(path for path in (scratch / "salmonella").rglob("*") if path.is_file())


def genomes(scratch: Path, repeats: int) -> list[str]:
    """Real genomes, each one a sample. Prints a table, and returns the targets missed."""
    print_header("Data", "Index", "Sets of samples", "Bits a k-mer", "Build, s", "MB")
    misses = []
    for name, files in (
        ("hpylori5", datasets.files("hpylori5")),
        ("salmonella10", salmonella(scratch)),
    ):
        seconds = {}
        for kind, flags in (("plain", []), ("samples", ["--samples"]), ("counts", ["--counts"])):
            cost, facts = build([*files, *flags], scratch, repeats)
            bits, seconds[kind] = 8 * facts["bytes"] / facts["kmers"], cost.seconds
            print_row(
                name, kind, facts.get("sample_sets"), bits, cost.seconds, round(cost.megabytes)
            )
            misses += [f"{name}, {kind}: at most {MOST_BITS} bits a k-mer"] * (bits > MOST_BITS)
        if seconds["samples"] > MOST_SLOWDOWN * seconds["plain"]:
            misses.append(f"{name}: samples take at most {MOST_SLOWDOWN} times as long")
    return misses


def write_strains(folder: Path, count: int, size: int = GENOME, seed: int = 1) -> list[Path]:
    """A family of strains, each a changed copy of an earlier one, from a piece of E. coli."""
    rng, paths = random.Random(seed), [folder / f"strain{n}.fa" for n in range(count)]
    with datasets.plain("ecoli").open("rb") as file:
        root = b"".join(file.readlines(2 * size)[1:]).replace(b"\n", b"")[:size]
    for number, path in enumerate(paths):
        bases = bytearray(paths[rng.randrange(number)].read_bytes().split()[1] if number else root)
        for at in rng.sample(range(size), CHANGES):
            bases[at] = rng.choice(b"ACGT".replace(bases[at : at + 1], b""))
        path.write_bytes(b">strain\n%s\n" % bases)
    return paths


def write_unrelated(folder: Path, count: int, size: int) -> list[Path]:
    """Random sequences, each in a file."""
    rng, paths = random.Random(1), [folder / f"random{n}.fa" for n in range(count)]
    for path in paths:
        path.write_bytes(b">random\n%s\n" % rng.randbytes(size).translate(b"ACGT" * 64))
    return paths


def strains(scratch: Path, before: str | None) -> list[str]:
    """More and more related samples. Prints a table, and returns the targets missed."""
    columns = "k-mers", "Sets of samples", "Bits a k-mer", "Build, s", "MB", "Query, s"
    print_header("Simulated strains", *columns)
    runs: list[tuple[str, int, int, Sequence[str]]]
    runs = [(f"{count:,}", count, 1, KWALK) for count in (10, 100, 1000)]
    runs += [("1,000, another draw", 1000, 2, KWALK)]
    runs += [("1,000, before", 1000, 1, tuple(shlex.split(before)))] if before else []
    misses, queries = [], {}
    for name, count, seed, kwalk in runs:
        files = write_strains(scratch, count, seed=seed)
        cost, facts = build([*files, "--samples"], scratch, 1, kwalk)
        query = [*kwalk, "query", "--summary", "-t", 1, scratch / "index", *files[-10:] * 5]
        bits, queries[name] = 8 * facts["bytes"] / facts["kmers"], measure(query).seconds
        print_row(
            name, facts["kmers"], facts["sample_sets"], bits,
            cost.seconds, round(cost.megabytes), queries[name],
        )  # fmt: skip
        if kwalk == KWALK and bits > MOST_STRAIN_BITS:
            misses.append(f"{name} strains: at most {MOST_STRAIN_BITS} bits a k-mer")
    if before and queries["1,000"] > MOST_SLOWDOWN * queries["1,000, before"]:
        misses.append(f"queries take at most {MOST_SLOWDOWN} times as long as before")
    return misses


def collection(scratch: Path, repeats: int) -> list[str]:
    """Adding, combining and comparing. Prints a table, and returns the targets missed."""
    print_header("Job", "s", "MB", "Building the whole index, s")
    misses, flags = [], ["-k", 31, "-C", "-o", scratch / "out"]

    def beside_build(name: str, job: Sequence[object], files: list[Path], most: float) -> None:
        commands = [[*KWALK, *words, *flags] for words in (job, ["index", "--samples", *files])]
        cost, whole = in_turn(commands, repeats)
        print_row(name, cost.seconds, round(cost.megabytes), whole.seconds)
        if cost.seconds > most * whole.seconds:
            misses.append(f"{name}: at most {most} times as long as building")

    ten, added = salmonella(scratch), datasets.plain("ecoli")
    build([*ten, "--samples"], scratch, 1)
    job = ["index", "--samples", scratch / "index", added]
    beside_build("Adding ecoli to salmonella10", job, [*ten, added], 1)
    related = write_strains(scratch, 1000, 50_000)
    beside_build("Similarity of 1,000 strains", ["set", "similarity", *related], related, 2)
    cost = measure([*KWALK, "set", "union", *write_unrelated(scratch, 3000, 3000), *flags])
    print_row("Union of 3,000 files", cost.seconds, round(cost.megabytes), None)
    if cost.megabytes > MOST_UNION_MEGABYTES:
        misses.append(f"union: at most {MOST_UNION_MEGABYTES} MB")
    return misses


def chromosome(scratch: Path, repeats: int) -> list[str]:
    """Into a large plain index, and back out. Prints a table, and returns the targets missed."""
    print_header("Index of chr20", "s", "Processor, s", "MB")
    building, _ = build([datasets.plain("chr20")], scratch, repeats)
    extracting = measure([*KWALK, "extract", scratch / "index", "-o", scratch / "out"], repeats)
    for name, cost in (("index", building), ("extract", extracting)):
        print_row(name, cost.seconds, cost.cpu_seconds, round(cost.megabytes))
    measure([sys.executable, "-P", "-c", _TAKE_KMERS, scratch / "index"], output=scratch / "out")
    print_row(
        "`kmers` of a million numbers", seconds := float((scratch / "out").read_text()), "", ""
    )
    targets = {
        "extract takes no longer than building": extracting.seconds <= building.seconds,
        "a million k-mers come out in a second": seconds < 1,
    }
    return [f"chr20: {aim}" for aim, met in targets.items() if not met]


def main() -> None:
    """Run the parts that the command line picks."""
    parts = "genomes", "strains", "collection", "chromosome"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--before", help="the command of an earlier kwalk, to compare queries with")
    given, misses = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        build([*datasets.files("lambda"), "--samples", "--counts"], scratch, 1)
        for part in given.only:
            if part == "genomes":
                misses += genomes(scratch, given.repeats)
            elif part == "strains":
                misses += strains(scratch, given.before)
            elif part == "collection":
                misses += collection(scratch, given.repeats)
            else:
                misses += chromosome(scratch, given.repeats)
            print()
    conclude(misses)


if __name__ == "__main__":
    main()
