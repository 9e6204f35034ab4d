"""kwalk set."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kwalk.commands import options, set_options
from kwalk.commands.console import counted, kmers_phrase, log, reading_progress, summarise_losses
from kwalk.commands.report import report_chunks
from kwalk.commands.sample_lists import SampleCommand, given_rows, given_samples
from kwalk.errors import OptionError
from kwalk.labels import shortened
from kwalk.settings import SET_OPERATIONS, thread_count

if TYPE_CHECKING:
    from kwalk.sequences.sample_names import Sample
    from kwalk.sets.conversion import OutputFile

_TABLES = {"jaccard": 7, "similarity": 10}  # and how many columns each has


@options.command("set", cls=SampleCommand, epilog=set_options.FORMS_HELP)
@click.argument("operation", metavar="OPERATION", type=click.Choice([*SET_OPERATIONS, *_TABLES]))
@options.inputs
@set_options.to
@options.reading()
@options.k
@options.canonical
@options.min_count
@options.max_count
@click.option("--by-record", is_flag=True, help="Take each record as a set.")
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
    """Combine or compare sets of k-mers.

    Each INPUT is one set, and so is each sample of a sheet for --files-from. An index stands for
    its samples if it is the only input, and always for similarity.

    \b
    OPERATION:
      union       the k-mers in any set
      intersect   those in every set
      diff        those in the first set and no other
      symdiff     those in an odd number of sets: of two, in exactly one
      jaccard     a table of sizes and the Jaccard index, for each pair of sets
      similarity  the same, with containment each way and the ANI
    """
    from kwalk.sequences.output import write_outputs
    from kwalk.sets.conversion import chosen_format, set_files
    from kwalk.sets.operations import compare_sets

    if operation not in _TABLES:
        to = chosen_format(to, output, mask_output)
    elif to or mask_output:
        raise OptionError(
            f"{operation} writes a table, not a set; leave out --to and --mask-output"
        )
    with reading_progress(inputs) as progress:
        given = _told_apart(given_samples(), by_path=operation == "jaccard")
        sets = compare_sets(given, samples=operation == "similarity", progress=progress, **settings)
    size, k, canonical = None, sets.k, sets.canonical
    files: list[OutputFile]
    if operation in _TABLES:
        files = [(output, sets.similarity().file_chunks(_TABLES[operation]))]
    else:
        result, threads = sets.combine(operation), thread_count(settings["threads"])
        files, size = set_files(result, output, to, mask_output, threads), len(result)
    totals, sizes = {name: sets.size(name) for name in SET_OPERATIONS}, sets.sizes
    fields = report_chunks(
        k=k,
        canonical=canonical,
        operation=operation,
        kmers=size,
        names=sets.names,
        sizes=sizes,
        **totals,
        jaccard=sets.jaccard(),
    )
    write_outputs(*files, (report, fields))
    summarise_losses(sets.stats)
    log.info(
        f"sizes {shortened(', '.join(f'{n:,}' for n in sizes), 200)}; {totals['intersect']:,} in "
        f"all sets, {totals['union']:,} in any: Jaccard index {sets.jaccard():.6f}"
    )
    if size is None:
        kmers = kmers_phrase(totals["union"], k, canonical)
        log.info(f"{operation}: compared {counted(len(sizes), 'set')} with {kmers}")
    else:
        log.info(f"{operation}: wrote {kmers_phrase(size, k, canonical)} as {to}")


def _told_apart(samples: list["Sample"], by_path: bool) -> list["Sample"]:
    """Those that no sheet names go by their paths, if `by_path` or two have one name."""
    if not by_path and len({sample.name for sample in samples}) == len(samples):
        return samples
    stated = {row.name for row in given_rows()}
    return [s if s.name in stated else s._replace(name=_label(s.inputs[0])) for s in samples]


def _label(path: Path) -> str:
    """No name may end a cell, or be taken for a formula by a spreadsheet."""
    name = re.sub(r"[\t\r\n]", " ", "stdin" if str(path) == "-" else str(path))
    return re.sub(r"""^(?=[-=+@" ])""", "./", name)
