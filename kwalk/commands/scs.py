"""kwalk scs."""

import contextlib
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import kwalk
from kwalk.commands import options
from kwalk.commands.console import conclude, counted, log, optimality, reading_progress, say
from kwalk.commands.report import report_chunks
from kwalk.commands.solve import SOLVER_HELP
from kwalk.labels import shortened
from kwalk.pictures import PICTURE_FORMATS
from kwalk.settings import DEFAULT_SOLVER, TIES

if TYPE_CHECKING:
    from kwalk.graph.overlap import OverlapGraph

_SHOWN_LETTERS = 40


@options.command(
    epilog="INPUT is text with one string a line, FASTA, FASTQ or GFA; plain, gzip, bzip2, xz or "
    "zstd. '-' is standard input."
)
@options.inputs
@click.option(
    "-C", "--canonical", is_flag=True, help="Let a string's reverse complement stand for it."
)
@options.solver(DEFAULT_SOLVER, SOLVER_HELP)
@click.option(
    "--ties",
    type=click.Choice(TIES),
    default="first",
    help="How greedy breaks ties. 'worst' searches for its longest run.",
)
@click.option("--show-merges", is_flag=True, help="Print each merge to standard error.")
@options.reading(kmers=False, strings=True)
@options.output
@options.report
@options.output_file("--tsplib", help="Write the instance as a TSPLIB ATSP.")
@options.output_file("--plot", help="Draw the merges beside the optimum, as .png, .svg or .pdf.")
@options.time_limit
@options.formulation
@options.backend
@options.library_only
@options.seed
@options.threads
@options.quiet
def scs(
    inputs: tuple[Path, ...],
    canonical: bool,
    solver: str,
    ties: str,
    show_merges: bool,
    source_format: str | None,
    encoding: str | None,
    keep_spaces: bool,
    output: Path,
    report: Path | None,
    tsplib: Path | None,
    plot: Path | None,
    **settings: Any,
) -> None:
    """Find a shortest string that holds every input string whole.

    The strings may be of any length and alphabet. Prints the result in UTF-8, and says whether
    it is proved optimal.
    """
    began = time.perf_counter()
    from kwalk.export.tsplib import path_problem, tsplib_chunks
    from kwalk.lab import merge_picture
    from kwalk.sequences.output import output_format, write_outputs
    from kwalk.solvers.registry import find_solver

    named, kind = find_solver(solver, ties), output_format(plot, PICTURE_FORMATS) if plot else ""
    graph = read_overlap_graph(inputs, canonical, source_format or "auto", encoding, keep_spaces)
    instance = tsplib_chunks(path_problem(graph)) if tsplib else iter([])
    if plot:
        merge_picture.check_size(graph)
    with contextlib.redirect_stdout(sys.stderr):  # what a user's function prints is no result
        result = kwalk.scs(graph, solver=named, **settings)
    text, seconds = result.string.encode(), time.perf_counter() - began
    fields = report_chunks(
        canonical=canonical,
        strings=len(graph.strings),
        kept_strings=len(graph),
        letters=int(graph.lengths.sum()),
        length=result.length,
        lower_bound=result.lower_bound,
        optimal=result.optimal,
        proof=result.proof if result.optimal else None,
        checked=result.checked,
        solver=result.solver,
        string_from=result.string_from,
        bound_from=result.bound_from,
        seconds=round(seconds, 3),
    )
    for step, merge in enumerate(result.merges() if show_merges else (), 1):
        left, right, merged = (
            repr(shortened(string, _SHOWN_LETTERS))
            for string in (merge.left, merge.right, merge.merged)
        )
        say(f"merge {step}: {left} + {right}, overlap {merge.overlap}: {merged}")
    picture = [merge_picture.draw_merges(result).render(kind)] if plot else []
    write_outputs((output, [text, b"\n"]), (report, fields), (tsplib, instance), (plot, picture))
    if ties != "first":
        log.info(f"with --ties first the length is {kwalk.scs(graph, solver='greedy').length:,}")
    verdict = optimality(result.length, result.lower_bound, "letter")
    conclude(verdict, f"{seconds:.1f} s", result, named.name)


def read_overlap_graph(
    inputs: tuple[Path, ...],
    canonical: bool,
    source_format: str,
    encoding: str | None,
    keep_spaces: bool,
) -> "OverlapGraph":
    """Read whole strings, build their graph, and say what was read."""
    from kwalk.graph.overlap import OverlapGraph
    from kwalk.sequences.strings import read_strings

    with reading_progress(inputs) as progress:
        strings = read_strings(
            *inputs,
            source_format=source_format,
            encoding=encoding,
            keep_spaces=keep_spaces,
            progress=progress,
        )
        graph = OverlapGraph(strings, canonical)
    log.info(
        f"read {counted(len(strings), 'string')} with {counted(int(graph.lengths.sum()), 'letter')}"
        f"; {len(strings) - len(graph):,} repeated or inside another"
    )
    return graph
