"""What a report says of a solution."""

from typing import Any

from kwalk.solvers.results import Solution


def solution_report(solution: Solution, seconds: float) -> dict[str, Any]:
    """The fields of `solve --json`. `lower_bound` and `optimal` are about the `objective`."""
    graph, stats = solution.graph, solution.graph.stats
    fields = {
        "k": graph.k,
        "canonical": graph.canonical,
        "min_count": graph.min_count,
        "kmers": len(graph),
        "length": solution.length,
        "lower_bound": solution.lower_bound,
        "optimal": solution.optimal,
        "proof": solution.proof if solution.optimal else None,
        "checked": solution.checked,
        "runs": solution.superstring.runs,
        "mask": solution.superstring.mask_kind,
        "solver": solution.solver,
        "string_from": solution.string_from,
        "bound_from": solution.bound_from,
        "seconds": round(seconds, 3),
        "records": stats.records,
        "letters": stats.letters,
        "other_letters": stats.other_letters,
        "short_records": stats.short_records,
        "run_penalty": solution.run_penalty,
        "objective_name": objective_name(solution),
        "objective": solution.objective,
    }
    if solution.fewest_runs is not None:
        fields["runs_lower_bound"] = solution.fewest_runs
    return fields


def objective_name(solution: Solution) -> str:
    """What was minimised, as in "length + 127 * runs"."""
    return f"length + {solution.run_penalty} * runs" if solution.run_penalty else "length"
