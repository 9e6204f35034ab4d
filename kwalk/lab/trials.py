"""The result of one solver on one case, and the summary of many."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any


@dataclass(frozen=True)
class Trial:
    """One solver on one case at one k. One that gave no result has a `note` and no length.

    size              the k-mers, or for whole strings those that are inside no other
    lower_bound       what this solver proved; 0 if it only gave a string
    reference         the best bound that was proved, or else the case's own `optimum`
    optimum_proved    whether that is proved to be the optimum. `is_optimum` is its older name
    optimum_given     whether it is the case's own, which is taken on trust
    solved_optimally  whether this solver reached it
    gap, ratio        length - reference, and length / reference
    overlap_ratio     the letters that it saved by overlaps, over those that the reference saves
    seconds           for solving alone, without reading, importing, compiling or checking
    wrong             whether it returned what is no superstring, or a false bound
    """

    case: str
    seed: int | None
    k: int | None
    size: int
    solver: str
    length: int | None = None
    lower_bound: int | None = None
    reference: int | None = None
    is_optimum: bool = False
    gap: int | None = None
    gap_percent: float | None = None
    seconds: float | None = None
    note: str = ""
    optimum_proved: bool = field(init=False)
    solved_optimally: bool = field(init=False)
    ratio: float | None = None
    overlap_ratio: float | None = None
    wrong: bool = False
    optimum_given: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "optimum_proved", self.is_optimum)
        object.__setattr__(self, "solved_optimally", self.gap == 0)

    @property
    def has_optimum(self) -> bool:
        """Whether `reference` is the optimum, proved or given, and no mere bound."""
        return self.optimum_proved or self.optimum_given


def summary(trials: Iterable[Trial]) -> list[dict[str, Any]]:
    """A row for each solver, as `Comparison.summary` describes."""
    groups: dict[str, list[Trial]] = {}
    for trial in trials:
        if trial.size:
            groups.setdefault(trial.solver, []).append(trial)
    return [_summed(solver, own) for solver, own in groups.items()]


def _summed(solver: str, trials: list[Trial]) -> dict[str, Any]:
    ratios = [trial.ratio for trial in trials if trial.ratio is not None]
    saved = [trial.overlap_ratio for trial in trials if trial.overlap_ratio is not None]
    return {
        "solver": solver,
        "cases": len(trials),
        "failed": len(trials) - len(ratios),
        "unproved": sum(not trial.has_optimum for trial in trials),
        "optimal_share": round(fmean(trial.solved_optimally for trial in trials), 6),
        "mean_ratio": round(fmean(ratios), 6) if ratios else None,
        "worst_ratio": max(ratios, default=None),
        "mean_overlap_ratio": round(fmean(saved), 6) if saved else None,
        "worst_overlap_ratio": min(saved, default=None),
        "seconds": round(sum(trial.seconds or 0 for trial in trials), 6),
    }
