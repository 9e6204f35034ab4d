"""An index of k-mers as an input."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from kwalk.sequences.superstring import MaskedSuperstring

if TYPE_CHECKING:
    from kwalk.kmers.runs import Runs


class Indexed(ABC):
    """What a `KmerIndex` has as an input. It is built from inputs, so it is defined later."""

    k: int
    canonical: bool
    min_count: int
    has_counts: bool
    samples: tuple[str, ...]

    @property
    @abstractmethod
    def sample_sets(self) -> Any: ...

    @abstractmethod
    def superstring(self, threads: int | None = None) -> MaskedSuperstring: ...

    @abstractmethod
    def counts_along(self, threads: int | None = None) -> NDArray[np.uint32]: ...

    @abstractmethod
    def sets_along(self, threads: int | None = None) -> "Runs": ...
