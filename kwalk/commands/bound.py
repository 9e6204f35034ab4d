"""kwalk bound."""

from pathlib import Path

import click

import kwalk
from kwalk.commands import options
from kwalk.commands.console import reading_progress, summarise_input
from kwalk.commands.report import report_chunks
from kwalk.settings import MinCount


@click.command(epilog=options.INPUT_HELP)
@options.inputs
@options.k
@options.canonical
@options.min_count
@options.output
@options.report
@options.max_memory
@options.scheduler
@options.temp_dir
@options.threads
@options.quiet
def bound(
    inputs: tuple[Path, ...],
    k: int,
    canonical: bool,
    min_count: MinCount,
    output: Path,
    report: Path | None,
    max_memory: int | None,
    scheduler: str | None,
    temp_dir: Path | None,
    threads: int | None,
) -> None:
    """Print a length that no k-superstring of the input is below."""
    from kwalk.sequences.output import check_outputs, write_outputs

    check_outputs([output, report], inputs)
    with reading_progress(inputs) as progress:
        graph = kwalk.KGraph(
            inputs,
            k,
            canonical=canonical,
            min_count=min_count,
            threads=threads,
            progress=progress,
            max_memory=max_memory,
            scheduler=scheduler,
            temp_dir=temp_dir,
        )
        length = kwalk.bound(graph, threads=threads, max_memory=max_memory)
    fields = report_chunks(
        k=k, canonical=canonical, min_count=graph.min_count, kmers=len(graph), lower_bound=length
    )
    summarise_input(graph, min_count)
    write_outputs((output, [b"%d\n" % length]), (report, fields))
