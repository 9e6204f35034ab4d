"""Other people's solvers: building their solutions, and checking them."""

import random
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from generators import cycles_and_paths
from oracles import CASES, kmer_set, marked, mirror, optimum, overlap

import kwalk
from kwalk.solvers import registry

TANDEM6 = CASES / "exact" / "tandem6.fa"


@pytest.fixture
def plug_in(monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})
    return lambda solver: kwalk.register_solver("mine", lambda graph, _: solver(graph))


def claiming(graph, string, k=None):
    superstring = kwalk.MaskedSuperstring.from_string(string, k or graph.k, graph.canonical)
    return kwalk.Solution(graph, superstring, len(string), "mine")


def apart(graph):
    return "".join(kmer.capitalize() for kmer in graph.kmers())


@pytest.mark.parametrize("command", [["solve", "-s", "mine"], ["compare", "-s", "euler,mine"]])
@pytest.mark.parametrize(
    ("solver", "message"),
    [
        (lambda g: claiming(g, "A" * 20 + "a" * (g.k - 1)), "wrong k-mers"),
        (lambda g: claiming(g, apart(g) + ("ACGT" * 9)[: g.k].capitalize()), "1 are extra"),
        (lambda g: claiming(g, "Acg", 3), "k=3"),
        (lambda g: claiming(g, apart(g)), "bound 176, but a solution of 54 exists"),
        (lambda g: "ACGT", "leaves out 22 of the strings"),
        (lambda g: None, "returned None, not an order"),
        (lambda g: list(g.kmers())[1:2], "leaves out 21"),
        (lambda g: [*g.kmers(), "N"], "the letter 'N'"),
        (lambda g: range(1, 23), "has 22; give strings, or numbers from 0 to 21"),
    ],
)
def test_a_wrong_answer_is_an_error(cli, plug_in, command, solver, message):
    plug_in(solver)
    failed = cli(*command, "-k", 8, TANDEM6, "-o", "out")
    assert failed.status == 1 and message in failed.err
    if command[0] == "solve":
        assert not Path("out").exists()
    else:
        euler, mine = Path("out").read_text().splitlines()[1:3]
        assert euler.split()[5] == "54" and mine.split()[5] == "-" and message in mine


def test_a_solution_cannot_be_made_with_a_bound_above_its_length():
    with pytest.raises(kwalk.KwalkError, match="bound 5, but a solution of 4"):
        kwalk.solve("ACGA", 3, solver=lambda graph: replace(kwalk.solve(graph), lower_bound=5))


def test_a_bound_counts_only_as_far_as_kwalk_establishes_it(plug_in, caplog, monkeypatch):
    graph = kwalk.KGraph(TANDEM6, 8)
    best = kwalk.solve(graph)
    plug_in(lambda g: claiming(g, str(best.superstring)) if len(g) == len(graph) else None)
    assert kwalk.solve(graph, solver="mine").optimal

    monkeypatch.setattr("kwalk.solvers.registry.solve_by", lambda *_: replace(best, lower_bound=50))
    solution = kwalk.solve(graph, solver="mine")
    assert (solution.length, solution.lower_bound, solution.optimal) == (54, 50, False)
    assert "can establish only 50" in caplog.text
    (trial,) = kwalk.compare([kwalk.Case.of_files(TANDEM6)], [8], ["mine"])
    assert (trial.reference, trial.is_optimum) == (50, False)


def test_a_plug_in_is_not_believed_about_its_mask(plug_in):
    twice = kwalk.MaskedSuperstring.from_string("AAaa")
    plug_in(lambda g: kwalk.Solution(g, replace(twice, mask_kind="min-one"), 0, "mine"))
    assert str(kwalk.solve("AAA", 3, solver="mine").superstring).count("A") == 1


def test_an_order_of_kmers_and_its_walk_spell_their_merger(canonical):
    rng = random.Random(canonical)
    for _ in range(60):
        k = rng.choice([1, 2, 3, 5, 8])
        pool = cycles_and_paths(rng, k, canonical, 6)
        graph, kmers = kwalk.KGraph(pool, k, canonical=canonical), kmer_set(pool, k, canonical)
        order = [mirror(w) if canonical and rng.random() < 0.5 else w for w in sorted(kmers)]
        order += rng.choices(order, k=2)
        rng.shuffle(order)
        merged = ""
        for kmer in order:
            merged += kmer[max(n for n in range(k) if merged.endswith(kmer[:n])) :]
        solution = kwalk.Solution.from_kmers(graph, order)
        assert solution.superstring.letters() == merged
        assert solution.lower_bound == kwalk.bound(graph)
        assert sorted(marked(str(solution.superstring), k, canonical)) == sorted(kmers)
        again = kwalk.Solution.from_walk(graph, solution.walk())
        assert str(again.superstring).upper() == solution.walk().word


def test_a_walk_may_begin_and_end_with_optional_edges(plug_in):
    plug_in(lambda graph: kwalk.Solution.from_walk(graph, ["GA", "AC", "CG", "GA", "CG"]))
    solution = kwalk.solve(["ACG", "CGA"], 3, solver="mine")
    assert (str(solution.superstring), solution.solver) == ("gACgacg", "mine")


