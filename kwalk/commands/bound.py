"""kwalk bound."""

from pathlib import Path
from typing import Any

import kwalk
from kwalk.commands import options
from kwalk.commands.console import read_kgraph
from kwalk.commands.report import report_chunks


@options.command()
@options.inputs
@options.k
@options.canonical
@options.min_count
@options.max_count
@options.reading()
@options.output
@options.report
@options.max_memory
@options.scheduler
@options.temp_dir
@options.threads
@options.quiet
def bound(inputs: tuple[Path, ...], output: Path, report: Path | None, **settings: Any) -> None:
    """Print a length that no k-superstring of the input is below."""
    from kwalk.sequences.output import write_outputs

    graph = read_kgraph(inputs, **settings)
    length = kwalk.bound(graph, threads=settings["threads"], max_memory=settings["max_memory"])
    fields = report_chunks(
        k=graph.k,
        canonical=graph.canonical,
        min_count=graph.min_count,
        kmers=len(graph),
        lower_bound=length,
    )
    write_outputs((output, [b"%d\n" % length]), (report, fields))
