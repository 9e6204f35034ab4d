"""Looking for strings on which a solver is far from the optimum, by simulated annealing."""

import contextlib
import functools
import math
import os
import random
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from kwalk.errors import KwalkError
from kwalk.graph.kgraph import KGraph, graph_of_text
from kwalk.graph.overlap import OverlapGraph
from kwalk.kmers.store import compacted
from kwalk.lab.cases import Case
from kwalk.lab.families import periodic_word
from kwalk.native import clock
from kwalk.processes import forked_results
from kwalk.progress import stage
from kwalk.proof import held_karp
from kwalk.sequences.packed import pack_string
from kwalk.sequences.strands import reverse_complement
from kwalk.settings import DEFAULT_SEED, DEFAULT_TIME_LIMIT, check_flag, check_k, whole_number
from kwalk.solvers.answers import strings_of
from kwalk.solvers.merging import greedy_route
from kwalk.solvers.options import SolverOptions, checked_options
from kwalk.solvers.registry import AnySolver, NamedSolver, find_solver

Words: TypeAlias = tuple[str, ...]

_CHAIN = 1000  # trials from one start. Chains, not workers, have the seeds
_HOT, _COLD = 0.04, 0.004  # a loss of ratio that is taken one time in e, at first and at last


@dataclass(frozen=True)
class WorstCase:
    """`strings` on which a solver has this `ratio` to the optimum: infinite if it fails there.

    `case` holds them for `compare`. `trials` is how many were tried.
    """

    strings: list[str]
    ratio: float
    trials: int
    case: Case = field(repr=False)


