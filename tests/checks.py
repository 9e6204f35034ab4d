"""Checks that the tests of several solvers share."""

import itertools
import math
import re

import numpy as np
from oracles import kmer_set, marked

import kwalk
from kwalk.proof.check import KmerChecker
from kwalk.proof.counting import StepCount
from kwalk.solvers.registry import problem_of
from kwalk.solvers.schedule import CIRCUITS, COUNT, SCHEDULES, Schedule
from kwalk.solvers.solve import solve


def shortest_tour(text):
    """The length that a TSPLIB file's best tour stands for."""
    size, constant = (int(re.search(p, text)[1]) for p in (r"DIMENSION: (\d+)", r"cost - (\d+)"))
    weights = np.array(text.split("SECTION")[1].split()[:-1], int).reshape(size, size)
    tours = np.array([(0, *rest, 0) for rest in itertools.permutations(range(1, size))])
    return weights[tours[:, :-1], tours[:, 1:]].sum(axis=1).min() - constant


def checked(sequences, k, canonical, **options):
    """Solve, and check that each k-mer of the input is marked exactly once."""
    solution = kwalk.solve(sequences, k, canonical=canonical, **options)
    wanted = kmer_set(sequences, k, canonical, options.get("min_count", 1))
    assert sorted(marked(str(solution.superstring), k, canonical)) == sorted(wanted), sequences
    assert solution.lower_bound <= solution.length
    return solution


def by_turns(graph, *turns, opening=(CIRCUITS, COUNT), work=math.inf, **options):
    """The result of the loop with these turns alone."""
    options = kwalk.SolverOptions(**options)
    return solve(problem_of(graph, options), Schedule(opening, turns, work=work), options, "test")


def change_auto(monkeypatch, without=(), **changes):
    """Leave the turns with some conditions or stages out of `auto`, or change its work."""
    auto = SCHEDULES["auto"]
    turns = tuple(t for t in auto.budgeted if t.when not in without and t.name not in without)
    turns = tuple(
        t._replace(beside=None) if t.beside and t.beside.name in without else t for t in turns
    )
    monkeypatch.setitem(SCHEDULES, "auto", auto._replace(budgeted=turns, **changes))


def model_of(certificate, paths):
    """The model that the checker builds for a set of k-mers."""
    return KmerChecker(StepCount(paths)).model_of(certificate)
