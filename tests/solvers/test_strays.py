"""The model around stray components, against brute force and the model of the whole graph."""

import json
import random

import pytest
from checks import by_turns, change_auto, checked
from generators import dna, mutated, tandem
from oracles import CASES, LAMBDA, marked, mirror, optimum
from soundness import tiny_set

import kwalk
from kwalk.lab.families import generate
from kwalk.solvers.budget import Budget
from kwalk.solvers.kmer_problem import KmerProblem
from kwalk.solvers.schedule import Turn, has_strays
from kwalk.solvers.stage import Claim
from kwalk.solvers.stages import strays
from kwalk.solvers.stages.euler import PackedJoin
from kwalk.solvers.strays import giant
from kwalk.solvers.strays.relaxation import Relaxation


def searched(graph, work):
    """The checked bound and the masked string, from the model of the strays alone."""
    solution = by_turns(graph, Turn("strays:Strays", has_strays), work=work)
    return solution.lower_bound, str(solution.superstring)


def giant_with_strays(rng, k):
    """Reads, and repeats that are close to parts of them, to each other, and to palindromes."""
    pool = [dna(rng, k + rng.randrange(30)) for _ in range(25)]
    for _ in range(rng.randint(1, 4)):
        unit = rng.choice(pool)[-rng.randint(1, k + 5) :]
        unit = unit[:6] + mirror(unit[:6]) if rng.random() < 0.3 else unit
        pool += [tandem(unit, k), mutated(rng, tandem(unit, k), 2 / k)][: rng.randint(1, 2)]
    return pool


@pytest.mark.parametrize("small_giant", [0, 200])
def test_tiny_sets_get_the_optimum_of_brute_force(monkeypatch, small_giant):
    monkeypatch.setattr(giant, "_SMALL_GIANT", small_giant)
    proved = 0
    for seed in range(40):
        kmers, k, canonical = tiny_set(random.Random(seed))
        bound, string = searched(kwalk.KGraph(kmers, k, canonical=canonical), 0.3)
        assert bound <= optimum(kmers, canonical), seed
        assert sorted(marked(string, k, canonical)) == kmers, seed
        proved += len(string) == bound
    assert proved >= 36


def test_strays_beside_a_giant_get_the_optimum_of_the_covering_model(canonical):
    for seed in range(6):
        rng = random.Random(seed)
        k = rng.choice([9, 12, 15])
        graph = kwalk.KGraph(giant_with_strays(rng, k), k, canonical=canonical)
        whole = kwalk.solve(graph, solver="pulp", formulation="covering")
        bound, string = searched(graph, 5)
        assert whole.optimal and bound == len(string) == whole.length, seed
        assert kwalk.verify(string, graph, k=k, canonical=canonical)


@pytest.mark.parametrize("solver", ["auto", "cp-sat", "pulp"])
def test_a_graph_too_large_to_model_whole_is_proved(cli, tmp_path, solver):
    rng = random.Random(1)
    pool = [dna(rng, 130) for _ in range(250)] + [tandem(dna(rng, n), 21) for n in (1, 3, 40)]
    (tmp_path / "in.txt").write_text("\n".join(pool))
    files = ["-o", "out.msfa", "--certificate", "proof.json", "--json", "report.json"]
    assert cli("solve", "in.txt", "-k", 21, "-C", "-s", solver, *files).status == 0
    report = json.loads((tmp_path / "report.json").read_text())
    assert (report["optimal"], report["proof"]) == (True, "search")
    assert cli("verify", "--optimal", *files[2:4], "out.msfa", "in.txt").status == 0


def test_a_gap_names_the_command_that_searches_on(cli, monkeypatch):
    change_auto(monkeypatch, work=0)
    pool = "\n".join(generate("tandem", 12, 10)).encode()
    done = cli("solve", "-", "-k", 10, stdin=pool)
    assert "proved optimal" not in done.err and "-s cp-sat --time-limit" in done.err


def test_hundreds_of_strays_that_greedy_shuts_out_are_joined(canonical):
    pool = generate("greedy-bad", 600, 21)
    auto, greedy = (checked(pool, 21, canonical, solver=name) for name in ("auto", "greedy"))
    assert auto.optimal and auto.length < 0.9 * greedy.length


@pytest.mark.parametrize(("unit", "k", "length"), [("AGC", 31, 48_534), ("TGGCCA", 127, 48_629)])
def test_a_microsatellite_beside_a_genome_of_one_path_is_proved(unit, k, length):
    pool = [LAMBDA, unit * 100]
    solution = kwalk.solve(pool, k, canonical=True)
    assert solution.lower_bound == solution.length == length
    assert kwalk.verify(solution, pool, optimal=True, certificate=solution.certificate)


