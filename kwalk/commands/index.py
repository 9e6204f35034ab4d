"""kwalk index and kwalk extract: into an index, and back out."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kwalk.commands import options
from kwalk.commands.console import (
    counted,
    kmers_phrase,
    log,
    reading_progress,
    say_pick,
    summarise_losses,
)
from kwalk.commands.files import INPUT, OUTPUT
from kwalk.commands.report import report_chunks
from kwalk.commands.sample_lists import SampleCommand, given_samples
from kwalk.errors import OptionError
from kwalk.settings import DEFAULT_MIN_COUNT, MinCount

if TYPE_CHECKING:
    from kwalk.index.kmer_index import KmerIndex
    from kwalk.index.read_index import ReadIndex


@options.command(cls=SampleCommand)
@options.inputs
@options.k
@options.canonical
@options.min_count_option(
    None,
    "Keep k-mers seen at least N times (default 1). With --reads, correct against those "
    "(default auto; 1 for no correction). 'auto' picks N from the k-mer spectrum.",
)
@options.max_count
@options.reading()
@options.counts("Keep how often each k-mer occurs.")
@click.option(
    "--samples",
    is_flag=True,
    help="Keep which inputs hold each k-mer; -z then applies within each. An index brings its "
    "samples, and --files-from may be a sample sheet.",
)
@click.option("--by-record", is_flag=True, help="With --samples, each record is a sample.")
@click.option(
    "--drop",
    metavar="NAME",
    multiple=True,
    help="With --samples, leave out this sample, and the k-mers that only it has.",
)
@click.option(
    "--fast",
    is_flag=True,
    help="Store the superstring too, in 2 bits a base, so that long runs of queries start sooner.",
)
@click.option("--reads", is_flag=True, help="Index the reads themselves, for 'kwalk locate'.")
@click.option("--names", is_flag=True, help="With --reads, keep their names.")
@click.option(
    "-o", "--output", type=OUTPUT, metavar="INDEX", required=True, help="The file to write."
)
@options.report
@options.threads
@options.quiet
def index(
    inputs: tuple[Path, ...],
    k: int | None,
    canonical: bool,
    min_count: MinCount | None,
    max_count: int | None,
    source_format: str | None,
    counts: bool,
    samples: bool,
    by_record: bool,
    drop: tuple[str, ...],
    fast: bool,
    reads: bool,
    names: bool,
    output: Path,
    report: Path | None,
    threads: int | None,
) -> None:
    """Index the k-mers of the input, or its reads.

    A single .msfa file is indexed as it stands, with the k and the mode of its header. To add
    samples to an index, or to merge indexes, give them as inputs with --samples.
    """
    began = time.perf_counter()
    if ((counts or samples or fast) and reads) or (names and not reads):
        raise OptionError(
            "--fast, --counts and --samples are for a k-mer index, and --names for a read index "
            "(--reads)"
        )
    if reads and (source_format or max_count):
        raise OptionError(
            "--from, --remove-gaps and --max-count are for a k-mer index: reads are kept whole"
        )
    if (by_record or drop) and not samples:
        raise OptionError("--by-record and --drop are for --samples")
    from kwalk.index.file import check_index_name
    from kwalk.index.kmer_index import KmerIndex
    from kwalk.index.read_index import ReadIndex
    from kwalk.sequences.output import write_outputs

    check_index_name(output)
    built: KmerIndex | ReadIndex
    with reading_progress(inputs) as progress:
        shared: dict[str, Any] = {"canonical": canonical, "threads": threads, "progress": progress}
        if not reads:
            built = KmerIndex.build(
                given_samples() if samples else inputs,
                k,
                min_count=min_count or DEFAULT_MIN_COUNT,
                max_count=max_count,
                counts=counts,
                samples=samples,
                by_record=by_record,
                drop=drop,
                fast=fast,
                source_format=source_format,
                **shared,
            )
        elif k is None:
            raise OptionError("a read index needs -k")
        else:
            built = ReadIndex.build(inputs, k, min_count=min_count or "auto", names=names, **shared)
    fields, summary = _read_facts(built) if isinstance(built, ReadIndex) else _kmer_facts(built)
    seconds = time.perf_counter() - began
    facts = report_chunks(
        k=built.k,
        canonical=built.canonical,
        min_count=built.min_count,
        **fields,
        length=built.length,
        bytes=built.nbytes,
        seconds=round(seconds, 3),
    )
    write_outputs((output, built.file_chunks()), (report, facts))
    summarise_losses(built.stats if isinstance(built, KmerIndex) else None)
    if min_count == "auto" and samples:
        log.info(f"-z auto picked a threshold for each sample; the lowest is {built.min_count}")
    elif min_count == "auto" and not reads:
        say_pick(built.min_count)
    log.info(f"{summary} ({counted(built.nbytes, 'byte')}, {seconds:.1f} s)")


def _kmer_facts(built: "KmerIndex") -> tuple[dict[str, Any], str]:
    kmers = kmers_phrase(len(built), built.k, built.canonical)
    fields: dict[str, Any] = {"kmers": len(built)}
    if built.samples:
        fields |= {"samples": built.samples, "sample_sets": len(built.sample_sets)}
        kmers += f" of {counted(len(built.samples), 'sample')}"
    bits = 8 * built.nbytes / len(built)
    return fields, f"indexed {kmers} in {bits:.2f} bits each"


def _read_facts(built: "ReadIndex") -> tuple[dict[str, int], str]:
    fields = {"reads": len(built), "letters": built.letters, "corrections": built.corrections}
    return fields, (
        f"indexed {counted(len(built), 'read')} in {8 * built.nbytes / built.letters:.2f} bits a "
        f"base, with {counted(built.corrections, 'correction')} at -z {built.min_count}"
    )


@options.command(epilog=None)
@click.argument("path", metavar="INDEX", type=INPUT)
@click.argument("numbers", metavar="[NUMBER]...", nargs=-1, type=click.IntRange(0))
@options.output
@options.threads
@options.quiet
def extract(path: Path, numbers: tuple[int, ...], output: Path, threads: int | None) -> None:
    """Write what an index holds.

    A k-mer index gives its masked superstring, and a read index all its reads. With NUMBERs,
    which count from 0, they give those k-mers or reads, as FASTA.
    """
    from kwalk.index.extraction import extract_chunks, load_index
    from kwalk.index.kmer_index import KmerIndex
    from kwalk.sequences.output import write_outputs
    from kwalk.sequences.superstring import is_to_be_packed

    index = load_index(path)
    packed = isinstance(index, KmerIndex) and not numbers and is_to_be_packed(output)
    write_outputs((output, extract_chunks(index, numbers, threads, packed)))
