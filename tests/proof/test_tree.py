"""The check of a tree, against a twin in fractions and brute force on tiny integer programs."""

import itertools
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from soundness import altered_tree

from kwalk.proof.certificate import Branch, Leaf, RejectedError, Tree
from kwalk.proof.model import Model
from kwalk.proof.tree import check_tree
from kwalk.solvers.budget import Budget
from kwalk.solvers.mip.branch_and_cut import BranchAndCut

GOAL = 100  # above the cost of any solution


def program(rng):
    """A model, and its rows as (factors, side, exact)."""
    size, model, rows = rng.randint(2, 4), Model(offset=rng.randint(-5, 5)), []
    x = model.variables(rng.choices(range(-3, 8), k=size), rng.choices([1, 2, 3], k=size))
    for _ in range(rng.randint(1, 3)):
        rows.append((rng.choices(range(-3, 6), k=size), rng.randint(-1, 7), rng.random() < 0.3))
        model.require(x, rows[-1][0], at_least=rows[-1][1], equal=rows[-1][2])
    return model, rows


def dot(first, second):
    return sum(a * b for a, b in zip(first, second, strict=True))


def least_cost(model, rows):
    return min(
        (
            model.offset + dot(model.costs, x)
            for x in itertools.product(*(range(upper + 1) for upper in model.uppers))
            if all(dot(a, x) == b if exact else dot(a, x) >= b for a, b, exact in rows)
        ),
        default=float("inf"),
    )


def twin_accepts(model, rows, tree, bound):
    def holds(limits):
        if (node := next(nodes, None)) is None:
            return False
        if isinstance(node, Branch):
            if node.variable not in limits:
                return False
            low, high = limits[node.variable]
            sides = (low, min(high, node.value)), (max(low, node.value + 1), high)
            return all(holds(limits | {node.variable: side}) for side in sides)
        named = sorted(set(node.rows) & set(range(len(rows))))
        if node.scale < 0 or list(node.rows) != named or len(named) != len(node.multipliers):
            return False
        y = {i: Fraction(m, node.scale or 1) for i, m in zip(named, node.multipliers, strict=True)}
        total = sum(y[i] * rows[i][1] for i in y)
        for j, (low, high) in limits.items():
            reduced = bool(node.scale) * model.costs[j] - sum(y[i] * rows[i][0][j] for i in y)
            total += reduced * (high if reduced < 0 else low)
        signed = all(y[i] >= 0 or rows[i][2] for i in y)
        return signed and (model.offset + total > bound - 1 if node.scale else total > 0)

    nodes = iter(tree.nodes)
    whole = {j: (0, upper) for j, upper in enumerate(model.uppers)}
    return not tree.cuts and holds(whole) and next(nodes, None) is None


def accepts(model, tree, bound):
    try:
        check_tree(model, tree, bound)
    except RejectedError:
        return False
    return True


def test_a_tree_is_accepted_as_by_the_twin_and_never_above_the_optimum():
    seen = Counter()
    for seed in range(150):
        rng = random.Random(seed)
        model, rows = program(rng)
        best, outcome = least_cost(model, rows), BranchAndCut(model, Budget()).run(-GOAL, GOAL)
        assert outcome.bound == min(best, GOAL), seed
        assert accepts(model, outcome.tree, outcome.bound), seed
        seen.update(branched=len(outcome.tree.nodes) > 1, infeasible=best > GOAL)
        for tree in (outcome.tree, *(altered_tree(rng, outcome.tree) for _ in range(8))):
            for bound in (outcome.bound - 3, outcome.bound, outcome.bound + 1):
                accepted = accepts(model, tree, bound)
                assert accepted == twin_accepts(model, rows, tree, bound), (seed, tree, bound)
                assert bound <= best or not accepted, (seed, tree, bound)
                seen["accepted" if accepted else "rejected"] += tree != outcome.tree
    assert min(seen["branched"], seen["infeasible"]) >= 20
    assert min(seen["accepted"], seen["rejected"]) >= 300


@pytest.mark.parametrize("bits", [0, 31, 57, 58, 59, 60, 61])
def test_large_multipliers_do_not_overflow(bits):
    model, one = Model(), 1 << bits
    model.require(model.variables([7], 1 << 40), np.array([8]), at_least=8)
    assert accepts(model, Tree((), (Leaf(8 * one // 2, (0,), (7 * one // 2,)),)), 6)
    for multiplier in (one - 1, one, 2 * one - 1):
        assert not accepts(model, Tree((), (Leaf(1, (0,), (multiplier,)),)), 8)
        assert not accepts(model, Tree((), (Leaf(0, (0,), (multiplier,)),)), 8)
