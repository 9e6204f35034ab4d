"""Bits for each k-mer after xz -9, for each form of a set of canonical 31-mers."""

import argparse
import json
import lzma
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import datasets
from benchmarks.measure import KWALK, measure, print_header, print_row

PENALTIES = (7, 15, 31, 63)


def compressed_bits(*texts: bytes) -> int:
    """The size of the texts, each compressed by itself."""
    return sum(8 * len(lzma.compress(text, preset=9)) for text in texts)


def rows(data: str, scratch: Path) -> Iterator[tuple[object, ...]]:
    """For each form: its letters, its strings or runs, and its bits in one file and in two."""
    out, report = scratch / "out", scratch / "report.json"
    letters, mask = scratch / "letters", scratch / "mask"
    common = [datasets.plain(data), "-C", "-k", 31, "-o", out, "--json", report]
    for form in ("unitigs", "eulertigs", "matchtigs"):
        measure([*KWALK, "convert", *common, "--to", form])
        kmers = json.loads(report.read_text())["kmers"]
        strings = out.read_bytes().split(b"\n")[1::2]  # names and links would only add to it
        bits = compressed_bits(b"\n".join(strings))
        yield form, sum(map(len, strings)), len(strings), bits / kmers, None
    superstrings: dict[str, list[object]] = {
        "shortest, min-one": [],
        "shortest, min-run": ["--mask", "min-run"],
        **{f"run penalty {penalty}": ["--run-penalty", penalty] for penalty in PENALTIES},
    }
    for name, settings in superstrings.items():
        measure([*KWALK, "solve", *common, *settings])
        found = json.loads(report.read_text())
        measure([*KWALK, "convert", out, "-o", letters, "--mask-output", mask])
        whole = compressed_bits(out.read_bytes())
        split = compressed_bits(letters.read_bytes(), mask.read_bytes())
        yield name, found["length"], found["runs"], whole / kmers, split / kmers


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="*", default=["hpylori5", "bacteria"])
    names = parser.parse_args().data
    print_header("Data", "Form", "Letters", "Strings or runs", "One file", "Split")
    with tempfile.TemporaryDirectory() as scratch:
        for data in names:
            for row in rows(data, Path(scratch)):
                print_row(data, *row)


if __name__ == "__main__":
    main()
