"""Small sets that are hard: the cases in the tests, and fresh draws of their families."""

import itertools
import random
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).resolve().parent.parent / "tests" / "cases" / "hard"
AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"


class HardCase(NamedTuple):
    """Strings, the length that a long search should reach, and whether `auto` should prove it."""

    name: str
    strings: list[str]
    best_known: int | None = None
    is_provable: bool = False


_NAMED = [
    ("permutations5", 153, False),
    ("permutations6", 873, False),  # the record is 872
    ("permutations5_half", 79, True),
    ("orders_aabcde", 438, False),
    ("orders_AACCGG", 117, False),
    ("orders_AACCGG_and_N", 118, False),
    ("orders_AAAACCCC", 93, True),
    ("rotations20", 170, True),
    ("rotations30", 245, True),
    ("cyclic_peptides20", 232, False),
    ("circles40_text", 231, True),
    ("circles40_dna", 357, False),
    ("xyxyx", 270, True),
    ("squares", 275, False),
]


def named() -> list[HardCase]:
    """The cases that are kept in files."""
    return [
        HardCase(name, (FOLDER / f"{name}.txt").read_text().split(), best_known, is_provable)
        for name, best_known, is_provable in _NAMED
    ]


def draws(count: int) -> list[HardCase]:
    """So many new cases of each family that is random."""
    return [
        HardCase(f"{family}, draw {seed}", sorted(draw(random.Random(f"{family} {seed}"))))
        for family, draw in _FAMILIES.items()
        for seed in range(1, count + 1)
    ]


def _rotations(rng: random.Random, words: int, length: int, alphabet: str) -> set[str]:
    return _all_rotations(["".join(rng.choices(alphabet, k=length)) for _ in range(words)])


def _all_rotations(words: list[str]) -> set[str]:
    return {word[start:] + word[:start] for word in words for start in range(len(word))}


def _half_of_the_permutations(rng: random.Random) -> set[str]:
    """Half of the 24 cycles of five letters, each in all its rotations."""
    cycles = ["1" + "".join(order) for order in itertools.permutations("2345")]
    return _all_rotations(rng.sample(cycles, 12))


def _circles(rng: random.Random, units: range, k: int, alphabet: str) -> set[str]:
    """The k-mers of 40 repeats, whose units have these lengths."""
    drawn = ["".join(rng.choices(alphabet, k=rng.choice(units))) for _ in range(40)]
    return {(unit * k * 2)[start : start + k] for unit in drawn for start in range(len(unit))}


_FAMILIES: dict[str, Callable[[random.Random], set[str]]] = {
    "permutations5_half": _half_of_the_permutations,
    "rotations20": lambda rng: _rotations(rng, 20, 6, "abcdef"),
    "rotations30": lambda rng: _rotations(rng, 30, 6, "abcdef"),
    "cyclic_peptides20": lambda rng: _rotations(rng, 20, 7, AMINO_ACIDS),
    "circles40_text": lambda rng: _circles(rng, range(4, 5), 5, "abcdefgh"),
    "circles40_dna": lambda rng: _circles(rng, range(6, 7), 8, "ACGT"),
    "circles40_mixed": lambda rng: _circles(rng, range(4, 9), 8, "ACGT"),
}
