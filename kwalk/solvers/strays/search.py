"""Growing a region until the optimum of its relaxation is a connected graph."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from kwalk.native import clock
from kwalk.progress import searching
from kwalk.proof.certificate import Certificate
from kwalk.proof.check import check
from kwalk.proof.counting import Balance, Paths
from kwalk.proof.groups import MOST_HELD
from kwalk.proof.occurrences import Occurrences
from kwalk.solvers.euler.solve import Balanced
from kwalk.solvers.exact.engine import Budget, Patience
from kwalk.solvers.exact.flow import TINY
from kwalk.solvers.standing import Claim
from kwalk.solvers.strays.gaps import Gaps
from kwalk.solvers.strays.reading import Reading, Way
from kwalk.solvers.strays.region import Region
from kwalk.solvers.strays.rejoining import Rejoined, Rejoiner, changed_steps
from kwalk.solvers.strays.relaxation import Relaxation

MOST_KMERS, MOST_PIECES = 1_000_000, 20_000  # apart from the root
_KMERS_A_PIECE = 200  # what a path's two ends are as much work as
_WORK_OF_A_KMER, _WORK_OF_A_WORD = 4e-6, 2e-5  # apart, in a round; and that comes into the region
_SMALL_GAP, _SLOW = 2, 0.1  # bases; and the share of the gap that more joints should close
_MOST_FOR_A_DIVE = 3.0
_FEW_WORDS, _MOST_WORDS = 2_500, 20_000  # that are cheap to hold; and that a circuit may set apart
_FEW_KMERS = 8  # up to which a stray is opened up whole
# The empty word is a better root than a small giant, or than one of middle size among many strays.
_SMALL_GIANT, _LARGE_GIANT = 200, 20_000  # k-mers
_DEEP = 4  # a giant with an overlap this short is near enough to the empty word to be the root


class StraySearch:
    """A search that can be run again, with another budget, from where it stopped.

    can_go_on  whether the strays are few enough for a model, and that can still grow
    has_root   whether the giant stays in the root, and need not be set apart
    """

    def __init__(self, start: Balanced, paths: Callable[[], Paths]) -> None:
        self._standing, self._cost, self._paths = start.standing, start.cost, paths
        self._cover = cover = start.cover
        self._threads = start.options.threads
        kmers = cover.pieces.kmer_counts.take(cover.entries >> 1)
        sizes = np.add.reduceat(kmers, cover.bounds[:-1], dtype=np.int64)
        efforts = sizes + _KMERS_A_PIECE * np.diff(cover.bounds)  # of setting each walk apart
        self._giant = giant = int(efforts.argmax())
        self._lowest = int(cover.overlaps[cover.bounds[giant]])
        small = max(_SMALL_GIANT, min(sizes.sum() // 2, _LARGE_GIANT))
        self._rooted = sizes[giant] > small and self._lowest <= _DEEP
        self.has_root = self._rooted or not self._lowest
        apart = int(sizes.sum() - self.has_root * sizes[giant])
        pieces = cover.bounds[-1] - self.has_root * (cover.bounds[giant + 1] - cover.bounds[giant])
        self.can_go_on = bool(apart <= MOST_KMERS and pieces <= MOST_PIECES)
        self._round_work = _WORK_OF_A_KMER * (apart + _KMERS_A_PIECE * pieces)
        self._relaxation: Relaxation | None = None
        self._balance: Balance | None = None  # the check's, which gets a start beside the search
        self._joints: tuple[str, ...] = ()
        self._may_dive = True  # until a dive runs out of work
        self._started, self._was_connected, self._counted = False, False, 0.0
        self._taught = self._modelled = 0  # the bound when it last grew; the size of the last model

    def run(self, budget: Budget) -> None:
        """Solve and grow in turn, within the budget, and while the gap is closing."""
        standing, patience = self._standing, Patience(budget, _SMALL_GAP)
        try:
            while standing.gap > 0 and self.can_go_on and not budget.spent:
                # Once a model is built, its check takes as long again.
                needed = self._round_work * (1 if self._relaxation else 2)
                if needed > budget.work or not patience.lasts(standing.gap):
                    return
                self.can_go_on = False  # as it stays after a failure
                self._balance = self._balance or Balance(self._paths(), self._threads)
                self.can_go_on = (self._started or self._start()) and self._round(budget, patience)
                budget.work -= self._region_work()
        except clock.OutOfTime:  # which may leave the region half grown
            self.can_go_on, self._started = True, False
            raise
        finally:
            self._relaxation = None  # the check needs its memory

    def _round(self, budget: Budget, patience: Patience) -> bool:
        """False if another round would be the same, whatever its budget."""
        standing = self._standing
        searching(standing.length, standing.bound)
        certificate = replace(self._region.certificate(standing.length), joints=self._joints)
        if len(self._region.held) > MOST_HELD:
            return False
        if not (self._relaxation and self._relaxation.hold_more(certificate, self._gaps)):
            self._relaxation = None  # to free its memory first
            self._relaxation = Relaxation(certificate, self._found, self._gaps)
            self._round_work = self._relaxation.work
        relaxation, self._modelled = self._relaxation, len(self._region)
        budget.work -= relaxation.work + self._region_work()
        bound = -math.inf
        for reading in relaxation.solutions(budget, standing.bound, standing.length):
            self._joints = relaxation.certificate.joints
            if proved := relaxation.proved:
                standing.claim(Claim(proved.bound, "search", partial(self._check, proved), proved))
            if reading is None or standing.gap <= 0 or budget.spent:
                return True
            is_slow, bound = standing.bound - bound < _SLOW * standing.gap, standing.bound
            is_over = self._learn(relaxation, reading, budget, is_slow)
            if is_over or not patience.lasts(standing.gap):
                return True
            budget.work -= self._region_work()
        return len(self._region) > self._modelled

    def _check(self, certificate: Certificate) -> None:
        balance, self._balance = self._balance, None
        check(certificate, self._paths(), balance, self._found)

    def _region_work(self) -> float:
        """What rejoining and growing have taken since the last call."""
        total = self._rejoiner.work + _WORK_OF_A_WORD * len(self._region)
        work, self._counted = total - self._counted, total
        return work

    def _learn(
        self, relaxation: Relaxation, reading: Reading, budget: Budget, is_slow: bool
    ) -> bool:
        """Offer a route from a solution. Returns whether to start a new round, or to end."""
        region, standing, crowded = self._region, self._standing, reading.crowded()
        has_joints, has_stops = len(reading.program.stopping) > 0, len(reading.stops) > 0
        routed: Reading | None = reading
        if self._was_connected and self._may_dive and has_joints and not reading.is_final:
            routed = self._dive(relaxation, reading, budget)
            crowded += routed.crowded() if routed else ()
        ways, loops = routed.ways() if routed else [], set()
        rejoined = self._offer(ways) if routed else None
        if rejoined is not None and rejoined.extra is None:  # open what is apart elsewhere
            apart = {word for circuit in rejoined.circuits[1:] for word in circuit.words}
            loops = {way for way in ways if way.opening is not None and way.step[0] in apart}
            if loops:
                self._offer([reading.way_to_root(w.group) if w in loops else w for w in ways])
        if standing.gap <= 0:
            return True
        # A new model costs time. Joints come first, unless what is apart takes few words to hold.
        growing = is_slow or not has_stops
        self._was_connected = not rejoined or len(rejoined.circuits) == 1
        if self._was_connected:
            region.hold(crowded)  # which seldom takes a new model
            growing = reading.is_final or (growing and standing.bound - self._taught > standing.gap)
        elif has_joints or not any(way.passed for way in loops):
            tops = (way.step[0] for way in loops)
            growing |= len(region.naming.parts(tops, region.held)) < _FEW_WORDS
        if growing:
            doubtful, self._taught = region.hold(reading.shared() + crowded), standing.bound
            if rejoined is not None:
                self._grow(set(doubtful), ways, rejoined)
        if (growing or has_stops) and len(region) > self._modelled:
            return True
        # Once their own words are held too, the model has the true cost of these ways.
        return reading.is_final and bool(region.hold(way.step[0] for way in ways))

    def _dive(self, relaxation: Relaxation, reading: Reading, budget: Budget) -> Reading | None:
        """A solution near one whose own route would lose what its fractions and stops gain."""
        share = Budget(min(budget.work, _MOST_FOR_A_DIVE))
        budget.work -= share.work
        found = relaxation.without_stops(reading, share, self._standing.length)
        budget.work, self._may_dive = budget.work + share.work, not share.spent
        return found

    def _offer(self, ways: list[Way]) -> Rejoined | None:
        steps = (step for way in ways for step in (way.step, *way.passed))
        rejoined = self._rejoiner.rejoin(changed_steps(steps, self._gaps), MOST_KMERS)
        if rejoined is not None and rejoined.extra is not None:
            self._standing.offer(
                self._cost + rejoined.extra, partial(self._rejoiner.route, rejoined)
            )
        return rejoined

    def _start(self) -> bool:
        """Set the strays apart. False if they turn out to be too large."""
        paths = self._paths()
        self._gaps = Gaps(self._cover, self._cost)
        self._found = Occurrences(paths, min(16, (len(paths).bit_length() + 1) // 2 + 1))
        self._region = region = Region(self._gaps, self._found)
        self._rejoiner = Rejoiner(self._gaps, self._found, self._giant, self._rooted)
        self._found.expect(self._rejoiner.spans(self._giant if self.has_root else None))
        if (rejoined := self._rejoiner.rejoin({}, MOST_KMERS)) is None:
            return False
        apart = rejoined.circuits[1:]
        region.add_bridges(region.add_paths(*self._rejoiner.news(rejoined.cuts, apart)))
        region.hold_crowded()
        if self._rooted and self._lowest:
            words = itertools.product("ACGT", repeat=self._lowest - 1)
            region.open_up(list(map("".join, words)), self._is_root)
        self._started, self._counted = True, 0.0
        return True

    def _grow(self, doubtful: set[str], ways: list[Way], rejoined: Rejoined) -> None:
        """Set apart and hold what a solution left apart, unless a `doubtful` word is the cause."""
        region, k, tops = self._region, self._gaps.pieces.k, {way.step[0] for way in ways}
        # Growing around what is taken only in part would swell the model.
        unsure = (doubtful & tops) | {way.step[0] for way in ways if way.amount < 1 - TINY}
        apart = [one for one in rejoined.circuits[1:] if unsure.isdisjoint(one.words)]
        apart = [one for one in apart if len(one.words) <= _MOST_WORDS]
        region.add_paths(*self._rejoiner.news(rejoined.cuts, apart))
        region.add_bridges([circuit.words[0] for circuit in apart])
        words = [w for circuit in apart for w in circuit.words if w in tops or w in region.held]
        for circuit in apart:
            strings = self._rejoiner.strings(rejoined.cuts, circuit)
            if sum(len(text) - k + 1 for text in strings) <= _FEW_KMERS:
                words += [t[i : i + k - 1] for t in strings for i in range(len(t) - k + 1)]
        region.open_up(words, self._is_root)

    def _is_root(self, word: str) -> bool:
        """Whether the balanced graph has a word on the root's walk."""
        first, stop = self._gaps.cover.bounds[self._giant : self._giant + 2]
        on_giant = first <= self._gaps.join_at(word) < stop
        return on_giant if self._rooted else not word or (on_giant and not self._lowest)
