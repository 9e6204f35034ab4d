"""Whatever goes wrong in a search, the result is right and its bound rests on what it says."""

import contextlib
import json
import random
import sys

import highspy
import pytest
from checks import change_auto, checked
from generators import dna, tandem
from oracles import CASES, kmer_set, marked, optimum

import kwalk
from kwalk import memory
from kwalk.native import clock
from kwalk.proof.check import Checker
from kwalk.proof.program import program_of
from kwalk.solvers import schedule, solve
from kwalk.solvers.euler import join_search
from kwalk.solvers.mip.simplex import Simplex
from kwalk.solvers.strays import relaxation

FALSE_PROOF, SHORTER = CASES / "proofs" / "false_proof.fa.gz", 99_243  # see test_strays.py
CYCLES = ["ACACA", "GGGG", "TTAG"]
STRINGS = ["ACACA", "CACAC", "GGGG", "TTAG"]
HARD_STRINGS = ["AAAAAA", "AACAAC", "CAACAA"]  # for which the heuristics are too long

pytestmark = pytest.mark.usefixtures("no_table")


@pytest.fixture(autouse=True)
def quick_join(monkeypatch):
    monkeypatch.setattr(join_search, "_BUDGET", 200_000)


def strays():
    rng = random.Random(1)
    return [dna(rng, 130) for _ in range(40)] + [tandem(dna(rng, n), 21) for n in (1, 3, 40)]


@pytest.fixture(params=["whole", "strays"])
def case(request, monkeypatch):
    """A set whose proof needs a search of this model, with its k and its optimum."""
    pool, k = (CYCLES, 4) if request.param == "whole" else (strays(), 21)
    change_auto(monkeypatch, without=["covering" if request.param == "strays" else "strays"])
    best = checked(pool, k, False)
    assert best.optimal and best.certificate.whole == (request.param == "whole")
    return pool, k, best.length


def test_too_small_a_cap_in_the_search_gives_a_warning_and_no_false_proof(monkeypatch, caplog):
    def capped(*arguments):
        program = program_of(*arguments)
        program.uppers = [0] * len(program.uppers)
        return program

    monkeypatch.setattr(relaxation, "program_of", capped)
    graph = kwalk.KGraph(FALSE_PROOF, 21)
    solution = kwalk.solve(graph)
    assert "which is dropped as its check failed: a leaf of its tree falls short" in caplog.text
    assert solution.checked and solution.lower_bound <= SHORTER and kwalk.verify(solution, graph)
    monkeypatch.setattr(Checker, "check", lambda *arguments, **named: None)
    assert kwalk.solve(graph).lower_bound > SHORTER  # so it is the check that stops it


@pytest.fixture(params=["dearer", "infeasible"])
def lying_simplex(request, monkeypatch):
    """Call to make every relaxation seem to cost more than it does."""
    honest, more = Simplex.solve, 50 if request.param == "dearer" else float("inf")

    def solve(self, limits):
        relaxed = honest(self, limits)
        return relaxed and relaxed._replace(cost=relaxed.cost + more)

    return lambda: monkeypatch.setattr(Simplex, "solve", solve)


def test_a_simplex_that_lies_gives_a_warning_and_no_false_proof(case, lying_simplex, caplog):
    pool, k, best = case
    lying_simplex()
    solution = checked(pool, k, False)
    assert "which is dropped as its check failed" in caplog.text
    assert solution.checked and solution.lower_bound <= best


def test_a_simplex_that_lies_gives_scs_no_false_proof(lying_simplex, caplog):
    lying_simplex()
    result = kwalk.scs(HARD_STRINGS)
    assert "which is dropped as its check failed" in caplog.text
    assert result.checked and result.lower_bound <= optimum(HARD_STRINGS, False)
    assert all(string in result.string for string in HARD_STRINGS)


def assert_as_good_as_euler(pool, k, best, **options):
    solution, euler = checked(pool, k, False, **options), kwalk.solve(pool, k, solver="euler")
    assert euler.lower_bound == solution.lower_bound <= best <= solution.length <= euler.length
    assert solution.checked and solution.proof != "search"


@pytest.mark.parametrize("error", [RuntimeError("no basis"), MemoryError()], ids=repr)
def test_auto_keeps_its_string_when_the_library_raises(case, monkeypatch, caplog, error):
    def run(self):
        raise error

    monkeypatch.setattr(highspy.Highs, "run", run)
    assert_as_good_as_euler(*case)
    said = "failed: RuntimeError: no basis" if error.args else "ended early: out of memory"
    assert said in caplog.text


