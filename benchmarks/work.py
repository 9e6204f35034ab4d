"""Processor seconds for a unit of each stage's work. `solvers/schedule.py` counts on about one."""

import time
from collections import defaultdict
from pathlib import Path
from typing import Any
from unittest import mock

import kwalk
from benchmarks.measure import conclude, print_header, print_row
from kwalk.solvers import solve
from kwalk.solvers.budget import Budget
from kwalk.solvers.schedule import Turn

CASES = Path(__file__).resolve().parent.parent / "tests" / "cases"
RUNS = [
    ("proofs/circle50.fa.gz", 31),
    ("proofs/tandem50.fa.gz", 31),
    ("proofs/false_proof.fa.gz", 21),
    ("proofs/whole39.fa", 11),
    ("exact/tandem24.fa", 12),
]
LEAST_WORK = 0.2  # below which a turn's fixed costs would be measured
MOST_FACTOR = 3  # by which a unit may differ from a second


def main() -> None:
    """Print a row for each stage on each case."""
    take, misses = solve._Loop.take, []
    totals: dict[str, list[float]] = defaultdict(lambda: [0, 0])

    def timed_take(loop: Any, turn: Turn, budget: Budget) -> None:
        began = time.process_time()
        take(loop, turn, budget)
        totals[turn.name][0] += budget.used
        totals[turn.name][1] += (time.process_time() - began) * (budget.used > 0)

    print_header("Case", "Stage", "Work", "Processor s", "s a unit")
    for name, k in RUNS:
        totals.clear()
        with mock.patch.object(solve._Loop, "take", timed_take):
            kwalk.solve(CASES / name, k, canonical=True, threads=1)
        for stage, (work, seconds) in totals.items():
            if work >= LEAST_WORK:
                print_row(Path(name).name, stage, work, seconds, seconds / work)
                if not 1 / MOST_FACTOR <= seconds / work <= MOST_FACTOR:
                    misses.append(f"{name}: a unit of {stage} is about a second")
    conclude(misses)


if __name__ == "__main__":
    main()