def test_a_walk_or_an_order_must_have_exactly_the_kmers():
    graph = kwalk.KGraph(["ACG", "CGA"], 3)
    with pytest.raises(kwalk.InputError, match=r"leaves out 1 of .* such as CGA"):
        kwalk.Solution.from_walk(graph, ["AC", "CG"])
    with pytest.raises(kwalk.InputError, match="leaves out 2"):
        kwalk.Solution.from_kmers(graph, [])
    with pytest.raises(kwalk.InputError, match="'TTT' is not a k-mer"):
        kwalk.Solution.from_kmers(graph, ["ACG", "CGA", "TTT"])
    with pytest.raises(kwalk.InputError, match="k=4"):
        kwalk.Solution.from_walk(graph, kwalk.solve("ACGA", 4).walk())


def backwards(strings):
    strings.reverse()
    return strings


def merged(strings):
    text = last = ""
    for string in strings:
        text, last = text + string[overlap(last, string) if last else 0 :], string
    return text


@pytest.mark.parametrize(
    "solver",
    [
        backwards,
        lambda strings: reversed(strings),
        lambda strings, seed=3: range(len(strings))[::-1],
        lambda strings, options: merged(strings[::-1]) if options.seed == 5 else None,
        lambda graph: graph.strings[::-1] if hasattr(graph, "kept") else list(graph.kmers())[::-1],
    ],
)
def test_a_function_may_give_an_order_or_a_string(solver, canonical):
    kmers = ["ACGTT", "GGACG", "TTTTT", "CCGGA", "ATATC"]
    best, text = optimum(kmers, canonical), merged(kmers[::-1])
    found = kwalk.solve(kmers, 5, canonical=canonical, solver=solver, seed=5)
    assert (found.superstring.letters(), found.lower_bound) == (text, best)
    assert kwalk.verify(found, kmers) and found.checked
    whole = kwalk.scs(kmers, canonical=canonical, solver=solver, seed=5)
    assert (whole.string, whole.length, whole.lower_bound) == (text, len(text), best)


def test_a_string_is_judged_as_it_is_returned_on_either_strand():
    strings = ["AACCG", "CCGTT", "GGGAT", "ACC"]
    found = kwalk.scs(strings, canonical=True, solver=lambda s: "TT" + mirror("AACCGTTGGGAT"))
    assert (found.length, found.layout.spell()) == (14, mirror("AACCGTTGGGAT"))
    assert kwalk.scs(strings, solver="".join).length == 15
    with pytest.raises(kwalk.KwalkError, match="leaves out 1 of the strings, such as 'GGGAT'"):
        kwalk.scs(strings, solver=lambda graph: [graph.strings.pop(2), *graph.strings][1:])


def test_the_overlap_of_two_strings():
    rng = random.Random(0)
    for _ in range(500):
        text = "".join(rng.choices("ab", [20, 1], k=90))
        left, right = text[: rng.randrange(70)], text[rng.randrange(20, 90) :]
        longest = max(n for n in range(len(right) + 1) if left.endswith(right[:n]))
        assert kwalk.overlap(left, right) == longest


@pytest.mark.parametrize("where", ["my dir/mine.py:order", "my_module:order"])
@pytest.mark.parametrize("command", [["solve", "-k", 3, "--bare"], ["scs"]])
def test_a_function_in_a_file_or_a_module(cli, monkeypatch, where, command):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("my dir").mkdir()
    for name in ("my dir/mine.py", "my_module.py"):
        Path(name).write_text(
            "\ufeffprint(1)\ndef order(s):\n print(2)\n return sorted(s)", "utf-8"
        )
    assert cli(*command, "-", "-s", where, stdin=b"CGA\nACG").out == "ACGA\n"
    sys.modules.pop("my_module", None)


@pytest.mark.parametrize(
    ("code", "solver", "status", "message"),
    [
        ("", "absent.py:f", 2, "there is no absent.py"),
        ("", "absent_module:f", 1, "No module named 'absent_module'"),
        ("def g(s): pass", "mine.py:f", 2, "no function 'f'; give mine.py:NAME, with one of g"),
        ("def g(s): pass", "mine.py", 2, "name a function in mine.py"),
        ("def f(s:", "mine.py:f", 1, "does not load: it raised SyntaxError"),
        ("def f(s):\n return s[9]", "mine.py:f", 1, "index out of range (mine.py, line 2)"),
        ("def f(s):\n raise SystemExit(0)", "mine.py:f", 1, "raised SystemExit"),
    ],
)
def test_a_bad_function_gets_a_clear_error(cli, monkeypatch, code, solver, status, message):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("mine.py").write_text(code)
    done = cli("scs", "-", "-s", solver, stdin=b"ab\nbc")
    assert (done.status, done.out) == (status, "") and message in done.err


def test_the_file_of_a_function_is_never_written_over(cli):
    Path("mine.py").write_text("f = sorted")
    done = cli("compare", "--suite", "-s", "greedy,mine.py:f", "-o", "mine.py")
    assert "is also an input" in done.err and Path("mine.py").read_text() == "f = sorted"


def test_registering_again_replaces_the_function(plug_in):
    plug_in(lambda graph: "ACGCGA")
    plug_in(lambda graph: "ACGA")
    assert kwalk.solve("ACGA", 3, solver="mine").length == 4
