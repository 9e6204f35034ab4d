"""Where the system refuses threads, the work goes on with fewer."""

import itertools
import threading
from functools import partial

import pytest
from oracles import CASES

from kwalk.native.team import Team
from kwalk.threads import ThreadPool

FAULTS = CASES / "faults"


@pytest.fixture(params=[0, 1], ids="{} threads".format)
def refuse_threads(request, monkeypatch):
    def refuse():
        real, tries = threading.Thread.start, itertools.count()

        def start(thread):
            if next(tries) >= request.param:
                raise RuntimeError("can't start new thread")
            real(thread)

        monkeypatch.setattr(threading.Thread, "start", start)

    return refuse


def test_a_pool_runs_each_task_once(refuse_threads):
    refuse_threads()
    ran = []
    with ThreadPool(4) as pool:
        assert list(pool.map(lambda i: ran.append(i) or -i, range(50))) == list(range(0, -50, -1))
        with pytest.raises(ZeroDivisionError):
            pool.submit(divmod, 1, 0).result()
    assert sorted(ran) == list(range(50))


@pytest.mark.parametrize("threads", [1, 2, 9])
def test_a_team_keeps_the_order_of_results_and_of_errors(threads, refuse_threads):
    def fail_from_20(number):
        if number >= 20:
            raise ValueError(number)

    for _ in range(2):
        with Team(threads) as team:
            assert team.each(str, 50) == list(map(str, range(50)))
            assert [*itertools.chain(*team.share(range, 1001, 7))] == [*range(1001)]
            with pytest.raises(ValueError, match=r"^20$"):
                team.each(fail_from_20, 50)
            done = []
            for number in range(9):
                team.beside(partial(done.append, number))
        assert done == [*range(9)]
        with pytest.raises(ValueError, match=r"^21$"), Team(threads) as team:
            team.beside(partial(fail_from_20, 21))
        refuse_threads()


@pytest.mark.parametrize(
    "words",
    [
        "solve -k 21 -s euler",
        "solve -k 21 -s euler -z 2 --max-memory 8G",
        "correct -k 21",
    ],
)
def test_commands_give_the_same_bytes(words, refuse_threads, cli):
    arguments = [*words.split(), FAULTS / "sorted_pairs.bam", FAULTS / "pipe_1.fq.gz", "-t", 4]
    expected = cli(*arguments).out
    refuse_threads()
    done = cli(*arguments)
    assert (done.status, done.out) == (0, expected)
