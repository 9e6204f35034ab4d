"""Which stages each solver runs, on what, and for how much work. A unit of work is about a second.

`python -m benchmarks.work` measures how near to a second the units are.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from kwalk.solvers.budget import NEGLIGIBLE
from kwalk.solvers.kmer_problem import KmerProblem
from kwalk.solvers.options import SolverOptions
from kwalk.solvers.problem import Problem

Condition: TypeAlias = Callable[[Problem[Any]], bool]

AUTO_WORK = 9.0  # for all the turns of `auto` together
LOCAL_WORK = 3.0  # for the local search
FEW_STRINGS = 1_000  # or k-mers, up to which the local search can mix them thoroughly
SMALL_TOUR = 250  # strands, up to which CP-SAT does better on a tour than on the covering model
SMALL_SET = 60_000  # letters in all the k-mers, up to which a set is better modelled whole
FEW_WALKS = 300  # closed walks, which a search often settles sooner than `euler` joins them
SHORT_WALK = 20  # k-mers on average. A tangle of such walks is often settled by its first LP
SHORT_STRAY_KMERS = 2_000  # in all, up to which the short strays are modelled whole beside a host
HOST_GAPS = 1_000  # in the balanced graph, up to which a host has few enough ends to contract it


def always(problem: Problem[Any]) -> bool:
    """Any problem."""
    return True


def is_tiny(problem: Problem[Any]) -> bool:
    """Few enough strings to try every order."""
    from kwalk.proof.held_karp import MOST_STRINGS

    return problem.size <= MOST_STRINGS


def has_few_strings(problem: Problem[Any]) -> bool:
    """At most FEW_STRINGS strings or k-mers."""
    return problem.size <= FEW_STRINGS


def is_whole_or_few(problem: Problem[Any]) -> bool:
    """Whole strings, or so few k-mers that they are treated as such."""
    return has_few_strings(problem) or not isinstance(problem, KmerProblem)


def is_a_small_tour(problem: Problem[Any]) -> bool:
    """At most SMALL_TOUR strands."""
    return problem.size * (1 + problem.canonical) <= SMALL_TOUR


def has_strays(problem: Problem[Any]) -> bool:
    """k-mers whose balanced graph is several closed walks."""
    return isinstance(problem, KmerProblem) and len(problem.balanced.cover) > 1


def has_strays_among_few(problem: Problem[Any]) -> bool:
    """Strays, and at most FEW_STRINGS k-mers."""
    return has_strays(problem) and has_few_strings(problem)


def has_strays_among_many(problem: Problem[Any]) -> bool:
    """Strays, and over FEW_STRINGS k-mers."""
    return has_strays(problem) and not has_few_strings(problem)


def has_strays_in_a_small_set(problem: Problem[Any]) -> bool:
    """Strays, and at most SMALL_SET letters; but not a tangle of few k-mers."""
    if not has_strays(problem) or problem.letters > SMALL_SET:
        return False
    return not (has_few_strings(problem) and is_a_tangle(problem))


def has_strays_in_a_large_set(problem: Problem[Any]) -> bool:
    """Strays, and more letters than that."""
    return has_strays(problem) and problem.letters > SMALL_SET


def has_short_strays_among_many(problem: Problem[Any]) -> bool:
    """Over FEW_STRINGS k-mers, and some short strays: SHORT_STRAY_KMERS at most."""
    if not (isinstance(problem, KmerProblem) and has_strays_among_many(problem)):
        return False
    return 0 < problem.giant.short_kmers <= SHORT_STRAY_KMERS


def has_short_strays_beside_a_genome(problem: Problem[Any]) -> bool:
    """Such strays in a large set with at most HOST_GAPS gaps."""
    if not (isinstance(problem, KmerProblem) and has_strays_in_a_large_set(problem)):
        return False
    gaps = int((problem.balanced.cover.overlaps < problem.k - 1).sum())
    return gaps <= HOST_GAPS and has_short_strays_among_many(problem)


def has_few_strays_beside_a_giant(problem: Problem[Any]) -> bool:
    """Any other large set with at most FEW_WALKS closed walks, if one need not be modelled."""
    if not (isinstance(problem, KmerProblem) and has_strays_in_a_large_set(problem)):
        return False
    if has_short_strays_beside_a_genome(problem):
        return False
    return len(problem.balanced.cover) <= FEW_WALKS and problem.giant.stays_in_root


def is_a_tangle(problem: Problem[Any]) -> bool:
    """k-mers in short closed walks, and either a small set or few walks."""
    if not (isinstance(problem, KmerProblem) and has_strays(problem)):
        return False
    walks = len(problem.balanced.cover)
    is_modest = problem.letters <= SMALL_SET or walks <= FEW_WALKS
    return is_modest and problem.size <= SHORT_WALK * walks


def is_a_tangle_of_many(problem: Problem[Any]) -> bool:
    """A tangle of over FEW_STRINGS k-mers."""
    return is_a_tangle(problem) and not has_few_strings(problem)


def has_few_long_strays_in_a_small_set(problem: Problem[Any]) -> bool:
    """A small set of over FEW_STRINGS k-mers, with strays, that is no tangle."""
    is_small = problem.letters <= SMALL_SET
    return is_small and has_strays_among_many(problem) and not is_a_tangle(problem)


def fits_the_covering_model(problem: Problem[Any]) -> bool:
    """Whole strings, or up to 20,000 k-mers."""
    from kwalk.proof.kmer_words import MOST_KMERS

    return not isinstance(problem, KmerProblem) or problem.size <= MOST_KMERS


def fits_only_the_strays_model(problem: Problem[Any]) -> bool:
    """Strays among more k-mers than that."""
    return has_strays(problem) and not fits_the_covering_model(problem)


class Turn(NamedTuple):
    """One run of a stage.

    stage     "file:Class" in `stages/`. The file's name, with hyphens, is the stage's for users
    when      the problems that it is for
    work      the most that it may use of the schedule's work
    time      the share that it may use of the time that is left
    least_gap  with no work left, it is skipped if the gap is at most this share of the length
    is_vital  whether a fair result needs it, so that it has a moment even with no time left
    leaves_time_to_check  whether it ends a little early, so that its bound can be checked
    beside    another turn, with work of its own, which keeps step with this one on other threads
    """

    stage: str
    when: Condition = always
    work: float = math.inf
    time: float = 1.0
    least_gap: float = 0.0
    is_vital: bool = False
    leaves_time_to_check: bool = True
    beside: "Turn | None" = None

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


CIRCUITS = Turn("euler:Circuits")
COUNT = Turn("counting:Counting")
GREEDY = Turn("greedy:Greedy")
CHARGE = Turn("charge:Charge", has_strays, time=1 / 3, is_vital=True)
LOCAL_SEARCH = Turn("local_search:LocalSearch", fits_the_covering_model)
STRAYS_LOCALLY = Turn("local_search:AmongMany", has_short_strays_among_many)
COVERING = Turn("covering:Covering", fits_the_covering_model)

OPENING = (CIRCUITS, COUNT, GREEDY._replace(when=is_whole_or_few))
EARLY = (  # searches that often end it all sooner than a join would
    Turn("held_karp:HeldKarp", is_tiny, is_vital=True),
    Turn("covering:Covering", is_a_tangle_of_many, work=0.6, time=1 / 2),
    Turn("strays:Strays", has_strays_in_a_small_set, work=0.3, time=1 / 2),
    Turn("strays:Strays", has_short_strays_beside_a_genome, work=1.0, time=1 / 2),
    Turn("strays:Strays", has_few_strays_beside_a_giant, time=1 / 2),
)
JOINING = (
    CHARGE,
    Turn("euler:Join", is_whole_or_few, is_vital=True),
    Turn("euler:PackedJoin", has_strays_among_many, is_vital=True),
)
JOINING_IF_WORTH_IT = tuple(turn._replace(least_gap=NEGLIGIBLE) for turn in JOINING)
CONTRACTED = Turn("contracted:Contracted", has_short_strays_beside_a_genome, work=6.0, time=1 / 2)
NEAREST = Turn("nearest_neighbour:NearestNeighbour", is_whole_or_few)
LATE = (
    CONTRACTED._replace(beside=STRAYS_LOCALLY._replace(work=2.0)),
    Turn("strays:Strays", has_strays_in_a_large_set),
    Turn("strays:Strays", has_few_long_strays_in_a_small_set, work=7.0),
    Turn("covering:Covering", has_few_strings, work=0.45, beside=LOCAL_SEARCH),
    Turn("euler:PackedJoin", has_strays_among_few),  # it is the better at long cycles
    LOCAL_SEARCH._replace(when=has_few_strings, work=0.3),
    COVERING._replace(beside=LOCAL_SEARCH._replace(work=LOCAL_WORK)),
    LOCAL_SEARCH._replace(work=LOCAL_WORK),  # where the covering model was too large
)

LIBRARIES = {
    "cp-sat": Turn("cp_sat:CpSat", leaves_time_to_check=False),
    "pulp": Turn("pulp:Pulp", leaves_time_to_check=False),
}
_FIRST_TOUR = LIBRARIES["cp-sat"]._replace(  # it settles many a small set within seconds
    when=is_a_small_tour, work=5.0, time=1 / 2, beside=LOCAL_SEARCH
)


def _to_the_limit(library: str) -> tuple[Turn, ...]:
    """The library, or where it has no model kwalk's own search."""
    return (
        LIBRARIES[library]._replace(when=fits_the_covering_model, beside=LOCAL_SEARCH),
        Turn("strays:Strays", fits_only_the_strays_model),
    )


