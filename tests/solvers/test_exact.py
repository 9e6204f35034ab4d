"""The exact solvers, `auto`, model files and plug-ins."""

import _thread
import importlib
import random
import signal
import subprocess
import sys
import threading
import tomllib
from pathlib import Path
from pkgutil import resolve_name

import pytest
from checks import by_turns, checked, shortest_tour
from generators import cycles_and_paths, dna, tandem
from oracles import CASES, kmer_set, marked, optimum

import kwalk
from kwalk.lab.families import generate
from kwalk.native import clock
from kwalk.settings import EXACT_SOLVERS, FORMULATIONS
from kwalk.solvers.mip.background import in_background
from kwalk.solvers.mip.simplex import Simplex
from kwalk.solvers.schedule import LIBRARIES, Turn

TANDEM6 = CASES / "exact" / "tandem6.fa"
LIBRARY_CLASSES = {
    "cp-sat": lambda: resolve_name("kwalk.solvers.mip.cp_sat:CpSat"),
    "pulp": lambda: resolve_name("kwalk.solvers.mip.pulp_library:Pulp"),
}
PLUG_IN = Path(__file__).parents[2] / "examples" / "plugin"


def from_scratch(graph, solver, formulation):
    """Solve with no help from the Eulerian solver or its bound."""
    turn = LIBRARIES.get(solver, Turn("covering:Covering"))
    return by_turns(graph, turn, opening=(), formulation=formulation)


def test_both_solvers_both_formulations_and_brute_force_agree(canonical):
    rng = random.Random(canonical)
    for _ in range(100):
        k = rng.choice([1, 2, 3, 4, 5, 6, 7, 8, 33])
        pool = cycles_and_paths(rng, k, canonical, rng.randint(4, 7))
        kmers, graph = (
            sorted(kmer_set(pool, k, canonical)),
            kwalk.KGraph(pool, k, canonical=canonical),
        )
        best = optimum(kmers, canonical)
        for solver in ("auto", *EXACT_SOLVERS):
            for formulation in ["covering"] if solver == "auto" else FORMULATIONS:
                found = from_scratch(graph, solver, formulation)
                assert found.length == found.lower_bound == best, (pool, solver, formulation)
                assert sorted(marked(str(found.superstring), k, canonical)) == kmers


def test_the_formulations_agree_beyond_brute_force(canonical):
    for seed in range(4):
        graph = kwalk.KGraph(generate("tandem", 6, 8, seed), 8, canonical=canonical)
        covering, tsp = (from_scratch(graph, "cp-sat", name) for name in FORMULATIONS)
        assert covering.length == covering.lower_bound == tsp.length == tsp.lower_bound


@pytest.mark.parametrize("solver", ["auto", *EXACT_SOLVERS])
def test_a_path_is_cut_where_that_is_shortest(solver):
    """Greedy merging shuts out the periodic k-mer, which belongs between the other two."""
    pool = generate("greedy-bad", 6, 12)
    solution = checked(pool, 12, False, solver=solver)
    assert solution.optimal
    assert (
        solution.length == optimum(pool, False) < checked(pool, 12, False, solver="greedy").length
    )


@pytest.mark.parametrize("solver", ["auto", *EXACT_SOLVERS])
@pytest.mark.parametrize(("name", "k", "length"), [("tandem12", 10, 129), ("sparse100", 8, 514)])
def test_known_optima_are_proved(solver, name, k, length):
    solution = kwalk.solve(CASES / "exact" / f"{name}.fa", k, solver=solver)
    assert (solution.length, solution.lower_bound, solution.solver) == (length, length, solver)


@pytest.mark.parametrize("solver", EXACT_SOLVERS)
@pytest.mark.parametrize(("seconds", "formulation"), [(0, "tsp"), (0.3, "covering")])
def test_the_time_limit_leaves_a_correct_walk_and_a_bound(
    solver, seconds, formulation, monkeypatch
):
    monkeypatch.setattr(clock, "now", lambda: 0.0)  # only the library's own clock runs
    monkeypatch.setattr("kwalk.solvers.mip.libraries._WORK_FOR_CUTS", 0.05)
    search = LIBRARY_CLASSES[solver]().search

    def search_until_the_limit(library, *arguments):
        yield from search(library, *arguments)
        monkeypatch.setattr(clock, "now", lambda: float(seconds))

    monkeypatch.setattr(LIBRARY_CLASSES[solver](), "search", search_until_the_limit)
    pool = generate("tandem", 60, 12)
    euler = checked(pool, 12, False, solver="euler")
    found = checked(pool, 12, False, solver=solver, time_limit=seconds, formulation=formulation)
    assert euler.lower_bound <= found.lower_bound < found.length <= euler.length


@pytest.mark.parametrize("solver", EXACT_SOLVERS)
@pytest.mark.parametrize("limit", [5, 600])
def test_a_library_gets_all_the_time_that_is_left(solver, limit, monkeypatch):
    now, given = 0.0, []

    def search(library, model, hint, cutoff):
        nonlocal now
        given.append(clock.left())
        now += clock.left()
        yield from ()

    monkeypatch.setattr(clock, "now", lambda: now)
    monkeypatch.setattr(LIBRARY_CLASSES[solver](), "search", search)
    found = kwalk.solve(TANDEM6, 8, solver=solver, formulation="covering", time_limit=limit)
    assert given == [limit] and not found.optimal


