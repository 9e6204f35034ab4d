"""How far down an end of a sealed group's opening must go: see docs/strays.md."""

from dataclasses import replace

import numpy as np

from kwalk.native import clock
from kwalk.native.arrays import ranges
from kwalk.native.jit import Flags, Ints
from kwalk.proof.counting import Balance
from kwalk.proof.groups import Groups
from kwalk.proof.model import ROOT
from kwalk.proof.occurrences import Occurrences
from kwalk.proof.table import WordIndex


def floors(groups: Groups, found: Occurrences, places: Ints, lengths: Ints, owners: Ints) -> Ints:
    """The floors of openings at some words of the groups' text. None is below `found.seed`.

    An opening that has no floor gets its own length.
    """
    found.expect(groups.text[at : at + size] for at, size in zip(places, lengths, strict=True))
    half, result = (found.paths.k - 1) // 2, lengths.copy()

    def strangers(openings: Ints, length: int) -> Flags:
        starts = np.append(places[openings], (places + lengths - length)[openings])
        both = _strangers(groups, found, starts, length, np.tile(owners[openings], 2))
        return both[:, : len(openings)] | both[:, len(openings) :]

    touches, long = np.zeros(len(places), bool), np.flatnonzero(lengths > half)
    if found.seed <= half:
        touches[long] = strangers(long, half + 1)[0]
    waiting, length = np.arange(len(places)), found.seed
    while len(waiting := waiting[lengths[waiting] > length]):
        clock.check()
        in_root, is_public = strangers(waiting, length)
        is_public |= in_root & (touches[waiting] | (length > half))
        result[waiting[~is_public]] = length
        waiting, length = waiting[is_public], length + 1
    return result


def _strangers(groups: Groups, found: Occurrences, places: Ints, length: int, own: Ints) -> Flags:
    """Two rows: whether each word lies in a k-mer of the root; and whether it lies in one of a
    group that is not its `own`, or in a vertex of the root that has steps."""
    paths, width = found.paths, found.paths.k - 1
    hits, words = found.find(groups.bases, places, length)
    first = np.searchsorted(paths.stops, hits + length - width)  # runs may share their bases
    runs, numbers = ranges(first, np.searchsorted(paths.starts, hits, "right") - first)
    hits, words, (runs, at) = hits[numbers], words[numbers], np.unique(runs, return_inverse=True)
    # Every run that ends at a vertex with one of the words is among these.
    near = replace(paths, starts=paths.starts[runs], stops=paths.stops[runs])
    steps = Balance(near).steps(paths.bases, np.append(near.starts, near.stops), width)
    firsts, lasts = steps.any(axis=0).reshape(2, -1)[:, at]
    at_steps = firsts & (hits + length <= near.starts[at] + width) | lasts & (
        hits >= near.stops[at]
    )
    owners = groups.at(paths.bases, near.starts, width)[at]
    in_root, in_end = np.zeros((2, len(places)), bool)
    in_root[words[owners == ROOT]] = in_end[words[at_steps & (owners == ROOT)]] = True
    lowest, highest = own.copy(), own.copy()
    np.minimum.at(lowest, words[owners != ROOT], owners[owners != ROOT])
    np.maximum.at(highest, words[owners != ROOT], owners[owners != ROOT])
    same = WordIndex(groups.bases, places, length, paths.canonical).same
    return np.stack([in_root[same], in_end[same] | (lowest[same] != own) | (highest[same] != own)])
