"""The trade-off between a superstring's length and its mask's runs, over several penalties."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from kwalk.graph.kgraph import as_graph
from kwalk.kmers.input_kinds import KmerHolder
from kwalk.masks.penalty.solve import PenaltySolver
from kwalk.pictures import new_figure, picture_bytes
from kwalk.progress import part
from kwalk.settings import DEFAULT_SEED, DEFAULT_SWEEP, DEFAULT_TIME_LIMIT, check_run_penalty
from kwalk.solvers.options import checked_options

_LABEL_ROOM = 0.045  # of the plot's width and height


@dataclass(frozen=True)
class SweepPoint:
    """The superstring found for one penalty. `lower_bound` is on its `objective`."""

    run_penalty: int
    length: int
    runs: int
    lower_bound: int

    @property
    def objective(self) -> int:
        """length + run_penalty * runs."""
        return self.length + self.run_penalty * self.runs


def sweep_penalties(
    graph: KmerHolder,
    penalties: Iterable[int] = DEFAULT_SWEEP,
    *,
    flow_bound: bool = False,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = DEFAULT_SEED,
    threads: int | None = None,
) -> list[SweepPoint]:
    """What `solve` finds with the min-run mask for each of `penalties`, in rising order.

    The other arguments are as for `solve`, and each penalty has the whole time limit.

    >>> from kwalk import KGraph
    >>> graph = KGraph(["AACGCTT", "TACGCTG"], k=3)
    >>> [(point.length, point.runs) for point in sweep_penalties(graph, [0, 9])]
    [(11, 3), (13, 2)]
    """
    chosen = sorted({check_run_penalty(penalty) for penalty in penalties})
    options = checked_options(seed, time_limit, threads)
    solver, points = PenaltySolver(as_graph(graph), options), []
    for number, penalty in enumerate(chosen, 1):
        part(f"run penalty {penalty} ({number} of {len(chosen)})")
        found = solver.solve(penalty, "min-run", flow_bound)
        points.append(SweepPoint(penalty, found.length, found.superstring.runs, found.lower_bound))
    part("")
    return points


def front_picture(points: Sequence[SweepPoint], kind: str = "png") -> bytes:
    """A plot of runs against length, as "png", "svg" or "pdf", with each point's penalty."""
    from matplotlib.ticker import MaxNLocator, StrMethodFormatter

    with new_figure(7, 4.5) as figure:
        axes = figure.add_subplot(
            title="Length against mask runs", xlabel="length (bases)", ylabel="runs of ones"
        )
        axes.plot([p.length for p in points], [p.runs for p in points], "o-", color="#1b6ca8")
        for near in _neighbours(points):
            first, last = near[0], near[-1]
            label = f"P = {first.run_penalty}" + (f" to {last.run_penalty}" if near[1:] else "")
            place = (first.length, first.runs)
            axes.annotate(label, place, xytext=(4, 2), textcoords="offset points", rotation=35)
        axes.margins(0.12)
        axes.set_ylim(bottom=0, top=1.2 * max((point.runs for point in points), default=1))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
            axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axes.grid(alpha=0.3)
        return picture_bytes(figure, kind)


def _neighbours(points: Sequence[SweepPoint]) -> Iterator[Sequence[SweepPoint]]:
    """Stretches of points that lie too close together for a label each."""
    lengths = [point.length for point in points]
    width = max(lengths, default=0) - min(lengths, default=0) or 1
    height = max((point.runs for point in points), default=1)
    places = [(point.length / width, point.runs / height) for point in points]
    first = 0
    for at in range(1, len(points) + 1):
        if at == len(points) or math.dist(places[first], places[at]) > _LABEL_ROOM:
            yield points[first:at]
            first = at
