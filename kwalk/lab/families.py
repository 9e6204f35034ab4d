"""Seeded families of DNA strings, for comparing solvers."""

import itertools
import math
import random
from collections.abc import Callable

from kwalk.sequences.strands import other_strands
from kwalk.settings import DEFAULT_SEED, check_choice, check_k, whole_number

MOST_STRINGS = 1_000_000
_MOST_FIVE_WORDS = 1000  # whose length grows with their number
_LONGEST_UNIT = 7
_READ_COVERAGE = 5
_READ_ERROR_RATE = 0.02


def generate(family: str, size: int, k: int, seed: int = DEFAULT_SEED) -> list[str]:
    """`size` strings of at least k bases. The same arguments give the same strings.

    random        independent k-mers
    reads         reads of 2k bases from both strands of a random genome, at five-fold
                  coverage, with 2% of the bases wrong
    tandem        repeats of a unit of 1 to 7 bases, whose k-mers form a cycle
    periodic      k-mers that repeat a unit of 1 to 4 bases
    greedy-bad    triples of k-mers on which greedy merging is up to twice too long
    five-word     groups of five long strings on which, as whole strings, greedy with its worst
                  ties can be over twice too long
    rotations     every rotation of random k-mers
    permutations  different orders of the k bases ACGTAC...
    squares       different k-mers whose second half repeats the first

    >>> generate("greedy-bad", 3, k=8)
    ['GAACAACA', 'ACAACAAC', 'AACAACAG']
    """
    make = _FAMILIES[check_choice("family", family, FAMILIES)]
    size = whole_number(
        "the size", size, 1, _MOST_FIVE_WORDS if make is _five_word else MOST_STRINGS
    )
    return make(random.Random(whole_number("the seed", seed, 0)), size, check_k(k))


def periodic_word(rng: random.Random, length: int) -> str:
    """The repeat of a unit of 1 to 4 bases."""
    return _repeated(_dna(rng, rng.randint(1, 4)), length)


def _dna(rng: random.Random, length: int) -> str:
    return "".join(rng.choices("ACGT", k=length))


def _repeated(unit: str, length: int) -> str:
    return (unit * (length // len(unit) + 1))[:length]


def _random(rng: random.Random, size: int, k: int) -> list[str]:
    return [_dna(rng, k) for _ in range(size)]


def _reads(rng: random.Random, size: int, k: int) -> list[str]:
    length = 2 * k
    genome = _dna(rng, max(length, size * length // _READ_COVERAGE))
    strands, reads = [genome, *other_strands([genome])], []
    for _ in range(size):
        start = rng.randrange(len(genome) - length + 1)
        letters = (
            rng.choice("ACGT".replace(letter, "")) if rng.random() < _READ_ERROR_RATE else letter
            for letter in rng.choice(strands)[start : start + length]
        )
        reads.append("".join(letters))
    return reads


def _tandem(rng: random.Random, size: int, k: int) -> list[str]:
    units = (_dna(rng, rng.randint(1, _LONGEST_UNIT)) for _ in range(size))
    return [_repeated(unit, k + _LONGEST_UNIT) for unit in units]


def _greedy_bad(rng: random.Random, size: int, k: int) -> list[str]:
    """The classic c(ab)^n, (ba)^n, (ab)^n c, reshaped so that all three are k long.

    Greedy joins the outer two, which share k - 1 letters, and shuts out the periodic one
    that fits between them. Later triples have longer periods.
    """
    strings: list[str] = []
    while len(strings) < size:
        # One C to a unit, so that the unit is no repeat itself; G is kept for the ends.
        extra = "".join(rng.choices("AT", k=(len(strings) // 3).bit_length()))
        periodic = _repeated(f"AA{extra}C", k + 1)
        strings += ["G" + periodic[: k - 1], periodic[1:], periodic[: k - 1] + "G"]
    return strings[:size]


def _rotations(rng: random.Random, size: int, k: int) -> list[str]:
    words = [_dna(rng, k) for _ in range(-(-size // k))]
    return [word[start:] + word[:start] for word in words for start in range(k)][:size]


def _permutations(rng: random.Random, size: int, k: int) -> list[str]:
    letters = _repeated("ACGT", k)
    alike = math.prod(math.factorial(letters.count(base)) for base in "ACGT")
    return _different(lambda: "".join(rng.sample(letters, k)), size, math.factorial(k) // alike)


def _squares(rng: random.Random, size: int, k: int) -> list[str]:
    half = -(-k // 2)
    return _different(lambda: _repeated(_dna(rng, half), k), size, 4**half)


def _different(draw: Callable[[], str], size: int, possible: int) -> list[str]:
    """`size` strings, of which none repeats until all the `possible` ones have been drawn."""
    drawn: dict[str, None] = {}
    while len(drawn) < min(size, possible):
        drawn[draw()] = None
    return list(itertools.islice(itertools.cycle(drawn), size))


def _five_word(rng: random.Random, size: int, k: int) -> list[str]:
    """Runs of one base between single ones of another. Each group has a spacing of its own."""
    common, rare = tuple(rng.choice(["AC", "AG", "CT", "GT"]))
    groups, strings = -(-size // 5), []
    shared = k + 8 * groups

    def word(left: int, spacings: list[int], right: int) -> str:
        return rare.join(common * run for run in (left, *(gap - 1 for gap in spacings), right))

    for own in range(k + groups + 1, k + 2 * groups + 1):
        strings += [
            word(k + 2 * groups, [own, shared, own, shared], k),
            word(k, [shared, own, shared, own], k + 4 * groups),
            word(k, [shared, shared, own, shared], k),
            word(k, [shared, own, shared, shared], k + groups),
            word(k + groups, [shared, shared, own], 0),
        ]
    return strings[:size]


_FAMILIES: dict[str, Callable[[random.Random, int, int], list[str]]] = {
    "random": _random,
    "reads": _reads,
    "tandem": _tandem,
    "greedy-bad": _greedy_bad,
    "periodic": lambda rng, size, k: [periodic_word(rng, k) for _ in range(size)],
    "five-word": _five_word,
    "rotations": _rotations,
    "permutations": _permutations,
    "squares": _squares,
}
FAMILIES = tuple(_FAMILIES)
