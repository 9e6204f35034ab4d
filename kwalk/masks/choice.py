"""Choosing which occurrences of the k-mers a mask marks. The set stays the same."""

from dataclasses import dataclass, replace
from importlib.util import find_spec

import numpy as np

from kwalk.kmers.input_kinds import KmerHolder
from kwalk.kmers.inputs import read_superstring
from kwalk.kmers.table import KmerTable
from kwalk.kmers.table_kernels import ABSENT
from kwalk.progress import stage
from kwalk.sequences.packed import PackedText
from kwalk.sequences.sources import Input
from kwalk.sequences.superstring import MaskedSuperstring
from kwalk.settings import (
    DEFAULT_EXACT_SOLVER,
    DEFAULT_MASK,
    DEFAULT_SEED,
    DEFAULT_TIME_LIMIT,
    EXACT_SOLVERS,
    MASKS,
    check_choice,
)
from kwalk.solvers.options import SolverOptions, checked_options
from kwalk.solvers.registry import check_use
from kwalk.solvers.results import Solution


@dataclass(frozen=True, eq=False)
class Masking:
    """A superstring with a new mask, and the number of k-mers in its set.

    For the min-run mask, `fewest_runs` is a number of runs that no mask is below.
    """

    superstring: MaskedSuperstring
    kmers: int
    fewest_runs: int | None = None

    @property
    def optimal(self) -> bool:
        """Whether the mask is proved best of its kind. Only min-run can run out of time."""
        return self.fewest_runs in (None, self.superstring.runs)


def remask(
    superstring: KmerHolder | Input,
    mask: str = DEFAULT_MASK,
    *,
    k: int | None = None,
    canonical: bool = False,
    solver: str = DEFAULT_EXACT_SOLVER,
    backend: str | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = DEFAULT_SEED,
) -> Masking:
    """Give a masked superstring, or the one in a file, another mask for the same set.

    "min-one" marks each k-mer once, "max-one" marks every occurrence, and "min-run" has the
    fewest runs of ones. That is a set cover: what its reductions leave goes to `solver`,
    "cp-sat" or "pulp", for up to `time_limit` seconds. The rest takes linear time.

    `k` and `canonical` are needed only where a file does not state them. Raises InputError if
    it is not a masked superstring or contradicts them.

    >>> [str(remask("AcGTcGta", kind, k=2).superstring) for kind in MASKS]
    ['AcGTcgta', 'AcGTcGta', 'AcGTcgta']
    """
    check_choice("mask", mask, MASKS)
    check_choice("exact solver", solver, EXACT_SOLVERS)
    options = checked_options(seed, time_limit, backend=backend)
    check_use([solver], options)
    return choose_mask(read_superstring(superstring, k, canonical), mask, options, solver)


def choose_mask(
    superstring: MaskedSuperstring, kind: str, options: SolverOptions, solver: str
) -> Masking:
    """`remask`, for checked arguments. What the superstring says of its mask is not used."""
    stage("choosing the mask")
    text, bound = superstring.text, None
    table = KmerTable(superstring.k, superstring.canonical, text.ones(), anchored=True)
    text = table.firsts(text, counted=False) if kind == "min-one" else _max_one(text, table)
    if kind == "min-run":
        from kwalk.masks.min_run import fewest_runs

        text, bound = fewest_runs(text, table, solver, options)
        if text.run_count() > superstring.runs:  # the search ran out of time
            text = superstring.text
    return Masking(replace(superstring, text=text, mask_kind=kind), len(table), bound)


def masked_solution(solution: Solution, kind: str, options: SolverOptions) -> Solution:
    """A solver's result with the mask `kind`. The exact solver that made it does min-run too."""
    if solution.superstring.mask_kind == kind != "min-run":
        return solution
    solver = solution.solver
    if solver not in EXACT_SOLVERS:  # then nobody asked for a library, and either will do
        solver = DEFAULT_EXACT_SOLVER if find_spec("ortools") else "pulp"
    masking = choose_mask(solution.superstring, kind, options, solver)
    return replace(solution, superstring=masking.superstring, fewest_runs=masking.fewest_runs)


def with_mask(superstring: MaskedSuperstring, kind: str) -> MaskedSuperstring:
    """The superstring of `remask` with its defaults."""
    return remask(superstring, kind).superstring


def _max_one(text: PackedText, table: KmerTable) -> PackedText:
    table.add(text)
    result = text.with_runs(np.array([0]), np.array([text.length - table.k + 1]))
    for start, stop in text.blocks():
        result.set_flags(start, table.find(result, start, stop) != ABSENT)
    return result
