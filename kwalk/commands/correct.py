"""kwalk correct and kwalk spectrum: the commands about read errors."""

from dataclasses import asdict
from pathlib import Path

import click

from kwalk.commands import options
from kwalk.commands.console import (
    counted,
    kmers_phrase,
    log,
    reading_progress,
    say,
    say_pick,
    summarise_losses,
)
from kwalk.commands.files import OUTPUT
from kwalk.commands.report import report_chunks
from kwalk.settings import MinCount


@options.command()
@options.inputs
@click.option("-k", type=options.K, metavar="K", required=True, help="The k-mer length.")
@options.canonical
@options.min_count_option(
    "auto", "Trust k-mers seen at least N times. 'auto' picks N from the k-mer spectrum."
)
@click.option(
    "-o",
    "--output",
    "outputs",
    type=OUTPUT,
    metavar="FILE",
    multiple=True,
    default=["-"],
    help="Write here, compressed by the ending. Give one for each INPUT to keep them apart.",
)
@options.report
@options.threads
@options.quiet
def correct(
    inputs: tuple[Path, ...],
    k: int,
    canonical: bool,
    min_count: MinCount,
    outputs: tuple[Path, ...],
    report: Path | None,
    threads: int | None,
) -> None:
    """Correct wrong bases and Ns in reads, against their frequent k-mers.

    Every read is written, in order, with its name, length and qualities. Give -C unless the
    reads all come from one strand.
    """
    from kwalk.correction.corrector import correct_reads
    from kwalk.sequences.output import write_outputs

    with reading_progress(inputs) as progress:
        done = correct_reads(
            inputs,
            outputs,
            k,
            canonical=canonical,
            min_count=min_count,
            threads=threads,
            progress=progress,
        )
    write_outputs((report, report_chunks(k=k, canonical=canonical, **asdict(done))))
    if min_count == "auto":
        log.info(f"-z auto picked {done.min_count}, and judged each k-mer against its neighbours")
    if done.needs_canonical:
        say("warning: the reads come from both strands, which halves their coverage; give -C")
    elif (done.min_count == 1 and not done.changed_letters) or not done.trusted_kmers:
        share = "every" if done.trusted_kmers else "no"
        say(f"warning: {share} k-mer is trusted, so nothing is corrected; try another -z or -k")
    log.info(
        f"changed {counted(done.changed_letters, 'base')} in {done.changed_reads:,} of "
        f"{counted(done.reads, 'read')}, against {kmers_phrase(done.trusted_kmers, k, canonical)}"
    )


@options.command()
@options.inputs
@options.k
@options.canonical
@options.reading()
@options.output_file("--plot", help="Draw it as .png, .svg or .pdf.")
@options.output
@options.report
@options.threads
@options.quiet
def spectrum(
    inputs: tuple[Path, ...],
    k: int | None,
    canonical: bool,
    source_format: str | None,
    plot: Path | None,
    output: Path,
    report: Path | None,
    threads: int | None,
) -> None:
    """Count how many k-mers occur once, twice, and so on.

    Writes a line of count and k-mers for each count that occurs, and says what -z auto picks.
    """
    from kwalk.kmers.inputs import KmerInput
    from kwalk.kmers.spectrum import judged_min_count
    from kwalk.kmers.spectrum_plot import input_spectrum, spectrum_picture
    from kwalk.pictures import PICTURE_FORMATS
    from kwalk.sequences.output import output_format, write_outputs

    kind = plot and output_format(plot, PICTURE_FORMATS)
    with reading_progress(inputs) as progress:
        given = KmerInput(inputs, k, canonical, source_format, progress, counted=True)
        kmers = input_spectrum(given, threads)
    k, canonical = given.k, given.canonical
    least = judged_min_count("auto", kmers, given.stats, given.name)
    total, kept = int(kmers.sum()), int(kmers[least:].sum())
    phrase = kmers_phrase(total, k, canonical)
    write_outputs(
        (output, (b"%d\t%d\n" % (count, kmers[count]) for count in kmers.nonzero()[0])),
        (plot, [spectrum_picture(kmers, kind, f"Spectrum of {phrase}", least)] if kind else []),
        (report, report_chunks(k=k, canonical=canonical, kmers=total, min_count=least, kept=kept)),
    )
    summarise_losses(given.stats)
    say_pick(least)
    log.info(f"that keeps {kept:,} of {phrase}")
