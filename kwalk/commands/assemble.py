"""kwalk assemble."""

import time
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from kwalk.assembly.methods import DEFAULT_METHOD, METHODS
from kwalk.commands import options
from kwalk.commands.assembly_summary import summarise, totals
from kwalk.commands.console import reading_progress
from kwalk.commands.report import report_chunks
from kwalk.errors import OptionError
from kwalk.settings import MinCount

if TYPE_CHECKING:
    from kwalk.assembly.result import Assembly


@click.command(epilog=options.INPUT_HELP)
@click.argument("inputs", metavar="[INPUT]...", nargs=-1, type=options.FILE)
@click.option(
    "-1",
    "firsts",
    type=options.FILE,
    metavar="R1",
    multiple=True,
    help="First mates. Repeat -1 and -2 for more libraries.",
)
@click.option(
    "-2",
    "seconds",
    type=options.FILE,
    metavar="R2",
    multiple=True,
    help="Second mates, in the same order.",
)
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default=DEFAULT_METHOD,
    show_default=True,
    help="debruijn for short reads, olc for long reads, sbh for a k-mer spectrum.",
)
@click.option("-k", type=options.K, metavar="K", help="The k-mer length. Default: from the data.")
@options.min_count_option(
    "auto", "Trust k-mers seen at least N times. 1 also turns read correction off."
)
@click.option(
    "--min-overlap",
    type=int,
    metavar="N",
    help="olc: the shortest overlap. Default: from the data.",
)
@click.option(
    "--error-rate",
    type=float,
    metavar="R",
    help="olc: the share of differences to allow in an overlap; 0 for exact overlaps. "
    "Default: from the data.",
)
@click.option(
    "-C",
    "--canonical/--single-strand",
    default=None,
    help="sbh: take k-mers on either strand, or as they stand. Default: as they stand if that "
    "gives an Euler path. The other methods always use both strands.",
)
@click.option("--min-length", type=int, metavar="N", default=0, help="Leave out shorter sequences.")
@options.output
@click.option(
    "--contigs", type=options.FILE, metavar="FILE", help="Also write the contigs, with no N."
)
@click.option("--gfa", type=options.FILE, metavar="FILE", help="Write the cleaned de Bruijn graph.")
@options.report
@options.threads
@options.quiet
def assemble(
    inputs: tuple[Path, ...],
    firsts: tuple[Path, ...],
    seconds: tuple[Path, ...],
    method: str,
    k: int | None,
    min_count: MinCount,
    min_overlap: int | None,
    error_rate: float | None,
    canonical: bool | None,
    min_length: int,
    output: Path,
    contigs: Path | None,
    gfa: Path | None,
    report: Path | None,
    threads: int | None,
) -> None:
    """Assemble reads into a genome.

    Writes contigs as FASTA, or scaffolds if there are paired reads.
    """
    began = time.perf_counter()
    files = [*inputs, *firsts, *seconds]
    _check_usage(files, firsts, seconds)
    if gfa and method != "debruijn":
        raise OptionError(f"--gfa is for the method debruijn, not {method}")
    from kwalk.assembly import assembler
    from kwalk.sequences.output import check_outputs, write_outputs

    check_outputs([output, contigs, gfa, report], files)
    with reading_progress(files) as progress:
        assembly = assembler.assemble(
            inputs,
            k,
            pairs=list(zip(firsts, seconds, strict=True)),
            method=method,
            min_count=min_count,
            min_overlap=min_overlap,
            error_rate=error_rate,
            canonical=canonical,
            min_length=min_length,
            threads=threads,
            progress=progress,
        )
    elapsed = time.perf_counter() - began
    write_outputs(
        (output, assembly.fasta_chunks()),
        (contigs, assembly.fasta_chunks(contigs=True)),
        (gfa, assembly.gfa_chunks() if gfa else ()),
        (report, report_chunks(**_fields(assembly), seconds=round(elapsed, 3))),
    )
    summarise(assembly, elapsed)


def _check_usage(files: list[Path], firsts: tuple[Path, ...], seconds: tuple[Path, ...]) -> None:
    if not files:
        raise click.UsageError("give reads as INPUT, or pairs as -1 R1 -2 R2")
    if len(firsts) != len(seconds):
        raise click.UsageError("each -1 needs a -2, and each -2 a -1")
    if files.count(Path("-")) > 1:
        raise OptionError("standard input can be read only once")
    for first, second in zip(firsts, seconds, strict=True):
        if first.is_file() and second.is_file() and first.samefile(second):
            raise OptionError(f"-1 and -2 are both {first}; mates come in two files")


def _fields(assembly: "Assembly") -> dict[str, object]:
    verdict = assembly.hybridisation
    plain = ("method", "reads", "k", "min_count", "corrected", "min_overlap", "error_rate")
    return {
        **{name: getattr(assembly, name) for name in plain},
        "contigs": totals(assembly.contigs),
        "scaffolds": None if assembly.scaffolds is None else totals(assembly.scaffolds),
        "removed": {step: asdict(removed) for step, removed in assembly.removed.items()},
        "libraries": [library and asdict(library) for library in assembly.libraries],
        "hybridisation": verdict and {"unique": verdict.unique, **asdict(verdict)},
    }
