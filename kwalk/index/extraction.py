"""Getting the contents of an index file back out."""

from collections.abc import Iterator

from kwalk.index.base import Index
from kwalk.index.kmer_index import KmerIndex
from kwalk.index.queries import Numbers, as_numbers
from kwalk.index.read_index import ReadIndex
from kwalk.sequences.output import Destination

_STEP = 1 << 10  # records to a chunk


def load_index(path: Destination) -> KmerIndex | ReadIndex:
    """Open an index file of either kind. Raises InputError as `KmerIndex.load` does."""
    return Index.load(path)  # type: ignore[return-value]


def extract_chunks(
    index: KmerIndex | ReadIndex,
    numbers: Numbers = (),
    threads: int | None = None,
    packed: bool = False,
) -> Iterator[bytes]:
    """The k-mers or reads of these numbers as FASTA; with none, the `.msfa` or every read.

    A record is named by its number, or by the read's name if the index has it. `packed` asks for
    the packed file in place of the `.msfa`.
    """
    if isinstance(index, KmerIndex):
        chosen = as_numbers(numbers, len(index), "k-mer").tolist()
        if not chosen:
            yield from index.superstring(threads).file_chunks(packed=packed)
            return
        for number, kmer in zip(chosen, index.kmers(chosen, threads), strict=True):
            yield f">{number}\n{kmer}\n".encode()
        return
    wanted = as_numbers(numbers, len(index), "read").tolist() or range(len(index))
    label = index.name if index.has_names else str
    for start in range(0, len(wanted), _STEP):
        part = wanted[start : start + _STEP]
        records = (
            f">{label(n) or n}\n{read}\n" for n, read in zip(part, index.reads(part), strict=True)
        )
        yield "".join(records).encode(errors="surrogateescape")
