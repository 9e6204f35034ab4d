"""Where the processor time of `kwalk solve -C` goes, and how much of it stays serial."""

import argparse
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar
from unittest import mock

from benchmarks import datasets
from benchmarks.measure import conclude, print_header, print_row
from kwalk.graph.kgraph import KGraph
from kwalk.kmers.collecting import packed_texts
from kwalk.kmers.inputs import KmerInput
from kwalk.native.team import Team
from kwalk.solvers.euler.closed_walks import close_walks
from kwalk.solvers.euler.shared_vertices import pair_and_merge
from kwalk.solvers.kmer_problem import KmerProblem

Result = TypeVar("Result")
Times = tuple[float, float]  # in all, and the serial part

CASES = ("chr20:31", "spneumo_pangenome:31", "yeast:13")
CORES = 16
AFTER_START = "*The same after start-up*"
MOST_SERIAL = {"chr20:31": 15, "yeast:13": 30}  # percent, after start-up
READING, PASS = "Reading, parsing and packing", "The k-mer pass"
_TIMED_RUN = """
import os, time
os.environ["OPENBLAS_NUM_THREADS"] = "1"
from kwalk.cli import run
from kwalk.native.team import Team

each, shared = Team.each, 0.0

def timed_each(team, task, count):
    global shared
    began = time.process_time()
    results = each(team, task, count)
    shared += (time.process_time() - began) * (count > 1)
    return results

Team.each = timed_each
assert run() == 0
print(time.process_time(), shared)
"""


def profile(path: Path, k: int, output: Path) -> dict[str, Times]:
    """Each stage, run on one thread. Strays are left as they are."""
    times: dict[str, Times] = {}
    each, shared = Team.each, 0.0

    def timed_each(team: Team, task: Callable[[int], Result], count: int) -> list[Result]:
        nonlocal shared
        began = time.process_time()
        results = each(team, task, count)
        shared += (time.process_time() - began) * (count > 1)
        return results

    def timed(stage: str, work: Callable[[], Result]) -> Result:
        began, before = time.process_time(), shared
        with mock.patch.object(Team, "each", timed_each):
            result = work()
        seconds = time.process_time() - began
        times[stage] = seconds, seconds - (shared - before)
        return result

    timed(READING, lambda: deque(packed_texts(KmerInput(path, k, True), 1), maxlen=0))
    graph = timed(PASS, lambda: KGraph(path, k, canonical=True, threads=1))
    times[PASS] = times[PASS][0] - times[READING][0], times[PASS][1] - times[READING][0]
    pairing = timed("Balancing", lambda: pair_and_merge(graph, 1))
    problem = KmerProblem(graph, 1)
    timed("The checker's count", problem.checked_count)
    found = timed(
        "The walk",
        lambda: problem.result(close_walks(pairing).in_turn(), lower_bound=0, solver=""),
    )
    timed("Writing", lambda: found.superstring.write(output))
    return times


def whole_process(words: list[object]) -> Times:
    """A command's times, both from one run, so that noise does not count as serial."""
    printed = subprocess.check_output([sys.executable, "-P", "-c", _TIMED_RUN, *map(str, words)])
    whole, shared = map(float, printed.split())
    return whole, whole - shared


def column(case: str, output: Path) -> dict[str, str]:
    """The table's cells for one case. All is serial but the tasks that a team would share."""
    name, _, k = case.partition(":")
    path, solve = datasets.plain(name), ["solve", "-k", k, "-C", "-o", output, "-t", 1, "-q"]
    start_up = min(whole_process([*solve, *datasets.files("lambda")]) for _ in range(5))[0]
    whole, serial = min(whole_process([*solve, path]) for _ in range(3))
    runs = [profile(path, int(k), output) for _ in range(3)]
    times = {stage: min(run[stage] for run in runs) for stage in runs[0]}
    times = {"Start-up": (start_up, start_up), **times, "*The whole process*": (whole, serial)}
    cells = {stage: f"{total:.2f} ({own:.2f})" for stage, (total, own) in times.items()}
    cells["*Serial share*"] = f"{serial / whole:.0%}"
    cells[AFTER_START] = f"{(serial - start_up) / (whole - start_up):.0%}"
    on_many = serial + (whole - serial) / CORES
    cells[f"*Implied s on {CORES} cores*"] = f"{on_many:.2f}"
    cells["*Its gain*"] = f"{whole / on_many:.1f}"
    return cells


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES, metavar="DATA:K")
    arguments = parser.parse_args()
    if not all(c.partition(":")[2].isdigit() for c in arguments.cases):
        parser.error("give cases such as chr20:31")
    with tempfile.TemporaryDirectory() as scratch:
        columns = [column(c, Path(scratch, "out")) for c in arguments.cases]
    print_header("Processor s (serial)", *(c.replace(":", ", k=") for c in arguments.cases))
    for stage in columns[0]:
        print_row(stage, *(cells[stage] for cells in columns))
    shares = {
        c: int(cells[AFTER_START][:-1]) for c, cells in zip(arguments.cases, columns, strict=True)
    }
    conclude(
        [
            f"{c}: under {most}% serial"
            for c, most in MOST_SERIAL.items()
            if shares.get(c, 0) >= most
        ]
    )


if __name__ == "__main__":
    main()
