"""Deacon as a process, since its Python package has no command: `INDEX READS OUTPUT`, or nothing
to print its version. It needs Python 3.12 or later, and neither kwalk nor numpy."""

import importlib
import sys
from importlib.metadata import version


def main() -> None:
    """Keep the reads that have one of the index's words."""
    if len(sys.argv) == 1:
        print(version("deacon"))
        return
    index, reads, output = sys.argv[1:]
    loaded = importlib.import_module("deacon").Index(index)
    loaded.filter(reads, output=output, abs_threshold=1, rel_threshold=0, ordered=True, threads=2)


if __name__ == "__main__":
    main()
