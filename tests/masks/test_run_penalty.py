import json
import random
import re
import sys
from unittest.mock import Mock

import pytest
from generators import dna, mutated, related
from oracles import LAMBDA, kmer_set, least_objective, marked

import kwalk
from kwalk.graph.unitigs import find_unitigs
from kwalk.masks import choice
from kwalk.masks.penalty import flow
from kwalk.masks.penalty import solve as penalty_solve
from kwalk.masks.penalty.network import build_network
from kwalk.masks.penalty.ortools_flow import least_cost
from kwalk.masks.penalty.sweep import SweepPoint, front_picture
from kwalk.memory import MemoryCapError
from kwalk.native import clock

BUBBLE = ["AACGCTT", "TACGCTG"]


def strains(rng, length, rate):
    genome = dna(rng, length)
    return [mutated(rng, genome, rate) for _ in range(4)]


def test_the_optimum_lies_between_the_bound_and_the_result(canonical):
    rng, met, tried = random.Random(1), 0, 0
    while tried < 120:
        k, penalty = rng.randint(1, 6), rng.choice([1, 2, 5, 40])
        sequences = related(rng, k, rng.randint(1, 2), 5)
        kmers = kmer_set(sequences, k, canonical)
        if len(kmers) <= 8:
            found = kwalk.solve(sequences, k, canonical=canonical, run_penalty=penalty)
            assert set(marked(str(found.superstring), k, canonical)) == kmers
            least = least_objective(sorted(kmers), canonical, penalty)
            assert found.lower_bound <= least <= found.objective
            assert found.checked and not found.vouched_by
            tried, met = tried + 1, met + (found.objective == least)
    assert met >= 0.9 * tried


@pytest.mark.parametrize("k", [5, 8, 15, 33])
def test_the_search_proves_the_bound_that_ortools_does(k, canonical, caplog):
    pytest.importorskip("ortools")
    rng = random.Random(k)
    sequences = strains(rng, 100 * k, 0.05)
    graph = kwalk.KGraph(sequences, k, canonical=canonical)
    shortest = kwalk.solve(graph)
    for penalty in (1, 7, 500):
        found = kwalk.solve(graph, run_penalty=penalty)
        assert set(marked(str(found.superstring), k, canonical)) == kmer_set(
            sequences, k, canonical
        )
        assert found.checked and "warning" not in caplog.text
        if penalty == 7:
            assert (
                found.lower_bound == kwalk.solve(graph, run_penalty=7, flow_bound=True).lower_bound
            )
        assert found.objective <= shortest.length + penalty * shortest.superstring.runs
        assert found.optimal or canonical


@pytest.mark.parametrize("penalty", [3, 60])
def test_a_search_that_is_cut_short_stays_correct(penalty, canonical, monkeypatch, caplog):
    pytest.importorskip("ortools")
    sequences = strains(random.Random(2), 3000, 0.05)
    graph = kwalk.KGraph(sequences, 8, canonical=canonical)
    network = build_network(find_unitigs(graph), penalty, range(6, -1, -1))
    least = least_cost(network)
    monkeypatch.setattr(flow, "_LEAST_STEPS", 500)
    monkeypatch.setattr(flow, "_STEPS_FOR_A_NODE", 0)
    assert flow.cheap_flow(network).least_cost < least
    for time_limit in (0, 60):
        found = kwalk.solve(graph, run_penalty=penalty, time_limit=time_limit)
        assert kwalk.verify(found.superstring, sequences)
        assert found.checked and "warning" not in caplog.text


def test_the_bubble_is_checked():
    found = kwalk.solve(BUBBLE, k=3, run_penalty=5)
    assert (found.lower_bound, found.bound_from, found.vouched_by) == (23, "flow", "")
    assert found.optimal and found.checked


