"""kwalk solve."""

import time
from pathlib import Path

import click

import kwalk
from kwalk.commands import options
from kwalk.commands.console import counted, log, optimality, reading_progress, summarise_input
from kwalk.commands.report import report_chunks
from kwalk.settings import DEFAULT_MASK, DEFAULT_SOLVER, MASKS, MinCount


@click.command(epilog=options.INPUT_HELP)
@options.inputs
@options.k
@options.canonical
@options.min_count
@click.option(
    "-s",
    "--solver",
    metavar="NAME",
    default=DEFAULT_SOLVER,
    show_default=True,
    help="auto, euler, greedy, cp-sat, pulp, or a plug-in's name.",
)
@click.option(
    "--mask",
    type=click.Choice(MASKS),
    default=DEFAULT_MASK,
    show_default=True,
    help="Mark each k-mer once, or wherever it occurs.",
)
@click.option("--bare", is_flag=True, help="Write one line of capitals, with no header or mask.")
@options.output
@options.report
@options.time_limit
@options.formulation
@options.backend
@options.seed
@options.threads
@options.quiet
def solve(
    inputs: tuple[Path, ...],
    k: int,
    canonical: bool,
    min_count: MinCount,
    solver: str,
    mask: str,
    bare: bool,
    output: Path,
    report: Path | None,
    time_limit: float,
    formulation: str | None,
    backend: str | None,
    seed: int,
    threads: int | None,
) -> None:
    """Find a shortest string that holds every k-mer of the input.

    Writes it as a masked superstring (.msfa), and says whether it is proved optimal.
    """
    began = time.perf_counter()
    from kwalk.sequences.output import check_outputs, write_outputs

    check_outputs([output, report], inputs)
    with reading_progress(inputs) as progress:
        solution = kwalk.solve(
            inputs,
            k,
            canonical=canonical,
            min_count=min_count,
            solver=solver,
            mask=mask,
            time_limit=time_limit,
            formulation=formulation,
            backend=backend,
            seed=seed,
            threads=threads,
            progress=progress,
        )
    seconds, runs = time.perf_counter() - began, solution.superstring.runs
    stats = solution.graph.stats
    fields = report_chunks(
        k=k,
        canonical=canonical,
        min_count=solution.graph.min_count,
        kmers=len(solution.graph),
        length=solution.length,
        lower_bound=solution.lower_bound,
        optimal=solution.optimal,
        runs=runs,
        mask=mask,
        solver=solution.solver,
        seconds=round(seconds, 3),
        records=stats.records,
        letters=stats.letters,
        other_letters=stats.other_letters,
        short_records=stats.short_records,
    )
    write_outputs((output, solution.superstring.file_chunks(bare)), (report, fields))
    summarise_input(solution.graph, min_count)
    log.info(
        f"{optimality(solution.length, solution.lower_bound)} "
        f"({solution.solver}, {counted(runs, 'mask run')}, {seconds:.1f} s)"
    )