def test_auto_keeps_its_string_when_the_library_does_not_load(case, monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "highspy", None)
    for name in ("highs", "simplex", "separation", "branch_and_cut"):
        monkeypatch.delitem(sys.modules, f"kwalk.solvers.mip.{name}")
    assert_as_good_as_euler(*case)
    assert "the search failed: ModuleNotFoundError" in caplog.text


def test_auto_keeps_its_string_at_a_time_limit_of_nothing(case, monkeypatch, caplog):
    monkeypatch.setattr(clock, "now", lambda: 0.0)
    with caplog.at_level("INFO", "kwalk"):
        assert_as_good_as_euler(*case, time_limit=0)
    assert "the time limit of 0 s ended the search" in caplog.text


def cut_short_everywhere(case, monkeypatch, module, name, before, after, **options):
    """Solve again and again, with a gauge that jumps at an ever later look within a search."""
    (pool, k, best), unwatched = case, solve._Loop._surviving
    graph, looks, patience, is_on = kwalk.KGraph(pool, k), 0, float("inf"), False

    def gauge():
        nonlocal looks
        looks += is_on
        return after if is_on and looks > patience else before

    @contextlib.contextmanager
    def watched(loop, turn, deadline):
        nonlocal is_on
        is_on = turn not in schedule.OPENING  # without those there is no result
        with unwatched(loop, turn, deadline):
            yield
        is_on = False

    monkeypatch.setattr(module, name, gauge)
    monkeypatch.setattr(solve._Loop, "_surviving", watched)
    assert kwalk.solve(graph, **options).optimal
    gaps = set()
    for patience in range(0, looks, looks // 8 + 1):
        looks = 0
        found = kwalk.solve(graph, **options)
        assert sorted(marked(str(found.superstring), k, False)) == sorted(kmer_set(pool, k, False))
        assert found.checked and found.lower_bound <= best <= found.length, patience
        if found.proof == "search":
            yield found
        gaps.add(found.length - found.lower_bound)
    assert max(gaps) > 0


@pytest.mark.parametrize(
    ("gauge", "options", "said"),
    [
        ((memory, "resident", 0, 10**9), {"max_memory": "1G"}, "the memory cap of 1,000 MB"),
        ((clock, "now", 0.0, 100.0), {"time_limit": 100}, "the time limit of 100 s ended"),
        ((clock, "now", 0.0, 200.0), {"time_limit": 100}, "the time limit of 100 s ended"),
    ],
    ids=["memory", "time", "long past the time"],
)
def test_auto_keeps_its_string_wherever_a_limit_strikes(
    case, monkeypatch, caplog, gauge, options, said
):
    with caplog.at_level("INFO", "kwalk"):
        searched = list(cut_short_everywhere(case, monkeypatch, *gauge, **options))
    assert said in caplog.text and "failed" not in caplog.text
    monkeypatch.undo()
    for found in searched:
        verdict = kwalk.verify(found, case[0], optimal=True, certificate=found.certificate)
        assert verdict.lower_bound == found.lower_bound


def report_of(cli, tmp_path, *arguments, strings):
    done = cli(*arguments, "-", "--json", "report.json", stdin="\n".join(strings).encode())
    report = json.loads((tmp_path / "report.json").read_text())
    assert done.status == 0 and report["optimal"] and "proved optimal" in done.err
    return report, done.err


@pytest.mark.parametrize("command", [("solve", "-k", 4), ("scs",)], ids=["solve", "scs"])
@pytest.mark.parametrize(("strings", "proof"), [(["ACGTTGCAAT"], "counting"), (STRINGS, "search")])
def test_a_bound_of_auto_is_reported_as_checked(cli, tmp_path, command, strings, proof):
    report, summary = report_of(cli, tmp_path, *command, strings=strings)
    assert report["checked"] is True and report["proof"] == proof and "word of" not in summary


@pytest.mark.parametrize(("solver", "name"), [("cp-sat", "CP-SAT"), ("pulp", "PuLP's back end")])
@pytest.mark.parametrize("command", ["solve", "scs"])
def test_a_bound_that_only_a_library_claims_is_reported_as_its_word(
    cli, tmp_path, command, solver, name
):
    arguments, strings = (("solve", "-k", 4), CYCLES) if command == "solve" else (("scs",), STRINGS)
    library = "-s", solver, "--formulation", "tsp"
    report, summary = report_of(cli, tmp_path, *arguments, *library, strings=strings)
    assert report["bound_from"] == solver
    assert report["checked"] is False and report["proof"] == "search"
    assert f"proved optimal on the word of {name}" in summary and ", unchecked" in summary
