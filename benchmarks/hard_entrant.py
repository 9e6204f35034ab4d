"""One solver on one file of strings, as a process: python -m benchmarks.hard_entrant SOLVER FILE S

It prints a line of JSON. SOLVER is `lkh`, `plain`, or one of kwalk's; S is the time limit.
The two peers see a travelling salesman's problem, and import nothing of kwalk's.
"""

import itertools
import json
import sys
import time
from pathlib import Path
from typing import Any


def distances(strings: list[str]) -> list[list[int]]:
    """The letters that each string adds after each other. The first is the empty string."""
    kept = [s for s in dict.fromkeys(strings) if not any(s in t and s != t for t in strings)]
    cities = ["", *kept]

    def added(a: str, b: str) -> int:
        return len(b) - max(n for n in range(min(len(a), len(b)) + 1) if a.endswith(b[:n]))

    return [[added(a, b) for b in cities] for a in cities]


def lkh(strings: list[str]) -> dict[str, Any]:
    """One run of LKH, through the package elkai."""
    import elkai

    matrix = distances(strings)
    tour = elkai.DistanceMatrix(matrix).solve_tsp(runs=1)
    return {"length": sum(matrix[a][b] for a, b in itertools.pairwise(tour))}


def plain(strings: list[str], time_limit: float) -> dict[str, Any]:
    """CP-SAT's circuit constraint, on one thread and with no hint."""
    from ortools.sat.python import cp_model

    matrix, model, solver = distances(strings), cp_model.CpModel(), cp_model.CpSolver()
    cities = range(len(matrix))
    arcs = [(a, b, model.new_bool_var("")) for a in cities for b in cities if a != b]
    model.add_circuit(arcs)
    model.minimize(sum(matrix[a][b] * is_taken for a, b, is_taken in arcs))
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    solver.parameters.max_time_in_seconds = time_limit
    has_tour = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    length = round(solver.objective_value) if has_tour else None
    return {"length": length, "lower_bound": round(solver.best_objective_bound)}


def own(strings: list[str], solver: str, time_limit: float) -> dict[str, Any]:
    """kwalk. `history` has the length at each moment at which it reported progress."""
    import kwalk
    from kwalk import progress

    history = []
    progress.searching = lambda length, _: history.append((time.time(), length))  # type: ignore
    found = kwalk.scs(strings, solver=solver, time_limit=time_limit)
    history.append((time.time(), found.length))
    assert all(string in found.string for string in strings)
    fields = ("length", "lower_bound", "checked")
    return {"history": history} | {field: getattr(found, field) for field in fields}


def main(solver: str, file: str, limit: str) -> None:
    """Run one of the three."""
    strings = Path(file).read_text().split()
    if solver == "lkh":
        print(json.dumps(lkh(strings)))
    elif solver == "plain":
        print(json.dumps(plain(strings, float(limit))))
    else:
        print(json.dumps(own(strings, solver, float(limit))))


if __name__ == "__main__":
    main(*sys.argv[1:])
