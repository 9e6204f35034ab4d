"""What commands read and say about mask runs and their penalty."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

from kwalk.commands.console import counted, log, optimality
from kwalk.settings import check_run_penalty

if TYPE_CHECKING:
    from kwalk.masks.penalty.sweep import SweepPoint
    from kwalk.solvers.results import Solution


def penalty_list(text: str) -> tuple[int, ...]:
    """The value of --sweep. Raises ValueError, which click shows as bad usage."""
    words = [word.strip() for word in text.split(",")]
    return tuple(check_run_penalty(int(word) if word.isdecimal() else word) for word in words)


def runs_phrase(runs: int, fewest: int | None) -> str:
    """A number of mask runs, and what is proved about it."""
    phrase = counted(runs, "mask run")
    if fewest is None:
        return phrase
    if fewest == runs:
        return f"{phrase}, the fewest for this string"
    return f"{phrase} when time ran out; no mask of this string has under {fewest:,}"


def verdict(solution: "Solution") -> str:
    """A solution's objective, and what is proved about it."""
    from kwalk.solvers.report import objective_name

    if not solution.run_penalty:
        return optimality(solution.length, solution.lower_bound)
    gap = solution.objective - solution.lower_bound
    proof = f"lower bound {solution.lower_bound:,}: at most {gap:,} above the least"
    return (
        f"length {solution.length:,}; {objective_name(solution)} = {solution.objective:,}, "
        f"{proof if gap else 'proved optimal'}"
    )


def sweep_fields(points: Sequence["SweepPoint"]) -> dict[str, object]:
    """What a report says of a sweep, if there was one."""
    rows = [{**asdict(point), "objective": point.objective} for point in points]
    return {"sweep": rows} if rows else {}


def summarise_sweep(points: Sequence["SweepPoint"]) -> None:
    """List the points of a sweep, if there are any."""
    rows = [(p.run_penalty, p.length, p.runs, p.objective, p.lower_bound) for p in points]
    if rows:
        names = ("penalty", "length", "runs", "objective", "lower bound")
        log.info("".join(f"{name:>14}" for name in names))
    for row in rows:
        log.info("".join(f"{number:>14,}" for number in row))
