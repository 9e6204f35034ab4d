"""kwalk compare."""

import csv
import io
import json
from pathlib import Path
from statistics import fmean

import pytest
from oracles import CASES, kmer_set, optimum

import kwalk
from kwalk import Case, compare
from kwalk.lab.families import generate
from kwalk.solvers import registry


def test_gaps_are_to_the_true_optimum_or_below_it(canonical):
    cases = [Case.of_family("greedy-bad", 6, seed) for seed in range(3)]
    trials = list(compare(cases, [7, 12], canonical=canonical))
    assert len(trials) == 3 * 2 * 3
    for trial in trials:
        kmers = kmer_set(generate("greedy-bad", 6, trial.k, trial.seed), trial.k, canonical)
        best = optimum(kmers, canonical)
        assert trial.size == len(kmers)
        assert trial.lower_bound <= trial.reference <= best <= trial.length
        assert trial.reference == best or not trial.is_optimum
        assert trial.gap_percent == pytest.approx(100 * (trial.length / trial.reference - 1))


def test_a_refusal_is_a_row(cli, monkeypatch):
    def refuse(graph, options):
        if len(graph) != 1:
            raise kwalk.OptionError("too big")
        return kwalk.solve(graph, solver="greedy")

    monkeypatch.setitem(registry._registered, "shy", refuse)
    flags = ["-k", "3,4", "-s", "shy", "-s", "euler", "--plot", "p.png"]
    rows = [row.split() for row in cli("compare", "-", *flags, stdin=b"ACGT").out.splitlines()]
    assert rows[1][2:] == ["3", "2", "shy", "-", "optimum", "4", "-", "-", "-", "too", "big"]
    assert [row[2:9] for row in rows[3:5]] == [
        ["4", "1", solver, "4", "optimum", "4", "0"] for solver in ("shy", "euler")
    ]
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


def test_the_plot_has_plain_labels(cli):
    cli("compare", "--family", "random,reads", "-k", "5,7", "--repeats", 2, "--plot", "p.svg")
    picture = Path("p.svg").read_text()
    assert all(label in picture for label in ("reads 12", "greedy", "length over the optimum"))
    assert "mathdefault" not in picture


def test_csv_and_json(cli):
    Path("=a,b.txt").write_text("ACGT\nCGTT\n")
    Path("c.txt").write_text("to be\nbe or\n")
    flags = ["--each", "--whole", "-s", "greedy", "-o", "t.csv", "--json", "t.json"]
    assert cli("compare", "=a,b.txt", "c.txt", *flags).status == 0
    rows = list(csv.DictReader(io.StringIO(Path("t.csv").read_text())))
    assert [(row["case"], row["length"]) for row in rows] == [("'=a,b.txt", "5"), ("c.txt", "8")]
    files = Path("t.json"), CASES / "formats" / "compare-report-1.json"
    report, sample = (json.loads(file.read_text()) for file in files)
    for trial in report["trials"] + sample["trials"]:
        trial["seconds"] = 0
    for new, old in zip(report["trials"], sample["trials"], strict=True):
        assert list(new.items())[: len(old)] == list(old.items()) and list(new) == list(rows[0])
    assert report.pop("summary")[0]["optimal_share"] == 1
    assert report | {"trials": 0} == sample | {"trials": 0}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-k", 5], "give an INPUT or a --family"),
        (["--search", 9], "needs -k"),
        (["--search", 9, "-k", 5, "--size", 17], "from 1 to 16"),
        (["--suite", "-s", "euler", "--ties", "worst"], "--ties is for the solver greedy"),
        (["--family", "reads"], "at least one k"),
        (["--family", "other", "-k", 5], "choose from random, reads, tandem, greedy-bad"),
        (["--family", "reads", "-k", "5,x"], "'x' is not"),
        (["--family", "reads", "-k", 5, "-s", "best"], "unknown solver"),
        (["--family", "reads", "-k", 5, "--plot", "p.txt"], "must end in .png"),
        (["--family", "reads", "-k", 5, "-o", "p.png"], "use --plot p.png"),
        (["--family", "reads", "-k", 5, "--keep-spaces"], "are for --whole"),
        (["--family", "reads", "-k", 5, "-s", "pulp", "--backend", "nope"], "no back end"),
    ],
)
def test_bad_usage(cli, flags, message):
    done = cli("compare", *flags)
    assert done.status == 2
    assert message in done.err


def test_a_k_without_kmers_costs_only_its_own_rows(cli):
    Path("a.txt").write_text("ACGTA\n")
    trials = list(compare([Case.of_files("a.txt")], [6, 3], ["greedy"]))
    assert [(trial.k, trial.size, trial.length) for trial in trials] == [(6, 0, None), (3, 3, 5)]
    assert "no sequence reaches k=6" in trials[0].note
    assert cli("compare", "a.txt", "-k", "3,6", "-s", "greedy", "--plot", "p.svg").status == 0
    assert "error: a.txt: no k-mers" in cli("compare", "a.txt", "-k", "6,7", "-s", "greedy").err


def test_whole_strings_take_the_options_that_errors_suggest(cli):
    flags = ["--input-format", "lines", "--encoding", "cp1252", "--keep-spaces", "-s", "greedy"]
    done = cli("compare", "-", "--whole", *flags, "--json", "r.json", stdin=b"@caf\xe9\n\xe9t \n")
    assert done.status == 0
    assert json.loads(Path("r.json").read_text())["trials"][0]["length"] == len("@cafét ")


