"""kwalk convert."""

import time
from pathlib import Path
from typing import Any

from kwalk.commands import options, set_options
from kwalk.commands.console import kmers_phrase, log, reading_progress, summarise_losses
from kwalk.commands.report import report_chunks
from kwalk.settings import thread_count


@options.command(epilog=set_options.FORMS_HELP)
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
@options.quiet
def convert(
    inputs: tuple[Path, ...],
    to: str | None,
    output: Path,
    mask_output: Path | None,
    report: Path | None,
    **settings: Any,
) -> None:
    """Write the input's set of k-mers in another form.

    To read the split form, give its two files as the inputs. -z goes by a dump's counts.
    """
    began = time.perf_counter()
    from kwalk.sequences.output import write_outputs
    from kwalk.sets.conversion import chosen_format, set_files
    from kwalk.sets.kmer_sets import read_set

    to = chosen_format(to, output, mask_output, settings["counts"])
    with reading_progress(inputs) as progress:
        kmers = read_set(inputs, progress=progress, **settings)
        files = set_files(kmers, output, to, mask_output, thread_count(settings["threads"]))
    fields = report_chunks(
        k=kmers.k,
        canonical=kmers.canonical,
        min_count=kmers.min_count,
        kmers=len(kmers),
        form=to,
        seconds=round(time.perf_counter() - began, 3),
    )
    write_outputs(*files, (report, fields))
    summarise_losses(kmers.stats)
    log.info(f"wrote {kmers_phrase(len(kmers), kmers.k, kmers.canonical, kmers.min_count)} as {to}")
