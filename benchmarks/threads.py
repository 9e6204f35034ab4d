"""What more threads gain and cost, for the commands that count or combine k-mers."""

import argparse
import hashlib
import shlex
import tempfile
from pathlib import Path

from benchmarks import datasets
from benchmarks.measure import KWALK, conclude, in_turn, measure, print_header, print_row

# Each command, with {data} for the names of data sets.
COMMANDS = (
    "solve {chr20}",
    "solve {chrx}",
    "solve -z 2 {ec30}",
    "spectrum {ec30}",
    "convert --to unitigs {chr20}",
    "set intersect {chr20} {chr20}",
)
GAIN = GROWTH = 1.5


def arguments_of(command: str, output: Path, data: str | None = None) -> list[object]:
    """A command's words, with the files of its own data or else of `data`."""
    words = [datasets.plain(data or w[1:-1]) if w[0] == "{" else w for w in command.split()]
    return [*words, "-k", 31, "-C", "-o", output]


def run_row(command: str, before: list[str] | None, output: Path) -> list[str]:
    """Print one row of the table, and return the targets that it misses."""
    words, is_solve = arguments_of(command, output), command.startswith("solve")
    digests = set()
    for threads in (1, 2, 128):  # these also warm the kernels and the file cache
        many = measure([*KWALK, *words, "-t", threads])
        with output.open("rb") as file:
            digests.add(hashlib.file_digest(file, "sha256").digest())
    one, two = in_turn(
        [[*KWALK, *words, "-t", threads] for threads in (1, 2)], 7 if is_solve else 3
    )
    name, gain = command.replace("{", "").replace("}", ""), one.seconds / two.seconds
    print_row(name, one.seconds, two.seconds, gain, round(two.megabytes), round(many.megabytes))
    targets = {"the same bytes on any number of threads": len(digests) == 1}
    if is_solve:
        targets[f"{GAIN} times as fast on two threads"] = gain >= GAIN
        targets[f"at most {GROWTH} times the memory"] = many.megabytes <= GROWTH * two.megabytes
    elif before and "chr20" in command:
        measure([*before, *arguments_of(command, output, "lambda_reads")])  # compiles
        then = measure([*before, *words, "-t", 2]).seconds
        targets[f"half of the earlier {then:.2f} s"] = 2 * two.seconds <= then
    return [f"{name}: {aim}" for aim, met in targets.items() if not met]


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="commands to run, such as solve (default: all)")
    parser.add_argument("--before", type=shlex.split, help="the command of an earlier kwalk")
    given = parser.parse_args()
    if unknown := set(given.names) - {command.split()[0] for command in COMMANDS}:
        parser.error(f"no such command: {', '.join(sorted(unknown))}")
    chosen = [command for command in COMMANDS if command.split()[0] in given.names] or COMMANDS
    print_header("Command", "s, one thread", "s, two", "Gain", "MB, two", "MB, 128")
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch, "out")
        conclude([miss for command in chosen for miss in run_row(command, given.before, output)])


if __name__ == "__main__":
    main()
