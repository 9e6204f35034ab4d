"""Sets too large for brute force, against a string that is known to hold them."""

import random

import pytest
from checks import change_auto, checked
from generators import LOPSIDED, lopsided
from oracles import kmer_set

import kwalk
from kwalk.solvers.euler import join_search


@pytest.mark.parametrize(("k", "canonical"), [(17, False), (32, True), (255, False), (255, True)])
@pytest.mark.parametrize("shape", LOPSIDED)
def test_no_bound_is_above_a_known_string(monkeypatch, caplog, shape, k, canonical):
    change_auto(monkeypatch, work=0.4)
    monkeypatch.setattr(join_search, "_BUDGET", 200_000)
    rng = random.Random(f"{shape} {k} {canonical}")
    pool, known = lopsided(rng, shape, k, canonical, 2400 if k < 255 else 1000)
    assert kmer_set(pool, k, canonical) <= kmer_set([known], k, canonical)
    solution = checked(pool, k, canonical)
    assert solution.checked and solution.lower_bound <= len(known)
    assert "warning" not in caplog.text
    how = {"k": k, "canonical": canonical, "contains": True, "certificate": solution.certificate}
    verdict = kwalk.verify(known, pool, optimal=True, **how)
    assert not (verdict.missing or verdict.rejection)
    assert verdict.lower_bound <= solution.lower_bound
    assert solution.proof == "charge" or verdict.lower_bound == solution.lower_bound
