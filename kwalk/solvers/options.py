"""Checking the options that solvers take."""

from kwalk.settings import FORMULATIONS, check_choice, check_time_limit, thread_count, whole_number
from kwalk.solvers.base import SolverOptions


def checked_options(
    seed: int,
    time_limit: float,
    threads: int | None = 1,
    formulation: str | None = None,
    backend: str | None = None,
) -> SolverOptions:
    """A user's values as SolverOptions. Raises OptionError for a bad one."""
    return SolverOptions(
        seed=whole_number("the seed", seed, 0),
        threads=thread_count(threads),
        time_limit=check_time_limit(time_limit),
        formulation=formulation and check_choice("formulation", formulation, FORMULATIONS),
        backend=backend,
    )
