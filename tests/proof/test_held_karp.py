"""The table of a few strings' orders, and its certificate."""

import random
import sys
from dataclasses import replace

import pytest
from generators import cycles_and_paths, dna
from oracles import CASES, kmer_set, marked, mirror, optimum

import kwalk
from kwalk.proof import held_karp


def periodic(rng, k, count):
    return [(dna(rng, rng.randint(1, 4)) * k)[:k] for _ in range(count)]


def test_solve_and_scs_agree_with_brute_force(canonical):
    rng, tables = random.Random(canonical), 0
    for trial in range(90):
        k = rng.choice([1, 2, 4, 9, 33, 255]) if trial % 30 else 9
        pool = cycles_and_paths(rng, k, canonical, 7) if trial % 3 else periodic(rng, k, 7)
        pool += periodic(rng, k, 3 * (trial % 30 == 0))
        kmers = sorted(kmer_set(pool, k, canonical))
        best, found = optimum(kmers, canonical), kwalk.solve(pool, k, canonical=canonical)
        assert held_karp.shortest(kmers, canonical)[0] == best
        assert (found.length, found.lower_bound, found.checked) == (best, best, True)
        assert sorted(marked(str(found.superstring), k, canonical)) == kmers
        whole = kwalk.scs(kmers, canonical=canonical)
        assert (len(whole.string), whole.lower_bound, whole.checked) == (best, best, True)
        assert all(w in whole.string or (canonical and mirror(w) in whole.string) for w in kmers)
        tables += found.proof == "search" and found.certificate.table
    assert tables > 20


def test_a_path_is_cut_where_that_is_shortest():
    path, periodic = "GAACAACAG", "ACAACAAC"
    assert kwalk.solve([path, periodic], 8).length == len("GAACAACAACAG")


def test_the_largest_table_agrees_with_the_search(canonical):
    kmers = sorted(kmer_set(periodic(random.Random(3), 8, 40), 8, canonical))[:16]
    found = kwalk.solve(kmers, 8, canonical=canonical)
    assert found.certificate.table and len(found.graph) == 16
    assert found.length == kwalk.solve(found.graph, solver="cp-sat").lower_bound


def test_verify_fills_the_table_again_without_an_lp_library(cli, tmp_path, monkeypatch):
    for name in ("highspy", "ortools", "pulp", "scipy"):
        monkeypatch.setitem(sys.modules, name, None)
    (tmp_path / "in.txt").write_text("ACACA\nGGGG\nTTAG\n")
    done = cli("solve", "-k", 4, "in.txt", "-o", "out.msfa", "--certificate", "c.json")
    assert "length 12, proved optimal" in done.err and "warning" not in done.err
    assert kwalk.Certificate.read("c.json").table
    check = "verify", "--optimal", "--certificate", "c.json", "out.msfa", "in.txt"
    assert cli(*check).status == 0
    (tmp_path / "out.msfa").write_text((tmp_path / "out.msfa").read_text().strip() + "a\n")
    assert "has 13 bases, and the bound is 12" in cli(*check).err


def test_a_table_for_the_other_mode_is_rejected():
    found = kwalk.solve(["AAAA", "CCCC"], 4)
    certificate = replace(found.certificate, canonical=True)
    verdict = kwalk.verify(found, found.graph, optimal=True, certificate=certificate)
    assert not verdict and verdict.rejection == "it is for canonical 4-mers"


@pytest.mark.parametrize(("canonical", "letters"), [(True, "acgu"), (False, "0é 1")])
def test_kmers_given_as_strings_are_proved_as_by_solve(canonical, letters):
    kmers = list(kwalk.KGraph(CASES / "exact" / "tandem12.fa", 10).kmers())
    strings = [kmer.translate(str.maketrans("ACGT", letters)) for kmer in kmers]
    found = kwalk.scs([*strings, strings[0][1:]], canonical=canonical)
    assert len(found.string) == found.lower_bound == (125 if canonical else 129) and found.checked
    text = found.string.translate(str.maketrans(letters, "ACGT"))
    assert kmer_set(kmers, 10, canonical) <= kmer_set([text], 10, canonical)
