"""kwalk select."""

from pathlib import Path
from typing import Any

import click

from kwalk.commands import options, set_options
from kwalk.commands.console import counted, kmers_phrase, log
from kwalk.commands.files import INPUT
from kwalk.commands.report import report_chunks
from kwalk.settings import thread_count

_OFTEN = "May be given often."


@options.command(epilog=set_options.FORMS)
@click.argument("path", metavar="INDEX", type=INPUT)
@click.option(
    "--in", "inside", metavar="NAME", multiple=True, help=f"This sample must hold them. {_OFTEN}"
)
@click.option(
    "--not-in", "outside", metavar="NAME", multiple=True, help=f"This sample must not. {_OFTEN}"
)
@click.option("--min-samples", metavar="N", help="At least N samples hold them; or a share: 95%.")
@click.option("--max-samples", metavar="N", help="At most N samples, or that share, hold them.")
@set_options.to
@options.counts("Write the index's counts too, with kmers, unitigs or gfa.")
@options.output
@set_options.mask_output
@options.report
@options.threads
@options.quiet
def select(
    path: Path,
    to: str | None,
    output: Path,
    mask_output: Path | None,
    report: Path | None,
    **settings: Any,
) -> None:
    """Write the k-mers that certain samples of an index hold.

    Every condition must be met. --min-samples 100% gives the core, and --in with --not-in what
    marks one group off from another.
    """
    from kwalk.index.kmer_index import KmerIndex
    from kwalk.sequences.output import write_outputs
    from kwalk.sets.conversion import chosen_format, set_files

    to = chosen_format(to, output, mask_output, settings["counts"])
    index = KmerIndex.load(path)
    kmers, samples = index.select(**settings), len(index.samples)
    files = set_files(kmers, output, to, mask_output, thread_count(settings["threads"]))
    fields = report_chunks(k=kmers.k, canonical=kmers.canonical, kmers=len(kmers), form=to)
    write_outputs(*files, (report, fields))
    log.info(
        f"wrote {kmers_phrase(len(kmers), kmers.k, kmers.canonical)} as {to}, "
        f"of the {len(index):,} in {counted(samples, 'sample')}"
    )
