"""All the inputs as one stream of packed text, with their k-mers marked."""

from collections.abc import Iterator

from kwalk.sequences.packed import PackedText, pack
from kwalk.sequences.readahead import read_ahead
from kwalk.sequences.reader import InputStats, read_stretches
from kwalk.sequences.sources import Inputs, Progress, Source, as_sources, is_lazy

_MOST_READERS = 4  # more cannot be kept up with, and each holds buffers


def read_kmers(
    inputs: Inputs,
    k: int,
    canonical: bool,
    stats: InputStats,
    threads: int = 1,
    progress: Progress | None = None,
) -> Iterator[PackedText]:
    """Mark every k-mer occurrence of `inputs`, in order. `stats` is complete at the end.

    The caller's thread is one of `threads`; the others decompress and parse ahead of it.
    """

    def packed(source: Source) -> Iterator[PackedText | InputStats]:
        own = InputStats()
        for stretch in read_stretches(source, k, canonical, own):
            yield pack(stretch.letters, stretch.starts, k, stretch.masked)
        yield own

    # A caller's generator is advanced on the caller's thread only.
    workers = 0 if is_lazy(inputs) else min(threads - 1, _MOST_READERS)
    for item in read_ahead(map(packed, as_sources(inputs, progress)), workers):
        if isinstance(item, InputStats):
            stats.add(item)
        else:
            yield item