def test_odd_names_stay_text(cli):
    names = ["a;=1+1", "日本\u00a0$x^$"]
    for name in names:
        Path(name).write_text("ACGT\n")
    done = cli("compare", *names, "--each", "-k", 3, "-o", "t.csv", "--plot", "p.svg")
    assert (done.status, "warning" in done.err) == (0, False)
    rows = csv.DictReader(io.StringIO(Path("t.csv").read_text(encoding="utf-8")))
    assert {row["case"] for row in rows} == {"a;'=1+1", names[1]}


def test_a_function_alone_is_judged_against_the_optimum(canonical):
    def by_length(strings):
        return sorted(strings, key=len)

    def fussy(strings):
        return 1 / (strings[0] < "G") and strings

    cases = [Case.of_family("periodic", 6, seed) for seed in range(8)]
    results = compare(cases, 7, [by_length, fussy, by_length], canonical=canonical)
    rows, ratios, saved = results.rows(), [], []
    for row in rows[::3]:
        kmers = kmer_set(generate("periodic", 6, 7, row["seed"]), 7, canonical)
        best, letters = optimum(kmers, canonical), 7 * len(kmers)
        assert (row["reference"], row["optimum_proved"]) == (best, True)
        assert row["solved_optimally"] == (row["length"] == best)
        ratios.append(row["length"] / best)
        saved.append((letters - row["length"]) / (letters - best))
    mine, failing, again = results.summary()
    assert mine | {"seconds": 0} == pytest.approx(
        {"solver": "by_length", "cases": 8, "failed": 0, "unproved": 0, "seconds": 0}
        | {"optimal_share": ratios.count(1) / 8}
        | {"mean_ratio": fmean(ratios), "worst_ratio": max(ratios)}
        | {"mean_overlap_ratio": fmean(saved), "worst_overlap_ratio": min(saved)},
        abs=1e-5,
    )
    notes = [row["note"] for row in rows[1::3] if generate("periodic", 6, 7, row["seed"])[0] > "G"]
    assert failing["failed"] == len(notes) > 0 and "raised ZeroDivisionError" in notes[0]
    assert again["solver"] == "by_length 2" and "worst ratio" in str(results)


def test_trials_run_as_they_are_asked_for_and_are_kept():
    calls = []
    cases = [Case.of_strings([word], k=2) for word in ("AC", "GT", "TT")]
    results = compare(cases, solvers=lambda strings: calls.append(strings[0]) or strings)
    assert next(results).length == 2 and "GT" not in calls
    assert len(list(results)) == len(list(results)) == 2 and len(results.trials) == 3
    assert calls.count("GT") == 1


def test_without_a_proof_the_summary_says_so():
    results = compare(Case.of_family("tandem", 12), 12, "greedy", time_limit=0)
    assert results.summary()[0]["unproved"] == 1 and "their ratios are to a bound" in str(results)


@pytest.mark.parametrize("flags", [["-C"], ["--whole"]])
def test_one_command_judges_a_file_on_the_suite(cli, flags):
    solver = f"{CASES.parent.parent / 'examples' / 'nearest.py'}:nearest"
    done = cli("compare", "--suite", "-s", solver, *flags, "--json", "r.json")
    (row,) = json.loads(Path("r.json").read_text())["summary"]
    assert (row["cases"], row["failed"], row["unproved"]) == (len(Case.suite()), 0, 0)
    assert row["worst_ratio"] > 1.5 and f"{row['mean_ratio']:.3f}" in done.out.splitlines()[-1]


@pytest.mark.parametrize("whole", [False, True])
def test_saved_cases_give_the_same_results(cli, whole):
    Path("x").mkdir()
    Path("a.txt").write_text("ACGTTGCA\nTTGCC\n")
    Path("x/a.txt").write_text("to be\nbe or\n" if whole else "AAAANCCCCG\n")
    files = [Case.of_files(name) for name in ("a.txt", "x/a.txt")]
    cases = [*files, *(Case.of_family("periodic", 5, seed) for seed in (0, 1))]
    before = compare(cases, 4, "greedy", whole=whole, save="new/cases")
    saved = [Case.of_files(path) for path in Path("new/cases").iterdir()]
    after = compare(saved, 4, "greedy", whole=whole)
    assert sorted((t.length, t.ratio) for t in before) == sorted((t.length, t.ratio) for t in after)
    assert sum(case.name.endswith(".txt") for case in saved) == whole


def test_a_saved_case_never_replaces_an_input(cli):
    for name in ("a", "a-k3.fa"):
        Path(name).write_text("ACGT\n")
    done = cli("compare", "a", "a-k3.fa", "--each", "-k", 3, "--save", ".")
    assert "is also an input" in done.err and Path("a-k3.fa").read_text() == "ACGT\n"


def test_a_function_that_runs_out_of_memory_costs_only_its_row():
    def hungry(strings):
        raise MemoryError

    results = kwalk.compare([kwalk.Case.of_family("random", 3)], [5], [hungry, "greedy"])
    assert "hungry raised MemoryError" in results.trials[0].note and results.trials[1].length
    assert b"0 of 1 optimal, 1 failed" in results.plot().render("svg")


def test_the_least_quality_holds_for_files_alone_and_outlasts_its_block(cli):
    Path("in.fq").write_text("@read\nGATTACA\n+\nIIII#II\n")
    with kwalk.read_options(min_quality=20):
        results = kwalk.compare([kwalk.Case.of_files("in.fq")], [3], ["greedy"])
    assert results.trials[0].size == 2
    done = cli("compare", "in.fq", "--family", "random", "-k", 3, "--min-quality", 20)
    assert done.status == 0 and "warning" not in done.err
    assert "below --min-quality 50" in cli("compare", "in.fq", "-k", 3, "--min-quality", 50).err
