"""`kwalk solve --each` beside KmerCamel run on each file."""

import argparse
import random
import shlex
import tempfile
from pathlib import Path

from benchmarks import datasets
from benchmarks.measure import KWALK, conclude, find_peer, in_turn, measure, print_header, print_row

TARGETS = {"bacteria": 15, "plasmids": 2}  # times the peer's speed


def write_bacteria(folder: Path, rng: random.Random) -> None:
    """A dozen genomes, uncompressed."""
    for number, path in enumerate(datasets.files("bacteria")[:12]):
        (folder / f"{number}.fa").write_bytes(b"".join(datasets.contents(path)))


def write_plasmids(folder: Path, rng: random.Random) -> None:
    """A thousand pieces of those genomes."""
    genomes = []
    for path in datasets.files("bacteria")[:12]:
        lines = b"".join(datasets.contents(path)).splitlines()
        genomes.append(b"".join(line for line in lines if not line.startswith(b">")))
    for number in range(1000):
        genome, length = rng.choice(genomes), rng.randint(1000, 50_000)
        start = rng.randrange(len(genome) - length)
        (folder / f"{number}.fa").write_bytes(b">piece\n%b\n" % genome[start : start + length])


def run(name: str, seed: int, peer: str | None, folder: Path) -> list[str]:
    """Print a row, and return the target if it is missed."""
    {"bacteria": write_bacteria, "plasmids": write_plasmids}[name](folder, random.Random(seed))
    files, listed = sorted(folder.glob("*.fa")), folder / "list"
    listed.write_text("".join(f"{file}\n" for file in files))
    solve = [*KWALK, "solve", "--each", "-k", 31, "-C", "--output-dir", folder / "out", "-t", 2]
    measure([*solve, files[0]])  # warms the kernels
    commands: list[list[object]] = [[*solve, "--files-from", listed]]
    for at_once in (1, 2) if peer else ():
        one = f"{shlex.quote(str(peer))} compute -k 31 -o {{}}.msfa {{}}"
        commands.append(["sh", "-c", f'xargs -P {at_once} -I {{}} {one} < "$0"', listed])
    ours, *theirs = (cost.seconds for cost in in_turn(commands, 3))
    cells: list[float | None] = [cell for seconds in theirs for cell in (seconds, seconds / ours)]
    print_row(
        f"{len(files):,} {name}",
        sum(file.stat().st_size for file in files),
        ours,
        *(cells or [None] * 4),
    )
    is_met = not theirs or theirs[0] >= TARGETS[name] * ours
    return [] if is_met else [f"{name}: {TARGETS[name]} times as fast as KmerCamel"]


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(TARGETS))
    parser.add_argument("--seed", type=int, default=0, help="for the plasmids")
    given, peer, misses = parser.parse_args(), find_peer("kmercamel"), []
    print_header("Files", "Bytes", "s", "Peer's s", "Speed-up", "Peer's s, two", "Speed-up, two")
    for name in given.names:
        with tempfile.TemporaryDirectory() as scratch:
            misses += run(name, given.seed, peer, Path(scratch))
    conclude(misses)


if __name__ == "__main__":
    main()
