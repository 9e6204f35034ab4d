"""A comparison as a plot."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kwalk.lab.trials import Trial
from kwalk.labels import drawable
from kwalk.pictures import new_figure, picture_bytes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SERIES, _PANELS_ACROSS, _MOST_TICKS = 24, 4, 8
_MARKERS = "osD^vP<>X*"


class _Series(NamedTuple):
    """Trials that differ in one thing, which `label` names. `places` has its value for each."""

    title: str
    label: str
    trials: list[Trial]
    places: list[int]


def comparison_plot(trials: Sequence[Trial], kind: str) -> bytes:
    """Each solver's ratios. Below: ratio and time against k, and against a family's size.

    Those panels have the mean over a case's seeds, and their range. With too many, none is drawn.
    """
    series = [one for one in (*_by_k(trials), *_by_size(trials)) if len(set(one.places)) > 1]
    series = series if len(series) <= _MOST_SERIES else []
    solvers = list(dict.fromkeys(trial.solver for trial in trials))
    across = max(1, min(len(series), _PANELS_ACROSS))
    down, top = -(-len(series) // across), 1.1 + 0.5 * len(solvers)
    seconds = [trial.seconds for trial in trials if trial.seconds]
    span = min(seconds, default=1) / 4, max(seconds, default=1) * 4
    with new_figure(max(8.0, 3.0 * across), top + 4.8 * down) as figure:
        parts = figure.add_gridspec(2, height_ratios=[top, 4.8 * down + 0.01])
        above, below = figure.add_subfigure(parts[0]), figure.add_subfigure(parts[1])
        _ratios(above.add_subplot(), trials, solvers)
        grid = below.add_gridspec(2 * down or 2, across, height_ratios=[3, 2] * (down or 1))
        for number, one in enumerate(series):
            row, column = divmod(number, across)
            ratios, times = (below.add_subplot(grid[2 * row + i, column]) for i in (0, 1))
            _panel(ratios, one, solvers, "ratio")
            _panel(times, one, solvers, "seconds")
            ratios.set_title(drawable(one.title, "DejaVu Sans", 33), fontsize=10)
            ratios.set_ylabel(f"length over the {_reference(one.trials)}")
            most = max(trial.ratio or 1 for trial in one.trials) - 1 or 0.1
            ratios.set_ylim(1 - 0.06 * most, 1 + 1.08 * most)
            ratios.ticklabel_format(axis="y", useOffset=False)
            times.set(xlabel=one.label, ylabel="seconds", ylim=span, yscale="log")
            times.yaxis.set_major_formatter("{x:g}")  # the usual labels are formulas
            times.minorticks_off()
        return picture_bytes(figure, kind)


def _by_k(trials: Sequence[Trial]) -> Iterable[_Series]:
    cases: dict[str, _Series] = {}
    for trial in trials:
        series = cases.setdefault(trial.case, _Series(trial.case, "k", [], []))
        series.trials.append(trial)
        series.places.append(trial.k or 0)
    return cases.values()


def _by_size(trials: Sequence[Trial]) -> Iterable[_Series]:
    """A generated case is named by its family and its size."""
    families: dict[str, _Series] = {}
    for trial in trials:
        family, _, size = trial.case.rpartition(" ")
        if trial.seed is not None and size.isdecimal():
            title = f"{family}, k={trial.k}"
            series = families.setdefault(title, _Series(title, "strings", [], []))
            series.trials.append(trial)
            series.places.append(int(size))
    return families.values()


def _reference(trials: Sequence[Trial]) -> str:
    is_known = all(trial.has_optimum for trial in trials if trial.length is not None)
    return "optimum" if is_known else "best bound"


def _ratios(axes: "Axes", trials: Sequence[Trial], solvers: list[str]) -> None:
    """A row of points for each solver, in the colour and shape that it has in every panel."""
    labels = []
    for number, solver in enumerate(solvers):
        own = [trial for trial in trials if trial.solver == solver and trial.size]
        ratios = sorted(trial.ratio for trial in own if trial.ratio is not None)
        spread = 0.6 * ((0.5 + 0.618 * np.arange(len(ratios))) % 1 - 0.5)  # so that equal ones show
        axes.plot(ratios, number + spread, _MARKERS[number % len(_MARKERS)], ms=4, alpha=0.6, mew=0)
        if ratios:
            axes.vlines(fmean(ratios), number - 0.4, number + 0.4, color="black", linewidth=1.2)
        optimal = sum(trial.solved_optimally for trial in own)
        failed = f", {len(own) - len(ratios):,} failed" * (len(ratios) < len(own))
        name = drawable(solver, "DejaVu Sans", 27)
        labels.append(f"{name}\n{optimal:,} of {len(own):,} optimal{failed}")
    most = max((trial.ratio or 1 for trial in trials), default=1) - 1 or 0.1
    axes.set_yticks(range(len(solvers)), labels, fontsize=9)
    axes.set(xlim=(1 - 0.03 * most, 1 + 1.05 * most), ylim=(len(solvers) - 0.5, -0.6))
    axes.set_xlabel(f"length over the {_reference(trials)}: a point for each case, and the mean")
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.grid(axis="x", color="#e6e6e6")
    axes.spines[["top", "right"]].set_visible(False)


def _panel(axes: "Axes", series: _Series, solvers: list[str], measure: str) -> None:
    ticks = sorted(set(series.places))
    for number, solver in enumerate(solvers):
        values = defaultdict(list)
        for trial, tick in zip(series.trials, series.places, strict=True):
            if trial.solver == solver and trial.length is not None:
                values[ticks.index(tick)].append(getattr(trial, measure))
        shift = 0.4 * (number + 0.5) / len(solvers) - 0.2  # so that equal results all show
        groups = [values[place] for place in sorted(values)]
        axes.errorbar(
            [place + shift for place in sorted(values)],
            [fmean(group) for group in groups],
            [[abs(end(group) - fmean(group)) for group in groups] for end in (min, max)],
            marker=_MARKERS[number % len(_MARKERS)],
            markersize=4.5,
            linewidth=1.3,
            elinewidth=0.7,
        )
    places = range(0, len(ticks), -(-len(ticks) // _MOST_TICKS))
    axes.set_xticks(places, [str(ticks[place] or "whole strings") for place in places])
    axes.set_xlim(-0.5, len(ticks) - 0.5)
    axes.grid(axis="y", color="#e6e6e6")
    axes.spines[["top", "right"]].set_visible(False)
