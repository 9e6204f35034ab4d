"""An exact search by one of PuLP's back ends."""

from kwalk.solvers.library_stage import LibraryStage


class Pulp(LibraryStage):
    """See `LibraryStage`."""

    solver = "pulp"
    prefers_small_tours = False