def test_circles_with_common_words_get_a_shorter_string_from_a_dive(monkeypatch, canonical):
    rng = random.Random(3)
    parts = [dna(rng, rng.randint(12, 25)) for _ in range(6)]
    units = ["".join(dna(rng, 60) + part for part in rng.sample(parts, 3)) for _ in range(12)]
    pool = [dna(rng, 90) for _ in range(300)] + [tandem(unit, 31) for unit in units]
    graph = kwalk.KGraph(pool, 31, canonical=canonical)
    bound, string = searched(graph, 0.4)
    assert kwalk.verify(string, graph, k=31, canonical=canonical) and len(string) - bound <= 12
    monkeypatch.setattr(Relaxation, "dive", lambda *arguments: None)
    assert len(string) < len(searched(graph, 0.4)[1])


def test_strays_beyond_the_budget_are_not_modelled(monkeypatch):
    rng = random.Random(2)
    graph = kwalk.KGraph([tandem(dna(rng, 25), 31) for _ in range(200)], 31)
    monkeypatch.setattr(strays, "Workspace", lambda problem: pytest.fail("it has started"))
    stage, budget = strays.Strays(KmerProblem(graph, 1), kwalk.SolverOptions()), Budget(0.1)
    assert not list(stage.run(None, budget))
    assert budget.left == 0.1 and stage.can_go_on


def test_a_step_that_a_thousand_paths_share_gives_no_false_proof():
    folder = CASES / "proofs"
    known = kwalk.verify(
        folder / "false_proof.shorter.fa.gz", folder / "false_proof.fa.gz", k=21, contains=True
    )
    solution = kwalk.solve(folder / "false_proof.fa.gz", 21)
    assert known and solution.lower_bound == solution.length <= known.length == 99_243


def test_a_shared_step_gives_no_bound_above_a_solution():
    solution = kwalk.solve(CASES / "proofs" / "crash.fa.gz", 15)
    assert solution.lower_bound == solution.length == 15_638


def repeats_beside_a_genome(rng, count, border):
    """The genome ends as it begins, for `border` bases. That is its balanced graph's one gap."""
    genome = dna(rng, 25_000)
    repeats = [tandem(dna(rng, rng.randint(3, 12)), 31) for _ in range(count)]
    return [genome + genome[:border], *repeats]


@pytest.mark.parametrize("border", [0, 9])
def test_dozens_of_short_repeats_beside_a_genome_end_within_a_base_each(monkeypatch, border):
    change_auto(monkeypatch, work=2.5)
    pool = repeats_beside_a_genome(random.Random(border), 30, border)
    solution = kwalk.solve(pool, 31, canonical=True)
    assert solution.checked and solution.length - solution.lower_bound <= 30
    assert solution.bound_from == "contracted"
    verdict = kwalk.verify(solution, pool, optimal=True, certificate=solution.certificate)
    assert verdict.lower_bound == solution.lower_bound


def test_a_contracted_host_gives_strings_of_its_own(canonical):
    """Unless the optimum leaves the host apart from the empty word, which the model allows."""
    proved = 0
    for seed in range(6):
        rng = random.Random(seed)
        pool = [dna(rng, 300), *(tandem(dna(rng, rng.randint(3, 8)), 15) for _ in range(2))]
        graph = kwalk.KGraph(pool, 15, canonical=canonical)
        solution = by_turns(graph, Turn("contracted:Contracted"), work=0.3)
        assert kwalk.verify(solution, graph)
        assert solution.lower_bound <= kwalk.solve(graph, solver="euler").length
        proved += solution.optimal and solution.string_from == "contracted"
    assert proved >= 2


def test_repeats_whose_ends_would_join_each_other_are_hung_on_a_host_with_many_gaps(monkeypatch):
    change_auto(monkeypatch, without=["euler"], work=0.3)
    rng = random.Random(0)
    pool = [dna(rng, 40) for _ in range(20_000)] + repeats_beside_a_genome(rng, 30, 0)[1:]
    solution = checked(pool, 31, True)
    assert solution.string_from == "strays" and solution.length - solution.lower_bound <= 30


@pytest.mark.parametrize("is_negligible", [False, True])
def test_a_gap_that_does_not_move_is_given_up_if_it_is_negligible(monkeypatch, is_negligible):
    """A stand-in for the search closes the gap to one base, and then only spends."""
    spent, joined = [], []

    def rounds(self, best, budget):
        yield Claim(best.cutoff - 1, "search", vouched_by="a stand-in")
        while not budget.is_spent:
            budget.spend(0.1)
        spent.append(budget.used)

    def join(self, best, budget):
        joined.append(True)
        yield from ()

    monkeypatch.setattr(strays.Strays, "_rounds", rounds)
    monkeypatch.setattr(PackedJoin, "run", join)
    rng = random.Random(0)
    pool = [dna(rng, 40) for _ in range(2_000)] + [tandem("ACGTT", 31), tandem("AAC", 31)]
    pool += [dna(rng, 1_000_000)] * is_negligible
    solution = kwalk.solve(pool, 31)
    assert solution.length - solution.lower_bound == 1
    assert (sum(spent) < 2) == is_negligible == (not joined)
