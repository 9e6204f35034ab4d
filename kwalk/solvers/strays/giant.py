"""The giant, the closed walk that would be dearest to model, and the size of what is beside it."""

from typing import NamedTuple

import numpy as np

from kwalk.native.jit import Flags
from kwalk.solvers.euler.closed_walks import Cover

KMERS_A_PIECE = 200  # what a path's two ends are as much work as
_SMALL_GIANT = 200  # k-mers. The empty word is a better root than a giant of so few
_LARGE_GIANT = 20_000  # or than one of up to so many that has under half of them all
_SHORT_STRAY = 100  # k-mers, up to which a closed walk is better modelled whole than by openings
_DEEP = 4  # a giant with an overlap this short is near enough to the empty word to be the root


class Giant(NamedTuple):
    """The closed walk numbered `walk`, whose `shortest_overlap` is this.

    is_root        whether the model's root is its middle, and not the empty word
    stays_in_root  whether it need not be set apart: it is the root, or it has the empty word
    kmers_apart, pieces_apart  what the model must set apart
    is_short_stray   for each closed walk, whether it is another one, and has few k-mers
    short_kmers      how many k-mers those have in all
    """

    walk: int
    shortest_overlap: int
    is_root: bool
    stays_in_root: bool
    kmers_apart: int
    pieces_apart: int
    is_short_stray: Flags
    short_kmers: int


def find_giant(cover: Cover) -> Giant:
    """The giant of some closed walks."""
    kmers = cover.pieces.kmer_counts.take(cover.entries >> 1)
    sizes = np.add.reduceat(kmers, cover.bounds[:-1], dtype=np.int64)
    pieces = np.diff(cover.bounds)
    walk = int((sizes + KMERS_A_PIECE * pieces).argmax())
    shortest_overlap = int(cover.overlaps[cover.bounds[walk]])

    is_large = sizes[walk] > max(_SMALL_GIANT, min(sizes.sum() // 2, _LARGE_GIANT))
    is_root = bool(is_large and shortest_overlap <= _DEEP)
    stays_in_root = is_root or shortest_overlap == 0
    is_short_stray = sizes <= _SHORT_STRAY
    is_short_stray[walk] = False
    if stays_in_root:
        sizes[walk] = pieces[walk] = 0
    return Giant(
        walk,
        shortest_overlap,
        is_root,
        stays_in_root,
        kmers_apart=int(sizes.sum()),
        pieces_apart=int(pieces.sum()),
        is_short_stray=is_short_stray,
        short_kmers=int(sizes[is_short_stray].sum()),
    )
