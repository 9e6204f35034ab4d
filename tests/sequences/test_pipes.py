import os
import random
import subprocess
import sys
import threading

import pytest
from generators import dna
from oracles import CASES

import kwalk
from kwalk.cli import run
from kwalk.sequences import pipes
from kwalk.sequences.sources import as_sources

pytestmark = pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes")


@pytest.fixture(params=[1, -1], ids=["in order", "second first"])
def fed(request, tmp_path, monkeypatch):
    """Two pipes that one thread feeds in turn, with more than they hold, and files alike."""
    monkeypatch.setattr(pipes, "_PATIENCE", 0.01)
    rng = random.Random(0)
    genome = dna(rng, 600, "ACGT")
    starts = [rng.randrange(400) for _ in range(3000)]
    reads = [[f">r{i}\n{genome[at + d :][:60]}\n" for i, at in enumerate(starts)] for d in (0, 140)]
    named, files = ([tmp_path / f"{kind}{side}" for side in "12"] for kind in ("pipe", "file"))
    for pipe, file, records in zip(named, files, reads, strict=True):
        os.mkfifo(pipe)
        file.write_text("".join(records))

    def feed():
        (a, first), (b, second) = list(zip(named, reads, strict=True))[:: request.param]
        with open(a, "w") as one, open(b, "w") as other:
            for record, mate in zip(first, second, strict=True):
                one.write(record)
                other.write(mate)

    threading.Thread(target=feed, daemon=True).start()
    return named, files


def test_each_pipe_gives_its_own_bytes(fed):
    named, files = fed
    texts = [b"".join(source.chunks) for source in as_sources(named)]
    assert texts == [file.read_bytes() for file in files]
    assert not pipes._OPEN


def test_pipes_end_without_poll_which_on_macos_misses_their_end(fed, monkeypatch):
    monkeypatch.delattr("select.poll")
    test_each_pipe_gives_its_own_bytes(fed)


@pytest.mark.parametrize("threads", [1, 3])
def test_kmers_from_pipes(fed, threads):
    piped, plain = (set(kwalk.KGraph(given, 21, threads=threads).kmers()) for given in fed)
    assert piped == plain


@pytest.mark.parametrize("words", ["assemble -1 {} -2 {}", "correct -k 21 {} {}"])
def test_commands_that_take_their_inputs_one_by_one(fed, words, tmp_path):
    outputs = [tmp_path / "piped.fa", tmp_path / "plain.fa"]
    for given, output in zip(fed, outputs, strict=True):
        names = iter(map(str, given))
        filled = [next(names) if word == "{}" else word for word in words.split()]
        assert run([*filled, "-o", str(output)]) == 0
    assert outputs[0].read_bytes() == outputs[1].read_bytes()


def shell(script, folder):
    prelude = f'kwalk() {{ "{sys.executable}" -m kwalk "$@"; }}; CASES="{CASES}/faults"\n'
    done = subprocess.run(
        ["bash", "-c", prelude + script], cwd=folder, capture_output=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.decode()


@pytest.mark.parametrize(
    "script",
    [
        """ulimit -n 2048
        eval "kwalk bound -k 15 $(printf '<(cat $CASES/g60.fa) %.0s' {1..600})" """,
        """mkfifo {100..399}; for p in ???; do cat $CASES/g60.fa > $p; done &
        ulimit -n 64; kwalk bound -k 15 ???""",
    ],
    ids=["high descriptors", "more pipes than descriptors"],
)
def test_any_number_of_pipes(script, tmp_path):
    assert shell(script, tmp_path) == "60\n"


@pytest.mark.parametrize("step", [1, -1])
def test_more_full_pipes_than_may_be_open_at_once(step, tmp_path, monkeypatch):
    monkeypatch.setattr(pipes, "_spare_descriptors", lambda: 2)
    monkeypatch.setattr(pipes, "_PATIENCE", 0.01)
    texts = {tmp_path / f"pipe{i}": b"%d" % i * 200_000 for i in range(6)}
    for path, text in texts.items():
        os.mkfifo(path)
        threading.Thread(target=path.write_bytes, args=[text], daemon=True).start()
    sources = list(as_sources(list(texts)))[::step]
    heads = [next(source.chunks) for source in sources]
    whole = [head + b"".join(source.chunks) for head, source in zip(heads, sources, strict=True)]
    assert whole[::step] == list(texts.values())


@pytest.mark.parametrize("reader", ["paste x y", "paste y x", "cat y x"])
def test_outputs_that_one_program_reads(reader, cli, tmp_path):
    words = ["correct", "-k", 21, "-z", 2, *(CASES / "faults" / f"pipe_{i}.fq.gz" for i in "12")]
    assert cli(*words, "-o", "x", "-o", "y").status == 0
    expected = shell(f"{reader}; rm x y; mkfifo x y", tmp_path)
    with subprocess.Popen(f"{reader} > read", shell=True, cwd=tmp_path):
        assert cli(*words, "-o", "x", "-o", "y").status == 0
    assert (tmp_path / "read").read_text() == expected and len(expected) > 1 << 17


def test_standard_output_in_step_with_a_pipe(tmp_path):
    correct = "kwalk correct -k 21 -z 2 $CASES/pipe_[12].fq.gz"
    script = (
        f"mkfifo p; {correct} -o - -o p | paste - p > a; {correct} -o x -o y; paste x y | cmp a"
    )
    assert shell(script, tmp_path) == ""
