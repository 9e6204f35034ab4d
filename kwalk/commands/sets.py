"""kwalk set."""

import itertools
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kwalk.commands import options, set_options
from kwalk.commands.console import kmers_phrase, log, reading_progress
from kwalk.commands.report import report_chunks
from kwalk.errors import OptionError
from kwalk.labels import as_cell, shortened
from kwalk.settings import SET_OPERATIONS, thread_count

if TYPE_CHECKING:
    from kwalk.sets.operations import SetComparison


@options.command("set", epilog=set_options.FORMS_HELP)
@click.argument("operation", metavar="OPERATION", type=click.Choice([*SET_OPERATIONS, "jaccard"]))
@options.inputs
@set_options.to
@options.reading()
@options.k
@options.canonical
@options.min_count
@options.output
@set_options.mask_output
@options.report
@options.threads
@options.quiet
def set_command(
    operation: str,
    inputs: tuple[Path, ...],
    to: str | None,
    output: Path,
    mask_output: Path | None,
    report: Path | None,
    **settings: Any,
) -> None:
    """Combine or compare sets of k-mers. Each INPUT is one set.

    \b
    OPERATION:
      union      the k-mers in any set
      intersect  those in every set
      diff       those in the first set and no other
      symdiff    those in an odd number of sets: of two, in exactly one
      jaccard    a table of sizes and the Jaccard index, for each pair of sets
    """
    from kwalk.sequences.output import write_outputs
    from kwalk.sets.conversion import OutputFile, chosen_format, set_files
    from kwalk.sets.operations import compare_sets

    if operation == "jaccard" and (to or mask_output):
        raise OptionError("jaccard writes a table, not a set; leave out --to and --mask-output")
    to = chosen_format(to, output, mask_output)
    with reading_progress(inputs) as progress:
        sets = compare_sets(inputs, progress=progress, **settings)
    union, size = sets.union, None
    if operation == "jaccard":
        files: list[OutputFile] = [(output, _pair_table(sets, inputs))]
    else:
        result, threads = sets.combine(operation), thread_count(settings["threads"])
        files, size = set_files(result, output, to, mask_output, threads), len(result)
    fields = report_chunks(
        k=union.k,
        canonical=union.canonical,
        operation=operation,
        kmers=size,
        sizes=sets.sizes,
        **{name: sets.size(name) for name in SET_OPERATIONS},
        jaccard=sets.jaccard(),
    )
    write_outputs(*files, (report, fields))
    sizes = shortened(", ".join(f"{n:,}" for n in sets.sizes), 200)
    log.info(
        f"sizes {sizes}; {sets.size('intersect'):,} in all sets, "
        f"{len(union):,} in any: Jaccard index {sets.jaccard():.6f}"
    )
    if size is not None:
        log.info(f"{operation}: wrote {kmers_phrase(size, union.k, union.canonical)} as {to}")


def _pair_table(sets: "SetComparison", inputs: Sequence[Path]) -> Iterator[bytes]:
    yield b"first\tsecond\tfirst_kmers\tsecond_kmers\tintersect\tunion\tjaccard\n"
    # No name may end a cell, or be taken for a formula by a spreadsheet.
    names = [re.sub(r"[\t\r\n]", " ", "stdin" if str(p) == "-" else str(p)) for p in inputs]
    names = [as_cell(re.sub(r"""^(?=[-=+@" ])""", "./", name)) for name in names]
    sizes = sets.sizes
    for i, j in itertools.combinations(range(len(inputs)), 2):
        shared, either = sets.size("intersect", i, j), sets.size("union", i, j)
        cells = (
            names[i],
            names[j],
            sizes[i],
            sizes[j],
            shared,
            either,
            f"{sets.jaccard(i, j):.6f}",
        )
        yield os.fsencode("\t".join(map(str, cells)) + "\n")
