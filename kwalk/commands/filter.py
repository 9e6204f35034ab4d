"""kwalk filter: the reads that match a set of k-mers."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from kwalk.commands import options
from kwalk.commands.console import (
    counted,
    kmers_phrase,
    log,
    reading_progress,
    say,
    summarise_losses,
)
from kwalk.commands.files import INPUT, OUTPUT
from kwalk.commands.query import lookup_option, threshold_options
from kwalk.commands.report import report_chunks
from kwalk.errors import OptionError

_HELP = (
    "SET is a k-mer index, or any input of 'kwalk solve'. READS are FASTA or FASTQ; plain, gzip, "
    "bzip2, xz or zstd. Other formats are written as those. '-' is standard input."
)


def _files(
    *names: str, kind: click.Path, meaning: str, **settings: Any
) -> Callable[[options.Command], options.Command]:
    return click.option(*names, type=kind, metavar="FILE", multiple=True, help=meaning, **settings)


@options.command("filter", epilog=_HELP)
@click.argument("kmers", metavar="SET", type=INPUT)
@options.input_files("[READS]...")
@_files("-1", "firsts", kind=INPUT, meaning="The first reads of pairs.")
@_files("-2", "seconds", kind=INPUT, meaning="Their mates, in the same order.")
@click.option("--interleaved", is_flag=True, help="In READS, each read is followed by its mate.")
@click.option("-v", "--invert", is_flag=True, help="Keep the reads that do not match.")
@threshold_options("A read matches", least=1)
@options.k
@options.canonical
@options.min_count
@options.max_count
@options.reading()
@lookup_option
@_files(
    "-o",
    "--output",
    kind=OUTPUT,
    default=["-"],
    meaning="Write the kept reads here, compressed by the ending. Give two to keep mates apart.",
)
@_files("--rest", kind=OUTPUT, meaning="Write the other reads here, in the same way.")
@options.report
@options.threads
@options.quiet
def filter_command(
    kmers: Path,
    inputs: tuple[Path, ...],
    firsts: tuple[Path, ...],
    seconds: tuple[Path, ...],
    report: Path | None,
    **settings: Any,
) -> None:
    """Keep the reads that share a k-mer with a set.

    Records are written byte for byte, in order. A pair matches if either of its reads does. -k,
    -C, -z and --from are for a SET that is not an index; give -C to match on both strands.
    """
    if inputs and (firsts or seconds):
        raise OptionError("give READS, or pairs with -1 and -2, not both")
    if not (inputs or firsts or seconds):
        raise click.UsageError("name the READS to take as input, or pairs with -1 and -2")
    if twice := set(firsts) & set(seconds):
        raise OptionError(
            f"{min(twice)} is given for both -1 and -2; for one file use --interleaved"
        )
    if report == Path("-") and report in (*settings["output"], *settings["rest"]):
        raise OptionError("the reads go to standard output; give -o, or a file for --json")
    from kwalk.index.filtering import filter_reads
    from kwalk.sequences.output import write_outputs

    with reading_progress([*inputs, *firsts, *seconds]) as progress:
        mates = None if inputs else seconds
        done = filter_reads(kmers, inputs or firsts, mates=mates, progress=progress, **settings)
    fields = {name: value for name, value in vars(done).items() if name != "stats"}
    write_outputs((report, report_chunks(**fields)))
    summarise_losses(done.stats, "for the set, ")
    if done.reads and done.short_reads == done.reads:
        say(f"warning: every read is shorter than k={done.k}")
    share = f" ({done.kept / done.reads:.2%})" if done.reads else ""
    paired = " in pairs" * bool(firsts or settings["interleaved"])
    log.info(
        f"kept {done.kept:,} of {counted(done.reads, 'read')}{paired}{share}: those that "
        f"{'do not match' if settings['invert'] else 'match'} "
        f"{kmers_phrase(done.kmers, done.k, done.canonical)}"
    )
    if not done.canonical:
        log.info("literal k-mers match on one strand only; for both, make the set with -C")
