"""kwalk mask."""

import time
from pathlib import Path

import click

from kwalk.commands import options
from kwalk.commands.console import counted, kmers_phrase, log
from kwalk.commands.penalties import runs_phrase
from kwalk.commands.report import report_chunks
from kwalk.commands.set_options import stated_k
from kwalk.settings import DEFAULT_EXACT_SOLVER, DEFAULT_MASK, MASKS


@click.command()
@click.argument("file", type=options.FILE)
@click.option(
    "--mask",
    "kind",
    type=click.Choice(MASKS),
    default=DEFAULT_MASK,
    show_default=True,
    help="Mark each k-mer once, wherever it occurs, or in the fewest runs.",
)
@stated_k
@options.canonical
@click.option(
    "-s",
    "--solver",
    metavar="NAME",
    default=DEFAULT_EXACT_SOLVER,
    show_default=True,
    help="cp-sat or pulp, for the hard part of min-run.",
)
@options.output
@options.report
@options.time_limit
@options.backend
@options.seed
@options.threads
@options.quiet
def mask(
    file: Path,
    kind: str,
    k: int | None,
    canonical: bool,
    solver: str,
    output: Path,
    report: Path | None,
    time_limit: float,
    backend: str | None,
    seed: int,
    threads: int | None,
) -> None:
    """Give a masked superstring another mask for the same k-mers.

    FILE is one record whose capitals are the mask. k and the mode come from its header.
    """
    began = time.perf_counter()
    from kwalk.masks.choice import remask
    from kwalk.sequences.output import check_outputs, write_outputs

    check_outputs([output, report], [file])
    masking = remask(
        file,
        kind,
        k=k,
        canonical=canonical,
        solver=solver,
        backend=backend,
        time_limit=time_limit,
        seed=seed,
    )
    result, seconds = masking.superstring, time.perf_counter() - began
    ones, runs = result.text.ones(), result.runs
    fields = report_chunks(
        k=result.k,
        canonical=result.canonical,
        kmers=masking.kmers,
        length=len(result),
        mask=kind,
        ones=ones,
        runs=runs,
        objective_name="runs" if kind == "min-run" else "ones",
        lower_bound=masking.fewest_runs,
        optimal=masking.optimal,
        seconds=round(seconds, 3),
    )
    write_outputs((output, result.file_chunks()), (report, fields))
    log.info(
        f"{kmers_phrase(masking.kmers, result.k, result.canonical)}: {counted(ones, 'one')} in "
        f"{runs_phrase(runs, masking.fewest_runs)} ({kind}, {seconds:.1f} s)"
    )
