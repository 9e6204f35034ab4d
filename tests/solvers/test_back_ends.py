"""No false proof from a PuLP back end, and nothing left behind by one."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pulp
import pytest
from oracles import CASES

import kwalk
from kwalk.proof.model import Model
from kwalk.solvers.mip import coin_glpk, pulp_library
from kwalk.solvers.mip.libraries import minimize
from kwalk.solvers.mip.outcome import Outcome

TANDEM6 = CASES / "exact" / "tandem6.fa"
TANDEM24 = CASES / "exact" / "tandem24.fa"


def engine(backend):
    try:
        return pulp_library.Pulp(kwalk.SolverOptions(backend=backend))
    except kwalk.OptionError:
        pytest.skip(f"{backend} is not installed")


def triangle():
    """A vertex cover that costs 2, or 1.5 in fractions."""
    model = Model()
    x = model.variables([1, 1, 1])
    for edge in ([0, 1], [1, 2], [0, 2]):
        model.require(x[edge], at_least=1)
    return model


@pytest.mark.parametrize("backend", ["highs", "cbc", "glpk"])
def test_a_back_end_proves_and_leaves_no_file(backend, tmp_path, monkeypatch):
    (folder := tmp_path / "with a space").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("TMPDIR", str(folder))
    outcome = minimize(triangle(), engine(backend), np.ones(3, np.int64))
    assert outcome.values.sum() == outcome.bound == 2
    solution = kwalk.solve(TANDEM6, 8, solver="pulp", backend=backend, formulation="covering")
    assert solution.length == solution.lower_bound == 54
    assert not os.listdir(folder)


@pytest.mark.parametrize(
    ("backend", "optimal", "cut_short"),
    [
        ("glpk", " o ", " f "),  # "integer non-optimal"
        ("cbc", "Optimal -", "Stopped on time -"),
        ("cbc", "Optimal -", "Optimal (within gap tolerance) -"),
    ],
)
def test_an_answer_cut_short_is_no_proof_with_time_to_spare(
    backend, optimal, cut_short, monkeypatch
):
    answer = coin_glpk.Run.answer
    monkeypatch.setattr(
        coin_glpk.Run, "answer", lambda *a: [s.replace(optimal, cut_short) for s in answer(*a)]
    )
    outcome = minimize(triangle(), engine(backend))
    assert (outcome.values.sum(), outcome.bound) == (2, 0)


def test_a_back_end_with_no_gap_setting_proves_nothing(monkeypatch, caplog):
    class Loose(pulp.HiGHS):
        name = "Loose"

        def __init__(self, msg=False):
            super().__init__(msg=msg)

    monkeypatch.setattr(pulp_library, "_backend", lambda name: Loose())
    outcome = minimize(triangle(), engine("loose"))
    assert (outcome.values.sum(), outcome.bound) == (2, 0)
    assert "Loose proves nothing: its relative gap" in caplog.text


def test_a_bound_above_a_known_solution_is_an_error(monkeypatch):
    monkeypatch.setattr(pulp_library.Pulp, "search", lambda *_: (o for o in [Outcome(None, 4)]))
    with pytest.raises(kwalk.KwalkError, match="bound 4, but a solution of 3 exists"):
        minimize(triangle(), engine("highs"), np.ones(3, np.int64))


def test_the_message_for_a_missing_cbc_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(pulp, "listSolvers", lambda onlyAvailable=False: ["HiGHS"])
    with pytest.raises(kwalk.OptionError, match=r"pip install 'pulp\[cbc\]'"):
        kwalk.solve("ACGT", 3, solver="pulp", backend="cbc")


@pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed")
def test_an_mps_file_is_in_free_format(tmp_path):
    kwalk.write_model(kwalk.KGraph(["ACG", "GTT"], 3), tmp_path / "m.mps")
    subprocess.run(["glpsol", "--freemps", "m.mps", "-w", "out"], cwd=tmp_path, check=True)
    assert " o 5\n" in (tmp_path / "out").read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_back_end_and_its_files_go_with_a_terminated_kwalk(tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    slow, pid = tmp_path / "glpsol", tmp_path / "pid"
    slow.write_text(f"#!/bin/sh\necho $$ > '{pid}.new'; mv '{pid}.new' '{pid}'; exec sleep 60\n")
    slow.chmod(0o755)
    settings = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "TMPDIR": str(scratch)}
    command = "-m kwalk solve -k 12 -s pulp --backend glpk --formulation tsp"
    run = subprocess.Popen([sys.executable, *command.split(), TANDEM24], env=os.environ | settings)
    while not pid.exists():
        assert run.poll() is None
        time.sleep(0.02)
    assert os.listdir(scratch)
    run.terminate()
    assert run.wait() == 128 + signal.SIGTERM
    assert not os.listdir(scratch)
    for _ in range(500):
        try:
            if ") Z" in Path(f"/proc/{int(pid.read_text())}/stat").read_text():
                return
        except OSError:
            return
        time.sleep(0.02)
    pytest.fail("the back end still runs")
