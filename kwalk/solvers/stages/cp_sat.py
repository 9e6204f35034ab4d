"""An exact search by CP-SAT, from OR-Tools."""

from kwalk.solvers.library_stage import LibraryStage


class CpSat(LibraryStage):
    """See `LibraryStage`."""

    solver = "cp-sat"
    prefers_small_tours = True  # its circuit constraint finds the cuts that it needs
