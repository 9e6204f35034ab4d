"""What a notebook shows of results and graphs. Users' strings stay text."""

import base64
import re
from html import escape

from kwalk.export.writing import Graph, graph_chunks
from kwalk.graph.kgraph import KGraph
from kwalk.graph.overlap import OverlapGraph
from kwalk.lab import tables
from kwalk.lab.comparison import Comparison
from kwalk.labels import visible
from kwalk.solvers.results import CommonSuperstring, Result, Solution

_MOST_LETTERS, _MOST_ROWS, _MOST_DRAWN, _WIDEST = 2000, 30, 30, 120


def html(thing: Comparison | Result | Graph) -> str:
    """The display of a `Displayed`."""
    if isinstance(thing, Comparison):
        return _comparison(thing)
    return _result(thing) if isinstance(thing, Result) else _graph(thing)


def _comparison(comparison: Comparison) -> str:
    """The summary, and then the trials that failed or were furthest from the optimum."""
    trials = comparison.trials
    worst = sorted(trials, key=lambda trial: -(trial.ratio or float("inf")))[:_MOST_ROWS]
    title = f"The worst {len(worst)} of {len(trials):,} trials" if trials[_MOST_ROWS:] else "Trials"
    return (
        f"{tables.as_html(tables.summary_table(trials))}<p>{tables.caveat(trials)}</p>"
        f"<details><summary>{title}</summary>{tables.as_html(tables.trial_table(worst))}</details>"
    )


def _result(result: Result) -> str:
    cells = (
        result.solver,
        f"{result.length:,}",
        f"{result.lower_bound:,}",
        "yes" if result.optimal else "no",
    )
    table = tables.as_html([("solver", "length", "lower bound", "proved optimal"), cells])
    if isinstance(result, Solution):
        cased = result.superstring.text.cased(0, min(result.length, _MOST_LETTERS))
        text = re.sub("[A-Z]+", r"<b>\g<0></b>", cased.tobytes().decode())
    elif isinstance(result, CommonSuperstring):
        text = f"<b>{escape(visible(result.string[:_MOST_LETTERS]))}</b>"
        graph, stop = result.layout.graph, 0
        if len(graph) <= _MOST_ROWS and result.layout.length == result.length <= _WIDEST:
            for strand, overlap in zip(result.layout.strands, result.layout.overlaps, strict=True):
                indent = " " * len(visible(result.string[: stop - overlap]))
                text += f"\n{indent}{escape(visible(graph.strand(strand)))}"
                stop += len(graph.strand(strand)) - overlap
    more = "…" * (result.length > _MOST_LETTERS)
    return f'{table}<pre style="white-space: pre-wrap; word-break: break-all">{text}{more}</pre>'


def _graph(graph: Graph) -> str:
    noun = "unitigs" if not isinstance(graph, KGraph | OverlapGraph) else "strings"
    noun = f"{graph.k}-mers" if isinstance(graph, KGraph) else noun
    said = f"A graph of {len(graph):,} {'canonical' if graph.canonical else 'literal'} {noun}"
    if len(graph) * (1 + graph.canonical) > _MOST_DRAWN:
        return f"<p>{said}, too many to draw here.</p>"
    picture = base64.b64encode(b"".join(graph_chunks(graph, "png"))).decode()
    return f'<img alt="{said}" src="data:image/png;base64,{picture}">'
