"""A heuristic's merges, step by step on the overlap graph, beside the optimal path."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from kwalk.errors import OptionError
from kwalk.export.picture import Picture
from kwalk.graph.overlap import OverlapGraph
from kwalk.graph.overlap_layout import Layout
from kwalk.labels import drawable
from kwalk.pictures import new_figure, picture_bytes
from kwalk.proof import held_karp
from kwalk.settings import DEFAULT_SEED, DEFAULT_TIME_LIMIT
from kwalk.solvers.options import checked_options
from kwalk.solvers.registry import AnySolver, find_solver
from kwalk.solvers.results import CommonSuperstring
from kwalk.solvers.string_problem import StringProblem

MOST_STRINGS = 10
_STYLES: dict[str, dict[str, Any]] = {
    "this merge": {"color": "#c8500a", "linewidth": 2.2},
    "earlier merge": {"color": "#1f5fa8", "linewidth": 1.5},
    "optimal path": {"color": "#237a2c", "linewidth": 1.8},
    "other long overlap": {"color": "#9a9a9a", "linewidth": 0.7},
}
_NEW, _OLD, _OPTIMAL, _OTHER = _STYLES.values()


def draw_merges(
    strings: Iterable[str] | OverlapGraph | CommonSuperstring,
    solver: AnySolver = "greedy",
    *,
    canonical: bool = False,
) -> Picture:
    """A panel for each merge of `solver`, longest overlap first, and one for the optimal path.

    The arguments are as for `scs`, whose result may be given in their place. Raises OptionError
    for over 10 strings.

    >>> draw_merges(["CATATAT", "TATATA", "ATATATG"]).render("png")[1:4]
    b'PNG'
    """
    if isinstance(strings, CommonSuperstring):
        check_size(strings.layout.graph)
        return Picture(partial(_drawn, strings))
    graph = strings if isinstance(strings, OverlapGraph) else OverlapGraph(strings, canonical)
    check_size(graph)
    options = checked_options(DEFAULT_SEED, DEFAULT_TIME_LIMIT)
    return draw_merges(find_solver(solver).solve(graph, options))


def check_size(graph: OverlapGraph) -> None:
    """Raise OptionError if there are too many strings to draw."""
    if len(graph) > MOST_STRINGS:
        raise OptionError(
            f"a picture takes at most {MOST_STRINGS} strings, and there are {len(graph):,}"
        )


def _drawn(result: CommonSuperstring, kind: str) -> bytes:
    """The strings stand in a ring, in the optimal order. Lengths are in inches."""
    from matplotlib.lines import Line2D

    from kwalk.export.diagram_picture import vertex_name, width_of

    own, problem = result.layout, StringProblem(result.layout.graph)
    best = problem.in_order(held_karp.shortest(problem.strings, problem.canonical).strands)
    count, places = len(own.graph), np.argsort(best.strands >> 1)
    widest = width_of([vertex_name(own.graph.strand(strand)) for strand in own.strands])
    ring = np.exp(1j * np.pi * (1 - 1 / count - 2 * np.arange(count) / count))[places]
    ring = ring.real * max(0.9, 0.19 * count) * (0.55 + 0.75 * widest) + ring.imag * 1j * max(
        0.9, 0.22 * count
    )
    wide, high = max(3.2, np.ptp(ring.real) + widest + 0.7), np.ptp(ring.imag) + 1.5
    ring -= (ring.real.max() + ring.real.min()) / 2 + 1j * ring.imag.max()

    joints = (1 + np.argsort(-own.overlaps[1:], kind="stable")).tolist()
    panels = []
    for step, merge in enumerate(own.merges()):
        styles = dict.fromkeys(joints[:step], _OLD) | {joints[step]: _NEW}
        panels.append((own, styles, f"Merge {step + 1}: overlap {merge.overlap}", merge.merged))
    panels.append((best, dict.fromkeys(range(1, count), _OPTIMAL), "The optimum", best.spell()))
    across = count if count <= 4 else 3 if count in (5, 6, 9) else 4
    width, height = max(7.0, across * wide), -(-count // across) * high + 0.9
    with new_figure(width, height) as figure:
        figure.set_layout_engine("none")
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(-height, 0))
        axes.set_axis_off()
        heading = f"{result.solver} has {result.length:,} letters, and the optimum {best.length:,}"
        axes.text(0.15, -0.3, drawable(heading, "DejaVu Sans", 70), fontsize=12)
        for number, (layout, styles, title, spelled) in enumerate(panels):
            top = (number % across + 0.5) * wide - 1j * (0.75 + number // across * high)
            axes.text(top.real, top.imag, title, ha="center", fontsize=10, weight="bold")
            spelled = (
                f"{drawable(spelled, 'DejaVu Sans Mono', int(wide * 14) - 10)} ({len(spelled):,})"
            )
            axes.text(
                top.real,
                top.imag - 0.2,
                spelled,
                ha="center",
                fontsize=8,
                family="DejaVu Sans Mono",
            )
            _panel(axes, layout, styles, ring + top - 0.65j)
        lines = [Line2D([], [], **style) for style in _STYLES.values()]
        figure.legend(lines, list(_STYLES), loc="lower center", ncols=4, frameon=False, fontsize=9)
        return picture_bytes(figure, kind)


def _panel(axes: Any, layout: Layout, styles: dict[int, dict[str, Any]], points: Any) -> None:
    """The layout's strands with their longest overlaps. Its joints in `styles` stand out."""
    from kwalk.export.diagram_picture import draw_graph, vertex_name

    graph, strands = layout.graph, np.sort(layout.strands)
    rows, vertices = (
        np.searchsorted(graph.strands, strands),
        np.searchsorted(strands, layout.strands),
    )
    overlaps = graph.matrix()[np.ix_(rows, rows)]
    least = np.sort(overlaps, axis=None)[::-1][2 * len(strands) :].max(initial=0)
    arrows = {
        (a, b): (str(overlaps[a, b]), _OTHER) for a, b in np.argwhere(overlaps > least).tolist()
    }
    for joint, style in styles.items():
        arrows[int(vertices[joint - 1]), int(vertices[joint])] = str(layout.overlaps[joint]), style
    names = [vertex_name(graph.strand(strand)) for strand in strands]
    draw_graph(axes, points, names, None, list(arrows), list(arrows.values()))