def find_worst_case(
    solver: AnySolver,
    size: int,
    k: int,
    trials: int = 20_000,
    *,
    whole: bool = False,
    canonical: bool = False,
    time_limit: float = math.inf,
    seed: int = DEFAULT_SEED,
    threads: int | None = None,
) -> WorstCase:
    """Try `trials` sets of `size` k-mers, for the one on which `solver` is furthest from optimal.

    That one is shrunk: it loses what strings and variety of letters it can, with no fall in the
    ratio. With `whole` the problem is that of `scs`, on DNA of up to k letters. On Linux
    `threads` processes share the work. The result depends only on the seed, unless `time_limit`
    cuts the search short. Raises OptionError for a size above 16.

    >>> find_worst_case(sorted, size=2, k=4, trials=100).ratio
    1.6
    """
    size = whole_number("the size of a search's cases", size, 1, held_karp.MOST_STRINGS)
    trials, named = whole_number("the number of trials", trials, 1), find_solver(solver)
    options = checked_options(seed, time_limit, threads)
    seed = options.seed
    each = replace(options, threads=1, time_limit=min(time_limit, DEFAULT_TIME_LIMIT))
    whole, canonical = check_flag("whole", whole), check_flag("canonical", canonical)
    search = _Search(
        named, size, check_k(k), whole, canonical, each, trials, clock.now() + time_limit
    )
    stage(f"looking for the worst case of {named.name}")
    search.ratio(search.start(random.Random(seed)))  # so that workers have the kernels
    chains = range(-(-trials // _CHAIN))
    ratio, tried, words = 0.0, 0, search.start(random.Random(seed))
    with contextlib.closing(_in_order(search, chains, options.threads)) as results:
        for number, (found, count, its_words) in enumerate(results, 1):
            ratio, words = max((ratio, words), (found, its_words), key=lambda one: one[0])
            tried += count
            stage(f"tried {tried:,} cases on {named.name}: the worst ratio is {ratio:.3f}")
            if ratio == math.inf or (clock.now() >= search.deadline and number >= options.threads):
                break
    ratio, words = search.shrunk(words)
    name = f"worst of {size} for {os.path.basename(named.name)}"
    return WorstCase(
        list(words), round(ratio, 6), tried, replace(Case.of_strings(words, name, k), seed=seed)
    )


@dataclass(frozen=True)
class _Search:
    solver: NamedSolver
    size: int
    k: int
    whole: bool
    canonical: bool
    options: SolverOptions
    trials: int
    deadline: float

    def ratio(self, words: Words) -> float:
        """The solver's length over the optimum."""
        graph: KGraph | OverlapGraph
        if self.whole:
            graph = OverlapGraph(words, self.canonical)
            best = held_karp.shortest(strings_of(graph), self.canonical).length
        else:
            kmers: dict[str, str] = {}
            for word in words:
                kmers.setdefault(
                    min(word, reverse_complement(word)) if self.canonical else word, word
                )
            text = pack_string("N".join(kmers.values()), self.k)  # quicker than the reader
            graph = graph_of_text(compacted(text, self.k), self.k, self.canonical)
            best = held_karp.shortest(list(kmers), self.canonical).length
            if self.solver == NamedSolver("greedy"):  # whose bound takes most of its time
                return greedy_route(graph.paths).length / best
        try:
            answer = self.solver.answer(graph, self.options)
            return self.solver.checked(answer, graph).length / best
        except KwalkError:
            return math.inf

    def start(self, rng: random.Random) -> Words:
        """Periodic words, which overlap in many ways."""
        return tuple(periodic_word(rng, self.k) for _ in range(self.size))

    def chain(self, number: int) -> tuple[float, int, Words]:
        """The worst ratio of one chain of trials, how many it made, and the words."""
        rng = random.Random(f"{self.options.seed} {number}")
        steps, words = min(_CHAIN, self.trials - number * _CHAIN), self.start(rng)
        ratio_of = functools.cache(self.ratio)
        worst, count = (ratio_of(words), words), 1
        ratio = worst[0]
        while count < steps and ratio < math.inf and clock.now() < self.deadline:
            changed = self._changed(words, rng)
            new, heat = ratio_of(changed), _HOT * (_COLD / _HOT) ** (count / steps)
            if new >= ratio + heat * math.log(1 - rng.random()):
                ratio, words = new, changed
                worst = max(worst, (ratio, words), key=lambda one: one[0])
            count += 1
        return worst[0], count, worst[1]

    def shrunk(self, words: Words) -> tuple[float, Words]:
        """The simplest words within reach that are no better for the solver, and their ratio."""
        ratio, is_stuck = self.ratio(words), False
        while not is_stuck:
            is_stuck = True
            for simpler in self._simpler(words):
                if clock.now() >= self.deadline:
                    break
                if (new := self.ratio(simpler)) >= ratio:
                    ratio, words, is_stuck = new, simpler, False
                    break
        return ratio, words

    def _changed(self, words: Words, rng: random.Random) -> Words:
        """One word gets another letter or place, or becomes a shifted copy of any, or periodic."""
        changed, at, move = list(words), rng.randrange(len(words)), rng.random()
        word, letters = words[at], "".join(words) + "ACGT" * self.k
        if move < 0.25:
            place = rng.randrange(len(word))
            changed[at] = word[:place] + rng.choice("ACGT") + word[place + 1 :]
        elif move < 0.8:
            word, shift = rng.choice([word, rng.choice(words)]), min(rng.randint(1, 3), self.k)
            fill = "".join(rng.choices(letters, k=shift))
            size = rng.choice([len(word), self.k, max(1, len(word) - 1)]) if self.whole else self.k
            changed[at] = rng.choice([(fill + word)[:size], (word + fill)[-size:]])
        elif move < 0.95:
            word, period = rng.choice(words), rng.randint(1, max(1, self.k // 2))
            start = rng.randrange(len(word))
            changed[at] = (word[start : start + period] * self.k)[: self.k]
        else:
            changed.insert(rng.randrange(len(words)), changed.pop(at))
        return tuple(changed)

    def _simpler(self, words: Words) -> Iterator[Words]:
        """With fewer words, or shorter ones, or letters earlier in the alphabet."""
        for at in range(len(words) if len(words) > 1 else 0):
            yield words[:at] + words[at + 1 :]
        for early, late in ("AC", "AG", "AT", "CG", "CT", "GT"):
            if any(late in word for word in words):
                yield tuple(word.replace(late, early) for word in words)
        for at, word in enumerate(words):
            others = [word[1:], word[:-1]] if self.whole and len(word) > 1 else []
            others += [word[:i] + "A" + word[i + 1 :] for i, c in enumerate(word) if c != "A"]
            yield from ((*words[:at], other, *words[at + 1 :]) for other in others)


def _in_order(
    search: _Search, chains: range, threads: int
) -> Generator[tuple[float, int, Words], None, None]:
    """The results of the chains, which several processes run."""
    early, due = {}, 0
    running = forked_results(search.chain, chains, min(threads, len(chains)))
    with contextlib.closing(running):
        for number, result in running:
            if result is None:
                raise KwalkError(f"a process died while it ran {search.solver.name}")
            early[number] = result
            while due in early:
                yield early.pop(due)
                due += 1
