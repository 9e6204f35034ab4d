"""kwalk graph."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

import kwalk
from kwalk.commands import options, scs
from kwalk.commands.console import log, optimality, read_kgraph
from kwalk.commands.report import report_chunks
from kwalk.errors import OptionError
from kwalk.pictures import PICTURE_FORMATS
from kwalk.settings import DEFAULT_MIN_COUNT, DEFAULT_SOLVER, MinCount

if TYPE_CHECKING:
    from kwalk.export.writing import Graph
    from kwalk.graph.overlap_layout import Layout

_OVERLAP_CAPTION = (
    "A superstring is a Hamiltonian path, which visits each string once; "
    "a shortest one has the greatest total overlap."
)


@options.command(epilog=f"{options.INPUT_HELP} The overlap graph reads INPUT as 'kwalk scs' does.")
@options.inputs
@click.option(
    "--kind",
    type=click.Choice(["k-graph", "overlap", "unitigs"]),
    default="k-graph",
    show_default=True,
    help="Which graph.",
)
@click.option(
    "-k",
    type=click.IntRange(1),
    metavar="K",
    help="The k-mer length, if no input states it. For the overlap graph: the shortest overlap.",
)
@options.canonical
@options.min_count
@options.max_count
@options.to(
    "gfa, dot, graphml, png, svg or pdf. The default follows -o, and otherwise is gfa.",
    metavar="NAME",
)
@click.option(
    "--walk/--no-walk",
    default=None,
    help="Add a solver's walk: its optional edges and its order. The default in a picture.",
)
@click.option("--optional-edges", is_flag=True, help="Add every optional edge of a tiny k-graph.")
@options.solver(None, "The walk's solver; implies --walk.")
@options.reading(strings=True)
@options.output
@options.report
@options.time_limit
@options.seed
@options.threads
@options.quiet
def graph(
    inputs: tuple[Path, ...],
    kind: str,
    k: int | None,
    canonical: bool,
    min_count: MinCount,
    max_count: int | None,
    to: str | None,
    walk: bool | None,
    optional_edges: bool,
    solver: str | None,
    source_format: str | None,
    encoding: str | None,
    keep_spaces: bool,
    output: Path,
    report: Path | None,
    time_limit: float,
    seed: int,
    threads: int | None,
) -> None:
    """Export or draw the de Bruijn graph (k-graph), overlap graph or unitigs.

    Says whether the graph has an Euler path or circuit, and if not, why.
    """
    from kwalk.export import writing as export
    from kwalk.graph.euler_verdict import euler_verdict
    from kwalk.graph.unitigs import find_unitigs
    from kwalk.sequences.output import write_outputs
    from kwalk.solvers.registry import find_solver

    to = export.graph_format(output, to)
    drawn = to in PICTURE_FORMATS
    if solver is not None:
        find_solver(solver)
        if walk is False:
            raise OptionError("-s names the walk's solver, so it cannot go with --no-walk")
    if walk is None:
        walk = solver is not None or (drawn and kind != "unitigs")
    if walk and kind == "unitigs":
        raise OptionError("a walk may cut through unitigs; show it with --kind k-graph")
    options.check_reading(source_format, kind == "overlap", "--kind overlap")
    built: Graph
    if kind == "overlap":
        if min_count != DEFAULT_MIN_COUNT or max_count:
            raise OptionError("-z and --max-count count k-mers, which the overlap graph lacks")
        built = scs.read_overlap_graph(
            inputs, canonical, source_format or "auto", encoding, keep_spaces
        )
        export.check_size(built, to)
        k = k or export.default_overlap(built, to)
    elif encoding or keep_spaces:
        raise OptionError("--encoding and --keep-spaces are for --kind overlap")
    else:
        built = read_kgraph(
            inputs,
            k=k,
            canonical=canonical,
            min_count=min_count,
            max_count=max_count,
            source_format=source_format,
            threads=threads,
        )
        k, canonical = built.k, built.canonical
        built = find_unitigs(built) if kind == "unitigs" else built
    if optional_edges:
        export.check_optional(built, to)
    try:
        verdict = euler_verdict(built, k)
    except OptionError as too_many_overlaps:
        raise OptionError(f"{too_many_overlaps} with -k") from None
    log.info(str(verdict))
    export.check_size(built, to)
    steps = _solve(built, solver or DEFAULT_SOLVER, time_limit, seed, threads) if walk else None
    fields = report_chunks(
        kind=kind,
        k=k,
        canonical=canonical,
        components=verdict.components,
        loose_ends=verdict.loose_ends,
        euler_path=verdict.path,
        euler_circuit=verdict.circuit,
        reason=str(verdict),
    )
    caption = f"{'In the k-graph' if kind == 'unitigs' else 'Here'} {verdict}."
    if built.canonical:
        caption += " A vertex and its reverse complement count as one."
    if kind == "overlap":
        caption = _OVERLAP_CAPTION
    chunks = export.graph_chunks(built, to, steps, k, caption, optional_edges)
    write_outputs((output, chunks), (report, fields))


def _solve(
    built: "Graph", solver: str, time_limit: float, seed: int, threads: int | None
) -> "kwalk.Walk | Layout":
    from kwalk.graph.overlap import OverlapGraph

    if isinstance(built, OverlapGraph):
        result = kwalk.scs(built, solver=solver, time_limit=time_limit, seed=seed)
        proved = optimality(result.length, result.lower_bound, "letter")
        log.info(f"the walk has {proved} ({result.solver})")
        return result.layout
    assert isinstance(built, kwalk.KGraph)
    found = kwalk.solve(built, solver=solver, time_limit=time_limit, seed=seed, threads=threads)
    log.info(f"the walk has {optimality(found.length, found.lower_bound)} ({found.solver})")
    return found.walk()
