"""From a set and a certificate to a lower bound. A checker raises RejectedError, or accepts."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from kwalk.proof import held_karp
from kwalk.proof.certificate import WHOLE_STRINGS, Certificate, RejectedError, Tree
from kwalk.proof.counting import StepCount
from kwalk.proof.covering import CoveringModel, WordGraph
from kwalk.proof.host import contracted_words
from kwalk.proof.kmer_words import KmerWords, SpelledGraph, kmer_words, sorted_kmers
from kwalk.proof.model import Model
from kwalk.proof.occurrences import Occurrences, Scan
from kwalk.proof.overlaps import Overlaps
from kwalk.proof.program import program_of
from kwalk.proof.strays import stray_model
from kwalk.proof.string_words import string_counting_bound, string_words
from kwalk.proof.tree import check_tree


class Checker(ABC):
    """Establishes bounds for one set of `count` strings, which have so many `letters` in all."""

    def __init__(self, k: int, canonical: bool, count: int, letters: int) -> None:
        self._k = k
        self._canonical = canonical
        self._count = count
        self._letters = letters

    @abstractmethod
    def counting_bound(self) -> int:
        """The bound that needs no certificate."""

    def check(self, certificate: Certificate, scan: Scan | None = None) -> None:
        """Raise RejectedError unless no superstring is shorter than the certificate's bound.

        The words of an earlier `scan` of the same set need not be looked for again.
        """
        if certificate.table:
            self._check_table(certificate)
        else:
            model = self.model_of(certificate, scan)
            check_tree(model, certificate.tree or Tree(), certificate.bound)

    def model_of(self, certificate: Certificate, scan: Scan | None = None) -> Model:
        """The model that a certificate describes. Raises RejectedError if it breaks a condition."""
        self.check_fit(certificate)
        return self._model_of(certificate, scan)

    def check_fit(self, certificate: Certificate) -> None:
        """Raise RejectedError unless a certificate could be one for this set."""
        if (certificate.k, certificate.canonical) != (self._k, self._canonical):
            mode = "canonical" if certificate.canonical else "literal"
            raise RejectedError(f"it is for {mode} {_noun(certificate.k, f'{certificate.k}-mers')}")
        lists = *certificate.groups, certificate.held, certificate.joints, certificate.apart
        if any(string.strip("ACGT") for strings in lists for string in strings):
            raise RejectedError("it has a letter that is not A, C, G or T")
        if certificate.bound > self._letters:
            raise RejectedError(
                f"its bound is above the length of all the {_noun(self._k)} end to end"
            )

    def _check_table(self, certificate: Certificate) -> None:
        self.check_fit(certificate)
        if self._count > held_karp.MOST_STRINGS:
            raise RejectedError(
                f"the table takes at most {held_karp.MOST_STRINGS} {_noun(self._k)}"
            )
        if held_karp.shortest(self._strings(), self._canonical).length < certificate.bound:
            raise RejectedError(f"some order of the {_noun(self._k)} is shorter than its bound")

    @abstractmethod
    def _model_of(self, certificate: Certificate, scan: Scan | None) -> Model: ...

    @abstractmethod
    def _strings(self) -> list[str]: ...


class KmerChecker(Checker):
    """The checker of the k-mers that `balance` counts."""

    def __init__(self, balance: StepCount) -> None:
        self.balance = balance
        self.paths = paths = balance.paths
        super().__init__(paths.k, paths.canonical, len(paths), paths.k * len(paths))

    @cached_property
    def words(self) -> KmerWords:
        """The words of the covering model."""
        return kmer_words(self.paths)

    def contracted(self, apart: Sequence[str]) -> SpelledGraph:
        """Those of the k-mers of some strings, beside the host of all the others."""
        return contracted_words(self.balance, apart)

    def counting_bound(self) -> int:
        """See `Checker`."""
        return self.balance.bound()

    def _model_of(self, certificate: Certificate, scan: Scan | None) -> Model:
        if certificate.whole or self._k == 1:
            if certificate.apart and self._k > 1:
                graph, words = self.contracted(certificate.apart)
            else:
                graph, words, _ = self.words
            held = {"", *certificate.held}
            is_held = np.array([word in held or not certificate.held for word in words])
            return CoveringModel(graph, is_held, certificate.bound)
        occurrences = Occurrences(self.paths, certificate.seed, scan)
        model = stray_model(certificate, occurrences, self.balance)
        return program_of(model, certificate.joints, certificate.bound)

    def _strings(self) -> list[str]:
        return sorted_kmers(self.paths).names


class StringChecker(Checker):
    """The checker of a set of whole strings."""

    def __init__(self, overlaps: Overlaps) -> None:
        letters = int(overlaps.lengths[overlaps.kept].sum())
        super().__init__(WHOLE_STRINGS, overlaps.canonical, len(overlaps), letters)
        self._overlaps = overlaps

    @cached_property
    def word_graph(self) -> WordGraph:
        """The words of the covering model."""
        return string_words(self._overlaps)

    def counting_bound(self) -> int:
        """See `Checker`."""
        return string_counting_bound(self._overlaps, self.word_graph)

    def _model_of(self, certificate: Certificate, scan: Scan | None) -> Model:
        graph, sides = self.word_graph, certificate.held_sides
        if not all(0 <= side < len(graph) for side in sides):
            raise RejectedError("it holds a side that is not there")
        is_held = np.full(len(graph), not sides)
        is_held[list(sides)] = True
        return CoveringModel(graph, is_held, certificate.bound)

    def _strings(self) -> list[str]:
        return [self._overlaps.strings[number] for number in self._overlaps.kept.tolist()]


def _noun(k: int, kmers: str = "k-mers") -> str:
    return "whole strings" if k == WHOLE_STRINGS else kmers
