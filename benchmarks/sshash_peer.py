"""sshash as a process, since its package has no command: `build FASTA INDEX`, `query INDEX FASTA`.

Both read FASTA with one line of letters to a record.
"""

import importlib
import itertools
import sys

_K, _MINIMIZER = 31, 13


def main() -> None:
    """Build an index, or print how many k-mers of the queries it holds."""
    sshash = importlib.import_module("sshash")
    job, source, other = sys.argv[1:]
    if job == "build":
        config = sshash.BuildConfig(k=_K, m=_MINIMIZER)
        config.threads, config.tmp_dir, config.verbose = 1, f"{other}-scratch", False
        config.build_from_file(source).save(other)
        return
    index, found = sshash.Dictionary.load(source), 0
    stream = index.streaming_query()
    with open(other, "rb") as file:
        for sequence in map(bytes.rstrip, itertools.islice(file, 1, None, 2)):
            if len(sequence) == _K:
                found += index.contains(sequence.decode())
            else:
                hits = stream.query_sequence(sequence)
                found += len(hits) - hits.count(None)
    print(found)


if __name__ == "__main__":
    main()
