"""Each rule of the checker turns a certificate down, and good ones pass without any solver."""

import ast
import random
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from generators import dna
from oracles import CASES, LAMBDA, table

import kwalk
from kwalk.proof import kmer_words
from kwalk.proof.certificate import Certificate, Cut, Leaf, RejectedError, Tree
from kwalk.proof.charge import Division, charge
from kwalk.proof.check import KmerChecker, StringChecker
from kwalk.proof.counting import StepCount
from kwalk.proof.model import Model
from kwalk.proof.tree import check_tree
from kwalk.solvers.encodings import paths_of

FOLDER, PROOFS = CASES / "certificates", CASES / "proofs"
CYCLES, SHORTEST = FOLDER / "cycles.fa", "ACacaGgggTtag"
SAMPLES = {row["file"]: row["rejection"] for row in table("certificates")}
PACKAGE = Path(kwalk.__file__).parent


def paths(inputs=CYCLES, k=4):
    return paths_of(kwalk.KGraph(inputs, k))


def check(certificate, paths):
    KmerChecker(StepCount(paths)).check(certificate)


def many_held_words():
    rng = random.Random(0)
    held = tuple(dna(rng, 254) for _ in range(7))
    check(Certificate(255, False, 0, held=held), paths(["A" * 255], 255))


def many_shared_words():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kmer_words, "MOST_WORDS", 5)
        check(Certificate(4, False, 0, whole=True), paths())


def divided(starts, stops, parts):
    charge(StepCount(paths(["ACGTT"])), Division(*map(np.array, (starts, stops, parts))))


# The limits of size, and the rules that the reader of a file or its model never lets one reach.
def over_the_limit(limit):
    with mock.patch(f"kwalk.proof.{limit}", -1):
        check(Certificate.read(CASES / "formats" / "certificate-2.json"), paths())


def apart(string):
    check(Certificate(4, False, 0, whole=True, apart=(string,)), paths())


def too_many_ends():
    with mock.patch("kwalk.proof.host.MOST_PLACES", -1):
        apart("GGGG")


GENERATED = {
    "it holds over 200,000 words, which is the limit": many_held_words,
    "the covering model takes at most 5 shared words": many_shared_words,
    "the covering model takes at most 20,000 k-mers, and there are 48,472": lambda: check(
        Certificate(31, False, 0, whole=True), paths(LAMBDA, 31)
    ),
    "it has a letter that is not A, C, G or T": lambda: check(
        Certificate(4, False, 0, held=("ANA",)), paths()
    ),
    "it has a number that is no Python int, or is too large": lambda: check_tree(
        Model(), Tree((), (Leaf(np.int64(2**60), (), ()),)), 17
    ),
    "the table takes at most 16 k-mers": lambda: check(
        Certificate(31, False, 0, table=True), paths(LAMBDA, 31)
    ),
    "some order of the k-mers is shorter than its bound": lambda: check(
        Certificate(4, False, 13, table=True), paths()
    ),
    "its cuts have over -1 terms, which is the limit": lambda: over_the_limit("tree.MOST_TERMS"),
    "its ends pass over -1 words, which is the limit": lambda: over_the_limit("ways.MOST_NODES"),
    "it holds a side that is not there": lambda: StringChecker(kwalk.OverlapGraph(["ab"])).check(
        Certificate(0, False, 0, held_sides=(9,))
    ),
    "the division does not give each piece a start, a stop and a part": lambda: divided(
        [0], [5], []
    ),
    "the division's parts are not numbered from 0": lambda: divided([0], [5], [1]),
    "the division does not have each k-mer once": lambda: divided([0], [1], [0]),
    "it sets over 20,000 k-mers apart, which is the limit": lambda: apart("A" * 30_000),
    "it sets no k-mer apart, or one that is not in the set": lambda: apart("AAAA"),
    "it has over -1 ends of one kind, which is the limit": too_many_ends,
    "a cut names no terminal": lambda: check_tree(Model(), Tree((Cut(0, ()),)), 0),
}


