"""The inputs that solvers are compared on, and saving them."""

import io
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from kwalk.errors import OptionError, OutputError
from kwalk.lab.families import FAMILIES, MOST_STRINGS, generate
from kwalk.sequences.output import Destination, check_outputs, write_outputs
from kwalk.sequences.sources import Input, as_list, as_sources
from kwalk.settings import DEFAULT_SEED, check_choice, check_k, whole_number

# A family, its size and k, from easy to adversarial. Each is generated with `_SUITE_SEEDS` seeds.
_SUITE = (
    ("random", 10, 6), ("random", 60, 8), ("reads", 8, 8), ("reads", 30, 12), ("tandem", 3, 6),
    ("tandem", 5, 8), ("periodic", 8, 9), ("periodic", 14, 12), ("greedy-bad", 12, 16),
)  # fmt: skip
_SUITE_SEEDS = 3
_ADVERSARIAL = (
    ("five-word 15", generate("five-word", 15, 24), 24),
    ("shut-out run", ["C" * 12, "A" + "C" * 11, "C" * 11 + "A"], 12),
    ("classic triple", generate("greedy-bad", 3, 31), 31),
)


@dataclass(frozen=True)
class Case:
    """An input to compare on. `inputs(k)` gives its files or strings, as often as it is asked.

    One with a `k` of its own is run only at that k. `strings(k)` is there if it has no files.
    `optimum` is a length that is known from elsewhere, for the k and the mode that it is run in.
    """

    name: str
    inputs: Callable[[int], list[Input]]
    seed: int | None = None
    k: int | None = None
    strings: Callable[[int], list[str]] | None = None
    optimum: int | None = None

    def with_optimum(self, optimum: int) -> "Case":
        """The same case, to be judged against this length unless kwalk's solvers prove one."""
        return replace(self, optimum=whole_number("the optimum", optimum, 1))

    @classmethod
    def of_family(cls, family: str, size: int, seed: int = DEFAULT_SEED) -> "Case":
        """`size` strings from a family of `generate`."""
        check_choice("family", family, FAMILIES)
        whole_number("the size", size, 1, MOST_STRINGS)
        return cls._made(f"{family} {size}", lambda k: generate(family, size, k, seed), seed, None)

    @classmethod
    def of_strings(
        cls, strings: Iterable[str], name: str = "strings", k: int | None = None
    ) -> "Case":
        """These strings, which are never taken for the names of files."""
        held = as_list(strings)
        if not all(isinstance(string, str) for string in held):
            raise OptionError("a case is made of strings; for files use Case.of_files")
        return cls._made(name, lambda _: list(held), None, k if k is None else check_k(k))

    @classmethod
    def of_files(cls, *files: str | os.PathLike[str]) -> "Case":
        """These files together. A pipe, or "-", is read now and held in memory."""
        paths = [Path(file) for file in files]
        piped = {
            path: b"".join(source.chunks)
            for path, source in zip(paths, as_sources(paths), strict=True)
            if not path.is_file() or str(path) == "-"
        }
        name = str(paths[0]) + (f" and {len(paths) - 1} more" if paths[1:] else "")
        return cls(name, lambda k: [io.BytesIO(piped[p]) if p in piped else p for p in paths])

    @classmethod
    def suite(cls) -> list["Case"]:
        """kwalk's own cases, from easy to adversarial. Each optimum is proved within seconds."""
        cases = [
            replace(cls.of_family(family, size, seed), k=k)
            for family, size, k in _SUITE
            for seed in range(_SUITE_SEEDS)
        ]
        return cases + [cls.of_strings(strings, name, k) for name, strings, k in _ADVERSARIAL]

    @classmethod
    def _made(
        cls, name: str, strings: Callable[[int], list[str]], seed: int | None, k: int | None
    ) -> "Case":
        return cls(name, lambda k: [io.BytesIO("\n".join(strings(k)).encode())], seed, k, strings)


class CaseFolder:
    """Where cases are saved, each in a file of its own. `inputs` are never written over."""

    def __init__(self, folder: Destination, inputs: Iterable[Input]) -> None:
        self._folder, self._names = Path(folder), set[str]()
        self._inputs = [path for path in inputs if isinstance(path, os.PathLike)]
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise OutputError(f"cannot make the folder {folder}: {error.strerror}") from None

    def save(self, case: Case, k: int | None, strings: list[str]) -> None:
        """Write FASTA, or lines if the strings are not DNA."""
        words = [os.path.basename(case.name)[:80], f"k{k}" if k else ""]
        words += [] if case.seed is None else [f"seed{case.seed}"]
        name = stem = "-".join(re.findall(r"\w+", " ".join(words), re.ASCII)) or "case"
        while name.lower() in self._names:
            name = f"{stem}-{int(name[len(stem) + 1 :] or 1) + 1}"
        self._names.add(name.lower())
        is_dna = not any(string.strip("ACGTNacgtn") for string in strings)
        path = self._folder / f"{name}.{'fa' if is_dna else 'txt'}"
        lines = (f">string{i}\n" * is_dna + f"{string}\n" for i, string in enumerate(strings, 1))
        check_outputs([path], self._inputs)
        write_outputs((path, ["".join(lines).encode()]))
