"""The words that a relaxation is about: those apart from the root, and those that it holds."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from kwalk.memory import reserve
from kwalk.native import clock
from kwalk.native.components import components
from kwalk.proof.certificate import Certificate
from kwalk.proof.counting import DOWN, UP
from kwalk.proof.model import ROOT
from kwalk.proof.occurrences import Occurrences
from kwalk.solvers.strays.gaps import Gaps
from kwalk.solvers.strays.words import Naming, Step

_MOST_SPELLED = 5_000  # words that one opening up may add on top of those within
_BELOW_SEED = 4  # bases, by which a private word may be shorter than the seed
_FEW_CROWDED = 64
_BYTES_A_WORD = 2000  # set apart, with its steps, beside their letters
_REPETITIVE = 8  # distinct substrings of each length, up to which a word is that


class Region:
    """`apart` and `held` are names of words, in the order of their coming. Both only grow.

    `held` has all its own substrings. `strings` are the paths whose vertices are apart.
    """

    def __init__(self, gaps: Gaps, found: Occurrences) -> None:
        self.gaps, self._found, self.naming = gaps, found, Naming(gaps.pieces.canonical)
        self._shortest = found.seed // 2 + 1  # shorter words would soon spell every word
        self.apart: dict[str, int] = {}  # each word's number, from 1
        self.held: dict[str, None] = {}
        self.strings: list[str] = []
        self._edges: list[tuple[int, int]] = []  # the ends of each string
        self._lower: dict[Step, str] = {}  # the steps into and out of the words apart
        self._upper: dict[str, list[str]] = defaultdict(list)  # the same, by the shorter word
        self._bridges: set[str] = set()
        self._opened: set[str] = set()
        self.hold("ACGT")

    def __len__(self) -> int:
        return len(self.apart) + len(self.held)

    def add_paths(self, strings: Sequence[str], words: Iterable[str]) -> list[str]:
        """Set apart the vertices of `strings`, and `words`. Returns those that are new.

        The strings must meet each other, and the gaps, only at their ends. So those alone count
        among the words apart.
        """
        width, name = self.gaps.pieces.k - 1, self.naming.name
        ends = [(name(text[:width]), name(text[-width:])) for text in strings]
        fresh = self.set_apart([*(vertex for pair in ends for vertex in pair), *words])
        self.strings += strings
        self._edges += [(self.apart[head], self.apart[tail]) for head, tail in ends]
        return fresh

    def set_apart(self, words: Iterable[str]) -> list[str]:
        """Add `words`, and the steps that could touch them. Returns those that are new."""
        naming, width = self.naming, self.gaps.pieces.k - 1
        fresh = [word for word in dict.fromkeys(words) if word not in self.apart]
        reserve(_BYTES_A_WORD * len(fresh) + 12 * sum(map(len, fresh)), "the words of the strays")
        self.apart.update(zip(fresh, range(len(self.apart) + 1, 1 << 62), strict=False))
        steps = {step: naming.lower(step) for word in fresh for step in naming.steps_below(word)}
        clock.check()
        for word, above in self._found.extensions(w for w in fresh if len(w) < width).items():
            steps |= {naming.step(upper, UP): word for upper in above if upper[:-1] == word}
            steps |= {naming.step(upper, DOWN): word for upper in above if upper[1:] == word}
        self.gaps.learn(word for word, _ in steps)
        for step, word in steps.items():
            if step not in self._lower:
                self._lower[step] = word
                self._upper[word].append(step[0])
        return fresh

    def add_bridges(self, words: Iterable[str]) -> None:
        """Set apart what the gaps at `words` spell for free, short of another walk's words."""
        naming, gaps, width = self.naming, self.gaps, self.gaps.pieces.k - 1

        def is_open(word: str, side: int) -> bool:
            step = naming.step(word, side)
            return step[0] in self._bridges or (step[0] in self.apart and gaps.count(step) > 0)

        words = [word for word in words if self._shortest <= len(word) < width - 1]
        while words:
            above = [naming.step(w + c, UP) for w in words for c in "ACGT"]
            above += [naming.step(c + w, DOWN) for w in words for c in "ACGT"]
            words = self.set_apart(
                word
                for word, side in above
                if (word, side) in self._lower and len(word) < width and gaps.join_at(word) < 0
                if is_open(word[:-1], DOWN) and is_open(word[1:], UP)
            )
            self._bridges.update(words)

    def hold(self, words: Iterable[str]) -> list[str]:
        """Add `words` and their substrings to the model. Returns those that are new."""
        fresh = self.naming.parts(words, self.held)
        self.held |= dict.fromkeys(fresh)
        self.gaps.learn(fresh)
        return fresh

    def hold_crowded(self) -> None:
        """Hold a few words above those apart that are so short that the strings surely have them.

        Openings there would be shared, and holding them later takes a new model.
        """
        letters = sum(map(len, self.strings))
        words = self._neighbours(word for word in self.apart if 4 ** len(word) < letters)
        self.hold(words if len(words) <= _FEW_CROWDED else ())

    def open_up(self, words: Sequence[str], is_root: Callable[[str], bool]) -> None:
        """Hold `words`, so that the model sees every step among the words apart within them.

        Repetitive words have few substrings, and many ways down. All of those are set apart,
        short of the root's, and so is whatever else they spell.
        """
        naming, apart, width = self.naming, self.apart, self.gaps.pieces.k - 1
        self.hold(words)
        self._opened.update(naming.parts(words, self._opened))
        repetitive = (word for word in words if _is_repetitive(word))
        inner = [
            word
            for word in naming.parts(repetitive)
            if word in apart or not (len(word) == width or is_root(word))
        ]
        self.set_apart(inner)
        inner += [word for word in naming.parts(words) if word in apart]
        most = len(apart) + _MOST_SPELLED
        while inner and len(apart) <= most:
            self.hold(inner)
            self._opened.update(inner)
            inner = self.set_apart(
                word
                for word in self._neighbours(inner)
                if self._shortest < len(word) < width and not is_root(word)
                if naming.name(word[1:]) in apart and naming.name(word[:-1]) in apart
            )

    def certificate(self, bound: int) -> Certificate:
        """Group the words by their required edges, and by steps that the model cannot change."""
        self.hold(self._neighbours(word for word in self.apart if word in self._opened))
        apart, pieces, name = self.apart, self.gaps.pieces, self.naming.name
        taken = [
            (step[0], (apart.get(step[0], ROOT), apart.get(word, ROOT)))
            for step, word in self._lower.items()
            if self.gaps.count(step) or step[0] in self._bridges
        ]
        self.hold(word for word, pair in taken if ROOT in pair)
        links = self._edges + [pair for word, pair in taken if word not in self.held]
        labels = components(len(apart) + 1, *np.array(links, np.int64).reshape(-1, 2).T).tolist()
        groups: list[list[str]] = [[] for _ in range(max(labels))]
        for text, (head, _) in zip(self.strings, self._edges, strict=True):
            groups[labels[head] - 1].append(text)
        vertices = {number for pair in self._edges for number in pair}
        for word, number in apart.items():
            if number not in vertices:
                groups[labels[number] - 1].append(word)
        within = {name(part) for word in self.held for part in (word[1:], word[:-1])}
        held = tuple(word for word in self.held if word not in within)
        # Shorter words are seldom private, and have many places to look at.
        ends = len(self._found.paths.starts) + sum(len(text) - pieces.k for text in self.strings)
        private = max(self._found.seed - _BELOW_SEED, (ends.bit_length() + 1) // 2)
        blank = Certificate(pieces.k, pieces.canonical, bound, self._found.seed, private=private)
        return replace(blank, groups=tuple(map(tuple, groups)), held=held)

    def _neighbours(self, words: Iterable[str]) -> list[str]:
        """The longer words from which a step could touch one of `words`."""
        return [upper for word in words for upper in self._upper.get(word, ())]


def _is_repetitive(word: str) -> bool:
    parts = {word[i:j] for j in range(len(word) + 1) for i in range(j)}
    return len(parts) <= _REPETITIVE * len(word)
