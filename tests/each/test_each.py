"""--each, against separate runs."""

import json
import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from generators import dna

import kwalk
from kwalk import memory
from kwalk.each import running

NAMES = ["a", "b.1", "c", "d", "e"]
FILES = [f"{name}.fa" for name in NAMES]


@pytest.fixture(autouse=True)
def genomes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = random.Random(0)
    for number, file in enumerate(FILES):
        genome = dna(rng, 300 * (number + 1))
        records = [genome[:200], genome[100:]]
        Path(file).write_text("".join(f">r\n{record}\n" for record in records))


def results(folder="out"):
    return {path.name: path.read_bytes().decode("latin-1") for path in Path(folder).iterdir()}


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    ("words", "ending"),
    [
        ("solve -k 15 -C", "msfa"),
        ("solve -k 5 --run-penalty 3 --to kwz", "kwz"),
        ("solve -k 15 -s greedy --bare", "txt"),
        ("convert -k 15", "msfa"),
        ("convert -k 4 -z 2 --counts --to kmers", "txt"),
        ("convert -k 15 -C --to gfa", "gfa"),
        ("convert -k 15 --to eulertigs", "fa"),
    ],
)
def test_each_result_has_the_bytes_of_a_separate_run(words, ending, threads, cli):
    each = ["--each", *FILES, "--output-dir", "out", "--json", "-", "-t", threads]
    done = cli(*words.split(), *each)
    assert done.status == 0 and "wrote 5 results into out" in done.err
    alone = {
        f"{n}.{ending}": cli(*words.split(), f"{n}.fa", "--json", f"{n}.json").out for n in NAMES
    }
    assert results() == alone
    for name, report in zip(NAMES, json.loads(done.out), strict=True):
        own = {"name": name, "status": "done", "outputs": [f"out/{name}.{ending}"]}
        own |= {"error": None, "warnings": [], **json.loads(Path(f"{name}.json").read_text())}
        assert report | {"seconds": 0} == own | {"seconds": 0}


def test_the_split_form_has_two_files(cli):
    cli("convert", "--each", "a.fa", "-k", 15, "--to", "split", "--output-dir", "out")
    assert (
        cli("convert", "out/a.letters", "out/a.mask").out.split()[-1]
        in cli("convert", "a.fa", "-k", 15).out
    )


@pytest.mark.parametrize("threads", [1, 2])
def test_a_bad_input_is_named_and_costs_no_other(threads, cli):
    Path("c.fa").write_text("@r\nACGT\n")
    Path("d.fa").write_text(">r\nACGTACGTAAGGCTTAC--ACGTTGCAAA\n")
    each = ["--each", "absent.fa", *FILES, "--output-dir", "out", "--json", "out/all.json"]
    done = cli("solve", "-k", 15, *each, "-t", threads)
    assert done.status == 1 and done.err.endswith("error: 2 of 6 inputs failed\n")
    assert "error: c: c.fa: line 1" in done.err and "error: absent: cannot read" in done.err
    assert done.err.count("warning: d: d.fa has alignment gaps") == 1
    assert set(results()) == {"a.msfa", "b.1.msfa", "d.msfa", "e.msfa", "all.json"}
    statuses = [report["status"] for report in json.loads(results()["all.json"])]
    assert statuses == ["failed", "done", "done", "failed", "done", "done"]


@pytest.mark.skipif(not running.CAN_FORK, reason="no processes")
def test_a_process_that_dies_costs_only_its_own_input():
    def fragile(kmers):
        if 400 < len(kmers) < 1000:
            os.kill(os.getpid(), signal.SIGKILL)
        return kmers

    outcomes = kwalk.solve_each(FILES, "out", 15, solver=fragile, threads=2)
    assert [one.status for one in outcomes] == ["done", "failed", "failed", "done", "done"]
    assert "died" in outcomes[1].error and len(results()) == 3


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("solve a.fa other/a.fq --each --output-dir out", 1, "two samples are called 'a'"),
        ("convert a.fa c.fa --to unitigs --each --output-dir .", 2, "a.fa is also an input"),
        ("solve --files-from sheet --each --output-dir out", 1, "cannot be a file's"),
        ("solve a.fa --each --output-dir a.fa", 1, "cannot make the folder"),
        ("solve a.fa c.fa -s none --each --output-dir out", 2, "unknown solver"),
        ("solve a.fa c.fa --max-memory 9M --each --output-dir out", 1, "is too small"),
        ("convert a.fa --counts --each --output-dir out", 2, "no place for counts"),
        ("solve a.fa --each --output-dir out -o x", 2, "--output is for one input"),
        ("solve a.fa --each --output-dir out --sweep 1", 2, "--sweep is for one input"),
        ("solve a.fa --each", 2, "go together"),
        ("solve a.fa --output-dir out", 2, "go together"),
        ("convert a.fa --resume", 2, "go together"),
        ("convert a.fa --scheduler x", 2, "only with --each"),
    ],
)
def test_what_is_refused_before_any_work(words, status, message, cli):
    Path("other").mkdir()
    Path("other/a.fq").write_text("@r\nACGT\n+\nIIII\n")
    Path("sheet").write_text("fine\ta.fa\n../up\tc.fa\n")
    before = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    done = cli(*words.split(), "-k", 15)
    assert (done.status, done.err.count(message)) == (status, 1)
    assert {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()} == before


