"""The packed file beside xz -9 on the same superstring and on matchtigs: bits a k-mer, and time."""

import argparse
import json
import tempfile
from pathlib import Path

from benchmarks import datasets
from benchmarks.measure import KWALK, conclude, find_peer, measure, print_header, print_row

MOST_BITS = {"hpylori5": 1.10, "spneumo_pangenome": 1.28, "ecoli": 1.95, "chr20": 2.0}


def compressed(xz: str, *files: Path) -> tuple[int, float]:
    """The bytes that xz -9 makes of these files, and its processor seconds."""
    seconds = sum(measure([xz, "-9", "-T1", file]).cpu_seconds for file in files)
    return sum(Path(f"{file}.xz").stat().st_size for file in files), seconds


def run(data: str, xz: str | None, folder: Path) -> list[str]:
    """Print a data set's row, and return the targets that it misses."""
    plain, packed, again = folder / "a.msfa", folder / "a.kwz", folder / "b.msfa"
    given, report = [datasets.plain(data), "-C", "-k", 31], folder / "report"
    measure([*KWALK, "solve", *given, "--run-penalty", 127, "-o", plain, "--json", report])
    bits_a_byte = 8 / json.loads(report.read_text())["kmers"]
    packing = measure([*KWALK, "convert", plain, "-o", packed])
    unpacking = measure([*KWALK, "convert", packed, "-o", again])
    bits, misses = packed.stat().st_size * bits_a_byte, []
    if plain.read_bytes().partition(b"\n")[2] != again.read_bytes().partition(b"\n")[2]:
        misses.append(f"{data}: unpacking gives another string")
    if bits > MOST_BITS.get(data, bits):
        misses.append(f"{data}: {bits:.3f} bits a k-mer, against {MOST_BITS[data]}")
    own_costs = packing.cpu_seconds, unpacking.cpu_seconds
    split_bits = tig_bits = xz_seconds = None
    if xz:
        letters, mask, tigs = folder / "letters", folder / "mask", folder / "matchtigs"
        measure([*KWALK, "convert", plain, "-o", letters, "--mask-output", mask])
        size, xz_seconds = compressed(xz, letters, mask)
        measure([*KWALK, "convert", *given, "--to", "matchtigs", "-o", folder / "named"])
        measure(["grep", "-v", ">", folder / "named"], output=tigs)
        split_bits, tig_bits = size * bits_a_byte, compressed(xz, tigs)[0] * bits_a_byte
        if bits > split_bits or max(own_costs) > xz_seconds:
            misses.append(f"{data}: larger or slower than the split form with xz")
    print_row(data, bits, split_bits, tig_bits, *own_costs, xz_seconds)
    return misses


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="*", default=list(MOST_BITS))
    names, xz, misses = parser.parse_args().data, find_peer("xz"), []
    print_header(
        "Data", "Packed", "Split, xz", "Matchtigs, xz", "Packing, s", "Unpacking, s", "xz -9, s"
    )
    for data in names:
        with tempfile.TemporaryDirectory() as scratch:
            misses += run(data, xz, Path(scratch))
    conclude(misses)


if __name__ == "__main__":
    main()
