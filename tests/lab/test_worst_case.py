"""The search for a solver's worst case."""

import json
import math
import os
import re
import sys
from pathlib import Path

import pytest
from oracles import optimum

import kwalk
from kwalk.lab import worst_case


def test_a_bad_case_for_greedy_is_found_saved_and_read_back(cli):
    done = cli("compare", "--search", 4000, "--size", 4, "-k", 12, "-s", "greedy", "--save", "bad")
    ratio = float(re.search(r"has the ratio (\S+)", done.err)[1])
    (saved,) = Path("bad").iterdir()
    cli("compare", saved, "-k", 12, "-s", "greedy", "--json", "r.json")
    (trial,) = json.loads(Path("r.json").read_text())["trials"]
    assert round(trial["ratio"], 3) == ratio >= 1.5
    assert trial["reference"] == optimum(saved.read_text().split()[1::2], False)


@pytest.mark.parametrize("solver", ["greedy", lambda strings: sorted(strings)])
@pytest.mark.parametrize("whole", [False, True])
def test_the_result_is_that_of_compare_whatever_the_workers(solver, whole, canonical, monkeypatch):
    monkeypatch.setattr(worst_case, "_CHAIN", 30)
    mode = {"whole": whole, "canonical": canonical}
    one, two = (kwalk.find_worst_case(solver, 5, 6, 100, seed=3, threads=n, **mode) for n in (1, 2))
    assert (one.strings, one.ratio, one.trials) == (two.strings, two.ratio, 100)
    assert next(kwalk.compare(one.case, solvers=solver, **mode)).ratio == one.ratio > 1


def test_a_case_on_which_the_solver_fails_is_the_worst_and_is_shrunk():
    def fragile(strings):
        return strings[1:] if any("GT" in string for string in strings) else strings

    worst = kwalk.find_worst_case(fragile, 4, 8, 500, whole=True)
    assert (worst.strings, worst.ratio) == (["GT"], math.inf)


def test_the_time_limit_ends_the_search():
    assert kwalk.find_worst_case("greedy", 4, 12, 10**12, time_limit=0, threads=2).trials < 10


@pytest.mark.skipif(sys.platform != "linux", reason="there are no workers")
def test_a_worker_that_dies_is_an_error():
    parent = os.getpid()
    with pytest.raises(kwalk.KwalkError, match="a process died"):
        kwalk.find_worst_case(
            lambda s: s if os.getpid() == parent else os._exit(1), 3, 5, threads=2
        )


@pytest.mark.parametrize("refused", ["socket.socketpair", "os.fork", "threading.Thread.start"])
def test_a_search_goes_on_with_what_the_system_allows(refused, monkeypatch):
    def refuse(*_):
        raise RuntimeError("can't start new thread") if "Thread" in refused else OSError(24, "no")

    monkeypatch.setattr("kwalk.lab.worst_case._CHAIN", 10)
    expected = kwalk.find_worst_case("greedy", 4, 5, trials=50, threads=1)
    monkeypatch.setattr(refused, refuse)
    found = kwalk.find_worst_case("greedy", 4, 5, trials=50, threads=2)
    assert (found.strings, found.trials) == (expected.strings, 50)
