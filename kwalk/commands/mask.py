"""kwalk mask."""

import time
from pathlib import Path
from typing import Any

import click

from kwalk.commands import options
from kwalk.commands.console import counted, kmers_phrase, log
from kwalk.commands.files import INPUT
from kwalk.commands.penalties import runs_phrase
from kwalk.commands.report import report_chunks
from kwalk.settings import DEFAULT_EXACT_SOLVER, DEFAULT_MASK


@options.command(epilog=None)
@click.argument("file", type=INPUT)
@options.mask(DEFAULT_MASK)
@options.k
@options.canonical
@options.solver(DEFAULT_EXACT_SOLVER, "cp-sat or pulp, for the hard part of min-run.")
@options.output
@options.report
@options.time_limit
@options.backend
@options.seed
@options.threads
@options.quiet
def mask(file: Path, mask: str, output: Path, report: Path | None, **settings: Any) -> None:
    """Give a masked superstring another mask for the same k-mers.

    FILE is one record whose uppercase bases are the mask. k and the mode come from its header.
    """
    began = time.perf_counter()
    from kwalk.masks.choice import remask
    from kwalk.sequences.output import write_outputs
    from kwalk.sequences.superstring import is_to_be_packed

    packed = is_to_be_packed(output)
    del settings["threads"]
    masking = remask(file, mask, **settings)
    result, seconds = masking.superstring, time.perf_counter() - began
    ones, runs = result.text.ones(), result.runs
    fields = report_chunks(
        k=result.k,
        canonical=result.canonical,
        kmers=masking.kmers,
        length=len(result),
        mask=mask,
        ones=ones,
        runs=runs,
        objective_name="runs" if mask == "min-run" else "ones",
        lower_bound=masking.fewest_runs,
        optimal=masking.optimal,
        seconds=round(seconds, 3),
    )
    write_outputs((output, result.file_chunks(packed=packed)), (report, fields))
    log.info(
        f"{kmers_phrase(masking.kmers, result.k, result.canonical)}: {counted(ones, 'one')} in "
        f"{runs_phrase(runs, masking.fewest_runs)} ({mask}, {seconds:.1f} s)"
    )
