"""Defaults and limits of the options, shared by the library and the command line."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Literal, NamedTuple, TypeAlias

from kwalk.cores import usable_cores
from kwalk.errors import OptionError

MAX_K = 255  # an overlap is kept in one byte
MAX_COUNT = 2**32 - 1  # k-mer counts stop here
MAX_QUALITY = 93  # the highest that FASTQ can write
MASKS = ("min-one", "max-one", "min-run")
DEFAULT_MASK = "min-one"
DEFAULT_SOLVER = "auto"
DEFAULT_EXACT_SOLVER = "cp-sat"
DEFAULT_MIN_COUNT = 1
DEFAULT_SEED = 0
DEFAULT_TIME_LIMIT = 60.0  # seconds, for an exact search
EXACT_SOLVERS = ("cp-sat", "pulp")
FORMULATIONS = ("covering", "tsp")
TIES = ("first", "random", "worst")
MAX_RUN_PENALTY = 10**6
DEFAULT_SWEEP = (0, 1, 2, 4, 7, 15, 31, 63, 127)
SET_FORMATS = ("msfa", "kwz", "split", "kmers", "matchtigs", "eulertigs", "unitigs", "gfa")
SOURCE_FORMATS = ("msfa", "split", "kmers", "sequences", "aligned")  # aligned: remove gaps
LOOKUPS = ("auto", "index", "table")
SET_OPERATIONS = ("union", "intersect", "diff", "symdiff")

MinCount: TypeAlias = int | Literal["auto"]


class CountRange(NamedTuple):
    """How often a k-mer must be seen to be kept."""

    least: MinCount = DEFAULT_MIN_COUNT
    most: int = MAX_COUNT

    @property
    def keeps_all(self) -> bool:
        """Whether no k-mer need be counted."""
        return self == CountRange()

    @property
    def option(self) -> str:
        """The option that asks for this range."""
        return "--max-count" if self.least == 1 else "-z"

    @property
    def phrase(self) -> str:
        """What a k-mer in the range does, as in "occurs 2 times"."""
        if self.most == MAX_COUNT:
            return f"occurs {self.least} times"
        return f"occurs from {self.least} to {self.most} times"


def whole_number(name: str, value: object, low: int, high: int | None = None) -> int:
    """Return `value` as an int, or raise OptionError if it is not one from `low` to `high`."""
    if isinstance(value, Integral) and low <= int(value) and (high is None or int(value) <= high):
        return int(value)
    span = f"of at least {low}" if high is None else f"from {low} to {high}"
    raise OptionError(f"{name} must be a whole number {span}, not {value!r}")


def check_flag(name: str, value: object) -> bool:
    """Return a yes or no as a bool. None is no; text, such as "false", raises OptionError."""
    if value not in (None, False, True):
        raise OptionError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def check_k(k: object) -> int:
    """Return k if kwalk supports it."""
    return whole_number("k", k, 1, MAX_K)


def check_run_penalty(penalty: object) -> int:
    """Return the price of a run if kwalk supports it."""
    return whole_number("the run penalty", penalty, 0, MAX_RUN_PENALTY)


def default_mask(run_penalty: int) -> str:
    """The mask that `solve` gives unless told otherwise."""
    return "min-run" if run_penalty else DEFAULT_MASK


def check_time_limit(seconds: object) -> float:
    """Return a time limit if it is a number of seconds, zero and infinity included."""
    if isinstance(seconds, Real) and float(seconds) >= 0:
        return float(seconds)
    raise OptionError(f"the time limit must be a number of seconds, not {seconds!r}")


def check_min_count(min_count: object) -> MinCount:
    """Return the count threshold if kwalk supports it."""
    if min_count == "auto":
        return "auto"
    return whole_number("the minimum count", min_count, 1, MAX_COUNT)


def check_counts(min_count: object, max_count: object = None) -> CountRange:
    """Return the range of counts if kwalk supports it. A `max_count` of None sets no limit."""
    least = check_min_count(min_count)
    if max_count is None:
        return CountRange(least)
    lowest = least if isinstance(least, int) else 1
    return CountRange(least, min(whole_number("the maximum count", max_count, lowest), MAX_COUNT))


def check_choice(name: str, value: str, choices: Collection[str]) -> str:
    """Return `value` if it is one of `choices`."""
    if value not in choices:
        raise OptionError(f"unknown {name} {value!r}; choose from {', '.join(choices)}")
    return value


def thread_count(threads: int | None) -> int:
    """Return `threads`, or for None the number of cores that this process may use."""
    if threads is not None:
        return whole_number("the number of threads", threads, 1)
    return usable_cores()
