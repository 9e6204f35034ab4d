"""What all commands have in common: lists of files, spellings, and exit statuses."""

import gzip
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from oracles import CASES

import kwalk
from kwalk import cli as program

A, B = ">a\nGATTACAGGCTTCACC\n", ">b\nGGCTTCACCTGTAAGA\n"
# Each command that takes INPUT..., with what it needs but the inputs.
COMMANDS = {
    "solve": "solve -k 5",
    "bound": "bound -k 5",
    "verify": "verify set.msfa",
    "model": "model -k 5",
    "scs": "scs",
    "compare": "compare -k 5 -s greedy",
    "graph": "graph -k 5",
    "convert": "convert -k 5",
    "set": "set union -k 5",
    "index": "index -k 5 -o -",
    "query": "query kmers.idx",
    "filter": "filter kmers.idx",
    "locate": "locate reads.idx",
    "spectrum": "spectrum -k 5",
    "correct": "correct -k 5 -z 1",
    "assemble": "assemble -k 5",
}
PREPARED = {"verify": "solve", "query": "index", "filter": "index", "locate": "index --reads"}
every_command = pytest.mark.parametrize("command", COMMANDS)


@pytest.fixture
def run(cli):
    """Run a command of COMMANDS among sample files."""
    Path("a.fa").write_text(A)
    Path("b é.fa").write_text(B)
    Path("list").write_text("a.fa\nb é.fa\n", "utf-8")
    Path("empty").touch()
    Path("cut.gz").write_bytes(gzip.compress(A.encode())[:-9])

    def run(command, *more, stdin=b""):
        words = COMMANDS[command].split()
        if command in PREPARED and not os.path.exists(words[1]):
            cli(*PREPARED[command].split(), "a.fa", "b é.fa", "-k", 5, "-o", words[1])
        return cli(*words, *more, stdin=stdin)

    return run


def test_the_table_has_every_command_with_several_inputs():
    assert set(program.kwalk.commands) - set(COMMANDS) == {
        "mask",
        "select",
        "extract",
        "info",
        "warm",
    }


@every_command
def test_a_list_gives_what_its_names_give(run, command):
    named = run(command, "a.fa", "b é.fa")
    listed = run(command, "--files-from", "list")
    mixed = run(command, "a.fa", "--files-from", "-", stdin="b é.fa".encode())
    assert (named.status, listed.status, mixed.status) == (0, 0, 0)
    words = 2 if command == "compare" else None  # its table has times
    assert named.out.split()[:words] == listed.out.split()[:words] == mixed.out.split()[:words]


@pytest.mark.parametrize(
    "data",
    [
        "a.fa\r\n\r\nb é.fa\r\n".encode("utf-8-sig"),
        "a.fa\rb é.fa".encode(),
        "a.fa\r\nb é.fa\r\n".encode("utf-16"),
        "a.fa\nb é.fa\n".encode("utf-16-be"),
        "a.fa\r\nb é.fa\r\n".encode("cp1252"),
        '# genomes\n a.fa\t\n \n"b é.fa"\n'.encode(),
        gzip.compress("a.fa\nb é.fa\n".encode(), mtime=0),
    ],
)
def test_a_list_however_it_was_saved(run, data):
    Path("saved").write_bytes(data)
    assert run("solve", "--files-from", "saved").out == run("solve", "a.fa", "b é.fa").out != ""


def test_a_name_is_first_taken_as_it_stands(run):
    os.rename("b é.fa", " a.fa")
    Path("list").write_text(" a.fa\n")
    assert run("scs", "--files-from", "list").out == B[3:]


def test_the_sample_list(cli, monkeypatch):
    monkeypatch.chdir(CASES / "faults")
    listed = cli("solve", "-k", 11, "--files-from", "list.txt")
    assert listed.out == cli("solve", "-k", 11, "a.fa", "b.fa").out != ""


