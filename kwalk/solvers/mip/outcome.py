"""What the search of a model finds, whichever program does it."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from kwalk.native.jit import Ints
from kwalk.proof.certificate import Tree
from kwalk.proof.model import Model

Floats: TypeAlias = NDArray[np.float64]

NO_BOUND = -(1 << 62)


class Outcome(NamedTuple):
    """The best `values` found, or None; and a cost that no solution is said to be below.

    The values are optimal if they cost no more than `bound`. `tree` shows the bound to
    `check_tree`. Without one, a bound above what was known is only a library's word.
    """

    values: Ints | None
    bound: int
    tree: Tree | None = None


NO_NEWS = Outcome(None, NO_BOUND)


def whole_bound(bound: float) -> int:
    """A solver's bound as a whole number, allowing for its rounding."""
    return math.ceil(bound - 1e-3) if math.isfinite(bound) else NO_BOUND


def rounded(model: Model, lp_values: Floats) -> Ints | None:
    """A solver's values as whole numbers, if they are that and the model allows them."""
    values = np.rint(lp_values).astype(np.int64)
    if np.allclose(values, lp_values, 0, 1e-4) and model.allows(values):
        return values
    return None
