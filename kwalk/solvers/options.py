"""The settings that a solver is given."""

from dataclasses import dataclass

from kwalk.settings import (
    DEFAULT_SEED,
    DEFAULT_TIME_LIMIT,
    FORMULATIONS,
    check_choice,
    check_flag,
    check_time_limit,
    thread_count,
    whole_number,
)


@dataclass(frozen=True, kw_only=True)
class SolverOptions:
    """Settings that a solver may use.

    time_limit    seconds after which a solver returns the best that it has
    formulation   an exact solver's model, "covering" or "tsp"; None for its fastest
    backend       the program that `pulp` runs; None for the default
    library_only  whether `cp-sat` or `pulp` solves the whole model alone, with no head start
    """

    seed: int = DEFAULT_SEED
    threads: int = 1
    time_limit: float = DEFAULT_TIME_LIMIT
    formulation: str | None = None
    backend: str | None = None
    library_only: bool = False


def checked_options(
    seed: int,
    time_limit: float,
    threads: int | None = 1,
    formulation: str | None = None,
    backend: str | None = None,
    library_only: bool = False,
) -> SolverOptions:
    """A user's values as SolverOptions. Raises OptionError for a bad one."""
    return SolverOptions(
        seed=whole_number("the seed", seed, 0),
        threads=thread_count(threads),
        time_limit=check_time_limit(time_limit),
        formulation=formulation and check_choice("formulation", formulation, FORMULATIONS),
        backend=backend,
        library_only=check_flag("library_only", library_only),
    )
