"""Stages propose, and the loop checks: no fault in a stage gives a false proof."""

import json
import random
import re
import subprocess
import sys
from dataclasses import replace
from pkgutil import resolve_name

import highspy
import numpy as np
import pytest
from checks import by_turns
from generators import dna, tandem
from oracles import CASES, kmer_set, optimum

import kwalk
from kwalk.graph.overlap_layout import Layout
from kwalk.graph.route import Route
from kwalk.settings import EXACT_SOLVERS, FORMULATIONS
from kwalk.solvers import schedule, stages
from kwalk.solvers.euler import balance
from kwalk.solvers.scs import heuristics
from kwalk.solvers.stage import Claim, Found

TANDEM6, SHORTEST = CASES / "exact" / "tandem6.fa", 54  # at k=8
CYCLES = [tandem("AC", 5), "GGGGG", tandem("ACT", 5), "TTAGC", "CAGGG"]
TURNS = {
    turn.stage: turn
    for solver in schedule.SCHEDULES.values()
    for turn in (*solver.opening, *solver.budgeted, *solver.to_the_limit)
}
OF_KMERS_ALONE = ("strays", "contracted", "charge", "euler:PackedJoin", "local_search:AmongMany")


def with_more_overlap(answer):
    overlaps = answer.overlaps.copy()
    overlaps[1 + overlaps[1:].argmin()] += 3
    return replace(answer, overlaps=overlaps)


def without_its_last(answer):
    if isinstance(answer, Layout):
        return Layout(answer.graph, answer.strands[:-1], answer.overlaps[:-1])
    pieces = answer.pieces
    return Route(pieces.at(pieces.starts[:-1], pieces.stops[:-1]), answer.overlaps[:-1])


def too_high(claim, best):
    """The bound of the incumbent's length, which would make that optimal."""
    certificate = claim.certificate and replace(claim.certificate, bound=best.cutoff)
    return claim._replace(bound=best.cutoff, certificate=certificate)


def raising(proposal, best):
    raise IndexError("planted")


FAULTS = {  # what each makes of the proposals of one kind
    "a false overlap": (Found, lambda found, _: Found.of(with_more_overlap(found.build()))),
    "a string left out": (Found, lambda found, _: Found.of(without_its_last(found.build()))),
    "a false length": (Found, lambda found, _: found._replace(length=found.length - 4)),
    "a false bound": (Claim, too_high),
    "a bound above a string": (Claim, lambda claim, best: claim._replace(bound=best.cutoff + 1)),
    "an error": (tuple, raising),
}


@pytest.mark.parametrize("whole", [False, True], ids=["k-mers", "whole strings"])
@pytest.mark.parametrize("stage", TURNS)
def test_a_fault_in_any_stage_gives_a_warning_and_no_false_proof(
    stage, whole, canonical, monkeypatch, caplog
):
    if whole and stage.startswith(OF_KMERS_ALONE):
        pytest.skip("the stage is for k-mers")
    kmers = sorted(kmer_set(CYCLES, 5, canonical))
    graph = (
        kwalk.OverlapGraph(kmers, canonical)
        if whole
        else kwalk.KGraph(kmers, 5, canonical=canonical)
    )
    best, kind = optimum(kmers, canonical), resolve_name(f"kwalk.solvers.stages.{stage}")
    honest, planted = kind.run, []

    for fault, (spoilt, spoil) in FAULTS.items():

        def run(self, standing, budget, fault=fault, spoilt=spoilt, spoil=spoil):
            for proposal in honest(self, standing, budget):
                if isinstance(proposal, spoilt):
                    planted.append(fault)
                    yield spoil(proposal, standing)

        monkeypatch.setattr(kind, "run", run)
        caplog.clear()
        found = by_turns(
            graph, TURNS[stage]._replace(when=schedule.always, beside=None), opening=(), work=0.3
        )
        letters = found.string if whole else found.superstring.letters()
        assert set(kmers) <= kmer_set([letters], 5, canonical), fault
        if fault == "a false bound" and found.vouched_by:  # nothing can refute a library's word
            assert not found.checked
            continue
        assert found.checked and found.lower_bound <= best, fault
        assert ("warning" in caplog.text) == (fault in planted), fault
    assert len(set(planted)) >= 3


def test_a_matching_that_misses_an_overlap_gives_a_warning_and_no_false_proof(monkeypatch, caplog):
    rng = random.Random(0)
    strings = [dna(rng, 40) for _ in range(30)]
    shortest, honest = kwalk.solve(strings, 21), balance.match_ends

    def match_ends(*arguments):
        partners, levels, trades = honest(*arguments)
        end = levels.argmax()
        levels[[end, partners[end]]] = 0
        return partners, levels, trades

    monkeypatch.setattr(balance, "match_ends", match_ends)
    found = kwalk.solve(strings, 21, solver="euler")
    assert "the stage counting gave a result which is dropped" in caplog.text
    assert found.checked and found.lower_bound == shortest.length
    assert kwalk.solve(strings, 21).lower_bound == shortest.length


