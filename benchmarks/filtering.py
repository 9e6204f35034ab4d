"""Filtering 500,000 reads by the canonical 31-mers of E. coli, beside BBDuk and Deacon."""

import argparse
import filecmp
import itertools
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import datasets
from benchmarks.measure import KWALK, conclude, find_peer, in_turn, measure, print_header, print_row

READS, LEAST_SPEEDUP = 500_000, 2
HEAP = "-Xmx256m"  # near the least that BBDuk runs in; left alone, Java takes much more
DEACON = Path(__file__).with_name("deacon_peer.py")
FROM_GENOME, FROM_INDEX = "kwalk, from the genome", "kwalk, from its index"
BEFORE = "before, from the genome"
# Deacon's package cannot build an index. This writes one of format 3, with a window of 1, which
# makes it exact: its header, the count, and each canonical k-mer with A, C, T and G as 0 to 3.
_WRITE_DEACON_INDEX = """
import sys, numpy as np, kwalk
index = kwalk.KmerIndex.load(sys.argv[1])
codes = index.kmers(np.arange(len(index))).view(np.uint32).reshape(-1, 31).astype("u1") >> 1 & 3
words = [sum(c[:, i].astype("u8") << 2 * i for i in range(31)) for c in (codes, codes[:, ::-1] ^ 2)]
with open(sys.argv[2], "wb") as file:
    file.write(bytes([3, 31, 1]) + len(index).to_bytes(8, "little"))
    file.write(np.minimum(*words).tobytes())
"""


def write_reads(path: Path) -> None:
    """Simulated reads of E. coli. Every other one is written backwards, and so is foreign."""
    with datasets.files("ec30")[0].open("rb") as file, path.open("wb") as out:
        lines = map(bytes.rstrip, itertools.islice(file, 2 * READS))
        for name, bases, _, qualities in zip(*[lines] * 4, strict=True):
            out.write(b"%s\n%s\n+\n%s\n" % (name, bases, qualities))
            out.write(b"@backwards_%s\n%s\n+\n%s\n" % (name[1:], bases[::-1], qualities[::-1]))


def _kept(scratch: Path, name: str) -> Path:
    return scratch / f"{name}.fq"


def filters(scratch: Path, before: str | None, python: str) -> dict[str, list[object]]:
    """Each filter's command, with its files made."""
    genome, reads, index = datasets.plain("ecoli"), scratch / "reads.fq", scratch / "ecoli.kwi"
    write_reads(reads)
    measure([*KWALK, "index", genome, "-k", 31, "-C", "-o", index])
    of_genome = ["filter", genome, reads, "-k", 31, "-C", "-o"]
    commands = {
        FROM_GENOME: [*KWALK, *of_genome, _kept(scratch, FROM_GENOME)],
        FROM_INDEX: [*KWALK, "filter", index, reads, "-o", _kept(scratch, FROM_INDEX)],
    }
    if before:
        commands[BEFORE] = [*shlex.split(before), *of_genome, _kept(scratch, BEFORE)]
    if bbduk := find_peer("bbduk.sh"):
        files = f"ref={genome}", f"in={reads}", f"outm={_kept(scratch, 'BBDuk')}"
        commands["BBDuk"] = [bbduk, HEAP, *files, "k=31", "mm=f", "ordered=t", "overwrite=t"]
    if version := subprocess.run([python, DEACON], capture_output=True, check=False).stdout:
        name, own = f"Deacon {version.decode().strip()}, exact", scratch / "deacon.idx"
        measure([sys.executable, "-P", "-c", _WRITE_DEACON_INDEX, index, own])
        commands[name] = [python, DEACON, own, reads, _kept(scratch, name)]
    else:
        print(f"{python} has no deacon, so its figures are left out\n", file=sys.stderr)
    return commands


def main() -> None:
    """Run kwalk on the genome and on its index, and the peers that are installed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--before", help="the command of an earlier kwalk, to be no slower than")
    parser.add_argument("--deacon", default=sys.executable, help="a Python that has deacon")
    given, misses = parser.parse_args(), []
    print_header("Filter", "Reads kept", "s", "Processor, s", "MB")
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        commands = filters(scratch, given.before, given.deacon)
        costs = dict(zip(commands, in_turn(list(commands.values()), given.repeats), strict=True))
        for name, cost in costs.items():
            with _kept(scratch, name).open("rb") as file:
                kept = sum(1 for _ in file) // 4
            print_row(name, kept, cost.seconds, cost.cpu_seconds, round(cost.megabytes))
        for name in (FROM_GENOME, FROM_INDEX):
            cost, targets = costs[name], {}
            if peer := costs.get("BBDuk"):
                targets = {
                    "BBDuk's bytes": filecmp.cmp(
                        _kept(scratch, name), _kept(scratch, "BBDuk"), shallow=False
                    ),
                    "twice BBDuk's speed": LEAST_SPEEDUP * cost.seconds <= peer.seconds,
                    "less memory than BBDuk": cost.megabytes < peer.megabytes,
                }
            if earlier := costs.get(BEFORE):
                targets["no slower than before"] = cost.seconds <= earlier.seconds
            misses += [f"{name}: {aim}" for aim, met in targets.items() if not met]
    conclude(misses)


if __name__ == "__main__":
    main()
