"""Which stages each solver runs, on what, and for how much work. A unit of work is about a second.

`python -m benchmarks.work` measures how near to a second the units are.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from kwalk.solvers.kmer_problem import KmerProblem
from kwalk.solvers.options import SolverOptions
from kwalk.solvers.problem import Problem

Condition: TypeAlias = Callable[[Problem[Any]], bool]

AUTO_WORK = 9.0  # for all the turns of `auto` together
SMALL_SET = 60_000  # letters in all the k-mers, up to which a set is better modelled whole
FEW_WALKS = 300  # closed walks, which a search often settles sooner than `euler` joins them
SHORT_WALK = 20  # k-mers on average. A tangle of such walks is often settled by its first LP


def always(problem: Problem[Any]) -> bool:
    """Any problem."""
    return True


def is_tiny(problem: Problem[Any]) -> bool:
    """Few enough strings to try every order."""
    from kwalk.proof.held_karp import MOST_STRINGS

    return problem.size <= MOST_STRINGS


def is_whole_strings(problem: Problem[Any]) -> bool:
    """The problem of `scs`."""
    return not isinstance(problem, KmerProblem)


def has_strays(problem: Problem[Any]) -> bool:
    """k-mers whose balanced graph is several closed walks."""
    return isinstance(problem, KmerProblem) and len(problem.balanced.cover) > 1


def has_strays_in_a_small_set(problem: Problem[Any]) -> bool:
    """Strays, and at most SMALL_SET letters."""
    return has_strays(problem) and problem.letters <= SMALL_SET


def has_strays_in_a_large_set(problem: Problem[Any]) -> bool:
    """Strays, and more letters than that."""
    return has_strays(problem) and problem.letters > SMALL_SET


def has_few_strays_beside_a_giant(problem: Problem[Any]) -> bool:
    """A large set with at most FEW_WALKS closed walks, of which one need not be modelled."""
    if not (isinstance(problem, KmerProblem) and has_strays_in_a_large_set(problem)):
        return False
    return len(problem.balanced.cover) <= FEW_WALKS and problem.giant.stays_in_root


def is_a_tangle(problem: Problem[Any]) -> bool:
    """k-mers in short closed walks, and either a small set or few walks."""
    if not (isinstance(problem, KmerProblem) and has_strays(problem)):
        return False
    walks = len(problem.balanced.cover)
    is_modest = problem.letters <= SMALL_SET or walks <= FEW_WALKS
    return is_modest and problem.size <= SHORT_WALK * walks


def fits_the_covering_model(problem: Problem[Any]) -> bool:
    """Whole strings, or up to 20,000 k-mers."""
    from kwalk.proof.kmer_words import MOST_KMERS

    return is_whole_strings(problem) or problem.size <= MOST_KMERS


def fits_only_the_strays_model(problem: Problem[Any]) -> bool:
    """Strays among more k-mers than that."""
    return has_strays(problem) and not fits_the_covering_model(problem)


class Turn(NamedTuple):
    """One run of a stage.

    stage     "file:Class" in `stages/`. The file's name, with hyphens, is the stage's for users
    when      the problems that it is for
    work      the most that it may use of the schedule's work
    time      the share that it may use of the time that is left
    is_vital  whether a fair result needs it, so that it has a moment even with no time left
    leaves_time_to_check  whether it ends a little early, so that its bound can be checked
    """

    stage: str
    when: Condition = always
    work: float = math.inf
    time: float = 1.0
    is_vital: bool = False
    leaves_time_to_check: bool = True

    @property
    def name(self) -> str:
        """What `string_from` and `bound_from` call the stage."""
        return self.stage.partition(":")[0].replace("_", "-")


class Schedule(NamedTuple):
    """A solver: lists of turns, which are taken in order for as long as there is a gap.

    opening       these come before the time limit starts
    budgeted      these share the `work`
    to_the_limit  these have no limit but the time
    """

    opening: tuple[Turn, ...] = ()
    budgeted: tuple[Turn, ...] = ()
    to_the_limit: tuple[Turn, ...] = ()
    work: float = 0


COUNT = Turn("counting:Counting")
CIRCUITS = Turn("euler:Circuits")
GREEDY = Turn("greedy:Greedy")
CHARGE = Turn("charge:Charge", has_strays, time=1 / 3, is_vital=True)
JOIN = Turn("euler:Join", has_strays, is_vital=True)
EULER = (CIRCUITS, COUNT, GREEDY._replace(when=is_whole_strings))

AUTO = (
    Turn("held_karp:HeldKarp", is_tiny, is_vital=True),
    Turn("covering:Covering", is_a_tangle, work=0.6, time=1 / 2),
    Turn("strays:Strays", has_strays_in_a_small_set, work=0.3, time=1 / 2),
    Turn("strays:Strays", has_few_strays_beside_a_giant, time=1 / 2),
    CHARGE,
    JOIN,
    Turn("strays:Strays", has_strays_in_a_large_set),
    Turn("covering:Covering", fits_the_covering_model),
)

LIBRARIES = {
    "cp-sat": Turn("cp_sat:CpSat", leaves_time_to_check=False),
    "pulp": Turn("pulp:Pulp", leaves_time_to_check=False),
}


def _exact(library: str) -> Schedule:
    """What `auto` does; then the library, or where it has no model kwalk's own search."""
    last = (
        LIBRARIES[library]._replace(when=fits_the_covering_model),
        Turn("strays:Strays", fits_only_the_strays_model),
    )
    return Schedule(EULER, AUTO, last, AUTO_WORK)


SCHEDULES = {
    "auto": Schedule(EULER, AUTO, work=AUTO_WORK),
    "euler": Schedule(EULER, (CHARGE, JOIN)),
    "greedy": Schedule((GREEDY, COUNT), (CHARGE,)),
    "cp-sat": _exact("cp-sat"),
    "pulp": _exact("pulp"),
}

BOUND_ALONE = Schedule((COUNT,), (CHARGE,))  # for `kwalk bound`
CERTIFYING = Schedule(  # the searches that leave a certificate
    (CIRCUITS, COUNT),
    tuple(turn for turn in AUTO if turn not in (CHARGE, JOIN)),
    (
        Turn("covering:Covering", fits_the_covering_model),
        Turn("strays:Strays", fits_only_the_strays_model),
    ),
    AUTO_WORK,
)


def schedule_of(solver: str, options: SolverOptions) -> Schedule:
    """That of a built-in solver, with the options that change it."""
    schedule = SCHEDULES[solver]
    if solver not in LIBRARIES:
        return schedule
    library = LIBRARIES[solver]
    if options.library_only:
        return Schedule(to_the_limit=(library,))
    if options.formulation == "tsp":
        return SCHEDULES["euler"]._replace(to_the_limit=(library,))
    if options.formulation == "covering":
        return SCHEDULES["euler"]._replace(to_the_limit=schedule.to_the_limit)
    return schedule
