"""kwalk verify."""

from pathlib import Path
from typing import Any

import click

import kwalk
from kwalk.commands import options
from kwalk.commands.console import counted, kmers_phrase, log, reading_progress, say
from kwalk.commands.files import INPUT


@options.command()
@click.argument("result", type=INPUT)
@options.inputs
@click.option("-k", type=options.K, metavar="K", help="The k-mer length, if RESULT does not say.")
@options.canonical
@options.min_count
@options.max_count
@click.option(
    "--contains",
    is_flag=True,
    help="Check only that the string holds every k-mer, mask or no mask.",
)
@click.option("--optimal", is_flag=True, help="Also establish that no k-superstring is shorter.")
@click.option(
    "--certificate",
    type=INPUT,
    metavar="FILE",
    help="The file from solve --certificate, for where --optimal needs more than counting.",
)
@options.time_limit
@options.reading()
@options.threads
@options.max_memory
@options.temp_dir
@options.quiet
def verify(result: Path, inputs: tuple[Path, ...], canonical: bool, **settings: Any) -> None:
    """Check that RESULT holds exactly the input's k-mers.

    Exits with 0 if it does. Otherwise lists up to ten missing and ten extra k-mers, and exits
    with 1. k and the mode come from RESULT; give the same -z as to solve. With --optimal it also
    exits with 1 unless it can show that RESULT is shortest.
    """
    from kwalk.sequences.output import write_outputs

    with reading_progress(inputs) as progress:
        verdict = kwalk.verify(
            result, inputs, canonical=canonical or None, progress=progress, **settings
        )
    kmers = kmers_phrase(verdict.kmers, verdict.k, verdict.canonical)
    if verdict.missing or verdict.extra:
        lines = [f"missing\t{kmer}\n" for kmer in verdict.missing_examples]
        lines += [f"extra\t{kmer}\n" for kmer in verdict.extra_examples]
        write_outputs(("-", map(str.encode, lines)))
        extra = "" if settings["contains"] else f", and has {counted(verdict.extra, 'extra k-mer')}"
        say(f"wrong: {result} is missing {verdict.missing:,} of the input's {kmers}{extra}")
        raise click.exceptions.Exit(1)
    holds = "contains" if settings["contains"] else "holds exactly"
    log.info(f"correct: {result} {holds} the input's {kmers}")
    if verdict.optimal:
        means = "counting" if verdict.proof == "counting" else "the certificate"
        log.info(f"optimal: {means} shows that none is shorter than its {verdict.length:,} bases")
    elif not verdict:
        say(_not_proved(verdict, result, settings["certificate"]))
        raise click.exceptions.Exit(1)


def _not_proved(verdict: "kwalk.Verdict", result: Path, certificate: Path | None) -> str:
    if certificate is None:
        reason = (
            "counting shows no more; if solve proved it, give the file from solve --certificate"
        )
    elif verdict.rejection:
        reason = f"{certificate} is rejected: {verdict.rejection}"
    else:
        reason = f"{certificate} shows no more"
    return (
        f"not proved optimal: {result} has {verdict.length:,} bases, "
        f"and the bound is {verdict.lower_bound:,}; {reason}"
    )