def test_the_bound_of_whole_strings_owes_nothing_to_their_matching(monkeypatch):
    honest = heuristics.match_ends

    def match_ends(graph, rule):
        partners, levels = honest(graph, rule)
        return partners, np.zeros_like(levels)

    monkeypatch.setattr(heuristics, "match_ends", match_ends)
    found = kwalk.scs(["abc", "bcd", "cde"], solver="greedy")
    assert (found.length, found.lower_bound, found.checked) == (9, 5, True)


def test_a_bound_that_a_caller_writes_is_not_checked():
    found = kwalk.solve(TANDEM6, 8, solver="greedy")
    assert found.checked and not found.optimal
    assert not replace(found, lower_bound=found.length).checked
    assert not kwalk.Solution(found.graph, found.superstring, found.lower_bound, "mine").checked


@pytest.mark.parametrize("solver", EXACT_SOLVERS)
def test_the_report_names_a_library_only_for_what_it_found(cli, tmp_path, solver):
    done = cli("solve", "-k", 4, "-s", solver, "-", "--json", "r.json", stdin=b"AAAA\nCACAC")
    report = json.loads((tmp_path / "r.json").read_text())
    assert report["checked"] and solver not in (report["string_from"], report["bound_from"])
    assert report["string_from"] in done.err and solver not in done.err


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("solver", EXACT_SOLVERS)
def test_a_library_alone_solves_even_what_counting_would(solver, formulation, canonical):
    how = {
        "canonical": canonical,
        "solver": solver,
        "formulation": formulation,
        "library_only": True,
    }
    for pool in (["ACGTTGCA"], CYCLES[:3]):
        kmers = sorted(kmer_set(pool, 5, canonical))
        for found in (kwalk.solve(kmers, 5, **how), kwalk.scs(kmers, **how)):
            assert found.length == found.lower_bound == optimum(kmers, canonical)
            assert (found.string_from, found.bound_from, found.checked) == (solver, solver, False)


def test_library_only_needs_a_library(cli):
    done = cli("solve", "-k", 8, "--library-only", TANDEM6)
    assert done.status == 2 and "--library-only is for cp-sat and pulp" in done.err


BESIDE_HIGHS = """
import sys, highspy, kwalk

def own_lp():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 2)
    x = highs.addVariable(0, 4)
    highs.addConstr(x >= 1)
    highs.minimize(x)
    print(highs.getModelStatus().name)

def ours():
    for how in ({}, {"solver": "pulp", "formulation": "covering"}):
        print(kwalk.solve(sys.argv[1], k=8, **how).lower_bound)

for step in sys.argv[2:]:
    globals()[step]()
"""


@pytest.mark.parametrize("steps", [("own_lp", "ours", "own_lp"), ("ours", "own_lp", "ours")])
def test_a_callers_own_use_of_highs_and_ours_leave_each_other_alone(steps):
    command = [sys.executable, "-c", BESIDE_HIGHS, CASES / "proofs" / "highs_threads.fa", *steps]
    done = subprocess.run(command, capture_output=True, text=True)
    said = {"own_lp": "kOptimal\n", "ours": "51\n51\n"}
    assert done.stdout == "".join(map(said.get, steps)) and "warning" not in done.stderr


@pytest.mark.parametrize("solver", ["auto", *EXACT_SOLVERS])
@pytest.mark.parametrize("method", ["run", "addRows", "setOptionValue"])
def test_an_error_status_of_highs_is_a_warning_and_no_endless_loop(
    solver, method, monkeypatch, caplog
):
    monkeypatch.setattr(highspy.Highs, method, lambda *_: highspy.HighsStatus.kError)
    monkeypatch.setattr(schedule, "SMALL_TOUR", 0)  # or CP-SAT would be done before HiGHS began
    found = kwalk.solve(TANDEM6, 8, solver=solver, time_limit=float("inf"))
    assert f"HiGHS returned an error from {method}" in caplog.text
    assert found.lower_bound <= SHORTEST <= found.length


def test_the_manuals_new_stage_is_one_file_and_one_line(tmp_path, monkeypatch, cli, canonical):
    manual = (CASES.parent.parent / "docs" / "development.md").read_text()
    file, line = re.findall(r"```python\n(.*?)```", manual.split("add a stage")[1], re.S)[:2]
    (tmp_path / "alphabetical.py").write_text(file)
    monkeypatch.setattr(stages, "__path__", [*stages.__path__, str(tmp_path)])
    ((name, added),) = eval("{" + line + "}", vars(schedule)).items()
    monkeypatch.setitem(schedule.SCHEDULES, name, added)

    strings, mode = ["GGAT", "CAGG", "ACCA"], ["-C"] * canonical
    for command in (["solve", "-k", 4, "--bare"], ["scs"]):
        done = cli(*command, *mode, "-s", name, "-", stdin="\n".join(strings).encode())
        assert done.out == "ACCAGGAT\n" and "proved optimal (alphabetical" in done.err
