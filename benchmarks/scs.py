"""Length, time and peak memory of `kwalk scs` beside lazy-scs, on the same file of reads."""

import argparse
import json
import tempfile
from pathlib import Path

from benchmarks import datasets
from benchmarks.measure import KWALK, conclude, find_peer, measure, print_header, print_row

DATA = ("illumina", "lambda_reads")
SPEEDUP = 2


def run_row(data: str, peer: str | None, repeats: int, scratch: Path) -> list[str]:
    """Print one row of the table, and return the targets that it misses."""
    reads = datasets.plain(data).read_text().splitlines()[1::4]
    lines, result, fields = (scratch / name for name in ("reads.txt", "result.txt", "report.json"))
    lines.write_text("\n".join(reads) + "\n")  # lazy-scs does not read FASTQ
    command = [*KWALK, "scs", "-o", result, "--json", fields]
    measure([*command, datasets.plain(data)])  # warms the kernels
    as_distributed = measure([*command, *datasets.files(data)], repeats)
    own = measure([*command, lines], repeats)
    report, text = json.loads(fields.read_text()), result.read_text().rstrip("\n")
    starts: dict[str, list[int]] = {read[:20]: [] for read in reads}
    for at in range(len(text)):
        starts.get(text[at : at + 20], []).append(at)
    whole = all(any(text.startswith(read, at) for at in starts[read[:20]]) for read in reads)
    targets = {"every read is in the result": whole}
    cells = [data, len(reads), len(text), report["optimal"], as_distributed.seconds, own.seconds]
    cells.append(round(own.megabytes))
    if peer:
        other = measure([peer, lines, "-o", result], repeats)
        length = result.stat().st_size
        cells += [length, other.seconds, round(other.megabytes), other.seconds / own.seconds]
        targets["no longer than the peer"] = len(text) <= length
        targets[f"{SPEEDUP} times the peer's speed"] = other.seconds >= SPEEDUP * own.seconds
    print_row(*cells)
    return [f"{data}: {aim}" for aim, met in targets.items() if not met]


def main() -> None:
    """Run both data sets."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="runs for each median")
    repeats, peer = parser.parse_args().repeats, find_peer("lazy-scs")
    columns = ["Data", "Reads", "Length", "Proved", "s, FASTQ.gz", "s, lines", "MB"]
    print_header(*columns, *(["lazy-scs length", "s", "MB", "Speed-up"] if peer else []))
    with tempfile.TemporaryDirectory() as scratch:
        conclude([miss for data in DATA for miss in run_row(data, peer, repeats, Path(scratch))])


if __name__ == "__main__":
    main()
