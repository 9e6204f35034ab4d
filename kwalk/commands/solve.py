"""kwalk solve."""

import contextlib
import sys
import time
from pathlib import Path
from typing import Any

import click

import kwalk
from kwalk.commands import options, penalties
from kwalk.commands.console import conclude, log, reading_progress, summarise_input
from kwalk.commands.each import EachCommand, or_each
from kwalk.commands.report import report_chunks
from kwalk.memory import capped
from kwalk.pictures import PICTURE_FORMATS
from kwalk.settings import DEFAULT_SOLVER, DEFAULT_SWEEP, MAX_RUN_PENALTY, thread_count

SOLVER_HELP = (
    "auto, euler, greedy, local-search, cp-sat, pulp, cycle-cover, mgreedy, tgreedy, a plug-in's "
    "name, or a function as FILE.py:NAME or module:NAME."
)


@options.command(cls=EachCommand)
@options.inputs
@options.k
@options.canonical
@options.min_count
@options.max_count
@options.reading()
@options.solver(DEFAULT_SOLVER, SOLVER_HELP)
@options.mask(None, "The default is min-one, or min-run with a run penalty.")
@click.option(
    "--run-penalty",
    type=click.IntRange(0, MAX_RUN_PENALTY),
    metavar="P",
    default=0,
    help="Minimise length + P * (runs of ones in the mask), for a file that compresses better.",
)
@click.option(
    "--flow-bound", is_flag=True, help="With a run penalty, tighten the bound with OR-Tools. Slow."
)
@click.option(
    "--sweep",
    type=penalties.penalty_list,
    metavar="P,P,...",
    help="Also solve for these run penalties, and list each one's length and runs. Each has the "
    "whole of --time-limit to itself.",
)
@options.output_file("--plot", help="Draw the sweep's runs against length, as .png, .svg or .pdf.")
@options.to(
    "msfa, or kwz for the packed file. The default goes by the output's ending.",
    type=click.Choice(["msfa", "kwz"]),
    metavar="FORM",
)
@click.option("--bare", is_flag=True, help="Write one uppercase line, with no header or mask.")
@options.output_file(
    "--certificate", help="Write what 'verify --optimal' needs to confirm the bound."
)
@options.output
@options.report
@options.time_limit
@options.formulation
@options.backend
@options.library_only
@options.seed
@options.max_memory
@options.scheduler
@options.temp_dir
@options.threads
@options.quiet
@or_each("solve_each")
def solve(
    inputs: tuple[Path, ...],
    flow_bound: bool,
    sweep: tuple[int, ...] | None,
    plot: Path | None,
    to: str | None,
    bare: bool,
    certificate: Path | None,
    output: Path,
    report: Path | None,
    **settings: Any,
) -> None:
    """Find a shortest string that holds every k-mer of the input.

    Writes it as a masked superstring (.msfa), and says whether it is proved optimal.
    """
    began = time.perf_counter()
    from kwalk.sequences.output import output_format, write_outputs
    from kwalk.sequences.readahead import read_ahead
    from kwalk.sequences.superstring import advise_run_penalty, is_to_be_packed
    from kwalk.solvers.report import solution_report

    if certificate and settings["run_penalty"]:
        raise click.UsageError("--certificate is for the length alone, not for a run penalty")
    if str(certificate) == str(output) == "-":
        raise click.UsageError("the result goes to standard output; give -o or another certificate")
    packed = is_to_be_packed(output, to, bare)
    plot_format = output_format(plot, PICTURE_FORMATS) if plot else None
    sweep = sweep or (DEFAULT_SWEEP if plot else ())
    tighten = flow_bound and bool(settings["run_penalty"] or not sweep)
    # What a user's function prints is no result.
    with reading_progress(inputs) as progress, contextlib.redirect_stdout(sys.stderr):
        solution = kwalk.solve(inputs, flow_bound=tighten, progress=progress, **settings)
    seconds, runs = time.perf_counter() - began, solution.superstring.runs
    points, picture = [], []
    if sweep:
        from kwalk.masks.penalty.sweep import front_picture, sweep_penalties

        search = {name: settings[name] for name in ("time_limit", "seed", "threads")}
        with capped(settings["max_memory"]):
            points = sweep_penalties(solution.graph, sweep, flow_bound=flow_bound, **search)
        picture = [front_picture(points, plot_format)] if plot_format else []
    certified = None
    if certificate:
        with capped(settings["max_memory"]):
            certified = kwalk.certify(
                solution, time_limit=settings["time_limit"], threads=settings["threads"]
            )
    fields = report_chunks(**solution_report(solution, seconds), **penalties.sweep_fields(points))
    helpers = thread_count(settings["threads"]) - 1
    write_outputs(
        (output, read_ahead([solution.superstring.file_chunks(bare, packed)], helpers, depth=4)),
        (report, fields),
        (plot, picture),
        (certificate, certified.file_chunks() if certified else ()),
    )
    summarise_input(solution.graph, settings["min_count"])
    details = f"{penalties.runs_phrase(runs, solution.fewest_runs)}, {seconds:.1f} s"
    conclude(penalties.verdict(solution), details, solution, settings["solver"])
    if certified and certified.bound < solution.lower_bound:
        log.warning(
            f"warning: the certificate shows only {certified.bound:,}, "
            "as the strays are too large for its model, or for the work or time allowed"
        )
    chosen = click.get_current_context().get_parameter_source("run_penalty")
    if packed and chosen is click.core.ParameterSource.DEFAULT:
        advise_run_penalty(runs, len(solution.graph))
    penalties.summarise_sweep(points)
