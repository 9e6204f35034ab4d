"""Length, time and peak memory of `kwalk solve` beside KmerCamel."""

import argparse
import filecmp
import functools
import json
import shlex
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from benchmarks import datasets
from benchmarks.measure import (
    KWALK,
    conclude,
    find_peer,
    in_turn,
    measure,
    print_header,
    print_row,
    warm,
)


@dataclass(frozen=True)
class Row:
    """A case, its known k-mer count and optimum, and its targets.

    speedup  the least speed-up over the peer, at two threads
    plain    whether kwalk reads the peer's uncompressed file
    lean     whether its memory, less that of a tiny input, must be within the peer's
    gain     the least speed-up of two threads over one
    """

    data: str
    k: int
    flags: str
    kmers: int
    optimum: int | None
    speedup: float = 0
    plain: bool = False
    lean: bool = False
    gain: float = 0


ROWS = (
    Row("lambda", 11, "-C", 47_379, 48_500),
    Row("lambda", 31, "-C", 48_472, 48_502),
    Row("lambda_reads", 15, "", 204_080, 268_403),
    Row("lambda_reads", 31, "-C", 195_617, 329_022),
    Row("illumina", 31, "", 209_128, 287_367),
    Row("illumina", 31, "-C", 161_199, 228_022),
    Row("ecoli", 11, "-C", 1_462_147, 1_675_468),
    Row("ecoli", 31, "", 4_570_777, 4_580_137),
    Row("ecoli", 31, "-C", 4_554_207, 4_565_266, 5),
    Row("hpylori5", 12, "-C", 1_931_563, 2_357_605),
    Row("hpylori5", 20, "-C", 4_439_510, 5_194_507),
    Row("hpylori5", 31, "-C", 5_378_433, 6_397_559, 3),
    Row("hpylori5", 63, "-C", 6_959_219, None, 5),
    Row("hpylori5", 127, "-C", 7_914_334, None, 5),
    Row("saureus5", 31, "-C", 4_628_502, 5_234_518),
    Row("kleb4", 31, "-C", 8_143_533, 8_862_862, 3),
    Row("bacteria", 31, "-C", 22_648_869, None, 5),
    Row("ec30", 31, "-C", 11_429_690, None, 5),
    Row("ec30", 31, "-C -z 2", 4_611_311, None, 3, gain=1.5),
    Row("chr20", 31, "-C", 55_827_609, None, 30, plain=True, lean=True, gain=1.5),
    Row("yeast", 31, "-C", 11_564_096, None, 12, plain=True),
    Row("yeast", 13, "-C", 8_043_635, None, 12, plain=True, lean=True),
    Row("spneumo_pangenome", 31, "-C", 9_627_755, None, 8, plain=True, lean=True),
    Row("spneumo_sampled16", 16, "-C", 694_532, None, 6, plain=True, lean=True),
    Row("plasmodium_sampled19", 19, "-C", 903_399, 5_351_655, 1, plain=True),
    Row("portiera", 31, "-C", 122_173, None, 2 / 3, plain=True),
)
_NOISE = 1.1  # how much slower than an earlier version a row may measure


