"""Timing whole processes, and printing the figures as a Markdown table."""

import compileall
import functools
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import kwalk

KWALK = (sys.executable, "-P", "-m", "kwalk")  # the installed one, not this folder's
MISSED, ALL_MET = "MISSED: ", "No target was missed."
_LONG = 4


@dataclass(frozen=True)
class Cost:
    """Wall time, processor time, and peak resident memory in millions of bytes."""

    seconds: float
    cpu_seconds: float
    megabytes: float


@dataclass(frozen=True)
class Attempt(Cost):
    """The cost of one run, with its exit status and its standard error."""

    status: int
    errors: str


def measure(
    command: Sequence[object],
    repeats: int = 1,
    address_space: int | None = None,
    output: Path | str = os.devnull,
) -> Cost:
    """The median times and the highest peak memory of a command. Exits if it fails.

    `address_space` is a limit in bytes for the kernel to enforce, as with `ulimit -v`.
    Standard output goes to `output`.
    A child's peak starts from its parent's size, so the caller should hold little memory.
    """
    words, costs = [str(word) for word in command], []
    if address_space:
        words = ["sh", "-c", f'ulimit -v {address_space // 1024} && exec "$@"', "sh", *words]
    for _ in range(repeats):
        done = attempt(words, output)
        if done.status:
            sys.exit(f"{' '.join(words)} failed:\n{done.errors}")
        costs.append(done)
    return _typical(costs)


def in_turn(commands: Sequence[Sequence[object]], repeats: int) -> list[Cost]:
    """`measure` for commands that take turns, so that a slow spell of the machine slows them all.

    One that takes over _LONG seconds runs once.
    """
    runs = [[measure(command)] for command in commands]
    for _ in range(repeats - 1):
        for command, costs in zip(commands, runs, strict=True):
            if costs[0].seconds <= _LONG:
                costs.append(measure(command))
    return list(map(_typical, runs))


def _typical(costs: Sequence[Cost]) -> Cost:
    return Cost(
        median(cost.seconds for cost in costs),
        median(cost.cpu_seconds for cost in costs),
        max(cost.megabytes for cost in costs),
    )


def attempt(command: Sequence[object], output: Path | str = os.devnull) -> Attempt:
    """Run a command once, whether it fails or not."""
    _write_bytecode()
    with tempfile.TemporaryFile() as errors, open(output, "wb") as out:
        began = time.perf_counter()
        process = subprocess.Popen([str(word) for word in command], stdout=out, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        errors.seek(0)
        said = errors.read().decode(errors="replace")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Attempt(seconds, usage.ru_utime + usage.ru_stime, peak / 1e6, process.returncode, said)


def warm(command: Sequence[object], repeats: int) -> Cost:
    """The cost of a command once its kernels are compiled and its files are in memory."""
    measure(command)
    return measure(command, repeats)


@functools.cache
def _write_bytecode() -> None:
    """As pip does on installing. A clone under PYTHONDONTWRITEBYTECODE would compile each time."""
    compileall.compile_dir(Path(kwalk.__file__).parent, quiet=2)


def find_peer(program: str) -> str | None:
    """The path of another tool, or None after saying that it is absent."""
    path = shutil.which(program)
    if path is None:
        print(f"{program} is not on PATH, so its figures are left out\n", file=sys.stderr)
    return path


def print_header(*columns: str) -> None:
    """Start a table."""
    print_row(*columns)
    print("|" + "---|" * len(columns))


def print_row(*cells: object) -> None:
    """Print a row: whole numbers with commas, others to two decimals, None as nothing."""

    def show(cell: object) -> str:
        if isinstance(cell, bool):
            return "yes" if cell else "no"
        if isinstance(cell, int | float):
            return f"{cell:,}" if isinstance(cell, int) else f"{cell:.2f}"
        return "" if cell is None else str(cell)

    print("| " + " | ".join(map(show, cells)) + " |", flush=True)


def conclude(misses: Sequence[str]) -> None:
    """List the targets that were missed, and exit with 1 if there are any."""
    print("\n" + ("\n".join(MISSED + miss for miss in misses) or ALL_MET))
    sys.exit(bool(misses))
