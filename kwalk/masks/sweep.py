"""The trade-off between a superstring's length and its mask's runs, over several penalties."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from kwalk.graph.kgraph import KGraph
from kwalk.masks.choice import masked_solution
from kwalk.masks.penalty import PenaltySolver
from kwalk.pictures import new_figure, picture_bytes
from kwalk.settings import (
    DEFAULT_SEED,
    DEFAULT_SWEEP,
    DEFAULT_TIME_LIMIT,
    check_run_penalty,
    check_time_limit,
    thread_count,
    whole_number,
)
from kwalk.solvers.base import SolverOptions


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
    graph: KGraph,
    penalties: Iterable[int] = DEFAULT_SWEEP,
    *,
    flow_bound: bool = False,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = DEFAULT_SEED,
    threads: int | None = None,
) -> list[SweepPoint]:
    """What `solve` finds with the min-run mask for each of `penalties`, in rising order.

    The other arguments are as for `solve`, and the time limit is for each penalty.

    >>> graph = KGraph(["AACGCTT", "TACGCTG"], k=3)
    >>> [(point.length, point.runs) for point in sweep_penalties(graph, [0, 9])]
    [(11, 3), (13, 2)]
    """
    chosen = sorted({check_run_penalty(penalty) for penalty in penalties})
    options = SolverOptions(
        seed=whole_number("the seed", seed, 0),
        threads=thread_count(threads),
        time_limit=check_time_limit(time_limit),
    )
    solver, points = PenaltySolver(graph, options), []
    for penalty in chosen:
        found = masked_solution(solver.solve(penalty, flow_bound), "min-run", options)
        points.append(SweepPoint(penalty, found.length, found.superstring.runs, found.lower_bound))
    return points


def front_picture(points: Sequence[SweepPoint], kind: str = "png") -> bytes:
    """A plot of runs against length, as "png", "svg" or "pdf", with each point's penalty."""
    from matplotlib.ticker import MaxNLocator, StrMethodFormatter

    with new_figure(7, 4.5) as figure:
        axes = figure.add_subplot(
            title="Length against mask runs", xlabel="length (letters)", ylabel="runs of ones"
        )
        axes.plot([p.length for p in points], [p.runs for p in points], "o-", color="#1b6ca8")
        for place, alike in itertools.groupby(points, lambda point: (point.length, point.runs)):
            label = "P = " + ", ".join(str(point.run_penalty) for point in alike)
            axes.annotate(label, place, xytext=(2, 4), textcoords="offset points", rotation=55)
        axes.margins(0.12)
        axes.set_ylim(bottom=0, top=1.2 * max((point.runs for point in points), default=1))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
            axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axes.grid(alpha=0.3)
        return picture_bytes(figure, kind)
