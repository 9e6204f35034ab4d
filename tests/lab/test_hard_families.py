"""The families that are hard for heuristics, known optima, and the plot against size."""

import itertools
import json

import pytest
from oracles import CASES

import kwalk
from kwalk import Case, generate

PERMUTATIONS5 = CASES / "hard" / "permutations5.txt"


def test_permutations_are_all_drawn_before_any_repeats():
    every = {"".join(order) for order in itertools.permutations("ACGTA")}
    drawn = generate("permutations", 70, 5)
    assert set(drawn[:60]) == every and drawn[60:] == drawn[:10]


@pytest.mark.parametrize(("k", "count"), [(1, 4), (5, 64), (6, 64)])
def test_squares_repeat_their_first_half(k, count):
    drawn = generate("squares", 100, k)
    assert len(drawn) == 100 and len(set(drawn)) == count
    assert all(len(word) == k and word[(k + 1) // 2 :] == word[: k // 2] for word in drawn)


def test_rotations_come_word_by_word():
    drawn = generate("rotations", 17, 7, seed=3)
    assert len(drawn) == 17 and drawn != generate("rotations", 17, 7, seed=4)
    assert all(drawn[i] == drawn[i - 1][1:] + drawn[i - 1][0] for i in range(17) if i % 7)


def test_the_superpermutation_of_four_letters_has_33():
    (trial,) = kwalk.compare(Case.of_family("permutations", 24), 4, "auto")
    assert (trial.length, trial.optimum_proved) == (33, True)


def test_a_known_optimum_is_the_reference_but_is_not_called_proved(cli, tmp_path):
    how = ["--whole", "-s", "greedy", "--json", "r.json"]
    done = cli("compare", PERMUTATIONS5, "--optimum", 153, *how)
    (trial,) = json.loads((tmp_path / "r.json").read_text())["trials"]
    assert "given 153" in done.out and "proved on 0 of 1" in done.err
    assert (trial["optimum_given"], trial["optimum_proved"]) == (True, False)
    assert trial["gap"] == trial["length"] - 153


def test_a_known_optimum_that_a_solver_proves_is_called_proved():
    case = Case.of_strings(["ACG", "CGT"], k=3).with_optimum(4)
    (trial,) = kwalk.compare(case, solvers="euler")
    assert (trial.optimum_given, trial.optimum_proved, trial.ratio) == (False, True, 1)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["-k", 3, "--optimum", 3], "no superstring has under 4 letters"),
        (["-k", 3, "--optimum", 5], "a superstring of 4 letters was found"),
        (["-k", "2,3", "--optimum", 4], "for one k"),
        (["-k", 3, "--optimum", 4, "--optimum", 4], "given 2 times, for 1 case"),
    ],
)
def test_an_optimum_that_cannot_be_meant_is_an_error(cli, words, said):
    done = cli("compare", "-", *words, stdin=b"ACGT")
    assert done.status == 2 and said in done.err


def test_a_family_at_several_sizes_gets_a_panel():
    cases = [Case.of_family("squares", size) for size in (3, 7)] + [Case.of_family("random", 3)]
    picture = kwalk.compare(cases, 6, ["greedy"]).plot().render("svg").decode()
    assert "squares, k=6" in picture and "random, k=6" not in picture