@every_command
@pytest.mark.parametrize(
    ("mistake", "status", "message"),
    [
        ("", 2, "input"),
        ("- -", 2, "only once"),
        ("- --files-from -", 2, "only once"),
        ("a.fa a.fa -k 0", 2, "-k"),
        ("a.fa a.fa -k 256", 2, "k"),
        ("a.fa a.fa -z 0", 2, "-z"),
        ("a.fa a.fa -t 0", 2, "-t"),
        ("a.fa a.fa -s best", 2, "solver"),
        ("a.fa a.fa --to doc", 2, "doc"),
        ("a.fa a.fa --from doc", 2, "doc"),
        ("a.fa a.fa --plot x.doc", 2, ".png"),
        ("a.fa a.fa -o ./a.fa", 2, "also an input"),
        ("a.fa a.fa -o x --json x", 2, "also another output"),
        ("--files-from list -o a.fa", 2, "also an input"),
        ("--files-from list -o list", 2, "also an input"),
        ("a.fa a.fa -o absent/x", 1, "cannot write"),
        ("a.fa absent.fa", 1, "cannot read absent.fa"),
        ("a.fa .", 1, "is a folder"),
        ("a.fa cut.gz", 1, "cut short"),
        ("--files-from absent", 1, "cannot read absent"),
        ("--files-from empty", 1, "names no files"),
        ("--files-from a.fa", 1, "a.fa, line 1"),
    ],
)
def test_one_mistake_has_one_status(run, command, mistake, status, message):
    done = run(command, *mistake.split())
    known = {name for option in program.kwalk.commands[command].params for name in option.opts}
    if any(word.startswith("-") and word not in {"-", *known} for word in mistake.split()):
        status, message = 2, "no such option"
    assert done.status == status and message in done.err.lower()
    assert Path("a.fa").read_text() == A and Path("list").read_bytes().startswith(b"a.fa\n")
    assert not os.path.exists("x")


@pytest.mark.parametrize(
    ("command", "new", "old", "value"),
    [
        ("graph", "--to", "--format", "dot"),
        ("model", "--to", "--format", "mps"),
        ("convert", "--to", "--format", "kmers"),
        ("scs", "--from", "--input-format", "lines"),
        ("locate", "--counts", "--count", "-q"),
    ],
)
def test_older_spellings_work_and_are_not_shown(run, command, new, old, value):
    plain, one, other = (run(command, "a.fa", *more) for more in ([], [new, value], [old, value]))
    assert one.status == 0 and one.out == other.out != plain.out
    words = run(command, "--help").out.split()
    assert new in words and old not in words


def test_older_keywords_work(tmp_path):
    graph, path = kwalk.KGraph(A, 5), tmp_path / "out"
    kwalk.write_graph(graph, path, file_format="dot")
    assert path.read_text().startswith("digraph")
    kwalk.write_model(graph, path, format="mps")
    assert "ROWS" in path.read_text()
    with pytest.raises(kwalk.OptionError, match="both of its names"):
        kwalk.write_graph(graph, path, file_format="dot", to="gfa")


@pytest.mark.parametrize(
    ("command", "name", "start"),
    [
        ("graph", "x.gfa.GV.gz", b"digraph"),
        ("convert", "x.GFA.gz", b"H\t"),
        ("convert", "x.gfa.msfa", b">masked"),
        ("model", "x.ATSP.gz", b"NAME"),
        ("compare", "x.JSON.gz", b"{"),
    ],
)
def test_the_last_ending_before_compression_picks_the_format(run, command, name, start):
    assert run(command, "a.fa", "-o", name).status == 0
    data = Path(name).read_bytes()
    assert (gzip.decompress(data) if name.endswith(".gz") else data).startswith(start)


def test_a_report_in_a_pipe_follows_a_superstring_but_no_reads(run):
    def piped(words):
        command = [sys.executable, "-m", "kwalk", *words.split(), "-k5", "--json", "-"]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    result, _, report = piped("solve a.fa").stdout.partition("{")
    assert result == run("solve", "a.fa").out and json.loads("{" + report)["optimal"]
    done = piped("filter a.fa a.fa")
    assert (done.returncode, done.stdout) == (2, "") and "reads go to standard out" in done.stderr
    assert json.loads(piped("filter a.fa a.fa -o kept.fa").stdout)["reads"] == 1


def test_no_name_in_a_table_starts_a_formula(cli):
    names = {"=1+1": "'=1+1", " @a": "'@a", '"-b"': '\'"-b"', "c;+d": "c;'+d", "e-f;g=": "e-f;g="}

    def column(number, *arguments):
        return {line.split("\t")[number] for line in cli(*arguments).out.splitlines()}

    for name, cell in names.items():
        file = f"./{name.strip()}.fa"
        Path(file).write_text(f">plain x;=y\nAAAAA\n>{name} words\nGATTA\n")
        Path("q.fa").write_text(f">{name}\nGATTA\n")
        cli("index", file, "-k5", "-o", f"./{name.strip()}.kwi")
        cli("index", "--samples", file, "-k5", "-o", "samples")
        cli("index", "--reads", "--names", file, "-k5", "-o", "reads")
        for flags in ([], ["--summary"], ["--numbers"]):
            assert column(0, "query", "samples", "q.fa", *flags) == {cell}
        for index in ("samples", f"./{name.strip()}.kwi"):
            assert column(1, "query", "--summary", index, "q.fa") == {cell}
        assert column(0, "locate", "reads", file, "--counts") == {"plain", cell}
        assert column(1, "locate", "reads", "q.fa", "--names") == {cell}
    assert column(0, "set", "jaccard", "-k5", "c;+d.fa", "q.fa") == {"first", "c;'+d.fa"}
