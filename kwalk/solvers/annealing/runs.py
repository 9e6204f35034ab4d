"""Runs of simulated annealing. Each depends only on its start and its seeds, not on the threads."""

import threading
from typing import NamedTuple

import numpy as np

from kwalk.graph.overlap import OverlapGraph
from kwalk.memory import reserve
from kwalk.native import clock
from kwalk.native.components import chain_entries
from kwalk.native.jit import Ints
from kwalk.proof.string_words import string_words
from kwalk.solvers.annealing.ends import Numbers, candidates_of, ends_of, mean_depth
from kwalk.solvers.annealing.moves import LONGEST_SUBTOUR, Progress, Tour, anneal, overlaps_of
from kwalk.solvers.annealing.opening import merged_cycles

_HEATS = (0.55, 0.65)  # letters, at the start of every other run. Colder runs stay where they start
_COOLING = 0.2  # what a run loses of that
_FEWEST_MOVES = 500  # for each string. A run with fewer could not win back what heat loses
_COLD_SHARE = 0.1  # of a run's moves, at its end, none of which may lose
_FEWEST_PARTS = 20  # of a run, each at one temperature
_MOST_AT_ONCE = 0.05  # work, between two looks at the clock
_WORK_OF_A_MOVE = 4e-8  # or of pricing a patch
_WORK_OF_A_STRING = 5e-9  # that a move walks over
_PATCHES_A_STRING = 0.015  # that a move prices, on a hard set
_WORK_OF_A_START = 2e-6  # for each string, in each run
_STRINGS_IN_CACHE = 30_000  # each so many more make a move slower by as much again
_MOST_SLOWED = 8
_USUAL_DEPTH = 10  # sides that an end passes, which those figures allow for
_BYTES_A_STRING = 500  # in a run


class Run(NamedTuple):
    """The best `order` that a run has found, the `length` of its superstring, and its `work`."""

    length: int
    order: Ints
    work: float


class Annealer:
    """Runs on the kept strings of a graph. Orders are as for a `Problem`.

    Inside, the strings are numbered and turned by the alphabet, so that the order and the strands
    of the input make no difference.

    work_of_a_move  a guess, to plan with
    """

    def __init__(self, graph: OverlapGraph) -> None:
        words = string_words(graph)
        self._letters = words.letters
        self._mates = words.mates
        self._size = len(graph)
        heads = graph.joints.heads
        heads = heads[np.sort(np.unique(heads >> 1, return_index=True)[1])]
        own_heads = graph.among_kept(heads)
        self._outer = np.stack([own_heads, own_heads ^ 1], axis=1).ravel()  # for each inner end
        self._inner = np.argsort(self._outer)

        empty_word = [words.mates[-1], len(words) - 1]
        self._ends = ends_of(words, np.append(words.tops[self._outer], empty_word))
        self._slowness = max(1.0, mean_depth(self._ends) / _USUAL_DEPTH)
        self._slowness *= min(1 + self._size / _STRINGS_IN_CACHE, _MOST_SLOWED)
        patches = _PATCHES_A_STRING * min(self._size, 2 * LONGEST_SUBTOUR)
        self.work_of_a_move = self._work(1 + patches, 0)

        # Where few moves can be had, they go to the strings that the cover leaves apart.
        labels = words.linked_by(words.cover_steps > 0)[words.tops[self._outer]]
        self._strays = np.flatnonzero(labels != np.bincount(labels).argmax())

    def merged_cycles(self) -> Ints:
        """An order to start from, which suits strings that form many cycles."""
        return self._order_of(merged_cycles(self._ends, self._mates))

    def moves_for(self, each: int, most_work: float) -> int:
        """So many moves for `each` string, or fewer if the work would be too much."""
        return max(min(each * self._size, int(most_work / self.work_of_a_move)), 1)

    def run(
        self, start: Ints, moves: int, seed: int, number: int, stop: threading.Event | None = None
    ) -> Run:
        """Anneal from an order. It ends early at the time limit, or once `stop` is set."""
        reserve(_BYTES_A_STRING * self._size, "the local search")
        random = np.random.SeedSequence([seed, number]).generate_state(2).view(np.uint64)
        partners = self._partners_of(start)
        tour = Tour(partners, overlaps_of(self._ends, partners), np.zeros(self._size + 1, np.int64))
        progress = Progress(partners.copy(), np.full(2, tour.overlaps.sum() // 2))
        candidates = candidates_of(self._ends, random)

        is_hot = moves >= _FEWEST_MOVES * self._size
        movable = np.arange(len(partners), dtype=np.uint32)
        if len(self._strays) and not is_hot:
            movable = movable[self._strays]
        most_work = 2 * moves * self.work_of_a_move  # in case the guess is far too low
        work = done = 0.0
        at_once = max(min(moves // _FEWEST_PARTS, int(_MOST_AT_ONCE / self.work_of_a_move)), 1)
        first_move = 1
        while done < 1 and clock.left() and not (stop and stop.is_set()):
            heat = _temperature(number, done) if is_hot else 0.0
            walked, priced = anneal(
                self._ends, candidates, tour, progress, movable, first_move, at_once, heat, random
            )
            first_move += at_once
            work += self._work(at_once + priced, walked)
            done = max(first_move / moves, work / most_work)
        work += _WORK_OF_A_START * self._size
        return Run(self._letters - int(progress.totals[1]), self._order_of(progress.best), work)

    def _work(self, moves: float, walked: int) -> float:
        return self._slowness * (_WORK_OF_A_MOVE * moves + _WORK_OF_A_STRING * walked)

    def _partners_of(self, order: Ints) -> Numbers:
        entries = np.append(self._inner[order], 2 * self._size)
        partners = np.empty(2 * len(entries), np.uint32)
        partners[entries ^ 1] = np.roll(entries, -1)
        partners[np.roll(entries, -1)] = entries ^ 1
        return partners

    def _order_of(self, partners: Numbers | Ints) -> Ints:
        return self._outer[chain_entries(partners.astype(np.int64), int(partners[-1]), self._size)]


def _temperature(run: int, share_done: float) -> float:
    cooled = share_done / (1 - _COLD_SHARE)
    return _HEATS[run % len(_HEATS)] - cooled * _COOLING if cooled < 1 else 0.0
