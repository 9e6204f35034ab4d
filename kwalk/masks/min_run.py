"""The mask with the fewest runs of ones.

A run may as well grow until it meets a k-mer outside the set, so the runs of the max-one mask
are the only candidates, and choosing among them is a set cover. Nearly all have a k-mer that
occurs in no other; only the k-mers that these leave uncovered reach the solver.
"""

from collections.abc import Iterator

import numpy as np

from kwalk.kmers.table import KmerTable
from kwalk.kmers.table_kernels import ABSENT
from kwalk.masks.set_cover import Item, smallest_cover
from kwalk.memory import reserve
from kwalk.native.jit import Flags, Ints, Ints32, kernel
from kwalk.sequences.packed import PackedText
from kwalk.solvers.options import SolverOptions

_UNSEEN, _SHARED = -1, -2


def fewest_runs(
    widest: PackedText, table: KmerTable, solver: str, options: SolverOptions
) -> tuple[PackedText, int]:
    """Choose among the runs of `widest`, which marks every occurrence of the table's k-mers.

    Also returns a number of runs that no mask is below.
    """
    starts, stops = widest.runs()
    reserve(5 * len(table), "the min-run mask")
    owners = np.full(len(table), _UNSEEN, np.int32)
    for start, stop in widest.blocks():
        run = int(np.searchsorted(stops, start, "right"))
        _find_owners(table.find(widest, start, stop), start, run, stops, owners)
    kept = np.zeros(len(starts) + 2, bool)  # the last two take _UNSEEN and _SHARED
    kept[owners] = True
    kept = kept[:-2]
    bound = int(kept.sum())
    if not kept.all():
        covered = np.zeros(len(table) + 1, bool)  # the last takes ABSENT
        forced = widest.with_runs(starts[kept], stops[kept])
        for start, stop in forced.blocks():
            covered[table.find(forced, start, stop) >> 1] = True
        covered[ABSENT] = True
        others = widest.with_runs(starts[~kept], stops[~kept])
        chosen, least = smallest_cover(_items(others, table, covered, stops), solver, options)
        kept[chosen] = True
        bound += least
    return widest.with_runs(starts[kept], stops[kept]), bound


def _items(text: PackedText, table: KmerTable, covered: Flags, stops: Ints) -> Iterator[Item]:
    """The runs of each marked k-mer that is not `covered`; once for neighbours that agree."""
    keys = []
    for start, stop in text.blocks():
        numbers = table.find(text, start, stop) >> 1
        places = np.flatnonzero(~covered[numbers])
        keys.append(numbers[places] * len(stops) + np.searchsorted(stops, start + places, "right"))
    kmers, runs = np.divmod(np.sort(np.concatenate(keys)), len(stops))
    bounds = np.flatnonzero(np.diff(kmers, prepend=-1, append=-1))
    for i in np.flatnonzero(_differs(runs, bounds)).tolist():
        yield frozenset(runs[bounds[i] : bounds[i + 1]].tolist())


def _differs(values: Ints, bounds: Ints) -> Flags:
    """For each row values[bounds[i]:bounds[i + 1]], whether it differs from the row before."""
    sizes = np.diff(bounds)
    before = values[np.arange(len(values)) - np.repeat(sizes, sizes)]
    return np.logical_or.reduceat(values != before, bounds[:-1]) | (np.diff(sizes, prepend=0) != 0)


@kernel
def _find_owners(answers: Ints, start: int, run: int, stops: Ints, owners: Ints32) -> None:
    """Note for each k-mer the one run that has it, or _SHARED. `run` is the first in reach."""
    for i in range(len(answers)):
        if answers[i] != ABSENT:
            run += start + i >= stops[run]
            owner = owners[answers[i] >> 1]
            owners[answers[i] >> 1] = run if owner in (_UNSEEN, run) else _SHARED
