"""kwalk info."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from kwalk.commands import options
from kwalk.commands.files import INPUT
from kwalk.commands.report import report_chunks
from kwalk.labels import as_cell


@options.command(epilog=None)
@click.argument("path", metavar="FILE", type=INPUT)
@options.output_file("-o", "--output", help="Write here, not to standard output.")
@options.report
@options.threads
@options.quiet
def info(path: Path, output: Path | None, report: Path | None, threads: int | None) -> None:
    """Say what one of kwalk's files holds.

    Writes its kind, version, k, mode and k-mers, with a tab after each name, and then a line for
    each sample. With --json -, only the report is written.
    """
    from kwalk.index.info import file_info
    from kwalk.sequences.output import write_outputs

    facts = file_info(path, threads)
    if output is None and report != Path("-"):
        output = Path("-")
    text = "".join(_lines(facts)).encode(errors="surrogateescape")
    write_outputs((output, [text]), (report, report_chunks(**facts)))


def _lines(facts: dict[str, Any]) -> Iterator[str]:
    for name, value in facts.items():
        if isinstance(value, bool):
            value = "yes" if value else "no"
        yield f"{name}\t{len(value) if name == 'samples' else as_cell(str(value))}\n"
    for name, kmers in facts.get("samples", {}).items():
        yield f"sample\t{as_cell(name)}\t{kmers}\n"