@pytest.mark.parametrize("limit", [0.5, 5, 600])
def test_the_own_search_and_its_check_end_at_the_time_limit(limit, monkeypatch):
    solved, solve = [], Simplex.solve
    # An LP takes a twentieth of the limit, unless it returns at once as no time is left.
    monkeypatch.setattr(Simplex, "solve", lambda *a: solved.append(clock.left() > 0) or solve(*a))
    monkeypatch.setattr(clock, "now", lambda: sum(solved) * limit / 20)
    found = by_turns(
        kwalk.KGraph(generate("tandem", 60, 12), 12), Turn("covering:Covering"), time_limit=limit
    )
    assert not found.optimal and found.checked
    assert 0.95 * limit <= clock.now() <= 1.05 * limit


def test_only_the_tsp_formulation_refuses_a_large_graph_with_a_gap(cli):
    genome = dna(random.Random(0), 21_000)
    command = ["solve", "-k", 21, "-s", "cp-sat", "-", "--formulation"]
    assert "proved optimal" in cli(*command, "tsp", stdin=genome.encode()).err
    with_stray = f"{genome}\n{'A' * 21}".encode()
    assert "proved optimal" in cli(*command, "covering", stdin=with_stray).err
    refused = cli(*command, "tsp", stdin=with_stray)
    assert (refused.status, refused.out) == (2, "")
    assert "at most 500" in refused.err and "auto" in refused.err


def test_another_back_end_can_be_chosen():
    with pytest.raises(kwalk.OptionError, match=r"installed are: .*HiGHS"):
        kwalk.solve("ACGT", 3, solver="pulp", backend="abacus")
    try:
        solution = kwalk.solve(TANDEM6, 8, solver="pulp", backend="cbc")
    except kwalk.OptionError:
        pytest.skip("CBC is not installed")
    assert (solution.length, solution.optimal) == (54, True)


def test_an_interrupt_stops_the_native_search(request):
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, usual))
    stopped = threading.Event()
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.05, _thread.interrupt_main).start()
        list(in_background(lambda report: stopped.wait(30), stopped.set, 0))
    assert stopped.is_set()


def test_auto_loads_no_exact_solver_when_euler_meets_the_bound():
    code = "import sys, kwalk; kwalk.solve('ACGTTGCA', 3); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "kwalk.solvers.euler.balance" in modules
    assert not any(word in modules for word in ("ortools", "pulp", "highspy", "solvers.mip"))


def test_auto_joins_a_plasmid_to_a_chromosome_at_their_longest_common_word(canonical):
    rng = random.Random(6)
    circles = [tandem(dna(rng, length), 31) for length in (100_000, 5_000)]
    solutions = [kwalk.solve(circles, 31, canonical=canonical, threads=n) for n in (1, 3)]
    assert solutions[0].optimal
    assert kwalk.verify(solutions[0].superstring, circles)
    assert str(solutions[0].superstring) == str(solutions[1].superstring)


def test_auto_shortens_a_large_graph_around_its_strays(canonical):
    rng = random.Random(7)
    pool = [dna(rng, 60) for _ in range(100)] + [tandem(dna(rng, 700), 21) for _ in range(2)]
    euler, auto = (checked(pool, 21, canonical, solver=name) for name in ("euler", "auto"))
    assert euler.lower_bound < auto.lower_bound == auto.length < euler.length


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_a_model_file_has_the_optimum_by_itself(cli, ending, formulation, canonical):
    import highspy

    pool = ["ACACAC", "GGGGG", "CTCTCT", "TTGCA"]
    arguments = ["-k", 5, *["-C"] * canonical, "--formulation", formulation, "-o", f"m.{ending}"]
    assert cli("model", "-", *arguments, stdin="\n".join(pool).encode()).status == 0
    highs = highspy.Highs()
    highs.readModel(f"m.{ending}")
    highs.run()
    assert round(highs.getObjectiveValue()) == optimum(kmer_set(pool, 5, canonical), canonical)


def test_a_tsplib_file_has_the_optimum(cli, canonical):
    arguments = ["model", "-", "-k", 4, *["-C"] * canonical, "--format", "tsplib"]
    written = cli(*arguments, stdin=b"ACGTC\nTTGA")
    assert shortest_tour(written.out) == optimum(["ACGT", "CGTC", "TTGA"], canonical)
    assert cli(*arguments, "--formulation", "covering").status == 2


def test_the_example_plug_in_is_found_through_its_entry_point(cli, tmp_path, monkeypatch):
    project = tomllib.loads((PLUG_IN / "pyproject.toml").read_text())["project"]
    entries = project["entry-points"]["kwalk.solvers"] | {
        "broken": "absent:solve",
        "euler": "absent:solve",
    }
    installed = tmp_path / "kwalk_nearest-1.0.dist-info"
    installed.mkdir()
    (installed / "METADATA").write_text("Name: kwalk-nearest\nVersion: 1.0\n")
    lines = ["[kwalk.solvers]", *map(" = ".join, entries.items())]
    (installed / "entry_points.txt").write_text("\n".join(lines))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.syspath_prepend(PLUG_IN)
    importlib.invalidate_caches()
    assert kwalk.solver_names()[-2:] == ["broken", "nearest"]
    for name in ("nearest", "euler"):
        assert checked(generate("tandem", 5, 7), 7, True, solver=name).solver == name
    failed = cli("solve", "-k", 8, "-s", "broken", TANDEM6)
    assert failed.status == 1 and "the plug-in broken" in failed.err
