"""The bound that `verify` establishes by itself."""

import json
import random
import re
from collections import Counter
from dataclasses import replace

import pytest
from generators import dna, related, tandem
from oracles import CASES, LAMBDA, counting_bound, kmer_set, mirror, overlap
from soundness import trial

import kwalk

SAMPLE = CASES / "formats" / "certificate-1.json"
SAMPLE_2, SAMPLE_3 = (CASES / "formats" / f"certificate-{n}.json" for n in (2, 3))
CYCLES = [tandem("AC", 4), "GGGG", "TTAG"]


@pytest.mark.parametrize("k", [1, 2, 4, 7, 32, 33, 34, 65, 127])
def test_the_counting_bound_is_that_of_the_definition_under_any_mask(k, canonical):
    rng = random.Random(k)
    sequences = related(rng, k, 6, 20) * 2
    sequences = [sequence for sequence in sequences if len(sequence) >= k]
    string = "".join(s[: len(s) - k + 1] + s[len(s) - k + 1 :].lower() for s in sequences)
    expected = counting_bound(kmer_set(sequences, k, canonical), k, canonical)
    for contains in (False, True):
        how = {"k": k, "canonical": canonical, "contains": contains}
        verdict = kwalk.verify(string, sequences, optimal=True, **how)
        assert (verdict.lower_bound, verdict.length) == (expected, len(string))
        assert not verdict and not verdict.optimal


def test_no_certificate_gives_a_bound_above_the_optimum(monkeypatch):
    monkeypatch.setattr("kwalk.solvers.schedule.SHORT_WALK", 0)  # so that strays are modelled too
    seen = Counter()
    for seed in (*range(20), 48, 87, 95):
        seen.update(trial(seed, 2))
    assert seen["confirmed"] >= 18 and seen["raised the bound"] >= 8 and seen["rejected"] >= 3
    assert seen["altered trees"] > seen["trees rejected"] >= 30


def test_every_vertex_of_a_long_circle_is_an_opening(canonical):
    rng, k = random.Random(5), 41
    path, circle = dna(rng, 3000), tandem(dna(rng, 300), k)
    unit = circle[:300] * 3
    openings = [unit[at : at + len(circle)] for at in range(300)]
    openings += [mirror(opened) for opened in openings if canonical]
    best = len(path + circle) - max(max(overlap(path, o), overlap(o, path)) for o in openings)
    certificate = kwalk.Certificate(k, canonical, 10**6, 1, ((circle,),))
    how = {"k": k, "canonical": canonical, "contains": True, "certificate": certificate}
    verdict = kwalk.verify(path + circle, [path, circle], optimal=True, **how)
    assert verdict.proof == "certificate" and best - 8 <= verdict.lower_bound <= best


def test_the_sample_certificate_still_proves_its_set(cli, tmp_path):
    (tmp_path / "in.txt").write_text("\n".join(CYCLES))
    cli("solve", "in.txt", "-k", 4, "-o", "out.msfa", "--certificate", "new.json")
    assert json.loads((tmp_path / "new.json").read_text()).keys() == (
        json.loads(SAMPLE_2.read_text()).keys()
    )
    done = cli("verify", "--optimal", "out.msfa", "in.txt")
    assert done.status == 1 and "has 12 bases, and the bound is 7;" in done.err
    header, string = (tmp_path / "out.msfa").read_text().splitlines()
    (tmp_path / "padded.msfa").write_text(f"{header}\n{string}a\n")
    for certificate in (SAMPLE, SAMPLE_2, SAMPLE_3, "new.json"):
        options = "--optimal", "--certificate", certificate
        done = cli("verify", *options, "out.msfa", "in.txt")
        assert done.status == 0 and "optimal: the certificate shows" in done.err
        done = cli("verify", *options, "padded.msfa", "in.txt")
        assert done.status == 1 and "has 13 bases, and the bound is 12;" in done.err


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"k": 5}, "for literal 5-mers"),
        ({"canonical": True}, "for canonical 4-mers"),
        ({"groups": (("ACAC",), ("CAC",))}, "groups 1 and 2 share 'CAC'"),
        ({"groups": (("ACA",),)}, "leads out of group 1"),
        ({"groups": (("TTAG",),)}, "crosses at T.., which is not held"),
        ({"groups": (("ACAC", "GGG", "TTAG", ""),)}, "the root has no k-mer"),
        ({"held": ("ACAC",)}, "has 4 bases"),
        ({"held": ("AN",)}, "not A, C, G or T"),
    ],
)
def test_a_certificate_that_breaks_a_condition_is_rejected(change, reason):
    good = kwalk.Certificate(4, False, 13, 1, (("ACAC",),))
    string = "ACacaGgggTtag"
    assert not kwalk.verify(string, CYCLES, optimal=True, certificate=good).rejection
    verdict = kwalk.verify(string, CYCLES, optimal=True, certificate=replace(good, **change))
    assert not verdict and re.search(reason, verdict.rejection)


def test_a_wrong_set_or_an_unusable_certificate_proves_nothing(cli):
    assert not kwalk.verify("ACga", "ACGT", optimal=True).optimal
    result, stdin = CASES / "formats" / "sample.msfa", b"ACGA"
    assert cli("verify", "--optimal", result, "-", stdin=stdin).status == 0
    assert cli("verify", "--certificate", SAMPLE, result, "-", stdin=stdin).status == 2
    done = cli("verify", "--optimal", "--certificate", LAMBDA, result, "-", stdin=stdin)
    assert done.status == 1 and "not a whole certificate" in done.err


@pytest.mark.parametrize("solver", ["auto", "cp-sat"])
def test_a_tangle_of_cycles_is_confirmed_by_the_model_of_the_whole(cli, solver):
    tangle, files = CASES / "exact" / "tandem12.fa", ["--certificate", "proof.json"]
    cli("solve", tangle, "-k", 10, "-C", "-s", solver, "-o", "out.msfa", *files)
    done = cli("verify", "--optimal", *files, "out.msfa", tangle)
    assert done.status == 0 and "125 bases" in done.err


def test_a_large_set_is_not_modelled_whole():
    padded = kwalk.Certificate(31, False, 10**6, whole=True)
    verdict = kwalk.verify(
        kwalk.solve([LAMBDA, "A" * 31], 31), [LAMBDA, "A" * 31], optimal=True, certificate=padded
    )
    assert not verdict and "at most 20,000 k-mers" in verdict.rejection