def test_a_network_that_lacks_arcs_proves_nothing_false(canonical, monkeypatch, caplog):
    sequences = strains(random.Random(3), 300, 0.05)
    graph = kwalk.KGraph(sequences, 9, canonical=canonical)
    known = kwalk.solve(graph, run_penalty=20).objective

    def without_overlaps(unitigs, penalty, _):
        return build_network(unitigs, penalty, [0])

    def with_dear_repeats(*arguments):
        network = build_network(*arguments)
        network.costs[: 2 * len(network.repeatable)] += 5
        return network

    for faulty in (without_overlaps, with_dear_repeats):
        caplog.clear()
        monkeypatch.setattr(penalty_solve, "build_network", faulty)
        found = kwalk.solve(graph, run_penalty=20)
        assert found.checked and found.lower_bound <= known
        assert "its check reaches only" in caplog.text


@pytest.mark.parametrize("error", [MemoryCapError, clock.OutOfTime])
def test_a_bound_that_is_not_checked_says_so(error, monkeypatch):
    def penalty_bound(*_):
        raise error

    monkeypatch.setattr(penalty_solve, "penalty_bound", penalty_bound)
    found = kwalk.solve(BUBBLE, k=3, run_penalty=5)
    assert (found.lower_bound, found.checked) == (23, False)
    assert found.vouched_by == "kwalk's minimum-cost flow"


def test_ortools_vouches_for_what_it_adds():
    pytest.importorskip("ortools")
    found = kwalk.solve(BUBBLE, k=3, run_penalty=5, flow_bound=True, time_limit=0)
    assert (found.lower_bound, found.checked) == (23, False)
    assert found.vouched_by == "OR-Tools' minimum-cost flow"


def test_a_missing_ortools_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", None)
    monkeypatch.setattr(choice, "choose_mask", Mock(wraps=choice.choose_mask))
    assert kwalk.solve(BUBBLE, k=3, run_penalty=5).optimal
    assert choice.choose_mask.call_args.args[-1] == "pulp"
    with pytest.raises(kwalk.KwalkError, match="the flow bound needs OR-Tools"):
        kwalk.solve(BUBBLE, k=3, run_penalty=5, flow_bound=True)


def test_no_network_is_built_once_the_time_is_up(monkeypatch):
    monkeypatch.setattr(penalty_solve, "find_unitigs", None)
    found = kwalk.solve(BUBBLE, k=3, run_penalty=5, time_limit=0)
    assert (found.length, found.lower_bound, found.checked) == (11, 16, True)


def test_the_report_says_which_objective_is_bounded(cli, tmp_path):
    text = "\n".join(BUBBLE).encode()
    done = cli("solve", "-", "-k3", "--run-penalty", 5, "--json", "r.json", stdin=text)
    report = json.loads((tmp_path / "r.json").read_text())
    assert report["objective_name"] == "length + 5 * runs"
    least = least_objective(sorted(kmer_set(BUBBLE, 3, False)), False, 5)
    assert report["objective"] == report["length"] + 5 * report["runs"] == least
    assert (report["lower_bound"], report["optimal"], report["mask"]) == (least, True, "min-run")
    assert f"length + 5 * runs = {least}, proved optimal" in done.err


def test_a_sweep_trades_runs_for_length(cli, tmp_path):
    done = cli("solve", LAMBDA, "-Ck9", "--sweep", "7,0,2", "--plot", "f.svg", "--json", "r.json")
    report = json.loads((tmp_path / "r.json").read_text())
    first, second, third = report["sweep"]
    assert (done.status, report["objective_name"]) == (0, "length")
    assert report["length"] == first["length"] < second["length"] < third["length"]
    assert first["runs"] > second["runs"] > third["runs"]
    assert "P = 7" in (tmp_path / "f.svg").read_text()


def test_points_that_nearly_coincide_share_a_label():
    rows = [(0, 1000, 600), (1, 1001, 595), (7, 1400, 300), (50, 2000, 5), (900, 2000, 5)]
    picture = front_picture([SweepPoint(*row, 0) for row in rows], "svg").decode()
    assert re.findall(r"P = (\d+(?: to \d+)?)", picture) == ["0 to 1", "7", "50 to 900"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--run-penalty", "-1"], "not in the range"),
        (["--run-penalty", "2", "-s", "greedy"], "length alone"),
        (["--flow-bound"], "run penalty above 0"),
        (["--sweep", "1,x"], "whole number"),
        (["--plot", "front.txt"], ".png"),
    ],
)
def test_bad_usage(arguments, message, cli):
    done = cli("solve", LAMBDA, "-k9", *arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err
