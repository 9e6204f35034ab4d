"""All the inputs as one stream of packed text, with their k-mers marked."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from kwalk.sequences.packed import PackedText, pack
from kwalk.sequences.readahead import read_ahead
from kwalk.sequences.reader import InputStats, read_stretches
from kwalk.sequences.sources import Inputs, Progress, Source, as_sources, is_lazy

Result = TypeVar("Result")

_MOST_READERS = 4  # more cannot be kept up with, and each holds buffers
_DEPTH = 12  # texts that all the readers together may be ahead by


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
    return map_kmers(lambda text: text, inputs, k, canonical, stats, threads, progress)


def map_kmers(
    function: Callable[[PackedText], Result],
    inputs: Inputs,
    k: int,
    canonical: bool,
    stats: InputStats,
    threads: int,
    progress: Progress | None,
) -> Iterator[Result]:
    """`function` of each text of `read_kmers`, called on the thread that read it."""

    def packed(source: Source) -> Iterator[Result | InputStats]:
        own = InputStats()
        for stretch in read_stretches(source, k, canonical, own):
            yield function(pack(stretch.letters, stretch.starts, k, stretch.masked))
        yield own

    # A caller's generator is advanced on the caller's thread only.
    workers = 0 if is_lazy(inputs) else min(threads - 1, _MOST_READERS)
    for item in read_ahead(
        map(packed, as_sources(inputs, progress)), workers, _DEPTH // max(workers, 1)
    ):
        if isinstance(item, InputStats):
            stats.add(item)
        else:
            yield item