def rule_of(refused, message):
    """The file and line at which a call is rejected with this message."""
    with pytest.raises(RejectedError) as caught:
        refused()
    assert str(caught.value) == message
    return caught.traceback[-1].path.name, caught.traceback[-1].lineno + 1


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_that_breaks_a_rule_leaves_the_counting_bound(name):
    verdict = kwalk.verify(SHORTEST, CYCLES, optimal=True, certificate=FOLDER / name)
    assert not verdict and verdict.rejection == SAMPLES[name]
    assert (verdict.lower_bound, verdict.proof) == (7, "counting")


def test_every_rule_has_a_case_with_its_message():
    rules = {
        (path.name, node.lineno)
        for path in (PACKAGE / "proof").glob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Raise) and "RejectedError" in ast.unparse(node)
    }
    met = {rule_of(refused, message) for message, refused in GENERATED.items()}
    for name, message in SAMPLES.items():
        met.add(rule_of(lambda name=name: check(Certificate.read(FOLDER / name), paths()), message))
    assert met == rules
    assert {path.name for path in FOLDER.glob("*.json")} == set(SAMPLES)


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_the_sample_of_each_version_proves_its_set(version):
    sample = Certificate.read(CASES / "formats" / f"certificate-{version}.json")
    verdict = kwalk.verify(kwalk.solve(CYCLES, 4), CYCLES, optimal=True, certificate=sample)
    assert (sample.tree is None) == (version == 1)
    assert verdict and (verdict.lower_bound, verdict.proof) == (12, "certificate")


def test_a_small_file_that_asks_for_a_huge_model_is_refused():
    sample, given = Certificate.read(PROOFS / "two127.json"), PROOFS / "two127.fa"
    how = {"k": 127, "contains": True, "optimal": True}
    for certificate, reason in (
        (replace(sample, tree=Tree((), (Leaf(1, (), ()),))), "k-mers end to end"),
        (replace(sample, bound=254), "over 200,000 words"),
        (sample, "over 200,000 words"),
    ):
        verdict = kwalk.verify(PROOFS / "two127.long.fa", given, certificate=certificate, **how)
        assert not verdict and verdict.proof == "counting"
        assert reason in verdict.rejection


WITHOUT_LIBRARIES = """
import sys
sys.modules.update(dict.fromkeys(["highspy", "ortools", "pulp", "scipy"]))
from kwalk import cli
for result, given, certificate in zip(*[iter(sys.argv[1:])] * 3):
    status = cli.run(["verify", "--optimal", "--certificate", certificate, result, given])
    print(status, "kwalk.solvers.certifying" in sys.modules)
"""


def test_a_proof_is_confirmed_and_a_padded_result_refused_without_any_solver(cli, tmp_path):
    runs = []
    for given, *options in ((CYCLES, "-k", 4), (PROOFS / "whole39.fa", "-k", 11, "-C")):
        result, padded, proof = (given.stem + end for end in (".msfa", ".padded.msfa", ".json"))
        assert cli("solve", given, *options, "-o", result, "--certificate", proof).status == 0
        (tmp_path / padded).write_text((tmp_path / result).read_text().rstrip() + "a\n")
        runs += [result, given, proof, padded, given, proof]
    models = [Certificate.read(tmp_path / name).whole for name in ("cycles.json", "whole39.json")]
    assert models == [False, True]
    runs += ["cycles.msfa", CYCLES, CASES / "formats" / "certificate-1.json"]
    done = subprocess.run(
        [sys.executable, "-c", WITHOUT_LIBRARIES, *runs], capture_output=True, text=True
    )
    assert done.stdout.splitlines() == ["0 False", "1 False"] * 2 + ["1 True"], done.stderr
    assert done.stderr.count("optimal: the certificate shows") == 2
    assert "has 13 bases, and the bound is 12;" in done.stderr
    assert "has 107 bases, and the bound is 106;" in done.stderr
    assert "it has no tree, and a search for one fails" in done.stderr


def test_the_proof_package_loads_no_solver():
    modules = ", ".join(f"kwalk.proof.{path.stem}" for path in PACKAGE.glob("proof/[a-z]*.py"))
    script = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "kwalk.proof.tree" in loaded
    assert not [m for m in loaded if m.startswith(("kwalk.solvers", "highspy", "ortools", "pulp"))]


def test_a_version_that_is_not_a_number_is_named():
    with pytest.raises(kwalk.InputError, match=r"'format_version' .* is not a number"):
        Certificate.read(CASES / "faults" / "version_text.json")