def test_k_is_asked_for_once_unless_the_inputs_state_it(cli):
    done = cli("solve", "--each", *FILES, "--output-dir", "out")
    assert (done.status, done.err.count("give k")) == (2, 1)
    kwalk.solve_each(FILES[:1], "out", 15)
    kwalk.solve_each(FILES[2:3], "out", 21, canonical=True)
    outcomes = kwalk.convert_each(["out/a.msfa", "out/c.msfa"], "again", to="kwz")
    assert [(one.report["k"], one.report["canonical"]) for one in outcomes] == [(15, 0), (21, 1)]


def test_a_sheet_names_the_results_and_joins_their_files(cli):
    Path("sheet.csv").write_text("sample,fastq_1,fastq_2\nS1,a.fa,c.fa\nS2,d.fa,\n")
    cli(
        "solve",
        "--each",
        "--files-from",
        "sheet.csv",
        "-k",
        15,
        "-s",
        "euler",
        "--output-dir",
        "out",
    )
    first, second = (
        cli("solve", "-k", 15, "-s", "euler", *files).out for files in (["a.fa", "c.fa"], ["d.fa"])
    )
    assert results() == {"S1.msfa": first, "S2.msfa": second}


def test_standard_input_is_one_of_them(cli):
    cli(
        "solve",
        "--each",
        "-",
        "c.fa",
        "-k",
        15,
        "--output-dir",
        "out",
        stdin=Path("a.fa").read_bytes(),
    )
    assert results()["stdin.msfa"] == cli("solve", "a.fa", "-k", 15).out and len(results()) == 2


def test_a_second_run_does_only_what_is_missing_or_stale():
    kwalk.solve_each(FILES, "out", 15)
    expected = results()
    Path("out/c.msfa").unlink()
    os.utime("out/d.msfa", (0, 0))
    outcomes = kwalk.solve_each(FILES, "out", 15, resume=True)
    assert [one.status for one in outcomes] == ["kept", "kept", "done", "done", "kept"]
    assert results() == expected
    assert {one.status for one in kwalk.solve_each(FILES, "out", 15)} == {"done"}


@pytest.mark.skipif(not running.CAN_FORK, reason="no processes")
def test_processes_share_the_cap_and_a_large_input_gets_all_of_it(monkeypatch):
    def job(inputs, outputs, threads, cap):
        if inputs == ["c.fa"] and cap < 10**9:
            raise memory.too_small(cap, "this", 10**9)
        return {"cap": cap, "threads": threads, "is_here": os.getpid() == here}

    monkeypatch.setattr(memory, "resident", lambda: 100 * 10**6)
    samples, here = [running.Sample(file, [file]) for file in FILES], os.getpid()
    outcomes = running.run_each(
        job, samples, "out", [".x"], resume=False, threads=6, cap=10**9, scheduler=None
    )
    shared = {"cap": 300 * 10**6, "threads": 2, "is_here": False}
    alone = {"cap": 10**9, "threads": 6, "is_here": True}
    assert [one.report for one in outcomes] == [shared, shared, alone, shared, shared]


def test_a_cap_changes_no_byte(cli):
    for folder, more in (("out", []), ("capped", ["--max-memory", "64G"])):
        assert cli("solve", "--each", *FILES, "-k", 15, "--output-dir", folder, *more).status == 0
    assert results("capped") == results()


def test_dasks_workers_give_the_same(tmp_path):
    import distributed

    Path("c.fa").write_text(">r\nACGTACGTAAGGCTTAC--ACGTTGCAAA\n")
    Path("q.fq").write_text("@r\nGATTACAGGCTTCAGTCCA\n+\nIIIIIIIIIIIIIIII#II\n")
    inputs, outcomes = [*FILES, "q.fq", "absent.fa"], {}
    settings = {"processes": False, "protocol": "inproc", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, local_directory=tmp_path, **settings) as cluster:
        for folder, scheduler in (("out", None), ("there", cluster.scheduler_address)):
            with kwalk.read_options(min_quality=20), pytest.warns(kwalk.InputWarning):
                done = kwalk.solve_each(inputs, folder, 15, scheduler=scheduler)
            outcomes[folder] = [(one.status, len(one.warnings)) for one in done]
    assert results("there") == results() and outcomes["there"] == outcomes["out"]
    assert results()["q.msfa"].endswith("\nGAttacaggcttcagt\n")


@pytest.mark.skipif(not running.CAN_FORK, reason="no processes")
@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_workers_end_with_their_parent(stop):
    Path("slow.py").write_text(
        "import os, time\n"
        "def slow(kmers):\n"
        "    open(f'{os.getpid()}.pid', 'w').close()\n"
        "    time.sleep(300)\n"
    )
    words = f"-m kwalk solve --each {' '.join(FILES)} -k 15 --output-dir out -t 2 -s slow.py:slow"
    with subprocess.Popen([sys.executable, *words.split()], stderr=subprocess.PIPE) as process:
        while len(list(Path().glob("*.pid"))) < 2 and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(stop)
        process.communicate(timeout=60)  # which waits for all that hold the pipe
    assert process.returncode in (-stop, 128 + stop) and results() == {}