SCHEDULES = {
    "auto": Schedule(OPENING, (*EARLY, *JOINING_IF_WORTH_IT, NEAREST, *LATE), work=AUTO_WORK),
    "euler": Schedule(OPENING, JOINING),
    "greedy": Schedule((GREEDY, COUNT), (CHARGE,)),
    "local-search": Schedule(
        OPENING, (*JOINING, NEAREST, STRAYS_LOCALLY, LOCAL_SEARCH), work=LOCAL_WORK
    ),
    "cp-sat": Schedule(
        OPENING,
        (*EARLY, *JOINING_IF_WORTH_IT, NEAREST, _FIRST_TOUR, *LATE),
        _to_the_limit("cp-sat"),
        AUTO_WORK + _FIRST_TOUR.work,
    ),
    "pulp": Schedule(
        OPENING, (*EARLY, *JOINING_IF_WORTH_IT, NEAREST, *LATE), _to_the_limit("pulp"), AUTO_WORK
    ),
}

BOUND_ALONE = Schedule((COUNT,), (CHARGE,))  # for `kwalk bound`
CERTIFYING = Schedule(  # the searches that leave a certificate
    (CIRCUITS, COUNT),
    (*EARLY, CONTRACTED, Turn("strays:Strays", has_strays_in_a_large_set)),
    (COVERING, Turn("strays:Strays", fits_only_the_strays_model)),
    AUTO_WORK,
)


def schedule_of(solver: str, options: SolverOptions) -> Schedule:
    """That of a built-in solver, with the options that change it."""
    schedule = SCHEDULES[solver]
    if solver not in LIBRARIES:
        return schedule
    if options.library_only:
        return Schedule(to_the_limit=(LIBRARIES[solver],))
    if options.formulation == "tsp":  # which refuses a set that is too large
        last = LIBRARIES[solver]._replace(beside=LOCAL_SEARCH)
        schedule = SCHEDULES["euler"]._replace(to_the_limit=(last,))
    elif options.formulation == "covering":
        schedule = SCHEDULES["euler"]._replace(to_the_limit=schedule.to_the_limit)
    if options.threads == 1:
        return schedule._replace(
            budgeted=_in_turn(schedule.budgeted), to_the_limit=_in_turn(schedule.to_the_limit)
        )
    return schedule


def _in_turn(turns: tuple[Turn, ...]) -> tuple[Turn, ...]:
    """A library cannot be paused, so on one thread the local search comes before it."""
    result: list[Turn] = []
    for turn in turns:
        if turn.name in LIBRARIES and turn.beside:
            result += turn.beside._replace(work=1.0), turn._replace(beside=None)
        else:
            result.append(turn)
    return tuple(result)
