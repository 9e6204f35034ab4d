"""The whole problem as one integer model, and the superstring that a solution of it spells."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from kwalk.errors import OptionError
from kwalk.export.tsplib import PathProblem, path_problem
from kwalk.native.jit import Ints
from kwalk.proof.covering import CoveringModel
from kwalk.proof.model import Model
from kwalk.solvers.covering import order_of_steps, steps_of
from kwalk.solvers.mip.connectivity import require_by_flow
from kwalk.solvers.mip.tour import MOST_NODES, Tour
from kwalk.solvers.problem import Answer, Problem


class Formulation(ABC):
    """A `model` whose optimum is the length of a shortest superstring."""

    model: Model

    def __init__(self, problem: Problem[Any]) -> None:
        self.problem = problem

    @abstractmethod
    def answer_of(self, values: Ints) -> Answer:
        """The superstring of a solution. It is no longer than that costs."""

    def stand_alone(self) -> None:
        """State by rows that a solution is connected, so that no cut need be added later."""
        require_by_flow(self.model)


class CoveringFormulation(Formulation):
    """The covering model, with every word held."""

    model: CoveringModel

    def __init__(self, problem: Problem[Any]) -> None:
        super().__init__(problem)
        graph = problem.words.graph
        self.model = CoveringModel(graph, np.ones(len(graph), bool), problem.letters)

    def answer_of(self, values: Ints) -> Answer:
        """See `Formulation`."""
        return self.problem.in_order(order_of_steps(self.problem, steps_of(self.model, values)))


class TourFormulation(Formulation):
    """A tour through one strand of each string."""

    model: Tour

    def __init__(self, problem: Problem[Any]) -> None:
        super().__init__(problem)
        self.model = Tour(tour_problem(problem, MOST_NODES))
        self._strands_a_node = 1 if problem.canonical else 2

    def answer_of(self, values: Ints) -> Answer:
        """See `Formulation`."""
        return self.problem.in_order(self.model.path_of(values) * self._strands_a_node)

    def values_of(self, answer: Answer) -> Ints:
        """The solution that has a superstring's order."""
        return self.model.values_of(self.problem.order_of(answer) // self._strands_a_node)


def formulation_of(problem: Problem[Any], name: str | None) -> Formulation:
    """That called "tsp", or else the covering model. Raises OptionError if it is too large."""
    return TourFormulation(problem) if name == "tsp" else CoveringFormulation(problem)


def tour_problem(problem: Problem[Any], most_nodes: int) -> PathProblem:
    """The strings as TSP nodes, each followed by its reverse complement if canonical."""
    check_tour_size(problem, most_nodes)
    return path_problem(problem.overlap_graph)


def check_tour_size(problem: Problem[Any], most_nodes: int = MOST_NODES) -> None:
    """Raise OptionError if a tour would have more nodes."""
    most = most_nodes // (1 + problem.canonical)
    if problem.size > most:
        raise OptionError(
            f"there are {problem.size:,} {problem.noun}, and the tsp model takes at most {most:,}; "
            "use the covering formulation, or the solver auto, which has no limit"
        )
