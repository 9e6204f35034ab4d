"""Running CBC and GLPK on a PuLP problem.

PuLP's own runners blur the status, split a path at its spaces, and cannot stop the program.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kwalk.errors import KwalkError
from kwalk.programs import run_program


@dataclass(frozen=True)
class Run:
    """One call of the program at `path`, with its files in `folder`."""

    path: str
    folder: Path
    problem: Any
    seconds: int | None
    start: dict[str, int] | None

    def answer(self, arguments: list[str]) -> list[str]:
        """The lines of the file "answer", which `arguments` make the program write."""
        status, printed = run_program([self.path, *arguments], self.folder)
        file = self.folder / "answer"
        if status or not file.exists() or not (lines := file.read_text().splitlines()):
            last = printed.strip().rpartition("\n")[2]
            raise KwalkError(f"the back end {self.path} failed with status {status}: {last}")
        return lines


def _cbc(run: Run) -> tuple[dict[str, float], bool]:
    run.problem.writeMPS(str(run.folder / "model.mps"))
    arguments = ["model.mps", "-ratio", "0", "-allow", "0", "-timeMode", "elapsed"]
    if run.start:
        rows = (f"{i} {name} {value} 0\n" for i, (name, value) in enumerate(run.start.items()))
        (run.folder / "start").write_text("Stopped on time - objective value 0\n" + "".join(rows))
        arguments += ["-mips", "start"]
    if run.seconds:
        arguments += ["-sec", str(run.seconds)]
    status, *lines = run.answer([*arguments, "-solve", "-solution", "answer"])
    columns = (line.removeprefix("**").split() for line in lines if line.strip())
    return {name: float(value) for _, name, value, *_ in columns}, status.startswith("Optimal -")


def _glpk(run: Run) -> tuple[dict[str, float], bool]:
    run.problem.writeLP(str(run.folder / "model.lp"))
    arguments = ["--cpxlp", "model.lp", "--wglp", "names", "--mipgap", "0", "-w", "answer"]
    if run.seconds:
        arguments += ["--tmlim", str(run.seconds)]
    lines = [line.split() for line in run.answer(arguments)]
    names = dict(re.findall(r"^n j (\d+) (\S+)", (run.folder / "names").read_text(), re.M))
    values = {names[line[1]]: float(line[2]) for line in lines if line[0] == "j"}
    return values, next(line for line in lines if line[0] == "s")[4] == "o"  # s mip ROWS COLUMNS o


# By PuLP's names. Each gives the values, and whether the program itself calls them optimal.
RUNNERS: dict[str, Callable[[Run], tuple[dict[str, float], bool]]] = {
    "PULP_CBC_CMD": _cbc,
    "COIN_CMD": _cbc,
    "GLPK_CMD": _glpk,
}
