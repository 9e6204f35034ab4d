"""Small hard sets, beside LKH and a plain CP-SAT model. Times are from the start of a process.

strings  the default solver beside LKH
bounds   `-s cp-sat` beside the plain model
more     the default solver on each set with one more string
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path

from benchmarks.hard_cases import HardCase, draws, named
from benchmarks.measure import conclude, print_header, print_row

TIME_LIMIT = 60
PLAIN_LIMIT = 20
AUTO_SECONDS = 12  # about ten
LEAST_ALLOWED = 1.0  # seconds in which to match LKH, however quick that is
MORE = ("N", "ACGTACGTA")


@dataclass
class Outcome:
    """What `hard_entrant` prints. Its process ran from `began`, for `seconds`."""

    began: float
    seconds: float
    length: int | None
    lower_bound: int = 0
    checked: bool = False
    history: list[tuple[float, int]] = field(default_factory=list)

    def __str__(self) -> str:
        return str(self.length) if self.is_proved else f"{self.lower_bound} to {self.length or '?'}"

    @property
    def is_proved(self) -> bool:
        """Whether the bound meets the length."""
        return self.lower_bound == self.length

    def seconds_to(self, length: int) -> float:
        """When it first had so short a string."""
        return min((at for at, had in self.history if had <= length), default=math.inf) - self.began


def run(solver: str, strings: list[str], time_limit: float = TIME_LIMIT) -> Outcome:
    """One whole process."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "strings.txt"
        file.write_text("\n".join(strings))
        entrant = Path(__file__).with_name("hard_entrant.py")
        command = [sys.executable, "-P", str(entrant), solver, str(file), str(time_limit)]
        began = time.time()
        printed = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
        return Outcome(began, time.time() - began, **json.loads(printed))


def strings_row(case: HardCase) -> dict[str, bool]:
    """Print a row, and return its targets with whether they are met."""
    auto = run("auto", case.strings)
    cells = [case.name, len(case.strings), auto, auto.seconds]
    targets = {"auto ends in about 10 s": auto.seconds <= AUTO_SECONDS}
    if case.is_provable:
        targets["auto proves it"] = auto.is_proved and auto.checked
    if find_spec("elkai"):
        lkh = run("lkh", case.strings)
        matched = auto.seconds_to(lkh.length or 0)
        cells += [lkh.length, lkh.seconds, matched if math.isfinite(matched) else "never"]
        targets["no longer than LKH"] = math.isfinite(matched)
        targets["within twice LKH's time"] = matched <= max(2 * lkh.seconds, LEAST_ALLOWED)
    print_row(*cells)
    return targets


def bounds_row(case: HardCase) -> dict[str, bool]:
    """Likewise."""
    own, plain = run("cp-sat", case.strings), run("plain", case.strings, PLAIN_LIMIT)
    print_row(case.name, case.best_known, own, own.seconds, plain, plain.seconds)
    targets = {"a bound no lower than the plain model's": own.lower_bound >= plain.lower_bound}
    if case.best_known:
        targets["the best known length"] = own.seconds_to(case.best_known) < math.inf
    if plain.is_proved:
        targets["proved as soon"] = own.is_proved and own.seconds <= plain.seconds
    return targets


def more_row(case: HardCase) -> dict[str, bool]:
    """Likewise."""
    alone = run("auto", case.strings).length or 0
    lengths = [run("auto", [*case.strings, string]).length or 0 for string in MORE]
    print_row(case.name, alone, *lengths)
    return {
        f"{string} adds no more than itself, and 1%": length <= 1.01 * (alone + len(string))
        for string, length in zip(MORE, lengths, strict=True)
    }


PARTS = {
    "strings": (strings_row, ["Case", "Strings", "`auto`", "s", "LKH", "s", "s to match it"]),
    "bounds": (bounds_row, ["Case", "To reach", "`cp-sat`", "s", "Plain model", "s"]),
    "more": (more_row, ["Case", "`auto`", *(f"With {string}" for string in MORE)]),
}


def main() -> None:
    """Print one table."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=PARTS)
    parser.add_argument(
        "--draws", type=int, default=0, help="of each family, in place of the files"
    )
    parser.add_argument("--only", nargs="+", default=[""], help="cases whose names begin so")
    given = parser.parse_args()
    if given.part == "strings" and not find_spec("elkai"):
        print("elkai is not installed, so LKH's figures are left out\n", file=sys.stderr)

    row, columns = PARTS[given.part]
    print_header(*columns)
    misses = []
    for case in draws(given.draws) or named():
        if case.name.startswith(tuple(given.only)):
            misses += [f"{case.name}: {aim}" for aim, is_met in row(case).items() if not is_met]
    conclude(misses)


if __name__ == "__main__":
    main()
