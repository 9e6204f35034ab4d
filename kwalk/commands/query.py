"""kwalk query and kwalk locate: searching an index."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kwalk.commands import options
from kwalk.commands.console import counted, kmers_phrase, log, reading_progress, say
from kwalk.commands.files import INPUT
from kwalk.errors import OptionError
from kwalk.labels import visible
from kwalk.settings import LOOKUPS

if TYPE_CHECKING:
    from kwalk.index.base import Index

_HELP = options.INPUT_HELP.replace("INPUT", "QUERIES")
_index = click.argument("path", metavar="INDEX", type=INPUT)
_queries = options.input_files("QUERIES...")
_mismatches = click.option(
    "-m",
    "--mismatches",
    type=click.IntRange(0, 1),
    metavar="N",
    default=0,
    show_default=True,
    help="Allow N wrong bases in a k-mer.",
)


lookup_option = click.option(
    "--lookup",
    type=click.Choice(LOOKUPS),
    default="auto",
    show_default=True,
    help="Search the index as it is, in the least memory, or make a faster table of it first. "
    "'auto' makes one of up to 1 GB if that will save time.",
)


def threshold_options(what: str, least: int) -> Callable[[options.Command], options.Command]:
    """--min-kmers and --min-fraction, whose help starts with `what`."""
    return options.together(
        click.option(
            "--min-kmers",
            type=click.IntRange(least),
            metavar="N",
            default=1,
            show_default=True,
            help=f"{what} only if at least N of its k-mers are found.",
        ),
        click.option(
            "--min-fraction",
            type=click.FloatRange(0, 1),
            metavar="F",
            default=0.0,
            help=f"{what} only if at least this share of them is found.",
        ),
    )


@options.command(epilog=_HELP)
@_index
@_queries
@click.option("--numbers", is_flag=True, help="Write each k-mer's number, or -1, with commas.")
@options.counts("Write each k-mer's count, with commas.")
@click.option("--summary", is_flag=True, help="Write how many k-mers each sample holds.")
@threshold_options("With --summary, list a record for a sample", least=0)
@_mismatches
@lookup_option
@options.output
@options.threads
@options.quiet
def query(
    numbers: bool, counts: bool, summary: bool, min_kmers: int, min_fraction: float, **shared: Any
) -> None:
    """Look up k-mers in a k-mer index.

    Writes a line for each record: its name, a tab, and 1 or 0 for each of its k-mers. With
    --summary, a line for each record and each sample that holds any: query, sample, k-mers found,
    and k-mers in all. An index without samples is one sample, named by its file.
    """
    if numbers + counts + summary > 1:
        raise OptionError("give only one of --numbers, --counts and --summary")
    if not summary and (min_kmers != 1 or min_fraction):
        raise OptionError("--min-kmers and --min-fraction are for --summary")
    from kwalk.index.answers import query_lines, summary_lines
    from kwalk.index.kmer_index import KmerIndex
    from kwalk.sequences.sample_names import sample_name

    if summary:
        shared |= {"min_kmers": min_kmers, "min_fraction": min_fraction}
        _search(KmerIndex, summary_lines, name=visible(sample_name(shared["path"])), **shared)
        return
    answer = "numbers" if numbers else "counts" if counts else "presence"
    _search(KmerIndex, query_lines, answer=answer, **shared)


@options.command(epilog=_HELP)
@_index
@_queries
@options.counts("Write only how often, and in how many reads.")
@click.option("--names", is_flag=True, help="Write the reads' names, not their numbers.")
@_mismatches
@options.output
@options.threads
@options.quiet
def locate(**shared: Any) -> None:
    """Find the reads that hold k-mers, in a read index.

    Writes a line for each occurrence: query, read, offset and strand. Reads and offsets count
    from 0. The k-mers of a record longer than k are called NAME:0, NAME:1 and so on.
    """
    from kwalk.index.answers import locate_lines
    from kwalk.index.read_index import ReadIndex

    _search(ReadIndex, locate_lines, **shared)


def _search(
    kind: type["Index"],
    lines: Callable[..., Iterator[bytes]],
    path: Path,
    inputs: tuple[Path, ...],
    output: Path,
    **settings: Any,
) -> None:
    from kwalk.index.answers import Tally
    from kwalk.sequences.output import write_outputs

    index, tally = kind.load(path), Tally()
    with reading_progress(inputs) as progress:
        write_outputs((output, lines(index, inputs, progress=progress, tally=tally, **settings)))
    if tally.records and not tally.kmers:
        say(f"warning: every query is shorter than the index's k={index.k}")
    log.info(
        f"found {tally.found:,} of {kmers_phrase(tally.kmers, index.k, index.canonical)} in "
        f"{counted(tally.records, 'record')}; {tally.short_records:,} shorter than k"
    )
