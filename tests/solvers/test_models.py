"""The integer model and the Hamiltonian path, on both exact solvers."""

import itertools

import numpy as np
import pytest
from checks import shortest_tour

from kwalk.export.tsplib import PathProblem, tsplib_chunks
from kwalk.proof.model import Model
from kwalk.settings import EXACT_SOLVERS
from kwalk.solvers.mip.libraries import minimize, open_library
from kwalk.solvers.mip.tour import Tour
from kwalk.solvers.options import SolverOptions


def random_problem(rng, most_groups):
    sizes = rng.integers(1, rng.integers(2, 4), rng.integers(1, most_groups + 1))
    groups = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    return PathProblem(
        rng.integers(9, size=(len(groups),) * 2), rng.integers(9, size=len(groups)), groups
    )


def all_paths(problem):
    members = [np.flatnonzero(problem.groups == group) for group in set(problem.groups)]
    for chosen in itertools.product(*members):
        yield from map(np.array, itertools.permutations(chosen))


@pytest.mark.parametrize("solver", EXACT_SOLVERS)
def test_a_model_is_solved_as_by_brute_force(solver):
    rng = np.random.default_rng(0)
    for trial in range(20):
        model, start = Model(offset=7), rng.integers(3, size=4)
        x = model.variables(rng.integers(-3, 9, 4), upper=2)
        rows = rng.integers(1, 4, (3, 4))
        for row in rows:
            model.require(x, row, at_least=int(row @ start) - 1)
            model.require(x, -row, at_least=-int(row @ start) - 2)
        points = np.array(list(itertools.product(range(3), repeat=4)))
        slack = (points - start) @ rows.T
        best = 7 + (points[((slack >= -1) & (slack <= 2)).all(axis=1)] @ model.costs).min()
        outcome = minimize(model, open_library(solver, SolverOptions()), [start, None][trial % 2])
        assert model.allows(outcome.values)
        assert model.cost(outcome.values) == outcome.bound == best


@pytest.mark.parametrize("solver", EXACT_SOLVERS)
def test_the_shortest_path_is_that_of_brute_force(solver):
    rng = np.random.default_rng(1)
    for _ in range(20):
        problem = random_problem(rng, 5)
        paths = list(all_paths(problem))
        tour = Tour(problem)
        outcome = minimize(tour, open_library(solver, SolverOptions()), tour.values_of(paths[0]))
        order, bound = tour.path_of(outcome.values), outcome.bound
        assert sorted(problem.groups[order]) == sorted(set(problem.groups))
        assert problem.cost(order) == bound == min(map(problem.cost, paths))


def test_the_best_tsplib_tour_is_the_shortest_path():
    rng = np.random.default_rng(2)
    for _ in range(40):
        problem = random_problem(rng, 3)
        text = b"".join(tsplib_chunks(problem)).decode()
        assert shortest_tour(text) == min(map(problem.cost, all_paths(problem)))
