"""kwalk convert."""

import time
from pathlib import Path
from typing import Any

import click

from kwalk.commands import options, set_options
from kwalk.commands.console import kmers_phrase, log, reading_progress, summarise_losses
from kwalk.commands.each import EachCommand, or_each
from kwalk.commands.report import report_chunks
from kwalk.settings import thread_count


@options.command(cls=EachCommand, epilog=set_options.FORMS_HELP)
@options.inputs
@set_options.to
@options.reading()
@options.k
@options.canonical
@options.min_count
@options.max_count
@options.counts("Write counts too, with kmers, unitigs or gfa.")
@options.output
@set_options.mask_output
@options.report
@options.threads
@click.option(
    "--scheduler", metavar="ADDRESS", help="With --each, use this Dask scheduler's workers."
)
@options.quiet
@or_each("convert_each")
def convert(
    inputs: tuple[Path, ...],
    to: str | None,
    output: Path,
    mask_output: Path | None,
    report: Path | None,
    scheduler: str | None,
    **settings: Any,
) -> None:
    """Write the input's set of k-mers in another form.

    To read the split form, give its two files as the inputs. -z goes by a dump's counts.
    """
    began = time.perf_counter()
    from kwalk.sequences.output import write_outputs
    from kwalk.sets.conversion import chosen_format, conversion_report, set_files
    from kwalk.sets.kmer_sets import read_set

    if scheduler:
        raise click.UsageError("convert takes --scheduler only with --each")
    to = chosen_format(to, output, mask_output, settings["counts"])
    with reading_progress(inputs) as progress:
        kmers = read_set(inputs, progress=progress, **settings)
        files = set_files(kmers, output, to, mask_output, thread_count(settings["threads"]))
    fields = report_chunks(**conversion_report(kmers, to, time.perf_counter() - began))
    write_outputs(*files, (report, fields))
    summarise_losses(kmers.stats)
    log.info(f"wrote {kmers_phrase(len(kmers), kmers.k, kmers.canonical, kmers.min_count)} as {to}")
