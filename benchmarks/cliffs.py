"""A small change of input must not cost much: the host of short repeats, or a sample's seed."""

import argparse
import gzip
import json
import random
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks import datasets
from benchmarks.measure import KWALK, conclude, find_peer, in_turn, print_header, print_row
from benchmarks.proofs import solve

REPEATS = 40
UNIT_LENGTHS = (3, 12)  # the least and the most
REPEAT_K = 31
SAMPLE_SEEDS = range(7, 17)
MOST_OF_PEERS_TIME = 1.5


def _records(path: Path) -> list[str]:
    text = gzip.decompress(path.read_bytes()).decode() if path.suffix == ".gz" else path.read_text()
    return ["".join(record.splitlines()[1:]).upper() for record in text.split(">")[1:]]


def _g27() -> str:
    (path,) = (path for path in datasets.files("hpylori5") if "G27" in path.name)
    return _records(path)[0]


def _first(name: str) -> str:
    return _records(datasets.plain(name))[0]


def _closed(genome: str) -> str:
    return genome + genome[: REPEAT_K - 1]


HOSTS: dict[str, Callable[[], list[str]]] = {
    "H. pylori G27, 48,000 bases": lambda: [_g27()[:48_000]],
    "H. pylori G27, 60,000 bases": lambda: [_g27()[:60_000]],
    "H. pylori G27, 100,000 bases as a circle": lambda: [_closed(_g27()[:100_000])],
    "H. pylori G27": lambda: [_g27()],
    "hpylori5": lambda: _records(datasets.plain("hpylori5")),
    "lambda": lambda: [_first("lambda")],
    "ecoli": lambda: [_first("ecoli")],
    "yeast": lambda: _records(datasets.plain("yeast")),
    "plasmodium, 200,000 bases": lambda: [_first("plasmodium")[:200_000]],
    "chr20, the second million bases": lambda: [_first("chr20")[1_000_000:2_000_000]],
}


def hosts(scratch: Path, first_seed: int, part: slice) -> list[str]:
    """Print a row for each host, with a new draw of the repeats. Returns the misses."""
    misses = []
    print_header("Host", "Length", "Gap", "Bound from", "s")
    for seed, (name, records) in list(enumerate(HOSTS.items(), first_seed))[part]:
        rng = random.Random(seed)
        units = ["".join(rng.choices("ACGT", k=rng.randint(*UNIT_LENGTHS))) for _ in range(REPEATS)]
        repeats = [(unit * REPEAT_K)[: len(unit) + REPEAT_K - 1] for unit in units]
        path = scratch / "hosted.fa"
        path.write_text("".join(f">\n{record}\n" for record in records() + repeats))
        run = solve([path], ["-k", REPEAT_K, "-C"])
        misses += [f"{name}: {fault}" for fault in run.faults]
        if report := run.report:
            gap = report["length"] - report["lower_bound"]
            print_row(name, report["length"], gap, report["bound_from"], run.cost.seconds)
            if gap > REPEATS:
                misses.append(f"{name}: a gap of one base for each repeat")
    return misses


def draws(scratch: Path, repeats: int, part: slice) -> list[str]:
    """Print a row for each draw of plasmodium_sampled19. Returns the misses."""
    misses = []
    peer = find_peer("kmercamel")
    print_header("Seed", "Length", "Gap", "s", *(["Peer's s", "Ratio"] if peer else []))
    for seed in SAMPLE_SEEDS[part]:
        path, report_path = scratch / "drawn.fa", scratch / "report.json"
        path.write_bytes(gzip.decompress(datasets.plasmodium_sample(seed).read_bytes()))
        outputs = ["-o", scratch / "out.msfa", "--json", report_path]
        commands: list[list[object]] = [[*KWALK, "solve", path, "-k", 19, "-C", "-t", 2, *outputs]]
        if peer:
            commands.append([peer, "compute", "-k", 19, "-o", scratch / "peer.msfa", path])
        own, *others = in_turn(commands, repeats)
        report = json.loads(report_path.read_text())
        cells = [seed, report["length"], report["length"] - report["lower_bound"], own.seconds]
        for other in others:
            cells += [other.seconds, own.seconds / other.seconds]
            if own.seconds > MOST_OF_PEERS_TIME * other.seconds:
                misses.append(f"seed {seed}: at most {MOST_OF_PEERS_TIME} times the peer's time")
        print_row(*cells)
    return misses


def main() -> None:
    """Print one of the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["hosts", "draws"])
    parser.add_argument("--seed", type=int, default=0, help="of the first host's repeats")
    parser.add_argument("--repeats", type=int, default=1, help="runs for each median of a draw")
    parser.add_argument("--rows", type=int, nargs=2, default=[0, None], help="first, and stop")
    arguments = parser.parse_args()
    part = slice(*arguments.rows)
    with tempfile.TemporaryDirectory() as folder:
        if arguments.table == "hosts":
            conclude(hosts(Path(folder), arguments.seed, part))
        else:
            conclude(draws(Path(folder), arguments.repeats, part))


if __name__ == "__main__":
    main()
