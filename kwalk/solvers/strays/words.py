"""Words as strings, and the steps between them.

A step belongs to the longer of its two words. A DOWN step leaves that word by dropping its first
letter, and an UP step reaches it by adding its last. In canonical mode a word and its reverse
complement have one *name*, and a step down from either is the step up to the other.
"""

from collections.abc import Container, Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from kwalk.graph.route import Pieces
from kwalk.native.arrays import ranges
from kwalk.native.jit import Ints
from kwalk.proof.counting import DOWN, UP
from kwalk.proof.model import NONE
from kwalk.sequences.strands import reverse_complement

Step: TypeAlias = tuple[str, int]  # a word, and DOWN or UP


def shortened(word: str, direction: int) -> str:
    """The shorter word of a step."""
    return word[:-1] if direction == UP else word[1:]


@dataclass(frozen=True)
class Naming:
    """The names of words and steps in one mode."""

    canonical: bool

    def name(self, word: str) -> str:
        """The name of a word."""
        return min(word, reverse_complement(word)) if self.canonical else word

    def step(self, word: str, direction: int) -> Step:
        """The name of a step. A palindrome has only the step DOWN."""
        if not self.canonical:
            return word, direction
        other = reverse_complement(word)
        if word < other:
            return word, direction
        return other, (DOWN if word == other else 1 - direction)

    def directions(self, word: str) -> list[int]:
        """Those of a word's two sides. A palindrome has one."""
        is_palindrome = self.canonical and word == reverse_complement(word)
        return [DOWN] if is_palindrome else [DOWN, UP]

    def steps_of(self, name: str) -> list[Step]:
        """The steps that belong to a word. The empty one has none."""
        return [(name, direction) for direction in self.directions(name)] if name else []

    def substrings(self, words: Iterable[str], known: Container[str] = ()) -> list[str]:
        """The names of those of `words` that are not `known`, which must hold its own."""
        found: dict[str, None] = {}
        waiting = list(words)
        while waiting:
            word = self.name(waiting.pop())
            if word not in known and word not in found:
                found[word] = None
                waiting += word[1:], word[:-1]
        return list(found)


class Sides:
    """Numbers for the sides of words, as they are first met: DOWN for tails, and UP for heads.

    They are the ports of `euler_circuits`. A side's step has the same number. For each side:

    names, lengths  those of its word
    mates           the word's other side; a palindrome has only one
    """

    def __init__(self, canonical: bool) -> None:
        self.names: list[str] = []
        self.lengths: list[int] = []
        self.mates: list[int] = []
        self._naming = Naming(canonical)
        self._numbers: dict[Step, int] = {}  # on both strands
        self._below: list[int] = []  # the side that each step leads to, once that is needed
        self.number("", DOWN)

    def number(self, word: str, direction: int) -> int:
        """The number of a side."""
        number = self._numbers.get((word, direction))
        if number is None:
            step = self._naming.step(word, direction)
            if step not in self._numbers:
                self._add(step[0])
            number = self._numbers[word, direction] = self._numbers[step]
        return number

    def descent(self, word: str, direction: int, length: int) -> list[int]:
        """The steps between `word` and its suffix (DOWN) or prefix (UP) of `length` letters."""
        sizes = range(len(word), length, -1)
        if direction == UP:
            return [self.number(word[:size], UP) for size in sizes]
        return [self.number(word[-size:], DOWN) for size in sizes]

    def edges(self, steps: Ints) -> Ints:
        """For each step, the two sides that it links."""
        for step in steps[np.array(self._below)[steps] == NONE].tolist():
            direction = UP if self.mates[step] < step else DOWN
            self._below[step] = self.number(shortened(self.names[step], direction), direction)
        return np.stack([np.array(self.mates)[steps], np.array(self._below)[steps]], axis=1)

    def _add(self, name: str) -> None:
        directions = self._naming.directions(name)
        numbers = range(len(self.names), len(self.names) + len(directions))
        for direction, number in zip(directions, numbers, strict=True):
            self._numbers[name, direction] = number
            self.names.append(name)
            self.lengths.append(len(name))
            self._below.append(NONE)
        self.mates += reversed(numbers)


def spelled(pieces: Pieces) -> list[str]:
    """Ranges of letters as words."""
    sizes = pieces.stops - pieces.starts
    places, _ = ranges(pieces.starts, sizes)
    codes = (pieces.letters.view(np.uint8)[places >> 2] >> 2 * (places & 3)) & 3
    text = np.frombuffer(b"ACGT", np.uint8)[codes].tobytes().decode()
    stops = np.cumsum(sizes)
    spans = zip((stops - sizes).tolist(), stops.tolist(), strict=True)
    return [text[start:stop] for start, stop in spans]
