"""The words that a relaxation is about: those apart from the root, and those that it holds."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from kwalk.memory import reserve
from kwalk.native import clock
from kwalk.native.components import components
from kwalk.proof.certificate import Certificate
from kwalk.proof.counting import DOWN, UP
from kwalk.proof.model import NONE, ROOT
from kwalk.proof.occurrences import Occurrences
from kwalk.solvers.strays.gaps import Gaps
from kwalk.solvers.strays.words import Naming, Step, shortened

_MOST_SPELLED = 5_000  # words that one opening up may add on top of those within
_BELOW_SEED = 4  # bases, by which a floor may be shorter than the seed
_FEW_CROWDED = 64  # words, which are cheap enough to hold on a guess
_REPETITIVE = 8  # distinct substrings for each base, up to which a word counts as repetitive
_BYTES_A_WORD = 2000  # that is set apart, with its steps
_BYTES_A_LETTER = 12  # of such a word


class Region:
    """What the next certificate will have. It only grows.

    apart    the names of the words apart from the root, and their numbers from 1
    held     the names of the held words, with all their substrings, in the order of their coming
    strings  the paths whose vertices are apart
    """

    def __init__(self, gaps: Gaps, occurrences: Occurrences) -> None:
        self.naming = Naming(gaps.pieces.canonical)
        self.apart: dict[str, int] = {}
        self.held: dict[str, None] = {}
        self.strings: list[str] = []
        self._gaps = gaps
        self._occurrences = occurrences
        self._vertex_length = gaps.pieces.k - 1
        self._shortest_spelled = occurrences.seed // 2 + 1  # shorter ones would spell every word
        self._string_ends: list[tuple[int, int]] = []  # each string's first and last vertex
        self._lower_word: dict[Step, str] = {}  # for each step that touches a word apart
        self._upper_words: dict[str, list[str]] = defaultdict(list)  # the same, turned round
        self._bridges: set[str] = set()
        self._opened: set[str] = set()  # words whose neighbours above are to be held too
        self.hold("ACGT")

    def __len__(self) -> int:
        return len(self.apart) + len(self.held)

    def add_paths(self, strings: Sequence[str], words: Iterable[str]) -> list[str]:
        """Set apart the vertices of `strings`, and `words`. Returns those that are new.

        The strings must meet each other, and the gaps, only at their ends. So those alone count
        among the words apart.
        """
        length, name = self._vertex_length, self.naming.name
        ends = [(name(string[:length]), name(string[-length:])) for string in strings]
        fresh = self._set_apart([*(vertex for pair in ends for vertex in pair), *words])
        self.strings += strings
        self._string_ends += [(self.apart[first], self.apart[last]) for first, last in ends]
        return fresh

    def add_bridges(self, words: Iterable[str]) -> None:
        """Set apart the *bridges* above `words`, but for the words that another walk passes.

        A bridge is a word that a gap spells across its overlap. So a walk visits it for free.
        """
        longest = self._vertex_length - 2
        words = [word for word in words if self._shortest_spelled <= len(word) <= longest]
        while words:
            steps = [self.naming.step(word + base, UP) for word in words for base in "ACGT"]
            steps += [self.naming.step(base + word, DOWN) for word in words for base in "ACGT"]
            words = self._set_apart(step[0] for step in steps if self._leads_to_a_bridge(step))
            self._bridges.update(words)

    def hold(self, words: Iterable[str]) -> list[str]:
        """Hold `words` and their substrings. Returns those that are new."""
        fresh = self.naming.substrings(words, self.held)
        self.held |= dict.fromkeys(fresh)
        self._gaps.learn(fresh)
        return fresh

    def hold_crowded(self) -> None:
        """Hold a few words above those apart that are so short that the strings surely have them.

        Openings there would be shared, and holding them later takes a new model.
        """
        letters = sum(map(len, self.strings))
        words = self._above(word for word in self.apart if 4 ** len(word) < letters)
        if len(words) <= _FEW_CROWDED:
            self.hold(words)

    def open_up(self, words: Sequence[str], is_root: Callable[[str], bool]) -> None:
        """Hold `words`, so that the model sees every step among the words apart within them.

        Repetitive words have few substrings, and many ways down. All of those are set apart,
        short of the root's, and so is whatever else they spell.
        """
        naming, apart = self.naming, self.apart
        self.hold(words)
        self._opened.update(naming.substrings(words, self._opened))

        def may_be_apart(word: str) -> bool:
            return len(word) < self._vertex_length and not is_root(word)

        def is_spelled(word: str) -> bool:
            if len(word) <= self._shortest_spelled or not may_be_apart(word):
                return False
            return naming.name(word[1:]) in apart and naming.name(word[:-1]) in apart

        parts = naming.substrings(filter(_is_repetitive, words))
        inner = [word for word in parts if word in apart or may_be_apart(word)]
        self._set_apart(inner)
        inner += [word for word in naming.substrings(words) if word in apart]
        most = len(apart) + _MOST_SPELLED
        while inner and len(apart) <= most:
            self.hold(inner)
            self._opened.update(inner)
            inner = self._set_apart(filter(is_spelled, self._above(inner)))

    def certificate(self, bound: int) -> Certificate:
        """A certificate of the region as it is, with no joints. It holds what that needs."""
        self.hold(self._above(word for word in self.apart if word in self._opened))
        groups = self._groups()
        name = self.naming.name
        within_others = {name(part) for word in self.held for part in (word[1:], word[:-1])}
        pieces = self._gaps.pieces
        return Certificate(
            pieces.k,
            pieces.canonical,
            bound,
            seed=self._occurrences.seed,
            groups=tuple(map(tuple, groups)),
            held=tuple(word for word in self.held if word not in within_others),
            private=self._least_floor(),
        )

    def _groups(self) -> list[list[str]]:
        """What the strings link, and the steps that are taken and that the model cannot change."""
        apart = self.apart
        taken = [
            (step[0], (apart.get(step[0], ROOT), apart.get(lower, ROOT)))
            for step, lower in self._lower_word.items()
            if self._gaps.count(step) or step[0] in self._bridges
        ]
        self.hold(word for word, ends in taken if ROOT in ends)  # or they would not be allowed
        edges = self._string_ends + [ends for word, ends in taken if word not in self.held]
        group_of = components(len(apart) + 1, *np.array(edges, np.int64).reshape(-1, 2).T).tolist()

        groups: list[list[str]] = [[] for _ in range(max(group_of))]
        for string, (first, _) in zip(self.strings, self._string_ends, strict=True):
            groups[group_of[first] - 1].append(string)
        in_strings = {number for ends in self._string_ends for number in ends}
        for word, number in apart.items():
            if number not in in_strings:
                groups[group_of[number] - 1].append(word)
        return groups

    def _least_floor(self) -> int:
        """Shorter words are nearly all public, and have many places to look at."""
        k = self._gaps.pieces.k
        public_places = len(self._occurrences.paths.starts)
        public_places += sum(len(string) - k for string in self.strings)
        by_chance = (public_places.bit_length() + 1) // 2
        return max(self._occurrences.seed - _BELOW_SEED, by_chance)

    def _set_apart(self, words: Iterable[str]) -> list[str]:
        """Add `words`, and the steps that touch them. Returns the words that are new."""
        naming = self.naming
        fresh = [word for word in dict.fromkeys(words) if word not in self.apart]
        size = _BYTES_A_WORD * len(fresh) + _BYTES_A_LETTER * sum(map(len, fresh))
        reserve(size, "the words of the strays")
        for word in fresh:
            self.apart[word] = len(self.apart) + 1

        lower_words = {
            step: naming.name(shortened(*step)) for word in fresh for step in naming.steps_of(word)
        }
        clock.check()
        short_words = (word for word in fresh if len(word) < self._vertex_length)
        for word, above in self._occurrences.extensions(short_words).items():
            lower_words |= {naming.step(upper, UP): word for upper in above if upper[:-1] == word}
            lower_words |= {naming.step(upper, DOWN): word for upper in above if upper[1:] == word}
        self._gaps.learn(upper for upper, _ in lower_words)
        for step, lower in lower_words.items():
            if step not in self._lower_word:
                self._lower_word[step] = lower
                self._upper_words[lower].append(step[0])
        return fresh

    def _leads_to_a_bridge(self, step: Step) -> bool:
        word = step[0]
        if step not in self._lower_word or len(word) >= self._vertex_length:
            return False
        if self._gaps.join_at(word) != NONE:
            return False
        return self._is_passed(word[:-1], DOWN) and self._is_passed(word[1:], UP)

    def _is_passed(self, word: str, direction: int) -> bool:
        """Whether a walk that is apart takes this step, or has the word as a bridge."""
        step = self.naming.step(word, direction)
        return step[0] in self._bridges or (step[0] in self.apart and self._gaps.count(step) > 0)

    def _above(self, words: Iterable[str]) -> list[str]:
        """The longer words with a step to one of `words`."""
        return [upper for word in words for upper in self._upper_words.get(word, ())]


def _is_repetitive(word: str) -> bool:
    parts = {word[start:stop] for stop in range(len(word) + 1) for start in range(stop)}
    return len(parts) <= _REPETITIVE * len(word)