def run_row(row: Row, peer: str | None, arguments: argparse.Namespace, scratch: Path) -> list[str]:
    """Print one row of the table, and return the targets that it misses."""
    inputs = [datasets.plain(row.data)] if row.plain else datasets.files(row.data)
    flags, repeats = ["-k", row.k, *row.flags.split()], arguments.repeats
    solve = [*KWALK, "solve", *inputs, *flags, "--json", scratch / "report.json"]
    measure([*solve, "-o", scratch / "2.msfa"])  # warms the kernels and the file cache
    commands = [[*solve, "-t", threads, "-o", scratch / f"{threads}.msfa"] for threads in (2, 1)]
    if peer:
        own = [flag for flag in flags if flag != "-C"] if "-C" in flags else [*flags, "-u"]
        commands += [[peer, "compute", *own, "-o", scratch / "peer.msfa", datasets.plain(row.data)]]
    two, one, *others = in_turn(commands, repeats)
    report = json.loads((scratch / "report.json").read_text())
    if arguments.verify:
        measure([*KWALK, "verify", scratch / "2.msfa", *inputs, *flags])
    megabytes = max(one.megabytes, two.megabytes)
    net = max(megabytes - _tiny_megabytes(row.k), 0)
    targets = {
        "the k-mer count": report["kmers"] == row.kmers,
        "the optimum": not row.optimum or (report["length"] == row.optimum and report["optimal"]),
        "equal bytes": filecmp.cmp(scratch / "1.msfa", scratch / "2.msfa", shallow=False),
        "250 MB + 24 bytes a k-mer": megabytes <= 250 + 24e-6 * row.kmers,
        "the proof": report["optimal"],
        f"{row.gain} times as fast on two threads": one.seconds >= row.gain * two.seconds,
    }
    case = f"{row.data} -k {row.k} {row.flags}".strip()
    cells = [case, report["kmers"], report["length"], report["optimal"]]
    cells += [two.seconds, one.seconds, f"{megabytes:.0f} ({net:.0f})"]
    if arguments.before:
        earlier = [*arguments.before, "solve", *inputs, *flags, "-t", 2, "-o", scratch / "0.msfa"]
        before = warm(earlier, repeats if two.seconds < 1 else 1).seconds  # short runs are noisy
        print(f"{case}: {two.seconds:.2f} s, and {before:.2f} s before", file=sys.stderr)
        targets["no slower than before"] = two.seconds <= _NOISE * before
    for other in others:
        output = scratch / "peer.msfa"
        with output.open("rb") as file:
            length = output.stat().st_size - len(file.readline()) - 1
        ratio = _ratio(other.seconds / two.seconds)
        cells += [f"{length - report['length']:+,}", other.seconds, round(other.megabytes), ratio]
        targets["no longer than the peer"] = report["length"] <= length
        targets["no more memory than the peer"] = not row.lean or net <= other.megabytes
        targets[f"{row.speedup:.3g} times the peer's speed"] = (
            other.seconds >= row.speedup * two.seconds
        )
    print_row(*cells)
    return [f"{case}: {aim}" for aim, met in targets.items() if not met]


@functools.cache
def _tiny_megabytes(k: int) -> float:
    return warm([*KWALK, "solve", *datasets.files("lambda"), "-k", k, "-C", "-t", 2], 1).megabytes


def _ratio(ratio: float) -> str:
    return f"{ratio:.1f}" if ratio >= 1 else f"{ratio:.2g}"


def main() -> None:
    """Run the rows that the command line picks."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="*", help="data sets to run (default: all)")
    parser.add_argument("--repeats", type=int, default=5, help="runs for each median")
    parser.add_argument("--verify", action="store_true", help="also run kwalk verify")
    parser.add_argument("-k", type=int, help="run only the rows with this k")
    parser.add_argument("--before", type=shlex.split, help="the command of an earlier kwalk")
    parser.add_argument("--no-peer", action="store_true", help="leave KmerCamel out")
    arguments = parser.parse_args()
    if unknown := set(arguments.data) - {row.data for row in ROWS}:
        parser.error(f"no such data set: {', '.join(sorted(unknown))}")
    rows = [row for row in ROWS if row.data in arguments.data or not arguments.data]
    if not (rows := [row for row in rows if arguments.k in (None, row.k)]):
        parser.error(f"no such row has k={arguments.k}")
    peer = None if arguments.no_peer else find_peer("kmercamel")
    for row in rows:
        datasets.files(row.data)
    columns = ["Case", "k-mers", "Length", "Proved", "s", "s, one thread", "MB (net)"]
    print_header(
        *columns, *(["Peer's length", "Peer's s", "Peer's MB", "Speed-up"] if peer else [])
    )
    misses = []
    with tempfile.TemporaryDirectory() as scratch:
        for row in rows:
            misses += run_row(row, peer, arguments, Path(scratch))
    conclude(misses)


if __name__ == "__main__":
    main()
